"""Swaps as seen by rows that name only some candidates.

The others may keep their order, since exchanging two of them costs and changes nothing. So a ranking is a
*placement*: the positions, from 0, of the named candidates.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from fewfold.core.arrays import Ints, multiply, prefix_sums, sum_by
from fewfold.core.grouping import group_rows
from fewfold.elections.actions.action import Electorate, Reduction, helpful, merged, unlimited
from fewfold.elections.ballots import tier_type
from fewfold.elections.changes import Changes
from fewfold.elections.constraints import Constraints
from fewfold.elections.tallies import Custom
from fewfold.engine.program import limits
from fewfold.engine.selection.selection import Choice, Selection


@dataclass(frozen=True, eq=False)
class Moves:
    """Options: a voter of `group[o]` may go to the placement `to[o]`."""

    group: Ints
    to: Ints

    def __len__(self) -> int:
        return len(self.group)

    def union(self, *others: "Moves") -> "Moves":
        """Without repeats, in order of group."""
        group, to = (
            np.concatenate([getattr(part, key) for part in (self, *others)]) for key in ("group", "to")
        )
        member, _ = group_rows([group, *to.T], len(group))
        return Moves(group[member], to[member])


class Groups:
    """The voters, grouped by placement, price and weight."""

    def __init__(self, voters: Electorate, constraints: Constraints) -> None:
        election, active = voters.election, voters.active
        self.voters, self.constraints, self.m = voters, constraints, len(election.candidates)
        self.opaque = any(isinstance(tally, Custom) for tally in constraints.tallies)
        self.named = list(range(self.m)) if self.opaque else constraints.named
        self.others = np.setdiff1d(np.arange(self.m), self.named)
        places = election.ballots.order[:, self.named] - 1
        _, seen_as = group_rows(places.T, len(places))
        keys = [seen_as[election.ballot[active]], voters.price[active], voters.weight[active]]
        member, self._group = group_rows(keys, len(active))
        row = active[member]
        self.places, self.price, self.weight = (
            places[election.ballot[row]],
            voters.price[row],
            voters.weight[row],
        )
        self.count = sum_by(self._group, election.count[active], len(member))

    def __len__(self) -> int:
        return len(self.count)

    @cached_property
    def effects(self) -> Ints:
        return self._effects(self.places)

    def written(self, places: Ints, other_order: Ints | None = None) -> Ints:
        """Placements as lines of tiers. `other_order` lists, for each, the others from first to last."""
        lines = np.zeros((len(places), self.m), tier_type(self.m))
        lines[:, self.named] = places + 1
        free = np.ones(lines.shape, bool)
        np.put_along_axis(free, places, False, axis=1)
        positions = np.nonzero(free)[1].reshape(len(places), len(self.others)) + 1
        np.put_along_axis(lines, self.others[None] if other_order is None else other_order, positions, axis=1)
        return lines

    def _effects(self, places: Ints) -> Ints:
        member, same = group_rows(places.T, len(places))
        return self.constraints.effects(self.written(places[member]))[same]

    def shifts_of(self, index: int, up: bool) -> Moves:
        """One named candidate moved by every distance."""
        own = self.places[:, index, None]
        group, target = np.nonzero(np.arange(self.m) < own if up else np.arange(self.m) > own)
        old, start, end = self.places[group], own[group], target[:, None]
        to = old + ((end <= old) & (old < start)) - ((start < old) & (old <= end)).astype(old.dtype)
        to[:, index] = target
        return Moves(group, to)

    def reduction(self, moves: Moves, *, fine: int = 1) -> Reduction:
        """The moves must be in order of group. Choices come in units of 1 / `fine`."""
        effects = self._effects(moves.to) - self.effects[moves.group]
        swaps = swap_distances(self.places[moves.group], moves.to)
        useful = np.flatnonzero(helpful(effects))
        kinds, kind = group_rows(effects[useful].T, len(useful))
        # Of a group's moves with one effect, the shortest stands for all.
        pair = moves.group[useful] * len(kinds) + kind
        order = np.lexsort([swaps[useful], pair])
        nearest = order[np.diff(pair[order], prepend=-1) > 0]
        kept, kind, effects = useful[nearest], kind[nearest], effects[useful[kinds]]
        group = moves.group[kept]
        new_group = np.diff(group, prepend=-1) > 0
        selection = Selection(
            effects=effects,
            kind=kind,
            item=new_group.cumsum() - 1,
            cost=multiply(self.price[group], swaps[kept]),
            count=self.count[group[new_group]],
            weight=None if self.voters.uniform else self.weight[group],
            row_min=limits(self.constraints.needs),
            row_max=unlimited(len(self.constraints)),
        )

        def changes(choice: Choice) -> Changes:
            return self._changes(group[choice.options], moves.to[kept[choice.options]], choice.times, fine)

        return Reduction(selection, changes)

    def _changes(self, group: Ints, to: Ints, times: Ints, fine: int) -> Changes:
        """Lay each group's voters in a line, and give each move the next stretch of it."""
        election = self.voters.election
        touched = np.flatnonzero(np.isin(self._group, group))
        touched = touched[np.argsort(self._group[touched], kind="stable")]
        constraints = self.voters.active[touched]
        marks, given = prefix_sums(multiply(election.count[constraints], fine)), prefix_sums(times)
        first, last = (
            marks[np.searchsorted(self._group[touched], group, side)] for side in ("left", "right")
        )
        ends = np.minimum(first + given[1:] - given[np.searchsorted(group, group)], last)
        starts = np.maximum(ends - times, first)
        cuts = merged(marks, starts, ends)
        move = np.searchsorted(ends, cuts[:-1], "right")
        used = move < len(ends)
        used[used] = starts[move[used]] <= cuts[:-1][used]
        row = constraints[np.searchsorted(marks[1:], cuts[:-1][used], "right")]
        other_order = self.others[election.ballots.order[election.ballot[row]][:, self.others].argsort(1)]
        return Changes(row, np.diff(cuts)[used], self.written(to[move[used]], other_order))


def swap_distances(old: Ints, new: Ints) -> Ints:
    """The swaps between placements: named pairs that turn over, and the others whom each named one passes."""
    swaps = np.zeros(len(old), np.int64)
    for i in range(old.shape[1]):
        was_ahead, is_ahead = old < old[:, [i]], new < new[:, [i]]
        swaps += (was_ahead & ~is_ahead).sum(1)
        swaps += np.abs(old[:, i] - was_ahead.sum(1) - new[:, i] + is_ahead.sum(1))
    return swaps
