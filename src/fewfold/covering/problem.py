"""A covering problem in whole numbers, as the searches see it.

A cover is a `Choice` whose options are the positions of its sets.
"""

import math
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from fewfold.core.arrays import (
    INT_LIMIT,
    Floats,
    Ints,
    dot,
    filled,
    magnitude,
    smallest_exact_dtype,
    total,
    whole,
    widened_for,
)
from fewfold.core.sparse import Sparse
from fewfold.covering.needs import Needs
from fewfold.covering.sets import Sets
from fewfold.covering.supply import Supply, capped, chunks, entries, supplied
from fewfold.engine.program import Limits, limits
from fewfold.engine.selection.selection import Choice, Extra

NOTHING = Choice(filled(0, 0), filled(0, 0), filled(0, 0))
_TOLERANCE = 1e-6  # an LP value this little below a whole number stands for that number


@dataclass(frozen=True, eq=False)
class Slack:
    """Slack variables, which change an element's total without a set.

    Slack s runs from 0 to `upper[s]`. Each unit adds `sign[s]` to `element[s]`, and costs `cost`.
    All slacks together come to at most `total`, if that is given.
    """

    element: Ints
    sign: Ints
    upper: Ints
    cost: int
    total: int | None = None


@dataclass(frozen=True, kw_only=True, eq=False)
class CoverProblem:
    """Each element's total must lie between `low` and `high`, with exactly `size` sets if that is given."""

    supply: Supply
    cost: Ints
    count: Ints
    low: Ints
    high: Limits
    size: int | None = None
    slack: Slack | None = None

    @classmethod
    def of(cls, sets: Sets, needs: Needs, size: int | None) -> "CoverProblem":
        """The sets have one element for each need, in the same order."""
        low = whole([math.ceil(need.min * sets.scale) for need in needs.entries])
        high = limits(math.inf if n.max is None else math.floor(n.max * sets.scale) for n in needs.entries)
        return cls(supply=sets.supply, cost=sets.cost.units, count=sets.count, low=low, high=high, size=size)

    @property
    def lower_only(self) -> bool:
        """Whether taking more can never hurt."""
        return self.size is None and all(high == math.inf for high in self.high)

    @cached_property
    def largest(self) -> int:
        """The largest multiplicity."""
        return int(entries(self.supply).max(initial=0))

    @cached_property
    def weights(self) -> Ints | None:
        """Each set's one multiplicity, if every multiset is uniform."""
        return _uniform_weights(self.supply)

    @cached_property
    def flat_cost(self) -> int | None:
        """The cost of every set, if all cost the same."""
        if len(self.cost) == 0:
            return 1
        first = int(self.cost[0])
        return first if self.cost[-1] == first and (self.cost == first).all() else None

    @cached_property
    def available(self) -> Ints:
        """Each element's total over everything on offer."""
        return supplied(self.supply, np.arange(len(self.count)), self.count)

    @property
    def kind(self) -> str:
        """The problem's name in the literature."""
        if self.flat_cost is None:
            return "weighted set multicover" if self.largest <= 1 else "weighted multiset multicover"
        if self.largest <= 1:
            return "set multicover"
        return "multiset multicover" if self.weights is None else "uniform multiset multicover"

    def tightened(self) -> "CoverProblem":
        """Coefficient tightening: the same covers, but no set gives more of an element than can matter."""
        caps = [low if high == math.inf else high + 1 for low, high in zip(self.low, self.high, strict=True)]
        if self.largest <= max(1, min(caps, default=0)):
            return self
        return replace(self, supply=capped(self.supply, whole([int(cap) for cap in caps])))

    def rows(self) -> tuple[Limits, Limits, Extra | None]:
        """The limits on each element, on the size and on the slack's total; and the slack's columns."""
        sized = [] if self.size is None else [self.size]
        low, high = [*self.low.tolist(), *sized], [*self.high.tolist(), *sized]
        if (slack := self.slack) is None:
            return limits(low), limits(high), None
        slacks = len(slack.element)
        blocks = [(0, 0, Sparse.one_per_column(len(low), slack.element, slack.sign))]
        if slack.total is not None:
            blocks.append((len(low), 0, Sparse.one_per_column(1, filled(0, slacks), filled(1, slacks))))
            low, high = [*low, -math.inf], [*high, slack.total]
        columns = Extra(
            filled(slack.cost, slacks), Sparse.from_blocks((len(low), slacks), blocks), slack.upper
        )
        return limits(low), limits(high), columns

    def cost_of(self, choice: Choice) -> int:
        return dot(self.cost[choice.options], choice.times)

    def totals(self, choice: Choice) -> Ints:
        return supplied(self.supply, choice.options, choice.times)

    def shortfall(self, choice: Choice) -> Ints:
        return smallest_exact_dtype(np.maximum(self.low - self.totals(choice).astype(object), 0))

    def is_cover(self, choice: Choice) -> bool:
        totals = self.totals(choice).astype(object)
        sized = self.size is None or total(choice.times) == self.size
        return sized and bool((totals >= self.low).all() and (totals <= self.high).all())


def choice_of(times: Ints) -> Choice:
    """The choice that takes each set so many times."""
    rows = np.flatnonzero(times)
    return Choice(rows, smallest_exact_dtype(times[rows]), NOTHING.extra)


def times_of(choice: Choice, count: Ints) -> Ints:
    """How often each set is taken, in a dtype that can hold all that are on offer."""
    times = widened_for(np.zeros(len(count), np.int64), magnitude(count))
    times[choice.options] = choice.times
    return times


def rounded_down(problem: CoverProblem, rows: Ints, values: Floats) -> Choice:
    """The whole part of a fractional choice."""
    floors = np.floor(values + _TOLERANCE)
    times = floors.astype(np.int64) if floors.max(initial=0) < INT_LIMIT else whole(list(map(int, floors)))
    times = smallest_exact_dtype(np.minimum(times, problem.count[rows]))
    return Choice(rows[times > 0], times[times > 0], NOTHING.extra)


def _uniform_weights(supply: Supply) -> Ints | None:
    if isinstance(supply, Sparse):
        weights = np.zeros(supply.shape[1], supply.value.dtype)
        weights[supply.column] = supply.value
        return weights if np.array_equal(weights[supply.column], supply.value) else None
    weights = np.empty(len(supply), supply.dtype)
    for part in chunks(*supply.shape):
        by_element = np.ascontiguousarray(supply[part].T)
        weights[part] = by_element.max(axis=0, initial=0)
        if ((by_element != weights[part]) & (by_element != 0)).any():
            return None
    return weights
