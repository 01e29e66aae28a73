"""The range of numbers in which a back end's bound is believed.

Solvers work to a tolerance of 1e-6 in floats of 16 digits. Their bounds go wrong when one unit of a row is
lost in that tolerance, or the tolerance in the size of a total. Tighter tolerances make the latter worse.
"""

import math
from dataclasses import replace

import numpy as np

from fewfold.engine.program import Program, limits

ENTRY = 10**5
VALUE = 10**4  # of a column, counted from zero
MOVE = 10**6  # of a column, counted from the relaxation's optimum, near which the numbers stay small
TERM = 10**8  # an entry or a cost, times a value
TOTAL = 10**10  # of a row's limit
_MINOR = 10**15
_PLAIN_ENTRY = 10**3


def has_safe_entries(program: Program) -> bool:
    """Whether the entries and the costs are in range."""
    entries, costs = np.abs(program.matrix.value), np.abs(program.cost)
    return bool(entries.max(initial=0) <= ENTRY and costs.max(initial=0) <= TERM)


def is_safe(program: Program) -> bool:
    """Whether all numbers are in range, and all columns bounded."""
    matrix = program.matrix
    reach = np.maximum(np.abs(program.lower), np.abs(program.upper))
    entries, costs = np.abs(matrix.value), np.abs(program.cost)
    if reach.max(initial=0) > VALUE or not has_safe_entries(program):
        return False
    reach = reach.astype(np.float64)
    sides = np.abs(np.concatenate([program.row_min, program.row_max]))
    return bool(
        (entries * reach[matrix.column]).max(initial=0) <= TERM
        and (costs * reach).max(initial=0) <= TERM
        and ((sides <= TOTAL) | (sides == math.inf)).all()
    )


def padded(program: Program) -> Program:
    """The program with room around every solution, by ten times the tolerance in any one column.

    Continuous columns can leave a solution no room at all, and solvers then lose it even on small numbers.
    A row that only adds up whole pieces needs none.
    """
    matrix = program.matrix
    loose = ~program.integer[matrix.column] & (np.abs(matrix.value) > int(program.complete is not None))
    if not loose.any():
        return program
    largest = np.zeros(matrix.shape[0])
    np.maximum.at(largest, matrix.row, np.abs(matrix.value))
    room = np.minimum(largest / ENTRY, 0.5) * (np.bincount(matrix.row, loose, len(largest)) > 0)
    return replace(program, row_min=limits(program.row_min - room), row_max=limits(program.row_max + room))


def is_delicate(program: Program) -> bool:
    """Whether two rows have large entries. Where those nearly cancel, presolve can lose a solution."""
    matrix = program.matrix
    rows = matrix.row[np.abs(matrix.value) > _PLAIN_ENTRY]
    return bool((rows != rows[:1]).any())


def stays_near(program: Program) -> bool:
    """Whether the unbounded columns cannot lever each other out to values that a solver takes for infinite.

    Hadamard's inequality limits the minors of those columns, and so the ratios that a basis can force.
    """
    matrix = program.matrix
    unbounded = (program.lower == -math.inf) | (program.upper == math.inf)
    squares = np.bincount(matrix.column, matrix.value.astype(np.float64) ** 2, matrix.shape[1])[unbounded]
    largest = np.sort(squares[squares > 0])[::-1][: matrix.shape[0]]
    return float(np.log(largest).sum()) / 2 <= math.log(_MINOR)
