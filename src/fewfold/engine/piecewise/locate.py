"""Grid refinement: find the breakpoints near which the linear relaxation's optimum lies.

The relaxation is solved in floats on a few chords of each curve.
The chords beside the answer are split, and it is solved again, until they are single pieces.
Any centres give a right answer in the end. Poor ones only take more rounds of widening.
"""

import math

import numpy as np

from fewfold.core.arrays import Floats, Ints
from fewfold.core.errors import InternalError
from fewfold.core.rationals import to_floats
from fewfold.core.run import Run
from fewfold.core.sparse import Sparse
from fewfold.core.status import Status
from fewfold.engine.lp.linear_program import LinearProgram
from fewfold.engine.piecewise.breakpoints import Breakpoints
from fewfold.engine.piecewise.problem import Problem
from fewfold.engine.piecewise.reduction import reduce_to_chords
from fewfold.engine.program import Program

_SPLITS = 8  # the parts that a chord is split into
_ROUNDS = 40  # far more than the 8 that 10^7 pieces need, since the answer moves as the chords shrink
_PENALTY = 1e7  # for a unit of a missed row, where the largest cost and each row's largest entry are 1
_NEGLIGIBLE = 1e-8  # HiGHS refuses much smaller entries


def locate(problem: Problem, points: Breakpoints, run: Run) -> Ints:
    """The breakpoint of each variable that is nearest its value in the relaxation."""
    first, last = points.first, points.last
    inner_first, inner_last = np.minimum(first + 1, last), np.maximum(last - 1, first)
    grid = np.unique(np.concatenate([first, last, _split(inner_first, inner_last)]))
    centres = (first + last) // 2
    for _ in range(_ROUNDS):
        values = _solve_elastic(reduce_to_chords(problem, points, grid).program, problem.objective, run)
        if values is None:
            break
        centres = _nearest(points, grid, values[points.variables])
        at = np.searchsorted(grid, centres)
        below, above = grid[np.maximum(at - 1, 0)], grid[np.minimum(at + 1, len(grid) - 1)]
        chords = _split(np.maximum(below, first), centres), _split(centres, np.minimum(above, last))
        finer = np.unique(np.concatenate([grid, *chords]))
        if len(finer) == len(grid):
            break
        grid = finer
    return centres


def _split(starts: Ints, ends: Ints) -> Ints:
    return (starts[:, None] + (ends - starts)[:, None] * np.arange(_SPLITS + 1) // _SPLITS).ravel()


def _nearest(points: Breakpoints, grid: Ints, values: Floats) -> Ints:
    """For each variable, the breakpoint of the grid that is nearest its value."""
    owner = points.owner[grid]
    order = np.lexsort([np.abs(to_floats(points.places(grid)) - values[owner]), owner])
    return grid[order[np.searchsorted(owner, np.arange(len(values)))]]


def _solve_elastic(program: Program, missable: int, run: Run) -> Floats | None:
    """Chords overstate the curves, so the first `missable` rows may be missed, at a penalty."""
    matrix, cost, value = program.matrix, to_floats(program.cost), to_floats(program.matrix.value)
    if not (np.isfinite(cost).all() and np.isfinite(value).all()):
        return None
    rows, columns = matrix.shape
    size = np.zeros(rows)
    np.maximum.at(size, matrix.row, np.abs(value))
    size[size == 0] = 1
    value /= size[matrix.row]
    kept, slacks = np.abs(value) > _NEGLIGIBLE, 2 * missable
    elastic = Sparse(
        (rows, columns + slacks),
        np.concatenate([matrix.row[kept], np.tile(np.arange(missable), 2)]),
        np.concatenate([matrix.column[kept], columns + np.arange(slacks)]),
        np.concatenate([value[kept], np.repeat([1.0, -1.0], missable)]),
    )
    cost = np.append(cost / (np.abs(cost).max(initial=0) or 1), np.full(slacks, _PENALTY))
    with np.errstate(over="ignore"):  # a limit beyond the range of floats counts as none
        limits = to_floats(program.row_min) / size, to_floats(program.row_max) / size
    lower = np.append(to_floats(program.lower), np.zeros(slacks))
    upper = np.append(to_floats(program.upper), np.full(slacks, math.inf))
    try:
        vertex = LinearProgram(cost, elastic, limits, (lower, upper)).solve(run)
    except InternalError:
        return None
    return vertex.values if vertex.status is Status.OPTIMAL else None
