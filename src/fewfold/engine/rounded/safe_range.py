"""The safe range: the numbers on which a back end's bound is believed, and two guards against its faults.

Solvers work to a tolerance of 1e-6 in floats of 16 digits. Their bounds go wrong when one unit of a row is
lost in that tolerance, or when the tolerance is lost in the size of a total.
The limits below keep a factor of at least ten clear of both. They are empirical: see docs/exactness.md.
The guards are `padded` and `may_fool_presolve`.
"""

import math
from dataclasses import replace

import numpy as np

from fewfold.engine.program import Program, limits

MOST_ENTRY = 10**5
MOST_VALUE = 10**4  # of a column, counted from zero
MOST_DISTANCE = 10**6  # of a column from the relaxation's optimum, near which the totals stay small
MOST_TERM = 10**8  # an entry or a cost, times a column's value
MOST_TOTAL = 10**10  # of a row's limit
_MOST_MINOR = 10**15  # solvers take values not far beyond this for infinite
_LARGE_ENTRY = 10**3  # presolve has been seen to lose solutions only where two rows have larger entries


def has_safe_entries(program: Program) -> bool:
    """Whether the entries and the costs are in range."""
    entries, costs = np.abs(program.matrix.value), np.abs(program.cost)
    return bool(entries.max(initial=0) <= MOST_ENTRY and costs.max(initial=0) <= MOST_TERM)


def is_safe(program: Program) -> bool:
    """Whether all numbers are in range, and all columns bounded."""
    reach = np.maximum(np.abs(program.lower), np.abs(program.upper))
    if reach.max(initial=0) > MOST_VALUE or not has_safe_entries(program):
        return False
    matrix, reach = program.matrix, reach.astype(np.float64)
    sides = np.abs(np.concatenate([program.row_min, program.row_max]))
    return bool(
        (np.abs(matrix.value) * reach[matrix.column]).max(initial=0) <= MOST_TERM
        and (np.abs(program.cost) * reach).max(initial=0) <= MOST_TERM
        and ((sides <= MOST_TOTAL) | (sides == math.inf)).all()
    )


def has_bounded_minors(program: Program) -> bool:
    """Whether the unbounded columns cannot force each other out to values that a solver takes for infinite.

    Hadamard's inequality limits the minors of those columns, and so the ratios that a basis can force.
    """
    matrix = program.matrix
    unbounded = (program.lower == -math.inf) | (program.upper == math.inf)
    squares = np.bincount(matrix.column, matrix.value.astype(np.float64) ** 2, matrix.shape[1])[unbounded]
    largest = np.sort(squares[squares > 0])[::-1][: matrix.shape[0]]
    return float(np.log(largest).sum()) / 2 <= math.log(_MOST_MINOR)


def padded(program: Program) -> Program:
    """The program with its rows on continuous columns widened, by ten times the tolerance in one column.

    With continuous columns the feasible region can have no interior, and solvers may then miss it altogether.
    A row that only adds up whole pieces, each with the entry 1 or -1, needs no room.
    """
    matrix = program.matrix
    needs_room = ~program.integer[matrix.column]
    if program.complete is not None:
        needs_room &= np.abs(matrix.value) > 1
    if not needs_room.any():
        return program
    largest = np.zeros(matrix.shape[0])
    np.maximum.at(largest, matrix.row, np.abs(matrix.value))
    widened = np.bincount(matrix.row, needs_room, len(largest)) > 0
    room = np.where(widened, np.minimum(largest / MOST_ENTRY, 0.5), 0)
    return replace(program, row_min=limits(program.row_min - room), row_max=limits(program.row_max + room))


def may_fool_presolve(program: Program) -> bool:
    """Whether two rows have large entries. Where those nearly cancel, presolve can lose a solution."""
    matrix = program.matrix
    rows = matrix.row[np.abs(matrix.value) > _LARGE_ENTRY]
    return len(np.unique(rows)) > 1
