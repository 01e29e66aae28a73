"""A selection in floats, for finding good row prices quickly. Nothing here is a proof."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from fewfold.core.arrays import Bools, Floats, Ints, float_matmul
from fewfold.engine.selection.moves import best_homes, regrets
from fewfold.engine.selection.selection import Selection

_COPY_UP_TO = 2**20
_READ_ONCE_FROM = 2**16  # so many items are soon narrowed to a few, so a copy of all would not pay


@dataclass(frozen=True, eq=False)
class Point:
    """The items at their best places under some prices, with the rows' totals and the dual value there."""

    duals: Floats
    reduced: Floats
    home: Bools
    totals: Floats
    value: float


@dataclass(frozen=True, eq=False)
class Sketch:
    """`problem` gives the structure. `weight` and `count`, one per option, are None where all are 1."""

    problem: Selection
    effects: Floats | Ints
    cost: Floats
    weight: Floats | None
    count: Floats | None
    low: Floats
    high: Floats

    @classmethod
    def of(cls, problem: Selection) -> "Sketch":
        return cls(
            problem,
            _floats_if_small(problem.effects, len(problem.effects) < _READ_ONCE_FROM),
            problem.cost.astype(np.float64),
            None if problem.weight is None else problem.weight.astype(np.float64),
            None if problem.is_binary else problem.available.astype(np.float64),
            problem.row_min.astype(np.float64),
            problem.row_max.astype(np.float64),
        )

    def keeping(self, options: Ints) -> "Sketch":
        problem = self.problem.keeping(options)
        return replace(
            self,
            problem=problem,
            effects=_floats_if_small(problem.effects) if problem.kind is None else self.effects,
            cost=self.cost[options],
            weight=None if self.weight is None else self.weight[options],
            count=None if self.count is None else self.count[options],
        )

    def at(self, duals: Floats, costs: bool = True) -> Point:
        """The point for these prices, less any of the wrong sign. Without `costs`, everything is free."""
        duals = np.where(np.isfinite(self.limits(duals)), duals, 0)
        reduced = self.reduced(duals, costs)
        home = best_homes(self.problem, reduced)
        value = duals @ self.limits(duals) + self.mass(reduced * home)
        if (extra := self.problem.extra) is not None:
            entries = extra.matrix.value.astype(np.float64) * duals[extra.matrix.row]
            worth = np.bincount(extra.matrix.column, entries, len(extra.cost))
            gain = np.minimum(costs * extra.cost.astype(np.float64) - worth, 0)
            value += gain @ extra.upper.astype(np.float64)
        times = home if self.count is None else home * self.count
        return Point(duals, reduced, home, self.totals(times), float(value))

    def limits(self, duals: Floats) -> Floats:
        """The limit that each price holds its row to."""
        return np.where(duals > 0, self.low, np.where(duals < 0, self.high, 0))

    def reduced(self, duals: Floats, costs: bool = True) -> Floats:
        problem = self.problem
        worth = float_matmul(self.effects, duals[: self.effects.shape[1]])
        if problem.kind is not None:
            worth = worth[problem.kind]
        if self.weight is not None:
            worth *= self.weight
        if problem.link is not None:
            worth += np.append(duals, 0)[problem.link]
        return np.subtract(self.cost if costs else 0, worth, out=worth)

    def regrets(self, point: Point) -> Floats:
        if self.problem.item is None:
            return np.abs(point.reduced)
        return regrets(self.problem, point.reduced, point.home)

    def mass(self, values: Floats) -> float:
        """The sum of per-option values, each as often as its option can be taken."""
        return float(values.sum() if self.count is None else (values * self.count).sum())

    def totals(self, times: Floats | Bools) -> Floats:
        """The rows' totals when each option is taken so many times."""
        problem, totals = self.problem, np.zeros(len(self.low))
        amounts: NDArray[Any] = times if self.weight is None else times * self.weight
        if problem.kind is not None:
            amounts = np.bincount(problem.kind, amounts, len(self.effects))
        totals[: self.effects.shape[1]] = float_matmul(amounts, self.effects)
        if problem.link is not None:
            totals += np.bincount(problem.link + 1, times, len(totals) + 1)[1:]
        return totals


def _floats_if_small(effects: Ints, reused: bool = True) -> Floats | Ints:
    pays = reused and effects.size < _COPY_UP_TO
    return effects.astype(np.float64) if pays or effects.dtype == object else effects
