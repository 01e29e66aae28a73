"""Grid refinement, as in separable programming: find where the linear relaxation's optimum lies.

A problem goes in, and a breakpoint for each curved variable comes out, on which its window is centred.
The relaxation is solved in floats on a few chords of each curve.
The chords beside the answer are split, and it is solved again, until they are single pieces.
Any centres give a right answer in the end. Poor ones only take more rounds of widening.
"""

import math
from dataclasses import replace

import numpy as np

from fewfold.core.arrays import Floats, Ints
from fewfold.core.errors import InternalError
from fewfold.core.rationals import to_floats
from fewfold.core.run import Run
from fewfold.core.sparse import Sparse
from fewfold.core.status import Status
from fewfold.engine.lp.scaled_program import ScaledProgram
from fewfold.engine.piecewise.breakpoints import Breakpoints
from fewfold.engine.piecewise.problem import PiecewiseProblem
from fewfold.engine.piecewise.reduction import reduce_to_chords
from fewfold.engine.program import Program

_SPLITS = 8  # parts of a chord. More would mean fewer rounds, and larger programs
_ROUNDS = 40  # far more than the 8 that 10^7 pieces need, since the answer moves as the chords shrink
_PENALTY = 1e7  # times the largest cost, for missing a row by as much as its largest entry


def window_centres(problem: PiecewiseProblem, points: Breakpoints, run: Run) -> Ints:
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
    matrix, cost = replace(program.matrix, value=to_floats(program.matrix.value)), to_floats(program.cost)
    (rows, columns), slacks = matrix.shape, 2 * missable
    size = np.zeros(rows)
    np.maximum.at(size, matrix.row, np.abs(matrix.value))
    entries = np.concatenate([size[:missable], -size[:missable]])
    slack_columns = Sparse.one_per_column(rows, np.tile(np.arange(missable), 2), entries)
    elastic = Sparse.from_blocks((rows, columns + slacks), [(0, 0, matrix), (0, columns, slack_columns)])
    penalty = _PENALTY * (np.abs(cost).max(initial=0) or 1)
    try:
        with np.errstate(all="raise", under="ignore"):
            vertex = ScaledProgram(
                np.append(cost, np.full(slacks, penalty)),
                elastic,
                (to_floats(program.row_min), to_floats(program.row_max)),
                upper=np.append(to_floats(program.upper), np.full(slacks, math.inf)),
                lower=np.append(to_floats(program.lower), np.zeros(slacks)),
            ).solve(run)
    except (InternalError, FloatingPointError):  # the numbers are beyond floats
        return None
    return vertex.values if vertex.status is Status.OPTIMAL else None
