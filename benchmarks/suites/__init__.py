"""One module per suite, each with `measure(setting)`, which yields figures."""
