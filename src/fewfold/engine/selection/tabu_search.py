"""Tabu search with constraint weighting, for a whole point that meets every row of a small dense program.

The tabu list is Glover's (Tabu Search, Part I, 1989). The weights are those of Morris's breakout method
(1993): a row counts for more with each iteration that it stays violated.
An iteration makes the best of many pairs of unit steps, so it can swap one column for another.

In go the rows, with the cost as one of them, and a point near the relaxation's optimum. Out comes a point
that seems to meet them all, or nothing. Where many columns tie, the relaxation's bound can nearly always be
met, and this often meets it sooner than a solver can start. It works in floats, and proves nothing.
"""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from fewfold.core.arrays import Floats, Ints
from fewfold.core.run import Run

MOST_ROWS = 120  # with more, an iteration can afford too few pairs to make headway

_WORK_PER_ITERATION = 100_000  # array entries, which take about as long as an iteration's overhead
_PRODUCT_SPEEDUP = 16  # how much less an entry of a matrix product costs than one of another array operation
_ONE_THREAD_PRODUCT = 2**18  # multiplications; past that, OpenBLAS waits for its threads on a busy machine
_WEIGHT_STEP = 0.1  # added to a violated row's weight, from 1; a small step lets the weights build up slowly
_NOISE = 0.5  # added to a step's priority, as a share of the highest, so that the first steps tried vary
_TENURE = 3  # iterations for which a step may not be undone; the weights prevent longer cycles
_FARTHEST = 1e6  # a row that is more steps than this from its limit would drown the steps in float32
_LEAST_UNIT = 1e-9  # keeps an empty row from being divided by zero

Singles = NDArray[np.float32]


@dataclass(frozen=True, eq=False)
class DenseRows:
    """The rows `low` ≤ `matrix` x ≤ `high`, over whole x from `lower` to `upper`."""

    matrix: Floats
    low: Floats
    high: Floats
    lower: Ints
    upper: Ints


def tabu_search(rows: DenseRows, start: Ints, iterations: int, run: Run) -> Ints | None:
    """Values that seem to meet every row, if so many iterations from `start` find any."""
    values, columns = start.copy(), len(start)
    steps, random = _Steps(rows.matrix), np.random.default_rng(0)
    weights = np.ones(len(rows.low), np.float32)
    tabu_until = np.zeros(2 * columns + 1, np.int64)
    for iteration in range(iterations):
        totals = rows.matrix @ values.astype(np.float64)
        wanted = np.clip(totals, rows.low, rows.high) - totals
        if not wanted.any():
            return values
        if run.stopped:
            break
        weights[wanted != 0] += _WEIGHT_STEP
        allowed = np.concatenate([values < rows.upper, values > rows.lower, [True]]) & (
            tabu_until <= iteration
        )
        seconds = np.flatnonzero(allowed)
        firsts = steps.promising(seconds, wanted, random)
        score = steps.violations(firsts, seconds, rows.low - totals, rows.high - totals, weights)
        # A pair must not make one step twice, which could pass a bound.
        score[np.arange(len(firsts)), np.searchsorted(seconds, firsts)] = np.inf
        first, second = np.unravel_index(np.argmin(score), score.shape)
        for step in {firsts[first], seconds[second]} - {2 * columns}:
            values[step % columns] += 1 if step < columns else -1
            # The opposite step becomes tabu.
            tabu_until[(step + columns) % (2 * columns)] = iteration + _TENURE
    return None


class _Steps:
    """Of n columns, step j raises column j, step n + j lowers it, and step 2n does nothing.

    Most rows have only a few distinct entries, called *levels*. Such a row's violation after a first step
    is worked out once per level. One matrix product then hands those figures to all the second steps.
    """

    def __init__(self, matrix: Floats) -> None:
        # Each row is measured in its mean entry, so that the rows' violations can be compared.
        self.unit = np.maximum(np.abs(matrix).mean(axis=1), _LEAST_UNIT)
        steps = np.concatenate([matrix, -matrix, np.zeros((len(matrix), 1))], axis=1)
        self.changes = (steps / self.unit[:, None]).astype(np.float32)
        ordered = np.sort(self.changes, axis=1)
        distinct = np.diff(ordered, axis=1, prepend=np.float32(-np.inf)) > 0
        has_few = distinct.sum(axis=1) < _PRODUCT_SPEEDUP
        self.varied_rows = np.flatnonzero(~has_few)
        self.level_row, place = np.nonzero(distinct & has_few[:, None])
        self.levels = ordered[self.level_row, place]
        self.has_level = (self.levels == self.changes[self.level_row].T).astype(np.float32, order="C")
        self.work_per_pair = 1 + len(self.varied_rows) + len(self.levels) // _PRODUCT_SPEEDUP

    def promising(self, allowed: Ints, wanted: Floats, random: np.random.Generator) -> Ints:
        """As many steps as an iteration can afford, ranked by their help to violated rows, with noise."""
        affordable = max(1, _WORK_PER_ITERATION // (len(allowed) * self.work_per_pair))
        if affordable >= len(allowed):
            return allowed
        helps = (np.sign(wanted).astype(np.float32) @ self.changes)[allowed]
        priority = helps + np.abs(helps).max() * _NOISE * random.random(len(allowed))
        return allowed[np.argpartition(-priority, affordable)[:affordable]]

    def violations(self, firsts: Ints, seconds: Ints, low: Floats, high: Floats, weights: Singles) -> Singles:
        """The weighted violation after each pair of steps, whose change should lie within these limits."""
        after_first = self.changes[:, firsts]
        low_left, high_left = (
            np.clip(limit / self.unit, -_FARTHEST, _FARTHEST).astype(np.float32)[:, None] - after_first
            for limit in (low, high)
        )
        row, levels = self.level_row, self.levels[:, None]
        per_level = _outside(levels, low_left[row], high_left[row]) * weights[row, None]
        score = self._add_up(per_level, seconds)
        if len(row := self.varied_rows):
            second = self.changes[row][:, None, seconds]
            per_pair = _outside(second, low_left[row, :, None], high_left[row, :, None])
            score += np.einsum("r,rab->ab", weights[row], per_pair)
        return score

    def _add_up(self, per_level: Singles, seconds: Ints) -> Singles:
        """For each first and second step, the sum of the first's figures at the second's levels."""
        per_block = min(len(seconds), max(1, _ONE_THREAD_PRODUCT // max(1, per_level.size)))
        blocks = -(-len(seconds) // per_block)
        padded = np.resize(seconds, (blocks, per_block))
        sums = (self.has_level[padded] @ per_level).reshape(padded.size, per_level.shape[1])
        return np.ascontiguousarray(sums[: len(seconds)].T)


def _outside(values: Singles, low: Singles, high: Singles) -> Singles:
    """How far each value lies outside its limits."""
    distance = np.minimum(np.maximum(values, low), high)
    distance -= values
    return np.abs(distance, out=distance)
