"""Complete enumeration: try every point of a tiny box at once, which is quicker than starting a solver.

A presolved program with whole columns, entries and costs goes in, and its cheapest point comes out.
"""

import math

import numpy as np

from fewfold.core.arrays import INT_LIMIT, Ints, add, magnitude, smallest_exact_dtype, widened_for
from fewfold.engine.program import Program, finite, shifted

MOST_TOTALS = 2**17  # points times rows. NumPy adds up this many in the time that a solver takes to start
_BIG_NUMBER_SLOWDOWN = 16  # how much slower that is in Python integers


def is_tiny(program: Program) -> bool:
    free = np.flatnonzero(program.lower < program.upper)
    if len(free) > MOST_TOTALS.bit_length():
        return False
    if not (finite(program.lower).all() and finite(program.upper).all()):
        return False
    points = math.prod(program.upper[free] - program.lower[free] + 1)
    slowdown = 1 if _largest_total(program, points) < INT_LIMIT else _BIG_NUMBER_SLOWDOWN
    return points == 1 or points * (program.matrix.shape[0] + 1) * slowdown <= MOST_TOTALS


def cheapest_point(program: Program) -> Ints | None:
    """None if no point meets the rows."""
    matrix, lowest = program.matrix, smallest_exact_dtype(program.lower)
    free = np.flatnonzero(program.lower < program.upper)
    widths = (program.upper[free] - program.lower[free] + 1).tolist()
    largest = _largest_total(program, math.prod(widths))

    # A line for each free column: what one step of it adds to each row, and last to the cost.
    part = matrix.taking(free)
    effects = widened_for(np.zeros((len(free), matrix.shape[0] + 1), np.int64), largest)
    effects[part.column, part.row], effects[:, -1] = part.value, program.cost[free]
    # A column for each point: what it adds to the lowest point's totals and cost.
    totals = np.zeros((effects.shape[1], 1), effects.dtype)
    for effect, width in zip(effects, widths, strict=True):
        steps = effect[:, None] * np.arange(width).astype(effects.dtype)
        totals = (steps[:, :, None] + totals[:, None, :]).reshape(len(effect), -1)

    reached = matrix.times(lowest)
    low, high = (
        np.clip(shifted(side, reached), -largest - 1, largest + 1).astype(effects.dtype)[:, None]
        for side in (program.row_min, program.row_max)
    )
    feasible = np.flatnonzero(((totals[:-1] >= low) & (totals[:-1] <= high)).all(axis=0))
    if not len(feasible):
        return None
    cheapest = feasible[np.argmin(totals[-1, feasible])]
    steps = np.zeros(len(lowest), np.int64)
    steps[free] = np.unravel_index(cheapest, widths or [1], order="F")[: len(free)]
    return add(lowest, steps)


def _largest_total(program: Program, points: int) -> int:
    """No point adds more than this to a row or to the cost."""
    return max(magnitude(program.matrix.value), magnitude(program.cost)) * points
