"""Check a saved result against its input by recounting, with no solver."""
