"""Find, in floats, the knots near which the linear relaxation's optimum lies."""

import math
from collections.abc import Mapping

import numpy as np

from fewfold.arrays import Floats, Ints
from fewfold.engine.exact.stopping import until_stopped
from fewfold.engine.lp import LinearProgram
from fewfold.engine.pieces.polyline import to_floats
from fewfold.engine.pieces.problem import Problem
from fewfold.engine.pieces.track import Track
from fewfold.engine.run import Run
from fewfold.engine.sparse import Sparse
from fewfold.errors import InternalError
from fewfold.results import Status

_SPLITS = 8
_ROUNDS = 40
_PENALTY = 1e7


def locate(problem: Problem, tracks: Mapping[int, Track], run: Run) -> dict[int, int]:
    """Solve on a few chords of each track, and split those beside the answer until none can be split."""
    centres = {variable: track.last // 2 for variable, track in tracks.items()}
    try:
        with np.errstate(all="raise", under="ignore"):
            _refine(problem, tracks, centres, run)
    except (InternalError, OverflowError, FloatingPointError):
        pass  # Any centres are right. Poor ones only take more rounds of widening.
    return centres


def _refine(problem: Problem, tracks: Mapping[int, Track], centres: dict[int, int], run: Run) -> None:
    places = {variable: to_floats(track.knots) for variable, track in tracks.items()}
    grids = {
        variable: _split(np.array([0, 1, track.last - 1, track.last]).clip(0, track.last))
        for variable, track in tracks.items()
    }
    linear = [(term.row, term.variable, float(term.factor)) for term in problem.terms if term.curve is None]
    for _ in range(_ROUNDS):
        chords = {variable: places[variable][grid] for variable, grid in grids.items()}
        values = _solve_chords(problem, linear, tracks, chords, run)
        if values is None:
            return
        before = sum(map(len, grids.values()))
        for variable, grid in grids.items():
            centres[variable] = _nearest(places[variable], values[variable])
            near = _nearest(places[variable][grid], values[variable])
            grids[variable] = np.union1d(grid, _split(grid[max(near - 1, 0) : near + 2]))
        if sum(map(len, grids.values())) == before:
            return


def _split(knots: Ints) -> Ints:
    return np.unique(knots[:-1, None] + np.diff(knots)[:, None] * np.arange(_SPLITS + 1) // _SPLITS)


def _nearest(places: Floats, value: float) -> int:
    above = min(max(int(np.searchsorted(places, value)), 1), len(places) - 1)
    return above - int(value - places[above - 1] < places[above] - value)


def _solve_chords(
    problem: Problem,
    linear: list[tuple[int, int, float]],
    tracks: Mapping[int, Track],
    grids: Mapping[int, Floats],
    run: Run,
) -> Floats | None:
    rows, count = problem.objective, len(problem.lower)
    row_min, row_max = (
        np.array([*side, *[0] * (1 + len(grids))], float) for side in (problem.row_min, problem.row_max)
    )
    lower, upper = [np.array(problem.lower, float)], [np.array(problem.upper, float)]
    parts = [np.array(linear, float).reshape(-1, 3).T]
    for link, (variable, grid) in enumerate(until_stopped(grids.items(), run), rows + 1):
        lengths = np.diff(grid)
        columns, count = count + np.arange(len(lengths)), count + len(lengths)
        lower.append(np.append(-math.inf if tracks[variable].open_below else 0, 0 * lengths[1:]))
        upper.append(np.append(lengths[:-1], math.inf if tracks[variable].open_above else lengths[-1]))
        row_min[link] = row_max[link] = grid[0]
        parts += [_entries(link, np.array([variable]), 1), _entries(link, columns, -1)]
        for term, curve in problem.curved[variable]:
            values = float(term.factor) * curve.estimates(grid)
            row_min[term.row] -= values[0]
            row_max[term.row] -= values[0]
            parts.append(_entries(term.row, columns, np.diff(values) / lengths))
    columns_range = np.concatenate(lower), np.concatenate(upper)
    return _solve_elastic(np.concatenate(parts, axis=1), rows, (row_min, row_max), columns_range, run)


def _solve_elastic(
    entries: Floats, objective: int, rows: tuple[Floats, Floats], columns: tuple[Floats, Floats], run: Run
) -> Floats | None:
    """Chords overstate the curves, so the rows before the objective's may be missed, at a penalty."""
    height, count, missable = len(rows[0]), len(columns[0]), np.arange(objective)
    row, column = entries[:2].astype(np.int64)
    size = np.zeros(height)
    np.maximum.at(size, row, np.abs(entries[2]))
    size[size == 0] = 1
    row = np.concatenate([row, missable, missable])
    column = np.concatenate([column, count + np.arange(2 * objective)])
    value = np.concatenate([entries[2], size[missable], -size[missable]]) / size[row]
    keys, position = np.unique(column * height + row, return_inverse=True)
    (column, row), value = np.divmod(keys, height), np.bincount(position, value)
    cost = np.bincount(column, value * (row == objective), count + 2 * objective).astype(np.float64)
    cost[count:] = _PENALTY
    kept = (row != objective) & (np.abs(value) > 1e-8)
    low, high = (np.where(np.arange(height) == objective, 0, side / size) for side in rows)
    lower, upper = (
        np.append(side, [end] * 2 * objective) for side, end in zip(columns, (0, math.inf), strict=True)
    )
    matrix = Sparse((height, len(cost)), row[kept], column[kept], value[kept])
    vertex = LinearProgram(cost, matrix, (low, high), (lower, upper)).solve(run)
    return vertex.values if vertex.status is Status.OPTIMAL else None


def _entries(row: int | Ints, columns: Ints, values: float | Floats) -> Floats:
    return np.stack(np.broadcast_arrays(row, columns, values)).astype(np.float64)
