"""Speed targets and comparisons. Run them with `python -m benchmarks`."""
