"""The root relaxation of a selection: solve it in floats, and prove its bound in integers.

In goes a selection. Out come the LP solution and the exact dual bound, or a proof of infeasibility.
Where floats fail, the duals are zero, and the bound is weak but still true.
"""

import math
from dataclasses import dataclass, replace

import numpy as np

from fewfold.core.arrays import Floats, Ints, magnitude
from fewfold.core.run import Run
from fewfold.core.status import Status
from fewfold.engine.lp.dual_bound import DualBound
from fewfold.engine.selection.moves import UNUSED, MoveColumns, cheapest_base, first_per_item
from fewfold.engine.selection.pricing import price, refutes
from fewfold.engine.selection.sampled_lp import ZERO_TOLERANCE
from fewfold.engine.selection.selection import Selection
from fewfold.engine.selection.sifting import LPSolution, solve_lp

FLOATS_UP_TO = 10**60  # products of four such numbers are still floats


@dataclass(frozen=True, eq=False)
class RootRelaxation:
    """`dual_bound` is None if the LP's duals prove that there is no solution."""

    lp: LPSolution
    dual_bound: DualBound | None

    @property
    def solved(self) -> bool:
        """Whether floats found a fractional solution. The dual bound holds either way."""
        return self.lp.status is Status.OPTIMAL

    def fractional_choice(self, problem: Selection) -> tuple[Ints, Floats, Floats]:
        """The options taken, how often, and the extra columns' values."""
        if not self.solved:
            extras = 0 if problem.extra is None else len(problem.extra.cost)
            return np.zeros(0, np.int64), np.zeros(0), np.zeros(extras)
        moves = MoveColumns.of(problem, self.lp.base, self.lp.moves)
        return *moves.applied(self.lp.base, self.lp.times), self.lp.extra


def solve_root(problem: Selection, run: Run) -> RootRelaxation:
    crossed = problem.row_min > problem.row_max
    if crossed.any():
        return RootRelaxation(LPSolution(Status.INFEASIBLE, crossed.astype(np.float64)), None)
    unsolved = LPSolution(Status.UNKNOWN, np.zeros(len(problem.row_min)))
    lp = solve_lp(problem, run) if _suits_floats(problem) else unsolved
    if lp.status is Status.INFEASIBLE:
        if refutes(problem, lp.duals):
            return RootRelaxation(lp, None)
        lp = unsolved
    dual_bound = price(problem, lp.duals)
    if lp.status is not Status.OPTIMAL:
        return RootRelaxation(replace(lp, base=cheapest_base(problem, dual_bound.reduced)), dual_bound)
    return RootRelaxation(_rebased(problem, lp), dual_bound)


def _rebased(problem: Selection, lp: LPSolution) -> LPSolution:
    """The same solution, with each move that all of an item's copies make taken into the base."""
    is_full = lp.times >= problem.available[lp.moves].astype(np.float64) - ZERO_TOLERANCE
    full, base = MoveColumns.of(problem, lp.base, lp.moves[is_full]), lp.base.copy()
    base[full.source[full.source != UNUSED]] = False
    base[full.destination[full.destination != UNUSED]] = True
    remaining = ~is_full
    if problem.item is not None:
        remaining = ~np.isin(problem.item[lp.moves], problem.item[full.options])
        base &= first_per_item(problem, base)  # one base option per item, whatever error the floats have
    return replace(lp, base=base, moves=lp.moves[remaining], times=lp.times[remaining])


def _suits_floats(problem: Selection) -> bool:
    arrays = [problem.effects, problem.cost, problem.count, problem.weight]
    if (extra := problem.extra) is not None:
        arrays += [extra.cost, extra.upper, extra.matrix.value]
    sizes = [magnitude(array) for array in arrays if array is not None and array.dtype == object]
    sizes += [abs(limit) for limit in (*problem.row_min, *problem.row_max) if abs(limit) != math.inf]
    return max(sizes, default=0) < FLOATS_UP_TO
