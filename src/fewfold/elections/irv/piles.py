"""Ballots as an instant-runoff count sees them: lists of candidates, each with a total weight."""

from collections.abc import Iterable
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from fewfold.arrays import Bools, Ints, sum_by

Ranking = tuple[int, ...]


def preferences(tiers: Ints) -> Ints:
    """Each ballot's candidates, best first and cut at its first tie.

    Every line ends in at least one m, the number of candidates, which stands for nobody.
    """
    ballots, m = tiers.shape
    ballot, candidate = np.nonzero(tiers)
    place = tiers[ballot, candidate].astype(np.int64) - 1
    width = int(place.max(initial=-1)) + 2
    listed = np.full((ballots, width), m, np.min_scalar_type(m))
    listed[ballot, place] = candidate
    alone = np.bincount(ballot * width + place, minlength=listed.size).reshape(listed.shape) == 1
    listed[~np.logical_and.accumulate(alone, axis=1)] = m
    return listed


def as_lists(rankings: list[Ranking], m: int) -> Ints:
    width = max(map(len, rankings), default=0) + 1
    return np.array([[*one, *[m] * (width - len(one))] for one in rankings], np.int64).reshape(-1, width)


def marked(candidates: Iterable[int], m: int) -> Bools:
    marks = np.zeros(m, bool)
    marks[list(candidates)] = True
    return marks


@dataclass(frozen=True, eq=False)
class Piles:
    """`lists` come from `preferences`, and weights are whole."""

    m: int
    lists: Ints
    weight: Ints
    _counted: dict[bytes, Ints] = field(default_factory=dict, init=False, repr=False)

    def tallies(self, standing: Bools) -> Ints:
        """Each candidate's votes, and last the exhausted ones."""
        if (key := standing.tobytes()) not in self._counted:
            first = np.append(standing, True).take(self.lists).argmax(axis=1)
            top = self.lists.take(first + np.arange(0, self.lists.size, self.lists.shape[1]))
            self._counted[key] = sum_by(top, self.weight, self.m + 1)
        return self._counted[key]

    def plus(self, lists: Ints, weight: Ints) -> "Piles":
        own, width = self.lists.shape
        both = np.full((own + len(lists), max(width, lists.shape[1])), self.m, self.lists.dtype)
        both[:own, :width] = self.lists
        both[own:, : lists.shape[1]] = lists
        return Piles(self.m, both, np.concatenate([self.weight, weight]))

    def without_empty(self) -> "Piles":
        used = np.flatnonzero(self.weight)
        return Piles(self.m, self.lists[used], self.weight[used])

    def within_reach(self, ranking: Ints) -> Ints:
        """Entry [i, r], for i ≥ r: the votes of `ranking[i]` when only it and `ranking[:r]` stand."""
        size = len(ranking)
        rank = np.full(self.m + 1, size)
        rank[ranking] = np.arange(size)
        ranks = rank[self.lists]
        best_before = np.full_like(ranks, size)
        np.minimum.accumulate(ranks[:, :-1], axis=1, out=best_before[:, 1:])
        ballot, place = np.nonzero(ranks < size)
        cell = ranks[ballot, place] * (size + 1) + best_before[ballot, place]
        table = sum_by(cell, self.weight[ballot], size * (size + 1)).reshape(size, size + 1)
        return table[:, ::-1].cumsum(axis=1)[:, :0:-1]

    @cached_property
    def duels(self) -> Ints:
        """Entry [c, d]: the votes of c when only c and d stand."""
        side = self.m + 1
        lists = self.lists.astype(np.int64)
        ranked = sum_by(lists.ravel(), self.weight.repeat(lists.shape[1]), side)
        table = ranked.repeat(side)
        for place in range(1, lists.shape[1] - 1):
            cell = lists[:, place, None] * side + lists[:, :place]
            table = table - sum_by(cell.ravel(), self.weight.repeat(place), side * side)
        return table.reshape(side, side)[:-1, :-1]
