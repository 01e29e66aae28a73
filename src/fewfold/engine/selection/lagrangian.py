"""The Lagrangian dual function of a selection, in floats (Geoffrion, 1974).

With all rows priced into the costs, each item takes its cheapest option by itself.
In go duals. Out come the reduced costs, that minimiser, its row totals, and the function's value.
This serves the search for good duals. It proves nothing; `pricing` does that.
"""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from fewfold.core.arrays import Bools, Floats, Ints, float_matmul, float_sum_by
from fewfold.engine.selection.moves import cheapest_base, move_penalties
from fewfold.engine.selection.selection import Selection

_MOST_COPIED_ENTRIES = 2**20  # a larger matrix is faster converted to floats block by block, in the cache
# From this many options on, sifting fixes most of them after one pass, so a copy in floats would not pay.
_READ_ONCE_FROM = 2**16


@dataclass(frozen=True, eq=False)
class DualPoint:
    """The dual function at `duals`: the minimiser `base`, that solution's row `totals`, and the `value`."""

    duals: Floats
    reduced: Floats
    base: Bools
    totals: Floats
    value: float


@dataclass(frozen=True, eq=False)
class Lagrangian:
    """A selection's numbers as floats. `problem` gives only the structure: kinds, items, links and extras.

    `weight` and `count` have one entry per option, and are None where all are 1.
    """

    problem: Selection
    effects: Floats | Ints
    cost: Floats
    weight: Floats | None
    count: Floats | None
    row_min: Floats
    row_max: Floats

    @classmethod
    def of(cls, problem: Selection) -> "Lagrangian":
        return cls(
            problem,
            _floats_if_small(problem.effects, reused=len(problem.effects) < _READ_ONCE_FROM),
            problem.cost.astype(np.float64),
            None if problem.weight is None else problem.weight.astype(np.float64),
            None if problem.is_binary else problem.available.astype(np.float64),
            problem.row_min.astype(np.float64),
            problem.row_max.astype(np.float64),
        )

    def keeping(self, options: Ints) -> "Lagrangian":
        """The same with only these options, given in rising order."""
        problem = self.problem.keeping(options)
        return replace(
            self,
            problem=problem,
            effects=_floats_if_small(problem.effects) if problem.kind is None else self.effects,
            cost=self.cost[options],
            weight=None if self.weight is None else self.weight[options],
            count=None if self.count is None else self.count[options],
        )

    def at(self, duals: Floats, *, costs: bool = True) -> DualPoint:
        """Evaluate the function. A dual whose row has no limit on its side is taken as zero.

        Without `costs`, all costs are taken as zero, as the test of a Farkas ray needs.
        """
        duals = np.where(np.isfinite(self.binding_limits(duals)), duals, 0)
        reduced = self.reduced_costs(duals, costs=costs)
        base = cheapest_base(self.problem, reduced)
        taken = self.copies_of(base)
        value = duals @ self.binding_limits(duals) + np.einsum("i,i", reduced, taken)
        if (extra := self.problem.extra) is not None:
            entries = extra.matrix.value.astype(np.float64) * duals[extra.matrix.row]
            worth = np.bincount(extra.matrix.column, entries, len(extra.cost))
            reduced_extra = extra.cost.astype(np.float64) - worth if costs else -worth
            value += np.minimum(reduced_extra, 0) @ extra.upper.astype(np.float64)
        return DualPoint(duals, reduced, base, self.totals(taken), float(value))

    def binding_limits(self, duals: Floats) -> Floats:
        """Each row's minimum where its dual is positive, its maximum where negative, and otherwise 0."""
        return np.where(duals > 0, self.row_min, np.where(duals < 0, self.row_max, 0))

    def reduced_costs(self, duals: Floats, *, costs: bool = True) -> Floats:
        problem = self.problem
        worth = float_matmul(self.effects, duals[: self.effects.shape[1]])
        if problem.kind is not None:
            worth = worth[problem.kind]
        if self.weight is not None:
            worth *= self.weight
        if problem.link is not None:  # a link of -1 picks the appended zero
            worth += np.append(duals, 0)[problem.link]
        return np.subtract(self.cost if costs else 0, worth, out=worth)

    def penalties(self, point: DualPoint) -> Floats:
        """The penalty of each move from the point's base."""
        if self.problem.item is None:
            return np.abs(point.reduced)
        return move_penalties(self.problem, point.reduced, point.base)

    def sum_over_copies(self, values: Floats) -> float:
        """The sum of per-option values, each as often as its option can be taken."""
        return float(values.sum() if self.count is None else (values * self.count).sum())

    def copies_of(self, base: Bools) -> Floats | Bools:
        """How often each option is taken, when all copies of the marked ones are."""
        return base if self.count is None else base * self.count

    def totals(self, times: Floats | Bools) -> Floats:
        """The rows' totals when each option is taken so many times."""
        problem, totals = self.problem, np.zeros(len(self.row_min))
        amounts: NDArray[Any] = times if self.weight is None else times * self.weight
        if problem.kind is not None:
            amounts = float_sum_by(problem.kind, amounts, len(self.effects))
        totals[: self.effects.shape[1]] = float_matmul(amounts, self.effects)
        if problem.link is not None:
            totals += np.bincount(problem.link + 1, times, len(totals) + 1)[1:]
        return totals


def _floats_if_small(effects: Ints, reused: bool = True) -> Floats | Ints:
    if effects.dtype == object or (reused and effects.size < _MOST_COPIED_ENTRIES):
        return effects.astype(np.float64)
    return effects
