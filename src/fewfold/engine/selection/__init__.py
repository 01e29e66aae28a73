"""Integer programs with very many columns and few rows, solved by reduced-cost fixing.

`selection.py` states the problem, and `select.py` solves it in these steps:

1. `normalisation` divides out common factors, and `lazy_rows` sets aside rows until they are violated.
2. `merging` aggregates identical items, by `counting_sort` where their numbers are small.
3. `sifting` solves the linear relaxation in floats, with `lagrangian`, `newton` and `sampled_lp`.
4. `relaxation` and `pricing` turn its duals into an exact bound and exact reduced costs.
5. `expanding_core` solves ever larger cores, until `reduced_cost_fixing` shows that one is large enough.
   A `core` is written in `moves`, grouped by `type_program`, and solved by `core_solver`.
   `tabu_search` looks for solutions at the bound, and `divisibility` may prove that there is none.

`cardinality_branching` wraps all this in one branch on the number of options taken.

Terms used throughout:
- *Items*, *options*, *kinds*, *links* and *extra* columns are defined in `selection.py`.
- A *move* shifts one copy of an item away from a *base* solution. It has the number of an option.
- A move's *penalty* is its reduced cost: the least that it adds to the dual bound.
- A *core* is the small integer program that is left when all but a few moves are fixed at zero.
"""
