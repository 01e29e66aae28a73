"""A preference profile as instant runoff reads it: strict partial rankings, each with a total weight.

In: ballots as *tiers*, which give each candidate's rank on each ballot, from 1, or 0 for none.
Out: the tallies of any set of standing candidates, and upper bounds on them.
"""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from fewfold.core.arrays import Bools, Ints, prefix_sums, sum_by
from fewfold.core.grouping import group_rows
from fewfold.elections.ballots import WIDE_FIELD, Ballots
from fewfold.elections.law import Precedence

Ranking = tuple[int, ...]

# The cache of tallies is emptied at this many numbers, 64 MB. Thousands of candidates would fill the memory.
_MAX_CACHED_TALLIES = 2**23


def ranking_table(tiers: Ints | Ballots) -> Ints:
    """A row for each ballot, with its candidates from best to worst, cut at its first tie.

    Rows are padded with m, which stands for nobody. Every row ends in at least one m.
    """
    view = tiers if isinstance(tiers, Ballots) else Ballots(tiers)
    ballots, m = view.tiers.shape
    ballot, candidate = view.named_cells()
    place = view.tiers[ballot, candidate].astype(np.int64) - 1
    width = int(place.max(initial=-1)) + 2
    table = np.full((ballots, width), m, np.min_scalar_type(m))
    table[ballot, place] = candidate
    alone = np.bincount(ballot * width + place, minlength=table.size).reshape(table.shape) == 1
    table[~np.logical_and.accumulate(alone, axis=1)] = m
    return table


def padded_table(rankings: list[Ranking], m: int) -> Ints:
    """These rankings in the layout of `ranking_table`."""
    width = max(map(len, rankings), default=0) + 1
    rows = [[*ranking, *[m] * (width - len(ranking))] for ranking in rankings]
    return np.array(rows, np.int64).reshape(-1, width)


def stack_tables(tables: Sequence[Ints], m: int) -> Ints:
    """Ranking tables of different widths, one below the other."""
    width = max(table.shape[1] for table in tables)
    stacked = np.full((sum(map(len, tables)), width), m, tables[0].dtype)
    start = 0
    for table in tables:
        stacked[start : start + len(table), : table.shape[1]] = table
        start += len(table)
    return stacked


def restrict_table(table: Ints, contenders: Sequence[int], m: int) -> Ints:
    """A ranking table of m candidates with only the contenders left in it, renumbered from 0."""
    nobody = len(contenders)
    if nobody == m:
        return table
    number = np.full(m + 1, nobody, table.dtype)
    number[contenders] = np.arange(nobody)
    renumbered = number[table]
    return np.take_along_axis(renumbered, np.argsort(renumbered == nobody, axis=1, kind="stable"), axis=1)


def contenders_priority(precedence: Precedence) -> list[int] | None:
    """The priority of the law's tie order, if there is one, with the contenders renumbered from 0."""
    priority = precedence.priority
    return None if priority is None else [priority[candidate] for candidate in precedence.contenders]


def mask_of(candidates: Iterable[int], m: int) -> Bools:
    """An array of m booleans that is true at these candidates."""
    mask = np.zeros(m, bool)
    mask[list(candidates)] = True
    return mask


@dataclass(frozen=True, eq=False)
class RankedProfile:
    """Row i of `rankings`, a `ranking_table`, has the whole weight `weight[i]`.

    Weights are negative only in a profile that holds the difference between two others.
    `priority` is that of the law's tie order, or None if ties may go either way.
    """

    m: int
    rankings: Ints
    weight: Ints
    priority: list[int] | None = None
    _tallies: dict[bytes, Ints] = field(default_factory=dict, init=False, repr=False)

    @property
    def is_wide(self) -> bool:
        """Whether there are too many candidates for a table of all pairs, or for a full pass per round."""
        return self.m > WIDE_FIELD

    def tallies(self, standing: Bools) -> Ints:
        """Each candidate's votes, and last the exhausted ones."""
        key = standing.tobytes()
        if key not in self._tallies:
            if len(self._tallies) * self.m > _MAX_CACHED_TALLIES:
                self._tallies.clear()
            rankings = self.rankings
            top_place = np.append(standing, True).take(rankings).argmax(axis=1)
            top = rankings.take(top_place + np.arange(0, rankings.size, rankings.shape[1]))
            self._tallies[key] = sum_by(top, self.weight, self.m + 1)
        return self._tallies[key]

    def plus(self, rankings: Ints, weight: Ints) -> "RankedProfile":
        """The profile with these rows appended."""
        both = stack_tables([self.rankings, rankings], self.m)
        return RankedProfile(self.m, both, np.concatenate([self.weight, weight]), self.priority)

    def without_empty(self) -> "RankedProfile":
        """The profile without its rows of weight 0."""
        used = np.flatnonzero(self.weight)
        return RankedProfile(self.m, self.rankings[used], self.weight[used], self.priority)

    def best_cases(self, order: Ints) -> Ints:
        """Entry r is the most votes that one of `order[r:]` has when only it and `order[:r]` stand."""
        size = len(order)
        position = np.full(self.m + 1, size)
        position[order] = np.arange(size)
        positions = position[self.rankings]
        least_before = np.full_like(positions, size)
        np.minimum.accumulate(positions[:, :-1], axis=1, out=least_before[:, 1:])
        ballot, place = np.nonzero(positions < size)
        # A ballot counts for a candidate on it for every r up to `last`.
        candidate = positions[ballot, place]
        last = np.minimum(candidate, least_before[ballot, place])
        # Sum each candidate's ballots in falling order of `last`, which gives its votes as r falls.
        member, group = group_rows([candidate, -last], len(candidate))
        candidate, sums = candidate[member], prefix_sums(sum_by(group, self.weight[ballot], len(member)))
        most = np.zeros(size, sums.dtype)
        np.maximum.at(most, last[member], sums[1:] - sums[np.searchsorted(candidate, candidate)])
        return np.maximum.accumulate(most[::-1])[::-1]

    @cached_property
    def mentions(self) -> Ints:
        """The weight of the ballots that rank each candidate anywhere."""
        return sum_by(self.rankings.ravel(), self.weight.repeat(self.rankings.shape[1]), self.m + 1)

    @cached_property
    def pairwise_votes(self) -> Ints:
        """Entry [c, d] is the votes of c when only c and d stand."""
        side = self.m + 1
        rankings = self.rankings.astype(np.int64)
        table = self.mentions.repeat(side)
        for place in range(1, rankings.shape[1] - 1):
            ranked_below = rankings[:, place, None] * side + rankings[:, :place]
            table = table - sum_by(ranked_below.ravel(), self.weight.repeat(place), side * side)
        return table.reshape(side, side)[:-1, :-1]
