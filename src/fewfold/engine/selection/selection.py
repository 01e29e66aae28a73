"""A selection problem: a multiple-choice multidimensional knapsack, with bounded counts and ranged rows.

An *item* is on offer in some number of copies. Each copy takes one of the item's *options*, or stays unused.
An option has a cost, and an *effect* on each of a few rows. In a cover, an item is a set, with one option.
In an election, an item is a group of voters, and its options are the ways to change their ballot.
"""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from fewfold.core.arrays import (
    Bools,
    Floats,
    Ints,
    add,
    magnitude,
    matmul,
    multiply,
    smallest_exact_dtype,
    sum_by,
)
from fewfold.engine.lp.dual_bound import SparseColumns
from fewfold.engine.program import Limits


class Extra(SparseColumns):
    """A few more integer columns, such as slacks, which may have entries in any row."""


@dataclass(frozen=True, kw_only=True, eq=False)
class Selection:
    """Take options a whole number of times, at the least total cost, so that every row is within its limits.

    Taking option o once costs `cost[o]` and adds `weight[o] * effects[kind[o]]` to the *effect rows*.
    Those are the first rows, one per column of `effects`. Options of one *kind* share a line of `effects`.
    Where `link[o]` is not negative, it is a later row, to which the option adds 1; such a row counts options.
    The options of item i are taken at most `count[i]` times in all; `item` never decreases.
    Left out, `kind` and `item` number the options in order and `weight` is 1. All numbers are whole and of
    any size, and weights and counts are not negative.
    """

    effects: Ints
    cost: Ints
    count: Ints
    row_min: Limits
    row_max: Limits
    kind: Ints | None = None
    weight: Ints | None = None
    item: Ints | None = None
    link: Ints | None = None
    extra: Extra | None = None

    @cached_property
    def starts(self) -> Ints:
        """The first option of each item that has one."""
        assert self.item is not None
        return np.flatnonzero(np.diff(self.item, prepend=-1))

    @cached_property
    def available(self) -> Ints:
        """How often each option can be taken: the count of its item."""
        return self.count if self.item is None else self.count[self.item]

    @cached_property
    def is_binary(self) -> bool:
        """Whether every item is on offer exactly once."""
        count = self.count if any(self.count.strides) else self.count[:1]  # one value may be broadcast
        return len(count) > 0 and bool((count == 1).all())

    @cached_property
    def largest_effect(self) -> int:
        return magnitude(self.effects)

    def vectors(self, options: Ints) -> Ints:
        """What taking each of these options adds to the effect rows."""
        effects = self.effects.take(options if self.kind is None else self.kind[options], axis=0)
        if self.weight is None:
            return smallest_exact_dtype(effects)
        return multiply(effects, self.weight[options, None])

    def totals(self, options: Ints | slice, times: Ints) -> Ints:
        """Every row's total when these options are taken so many times."""
        amounts = times if self.weight is None else multiply(times, self.weight[options])
        if self.kind is None:
            totals = matmul(amounts, self.effects[options], self.largest_effect)
        else:
            totals = matmul(sum_by(self.kind[options], amounts, len(self.effects)), self.effects)
        rows = len(self.row_min)
        totals = np.concatenate([totals, np.zeros(rows - len(totals), np.int64)])
        if self.link is None:
            return totals
        return add(totals, sum_by(self.link[options] + 1, times, rows + 1)[1:])  # drops the links of -1

    def breaks(self, totals: NDArray[Any]) -> Bools:
        """Which rows these totals leave outside their limits."""
        totals = totals.astype(object)
        return (totals < self.row_min) | (totals > self.row_max)

    def keeping(self, options: Ints) -> "Selection":
        """The problem with only these options, given in rising order."""
        item, items = None, options
        if self.item is not None:
            items, item = np.unique(self.item[options], return_inverse=True)
        return replace(
            self,
            effects=self.effects.take(options, axis=0) if self.kind is None else self.effects,
            cost=self.cost[options],
            count=self.count[items],
            kind=None if self.kind is None else self.kind[options],
            weight=None if self.weight is None else self.weight[options],
            item=None if len(items) == len(options) else item,
            link=None if self.link is None else self.link[options],
        )


@dataclass(frozen=True, eq=False)
class Choice:
    """The options taken, in rising order, how often each is, and the values of the extra columns."""

    options: Ints
    times: Ints
    extra: Ints


@dataclass(frozen=True, eq=False)
class Relaxation:
    """The linear relaxation's answer.

    `bound` is proved: no whole solution costs less, and None means that there is no solution at all.
    It rests only on the rows whose `duals` are not zero.
    The rest is in floats, and unproved: duals as in `Vertex`, and a nearly optimal fractional choice.
    """

    bound: int | None
    duals: Floats
    options: Ints
    times: Floats
    extra: Floats
