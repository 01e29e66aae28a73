"""Models: mixed integer programs with convex and concave piecewise-linear terms."""
