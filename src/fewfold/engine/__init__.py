"""The solving engine. It knows items, rows and costs, and nothing of sets or ballots.

Floating-point solvers guide its searches, and exact arithmetic decides what is claimed.

- `selection/` chooses among very many items whose effects must meet a few rows.
- `disjunctive/` does so under a condition with and, or and at-least over such rows.
- `piecewise/` solves programs whose terms are piecewise-linear curves.
- `mip.py` solves a plain `Program` (`program.py`), to which all three come down.
  It uses `presolve/`, `exact/` and `rounded/`.
- `stated.py` is a primal heuristic: a back end solves a program in floats, and its answer is made exact.
- `search/` has the incumbent, the node queue and the row generation that the searches share.
- `lp/` and `backends/` wrap the floating-point solvers.

Words that are used throughout:

- A *back end* is a floating-point MIP solver: HiGHS, SCIP or CP-SAT.
- *Whole* means integer-valued. An *integer* column is one that the program requires to be whole.
- A `Run` carries the clock, Ctrl-C and the progress reports. A stopped search returns the best it has.
- The *limits* of a row or a column are its lower and upper bounds.
  A *bound*, with no more said, is a dual bound: no solution costs less.
- A search wants only solutions that cost at most its argument `limit`.
  It may end at any that costs at most its `target_cost`.
- The *cutoff* is the highest cost that is still wanted. It falls with each better solution.
- A *need* is a right-hand side: the least that a total must reach.
- The *safe range* holds the numbers on which a back end's bound is believed (`rounded/safe_range.py`).
"""
