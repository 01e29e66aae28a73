"""Mixed integer programs whose terms are piecewise-linear curves, solved on only the pieces that matter.

A curve *bends* at a breakpoint where its slope changes. A bend is *wrong* if it makes the problem nonconvex,
as a concave bend in a cost does. A *piece* is the straight stretch between two breakpoints.
It is *endless* if it runs on to infinity. A *term* is one multiple of a curve, in a row or in the cost.
A *window* is a run of a variable's breakpoints within which a relaxation keeps the true curves.

`solve.py` has the method, and is the module to read first.
"""
