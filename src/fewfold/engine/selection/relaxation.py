"""The linear relaxation of a selection: a guide in floats, and the exact prices that prove its bound."""

import math
from dataclasses import dataclass, replace

import numpy as np

from fewfold.core.arrays import Floats, Ints, magnitude
from fewfold.core.run import Run
from fewfold.core.status import Status
from fewfold.engine.selection.moves import Moves, best_homes, first_per_item
from fewfold.engine.selection.pricing import DualBound, price, refutes
from fewfold.engine.selection.sampling import LPSolution, guide
from fewfold.engine.selection.selection import Selection

_FLOATS_UP_TO = 10**60  # products of four such numbers are still floats


@dataclass(frozen=True, eq=False)
class Relaxed:
    """`prices` is None if the guide's duals prove that there is no solution."""

    guide: LPSolution
    prices: DualBound | None

    @property
    def solved(self) -> bool:
        """Whether floats found a fractional solution. The prices' bound holds either way."""
        return self.guide.status is Status.OPTIMAL

    def fractions(self, problem: Selection) -> tuple[Ints, Floats, Floats]:
        """The options taken, how often, and the extra columns' values."""
        if not self.solved:
            extras = 0 if problem.extra is None else len(problem.extra.cost)
            return np.zeros(0, np.int64), np.zeros(0), np.zeros(extras)
        moves = Moves.of(problem, self.guide.home, self.guide.moves)
        return *moves.applied(self.guide.home, self.guide.times), self.guide.extra


def relaxed(problem: Selection, run: Run) -> Relaxed:
    if np.any(crossed := problem.row_min > problem.row_max):
        return Relaxed(LPSolution(Status.INFEASIBLE, crossed.astype(np.float64)), None)
    nothing = LPSolution(Status.UNKNOWN, np.zeros(len(problem.row_min)))
    found = guide(problem, run) if _suits_floats(problem) else nothing
    if found.status is Status.INFEASIBLE:
        if refutes(problem, found.duals):
            return Relaxed(found, None)
        found = nothing
    prices = price(problem, found.duals)
    if found.status is not Status.OPTIMAL:
        return Relaxed(replace(found, home=best_homes(problem, prices.reduced)), prices)
    return Relaxed(_settled(problem, found), prices)


def _settled(problem: Selection, found: LPSolution) -> LPSolution:
    """The same solution, with a new home for each item that moved as a whole."""
    whole = found.times >= problem.available[found.moves].astype(np.float64) - 1e-9
    moves, home = Moves.of(problem, found.home, found.moves[whole]), found.home.copy()
    home[moves.leaves[moves.leaves >= 0]] = False
    home[moves.reaches[moves.reaches >= 0]] = True
    staying = ~whole
    if problem.item is not None:
        staying = ~np.isin(problem.item[found.moves], problem.item[moves.options])
        home &= first_per_item(problem, home)
    return replace(found, home=home, moves=found.moves[staying], times=found.times[staying])


def _suits_floats(problem: Selection) -> bool:
    arrays = [problem.effects, problem.cost, problem.count, problem.weight]
    if (extra := problem.extra) is not None:
        arrays += [extra.cost, extra.upper, extra.matrix.value]
    sizes = [magnitude(array) for array in arrays if array is not None and array.dtype == object]
    sizes += [abs(limit) for limit in (*problem.row_min, *problem.row_max) if abs(limit) != math.inf]
    return max(sizes, default=0) < _FLOATS_UP_TO
