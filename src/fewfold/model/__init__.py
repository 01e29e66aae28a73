"""Models: mixed integer programs with convex and concave piecewise-linear terms."""

# An expression that is unpickled on its own must still combine with arrays.
from fewfold.model import expression_arrays as expression_arrays
