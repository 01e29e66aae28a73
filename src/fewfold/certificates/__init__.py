"""The prover, which writes certificates for `fewfold.checker`. Nothing here has to be trusted."""
