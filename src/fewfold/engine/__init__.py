"""The solving engine. It knows items, rows and costs, and nothing of sets or ballots.

Floating-point solvers guide its searches, and exact arithmetic decides what is claimed.

- `selection/` chooses among very many items whose effects must meet a few rows.
- `disjunctive/` does so under a condition with and, or and at-least over such rows.
- `piecewise/` solves programs whose terms are piecewise-linear curves.
- `mip.py` solves a plain `Program` (`program.py`), to which all three come down.
  It uses `presolve/`, `exact/` and `rounded/`. `stated.py` gives a back end its first turn.
- `search/` has the incumbent, the node queue and the row generation that the searches share.
- `lp/` and `backends/` wrap the floating-point solvers.

Words that are used throughout:

- A *back end* is a floating-point MIP solver: HiGHS, SCIP or CP-SAT.
- *Whole* means integer-valued. An *integer* column is one that the program requires to be whole.
- A `Run` carries the clock, Ctrl-C and the progress reports. A stopped search returns the best it has.
- A search wants only solutions within its `limit`, and may end at any within its `target_cost`.
"""
