"""The range of numbers in which a back end's bound is believed.

Solvers work to a tolerance of 1e-6 in floats of 16 digits. Their bounds go wrong when one unit of a row is
lost in that tolerance, or the tolerance in the size of a total. Tighter tolerances make the latter worse.
"""

import math

import numpy as np

from fewfold.engine.program import Program

ENTRY = 10**5
VALUE = 10**4  # of a column, counted from zero
MOVE = 10**6  # of a column, counted from the relaxation's optimum, near which the numbers stay small
TERM = 10**8  # an entry or a cost, times a value
TOTAL = 10**10  # of a row's limit
_MINOR = 10**15


def is_safe(program: Program) -> bool:
    """Whether all numbers are in range, and all columns bounded."""
    matrix = program.matrix
    reach = np.maximum(np.abs(program.lower), np.abs(program.upper))
    entries, costs = np.abs(matrix.value), np.abs(program.cost)
    if reach.max(initial=0) > VALUE or entries.max(initial=0) > ENTRY or costs.max(initial=0) > TERM:
        return False
    reach = reach.astype(np.float64)
    sides = np.abs(np.concatenate([program.row_min, program.row_max]))
    return bool(
        (entries * reach[matrix.column]).max(initial=0) <= TERM
        and (costs * reach).max(initial=0) <= TERM
        and ((sides <= TOTAL) | (sides == math.inf)).all()
    )


def stays_near(program: Program) -> bool:
    """Whether the unbounded columns cannot lever each other out to values that a solver takes for infinite.

    Hadamard's inequality limits the minors of those columns, and so the ratios that a basis can force.
    """
    matrix = program.matrix
    unbounded = (program.lower == -math.inf) | (program.upper == math.inf)
    squares = np.bincount(matrix.column, matrix.value.astype(np.float64) ** 2, matrix.shape[1])[unbounded]
    largest = np.sort(squares[squares > 0])[::-1][: matrix.shape[0]]
    return float(np.log(largest).sum()) / 2 <= math.log(_MINOR)
