"""Ballots as an instant-runoff count sees them: lists of candidates, each with a total weight."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from fewfold.core.arrays import Bools, Ints, prefix_sums, sum_by
from fewfold.core.grouping import group_rows
from fewfold.elections.ballots import WIDE_FIELD, Ballots
from fewfold.elections.law import Precedence

Ranking = tuple[int, ...]

_REMEMBERED_CELLS = 2**23  # of tallies; a wide field would fill the memory with them


def preferences(tiers: Ints | Ballots) -> Ints:
    """Each ballot's candidates, best first and cut at its first tie.

    Every line ends in at least one m, the number of candidates, which stands for nobody.
    """
    view = tiers if isinstance(tiers, Ballots) else Ballots(tiers)
    ballots, m = view.tiers.shape
    ballot, candidate = view.named_cells()
    place = view.tiers[ballot, candidate].astype(np.int64) - 1
    width = int(place.max(initial=-1)) + 2
    listed = np.full((ballots, width), m, np.min_scalar_type(m))
    listed[ballot, place] = candidate
    alone = np.bincount(ballot * width + place, minlength=listed.size).reshape(listed.shape) == 1
    listed[~np.logical_and.accumulate(alone, axis=1)] = m
    return listed


def among(lists: Ints, contenders: Sequence[int], m: int) -> Ints:
    """The `preferences` of m candidates with only the contenders left on them, numbered from 0."""
    nobody = len(contenders)
    if nobody == m:
        return lists
    number = np.full(m + 1, nobody, lists.dtype)
    number[contenders] = np.arange(nobody)
    renamed = number[lists]
    return np.take_along_axis(renamed, np.argsort(renamed == nobody, axis=1, kind="stable"), axis=1)


def stacked(parts: Sequence[Ints], m: int) -> Ints:
    """Lists of different widths, one below the other."""
    width = max(part.shape[1] for part in parts)
    lists = np.full((sum(map(len, parts)), width), m, parts[0].dtype)
    start = 0
    for part in parts:
        lists[start : start + len(part), : part.shape[1]] = part
        start += len(part)
    return lists


def contenders_priority(precedence: Precedence) -> list[int] | None:
    """The tie order's priorities, for the contenders as `among` numbers them."""
    priority = precedence.priority
    return None if priority is None else [priority[candidate] for candidate in precedence.contenders]


def as_lists(rankings: list[Ranking], m: int) -> Ints:
    width = max(map(len, rankings), default=0) + 1
    return np.array([[*one, *[m] * (width - len(one))] for one in rankings], np.int64).reshape(-1, width)


def marked(candidates: Iterable[int], m: int) -> Bools:
    marks = np.zeros(m, bool)
    marks[list(candidates)] = True
    return marks


@dataclass(frozen=True, eq=False)
class RankedProfile:
    """`lists` come from `preferences`, and weights are whole.

    Where the law has a tie order, a tie goes against the candidate with the lower `priority`.
    """

    m: int
    lists: Ints
    weight: Ints
    priority: list[int] | None = None
    _counted: dict[bytes, Ints] = field(default_factory=dict, init=False, repr=False)

    @property
    def is_wide(self) -> bool:
        return self.m > WIDE_FIELD

    def tallies(self, standing: Bools) -> Ints:
        """Each candidate's votes, and last the exhausted ones."""
        if (key := standing.tobytes()) not in self._counted:
            if len(self._counted) * self.m > _REMEMBERED_CELLS:
                self._counted.clear()
            first = np.append(standing, True).take(self.lists).argmax(axis=1)
            top = self.lists.take(first + np.arange(0, self.lists.size, self.lists.shape[1]))
            self._counted[key] = sum_by(top, self.weight, self.m + 1)
        return self._counted[key]

    def plus(self, lists: Ints, weight: Ints) -> "RankedProfile":
        both = stacked([self.lists, lists], self.m)
        return RankedProfile(self.m, both, np.concatenate([self.weight, weight]), self.priority)

    def without_empty(self) -> "RankedProfile":
        used = np.flatnonzero(self.weight)
        return RankedProfile(self.m, self.lists[used], self.weight[used], self.priority)

    def best_cases(self, ranking: Ints) -> Ints:
        """Entry r: the most votes that one of `ranking[r:]` has when only it and `ranking[:r]` stand."""
        size = len(ranking)
        rank = np.full(self.m + 1, size)
        rank[ranking] = np.arange(size)
        ranks = rank[self.lists]
        best_before = np.full_like(ranks, size)
        np.minimum.accumulate(ranks[:, :-1], axis=1, out=best_before[:, 1:])
        ballot, place = np.nonzero(ranks < size)
        # A ballot counts for a candidate on it for every r up to `last`.
        own = ranks[ballot, place]
        last = np.minimum(own, best_before[ballot, place])
        member, group = group_rows([own, -last], len(own))
        own, sums = own[member], prefix_sums(sum_by(group, self.weight[ballot], len(member)))
        most = np.zeros(size, sums.dtype)
        np.maximum.at(most, last[member], sums[1:] - sums[np.searchsorted(own, own)])
        return np.maximum.accumulate(most[::-1])[::-1]

    @cached_property
    def mentions(self) -> Ints:
        """The weight of the ballots that list each candidate."""
        return sum_by(self.lists.ravel(), self.weight.repeat(self.lists.shape[1]), self.m + 1)

    @cached_property
    def duels(self) -> Ints:
        """Entry [c, d]: the votes of c when only c and d stand."""
        side = self.m + 1
        lists = self.lists.astype(np.int64)
        table = self.mentions.repeat(side)
        for place in range(1, lists.shape[1] - 1):
            cell = lists[:, place, None] * side + lists[:, :place]
            table = table - sum_by(cell.ravel(), self.weight.repeat(place), side * side)
        return table.reshape(side, side)[:-1, :-1]
