"""The public functions and classes. Paths become problems here, and results learn to show themselves."""
