"""Implied integers (Achterberg, "Constraint Integer Programming"): continuous columns on a grid.

A continuous column that shares its rows only with integer ones is cheapest at a bound or at a row's limit.
If the data have few decimal places, all such values are multiples of one fraction, as a makespan is.
A program goes in. Out comes one that counts those columns in whole multiples, with the same optimum.
Its costs then differ by whole steps, so a proof need not visit every solution that ties with the best.
"""

from dataclasses import replace

import numpy as np

from fewfold.core.arrays import Ints
from fewfold.core.rationals import denominators, quotients
from fewfold.engine.presolve.normal_form import whole_columns
from fewfold.engine.program import Program, finite

# Grid points per unit. On a finer grid ties are rare, and the column's values would leave the safe range.
_MOST_PARTS = 1000


def with_implied_integers(program: Program) -> tuple[Program, Ints] | None:
    """The new program, and what each column's values were multiplied by.

    None unless there are continuous columns with a cost, and all of them lie on a grid.
    """
    matrix, continuous = program.matrix, ~whole_columns(program)
    chosen = continuous & (program.cost != 0)
    own = np.flatnonzero(chosen[matrix.column])
    continuous_in_row = np.bincount(matrix.row, continuous[matrix.column], matrix.shape[0])
    if not chosen.any() or (continuous_in_row[matrix.row[own]] > 1).any() or not matrix.value[own].all():
        return None

    # Divide each such row by its continuous column's entry. The denominators that arise give that
    # column's grid, together with those of its own limits.
    owner, pivot = np.full(matrix.shape[0], -1), np.ones(matrix.shape[0], object)
    owner[matrix.row[own]], pivot[matrix.row[own]] = matrix.column[own], matrix.value[own].astype(object)
    entries, rows = np.flatnonzero(owner[matrix.row] >= 0), matrix.row[own]
    numbers = [(owner[matrix.row[entries]], quotients(matrix.value[entries], pivot[matrix.row[entries]]))]
    for side in (program.row_min, program.row_max):
        limited = rows[finite(side[rows])]
        numbers.append((owner[limited], quotients(side[limited], pivot[limited])))
    for side in (program.lower, program.upper):
        bounded = np.flatnonzero(chosen & finite(side))
        numbers.append((bounded, quotients(side[bounded], 1)))

    parts = np.ones(len(chosen), object)
    for columns, values in numbers:
        if (fractions := denominators(values)).max(initial=1) > _MOST_PARTS:
            return None
        np.lcm.at(parts, columns, fractions)
    if parts.max() > _MOST_PARTS:
        return None
    whole = replace(
        program,
        cost=quotients(program.cost, parts),
        matrix=replace(matrix, value=quotients(matrix.value, parts[matrix.column])),
        lower=program.lower * parts,
        upper=program.upper * parts,
        integer=program.integer | chosen,
    )
    return whole, parts
