"""The linear relaxation of a selection: a guide in floats, and the exact prices that prove its bound."""

import math
from dataclasses import dataclass

import numpy as np

from fewfold.arrays import Floats, Ints, magnitude
from fewfold.engine.moves import Moves
from fewfold.engine.pricing import Prices, price, refutes
from fewfold.engine.run import Run
from fewfold.engine.sampling import Guide, guide
from fewfold.engine.selection import Selection
from fewfold.results import Status

_FLOATS_UP_TO = 10**60  # products of four such numbers are still floats


@dataclass(frozen=True, eq=False)
class Relaxed:
    """`prices` is None if the duals prove that there is no solution.

    `guide` is None if floats found no fractional solution; the prices' bound holds all the same.
    """

    duals: Floats
    prices: Prices | None
    guide: Guide | None

    def fractions(self, problem: Selection) -> tuple[Ints, Floats, Floats]:
        """The options taken, how often, and the extra columns' values."""
        if self.guide is None:
            extras = 0 if problem.extra is None else len(problem.extra.cost)
            return np.zeros(0, np.int64), np.zeros(0), np.zeros(extras)
        moves = Moves.of(problem, self.guide.home, self.guide.moves)
        return *moves.applied(self.guide.home, self.guide.times), self.guide.extra


def relaxed(problem: Selection, run: Run) -> Relaxed:
    if np.any(crossed := problem.row_min > problem.row_max):
        return Relaxed(crossed.astype(np.float64), None, None)
    duals, found = np.zeros(len(problem.row_min)), None
    if _suits_floats(problem):
        found = guide(problem, run)
        if found.status is not Status.INFEASIBLE:
            duals = found.duals
        elif refutes(problem, found.duals):
            return Relaxed(found.duals, None, None)
    return Relaxed(duals, price(problem, duals), found if found and found.status is Status.OPTIMAL else None)


def _suits_floats(problem: Selection) -> bool:
    arrays = [problem.effects, problem.cost, problem.count, problem.weight]
    if (extra := problem.extra) is not None:
        arrays += [extra.cost, extra.upper, extra.matrix.value]
    sizes = [magnitude(array) for array in arrays if array is not None and array.dtype == object]
    sizes += [abs(limit) for limit in (*problem.row_min, *problem.row_max) if abs(limit) != math.inf]
    return max(sizes, default=0) < _FLOATS_UP_TO
