"""Back ends: floating-point MIP solvers behind one protocol.

A `Program` and `Hints` go in, and a `Claim` comes out. Its values are always checked exactly by the caller.
Its bound enters a proof only through `rounded/trusted_solve.py`.
"""
