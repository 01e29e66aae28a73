"""Lower bounds that need no linear program. They ask how much weight must move for one round to go one way."""

import math
from collections.abc import Sequence
from functools import lru_cache

import numpy as np

from fewfold.arrays import Bools, Ints, add, holding, magnitude, multiply, prefix_sums, sum_by, total
from fewfold.elections.irv.leads import Field
from fewfold.elections.irv.offer import Offer
from fewfold.elections.irv.piles import marked

_BITS = 40  # weights are rounded outward to totals of this size, so that every table is of machine integers
_PRICE_BITS = 20


class Tariff:
    """The least that moving some weight can cost: that of the cheapest voters per unit of weight, in order."""

    def __init__(self, offer: Offer) -> None:
        starts = np.flatnonzero(np.diff(offer.row, prepend=-1))
        cost, weight = np.minimum.reduceat(offer.cost, starts), offer.weight[starts]
        self._scale = magnitude(weight) << _PRICE_BITS or 1
        rate = multiply(cost, self._scale) // np.maximum(weight, 1)
        order = np.argsort(rate, kind="stable")
        supply = multiply(weight, offer.count[offer.row[starts]])[order]
        self._rate = rate[order]
        self._weights, self._costs = prefix_sums(supply), prefix_sums(multiply(supply, self._rate))

    def costs(self, weights: Ints) -> list[float]:
        """Whole numbers, or infinity where there is not that much weight."""
        costs = np.full(len(weights), math.inf, object)
        within = np.flatnonzero((weights > 0) & (weights <= self._weights[-1:]))
        last = np.searchsorted(self._weights, weights[within]) - 1
        scaled = add(self._costs[last], multiply(weights[within] - self._weights[last], self._rate[last]))
        costs[within] = (-(-holding(scaled, self._scale) // self._scale)).tolist()
        costs[weights <= 0] = 0
        return costs.tolist()

    def weight(self, cost: int | None) -> int:
        """The most weight that this cost can move, or any cost."""
        if cost is None or (scaled := cost * self._scale) >= int(self._costs[-1]):
            return int(self._weights[-1])
        last = int(np.searchsorted(self._costs, scaled, side="right")) - 1
        return int(self._weights[last]) + (scaled - int(self._costs[last])) // int(self._rate[last])


class RoundBounds:
    """Bounds on the cost of a count in which ties go by `priority`.

    The `leading` candidates get a table over all their subsets, which bounds the cost of getting to each.
    """

    def __init__(self, offer: Offer, tariff: Tariff, priority: Sequence[int], leading: Sequence[int]) -> None:
        piles = offer.piles
        self._offer, self._tariff = offer, tariff
        self._shift = max(0, total(piles.weight).bit_length() - _BITS)
        self._piles = piles.without_empty()
        self._low = holding(self._piles.weight >> self._shift, 0)
        self._high = self._low + (self._shift > 0)
        self._rounding = total(self._high - self._low)
        self._priority = np.array(priority) * (self._shift == 0)
        self._firsts = sum_by(self._piles.lists[:, 0], self._low, piles.m + 1)[:-1]
        self._most_firsts = np.argsort(-self._firsts, kind="stable")
        self._bit = np.zeros(piles.m + 1, np.int64)
        self._bit[list(leading)] = 1 << np.arange(len(leading))
        self._to_reach = self._tabulate(np.array(leading))
        self.before = lru_cache(2**20 // piles.m)(self._before)

    def _before(self, field: Field) -> dict[int, float]:
        """For each outsider, a bound on its being the last to go out before just `field` stand.

        With no field, that is a bound on its winning.
        """
        members = np.array(sorted(field), np.int64)
        outsiders = np.setdiff1d(self._most_firsts, members, assume_unique=True)
        own, others = self._votes_beside(members, outsiders)
        strict = self._priority[members] < self._priority[outsiders, None]
        firsts = self._firsts[outsiders, None]
        # Each must be the weakest in its round, and all that are then left must have outlasted the rest.
        next_firsts = np.where(np.arange(len(outsiders))[:, None] > 0, firsts[0], firsts[1:2].sum())
        needs = [
            self._weight_to_close(own + strict - others),
            self._weight_to_close(next_firsts - np.hstack([own + self._rounding, others])),
            self._to_reach[self._bit[members].sum() | self._bit[outsiders]],
        ]
        weights = np.max(needs, axis=0).clip(self._weight_to_close(firsts + strict - others).max())
        costs = self._tariff.costs(multiply(weights - (self._shift > 0), 1 << self._shift))
        return dict(zip(outsiders.tolist(), costs, strict=True))

    def _votes_beside(self, members: Ints, outsiders: Ints) -> tuple[Ints, Ints]:
        """With each outsider in turn standing beside the members: its votes, rounded down, and theirs, up."""
        m, lists, width = self._piles.m, self._piles.lists, len(members) + 1
        stop = marked([*members, m], m + 1)[lists].argmax(axis=1)
        column = np.searchsorted(members, lists[np.arange(len(lists)), stop])
        ballot, place = np.nonzero(np.arange(lists.shape[1]) < stop[:, None])
        cell = lists[ballot, place].astype(np.int64) * width + column[ballot]
        held = sum_by(cell, self._low[ballot], m * width).reshape(m, width)[outsiders]
        return held.sum(axis=1, keepdims=True), sum_by(column, self._high, width)[:-1] - held[:, :-1]

    def _weight_to_close(self, gaps: Ints) -> Ints:
        """Each line has one candidate's leads over others. What is taken from it closes all, what is put in one."""
        gaps = np.maximum(gaps, 0)
        if not self._offer.puts:
            return gaps.max(axis=1, initial=0)
        if not self._offer.takes:
            return gaps.sum(axis=1)
        widest = np.sort(-gaps, axis=1).cumsum(axis=1)
        return -(widest // np.arange(2, gaps.shape[1] + 2)).min(axis=1, initial=0)

    def _tabulate(self, leading: Ints) -> Ints:
        """For each subset, the weight that the hardest round needs on the easiest way there."""
        size = len(leading)
        member = (np.arange(2**size)[:, None] >> np.arange(size) & 1).astype(bool)
        listed = self._bit[self._piles.lists] > 0
        least = self._by_subset(np.logical_and.accumulate(listed, axis=1), self._low, size)
        most = np.where(member, self._by_subset(listed, self._high, size), 2 ** (_BITS + 8))
        strict = (self._priority[leading] < self._priority[leading, None]).astype(np.int64)
        to_reach = np.full(2**size, 2 ** (_BITS + 16))
        to_reach[-1] = 0
        sizes = member.sum(axis=1)
        for standing in range(size, 0, -1):
            subset, out = np.nonzero(member & (sizes == standing)[:, None])
            gaps = least[subset, out, None] + strict[out] - most[subset]
            hardest = np.maximum(self._weight_to_close(gaps), to_reach[subset])
            np.minimum.at(to_reach, subset ^ (1 << out), hardest)
        return to_reach

    def _by_subset(self, counted: Bools, weight: Ints, size: int) -> Ints:
        """Each leading candidate's votes in every subset of them, from the counted places on the ballots."""
        bits = self._bit[self._piles.lists]
        earlier = bits.cumsum(axis=1) - bits
        ballot, place = np.nonzero(counted)
        cell = earlier[ballot, place] * size + np.log2(bits[ballot, place]).round().astype(np.int64)
        table = sum_by(cell, weight[ballot], size << size)
        for bit in range(size):
            halves = table.reshape(-1, 2, size << bit)
            halves[:, 1] += halves[:, 0]
        return table.reshape(-1, size)[::-1]
