"""Lower bounds without a linear program: how much weight must move for one round to go one way."""

from collections.abc import Sequence
from functools import lru_cache

import numpy as np

from fewfold.core.arrays import (
    Bools,
    Ints,
    multiply,
    prefix_sums,
    smallest_exact_dtype,
    sum_by,
    total,
)
from fewfold.elections.irv.change_options import ChangeOptions
from fewfold.elections.irv.comparisons import Standing
from fewfold.elections.irv.fractional_knapsack import FractionalKnapsack
from fewfold.elections.irv.ranked_profile import marked

_BITS = 40  # weights are rounded outward to totals of this size, so that every table is of machine integers
_NOBODY = 2 ** (_BITS + 8)  # more votes than anyone has


class RoundBounds:
    """Bounds on the cost of a count in which ties go by `priority`.

    The `leading` candidates get a table over all their subsets, which bounds the cost of getting to each.
    A subset that is out of reach within the `limit` may get any bound above it.
    """

    def __init__(
        self,
        offer: ChangeOptions,
        tariff: FractionalKnapsack,
        priority: Sequence[int],
        leading: Sequence[int],
        limit: int | None,
    ) -> None:
        piles = offer.piles
        self._offer, self._tariff = offer, tariff
        self._shift = max(0, total(piles.weight).bit_length() - _BITS)
        self._piles = piles.without_empty()
        self._low = smallest_exact_dtype(self._piles.weight >> self._shift)
        self._high = self._low + (self._shift > 0)
        self._rounding = total(self._high - self._low)
        self._priority = np.array(priority) * (self._shift == 0)
        self._firsts = sum_by(self._piles.lists[:, 0], self._low, piles.m + 1)[:-1]
        self._most_firsts = np.argsort(-self._firsts, kind="stable")
        self._bit = np.zeros(piles.m + 1, np.int64)
        self._bit[list(leading)] = 1 << np.arange(len(leading))
        self._to_reach, self._to_reach_with_minor = self._tables(np.array(leading), limit)
        self.before = lru_cache(2**20 // piles.m)(self._before)

    def _before(self, field: Standing) -> dict[int, float]:
        """For each outsider, a bound on its being the last to go out before just `field` stand.

        With no field, that is a bound on its winning.
        """
        members = np.array(sorted(field), np.int64)
        outsiders = np.setdiff1d(self._most_firsts, members, assume_unique=True)
        own, others = self._votes_beside(members, outsiders)
        strict = self._priority[members] < self._priority[outsiders, None]
        firsts = self._firsts[outsiders, None]
        rounded = self._shift > 0
        subset = self._bit[members].sum() | self._bit[outsiders]
        minor = (self._bit[outsiders] == 0) | (self._bit[members] == 0).any()
        needs = [
            self._weight_to_close(own + strict - others),
            self._weight_to_outlast(firsts[:, 0], np.hstack([own + self._rounding, others]) + rounded),
            np.where(minor, self._to_reach_with_minor[subset], self._to_reach[subset]),
        ]
        weights = np.max(needs, axis=0).clip(self._weight_to_close(firsts + strict - others).max())
        costs = self._tariff.costs(multiply(weights - rounded, 1 << self._shift))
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
        """A line has one candidate's leads. Weight taken from it narrows them all, weight put in only one."""
        gaps = np.maximum(gaps, 0)
        if not self._offer.puts:
            return gaps.max(axis=1, initial=0)
        if not self._offer.takes:
            return gaps.sum(axis=1)
        widest = np.sort(-gaps, axis=1).cumsum(axis=1)
        return -(widest // np.arange(2, gaps.shape[1] + 2)).min(axis=1, initial=0)

    def _weight_to_outlast(self, firsts: Ints, votes: Ints) -> Ints:
        """For each outsider, the weight that gets it and the field, with `votes`, past the other outsiders.

        Their first preferences, in falling order here, must come down to some level and the votes up to it.
        """
        sums = prefix_sums(firsts)

        def taken(level: Ints) -> Ints:
            above = np.searchsorted(-firsts, -level)
            return sums[above] - above * level - np.maximum(firsts - level, 0)

        def put(level: Ints) -> Ints:
            return np.maximum(level[:, None] - votes, 0).sum(axis=1)

        if not self._offer.puts:
            return taken(votes.min(axis=1))
        if not self._offer.takes:
            return put(np.where(np.arange(len(firsts)) > 0, firsts[0], firsts[1:2].sum()))
        level = np.zeros(len(firsts), np.int64)
        for bit in reversed(range(int(firsts[0]).bit_length())):
            higher = level + (1 << bit)
            level = np.where(put(higher) <= taken(higher), higher, level)
        return np.minimum(taken(level), put(level + 1))

    def _tables(self, leading: Ints, limit: int | None) -> tuple[Ints, Ints]:
        """For each subset, the weight that the hardest round needs on the easiest way there.

        In the second table a minor candidate, one who is not leading, stands throughout.
        """
        size, lists = len(leading), self._piles.lists
        member = (np.arange(2**size)[:, None] >> np.arange(size) & 1).astype(bool)
        listed = self._bit[lists] > 0
        least = self._by_subset(np.logical_and.accumulate(listed, axis=1), self._low, size)
        most = np.where(member, self._by_subset(listed, self._high, size), _NOBODY)
        strict = (self._priority[leading] < self._priority[leading, None]).astype(np.int64)
        affordable = min((self._tariff.weight(limit) >> self._shift) + 1, _NOBODY - 1)
        sizes = member.sum(axis=1)

        def table(minor_votes: int) -> Ints:
            to_reach = np.full(2**size, _NOBODY)
            to_reach[-1] = 0
            for standing in range(size, 0, -1):
                reached = np.flatnonzero((sizes == standing) & (to_reach <= affordable))
                line, out = np.nonzero(member[reached])
                subset = reached[line]
                gaps = least[subset, out, None] - np.insert(
                    most[subset] - strict[out], 0, minor_votes, axis=1
                )
                hardest = np.maximum(self._weight_to_close(gaps), to_reach[subset])
                np.minimum.at(to_reach, subset ^ (1 << out), hardest)
            return to_reach

        mentions = sum_by(lists.ravel(), self._high.repeat(lists.shape[1]), self._piles.m + 1)
        minors, alone = np.delete(mentions[:-1], leading), table(_NOBODY)
        return alone, table(minors.max()) if len(minors) else alone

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
