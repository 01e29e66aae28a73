"""Disjunctive programming: minimise a cost under linear inequalities combined by and, or and at-least.

`logic` is the language of conditions, and `row_solver` says what a problem must supply.
The search is in `branch_and_bound`, which is the module to read first.

Terms used throughout:
- A *quantity* is any number that a solution changes, such as a tally.
- A *form* is a linear combination of quantities, such as the difference of two tallies.
- A *row* asks that a solution increase a form by at least some whole number.
- An *atom* is one inequality of the condition, restated as a row and given a number.
- A *gate* is a threshold gate: it holds if enough of its parts do. A part is an atom or another gate.
"""
