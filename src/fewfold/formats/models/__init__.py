"""Models in files: fewfold's own JSON, and the LP and MPS formats of other solvers."""
