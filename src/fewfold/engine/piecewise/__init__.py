"""Mixed integer programs whose terms are piecewise-linear curves, solved on only the pieces that matter.

A curve *bends* at a breakpoint where its slope changes. A bend is *wrong* if it makes the problem nonconvex,
as a concave bend in a cost does. A *piece* is the straight stretch between two breakpoints.
"""
