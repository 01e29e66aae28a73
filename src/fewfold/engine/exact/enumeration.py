"""Try every point of a tiny box at once, which takes less time than starting a solver."""

import math

import numpy as np

from fewfold.core.arrays import INT_LIMIT, Ints, add, magnitude, smallest_exact_dtype, widened_for
from fewfold.engine.program import Program, finite, shifted

MOST_TOTALS = 2**17
_BIG_NUMBER_SLOWDOWN = 16


def is_tiny(program: Program) -> bool:
    """For a presolved program over whole columns."""
    free = np.flatnonzero(program.lower < program.upper)
    if (
        len(free) > MOST_TOTALS.bit_length()
        or not finite(np.concatenate([program.lower, program.upper])).all()
    ):
        return False
    points = math.prod(program.upper[free] - program.lower[free] + 1)
    slowdown = 1 if _largest(program, points) < INT_LIMIT else _BIG_NUMBER_SLOWDOWN
    return points == 1 or points * (program.matrix.shape[0] + 1) * slowdown <= MOST_TOTALS


def cheapest_point(program: Program) -> Ints | None:
    matrix, corner = program.matrix, smallest_exact_dtype(program.lower)
    free = np.flatnonzero(program.lower < program.upper)
    widths = (program.upper[free] - program.lower[free] + 1).tolist()
    largest = _largest(program, math.prod(widths))
    part = matrix.taking(free)
    table = widened_for(np.zeros((len(free), matrix.shape[0] + 1), np.int64), largest)
    table[part.column, part.row], table[:, -1] = part.value, program.cost[free]
    totals = np.zeros((table.shape[1], 1), table.dtype)
    for effect, width in zip(table, widths, strict=True):
        steps = effect[:, None] * np.arange(width).astype(table.dtype)
        totals = (steps[:, :, None] + totals[:, None, :]).reshape(len(effect), -1)
    reached = matrix.times(corner)
    low, high = (
        np.clip(shifted(side, reached), -largest - 1, largest + 1).astype(table.dtype)[:, None]
        for side in (program.row_min, program.row_max)
    )
    met = np.flatnonzero(((totals[:-1] >= low) & (totals[:-1] <= high)).all(axis=0))
    if not len(met):
        return None
    moves = np.zeros(len(corner), np.int64)
    moves[free] = np.unravel_index(met[np.argmin(totals[-1, met])], widths or [1], order="F")[: len(free)]
    return add(corner, moves)


def _largest(program: Program, points: int) -> int:
    return max(magnitude(program.matrix.value), magnitude(program.cost)) * points
