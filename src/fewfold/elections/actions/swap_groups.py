"""Swap bribery as a selection, over the candidates whom the constraints name.

The other candidates may as well keep their order, since exchanging two of them has a cost and no effect. So a
ranking is given by the positions, from 0, of the named candidates. Voters who agree on those, and on price
and weight, form one group.

In: the voters, the constraints, and the `SwapColumns` to choose from.
Out: a `Reduction` to a selection.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from fewfold.core.arrays import Ints, multiply, prefix_sums, sum_by
from fewfold.core.grouping import group_rows
from fewfold.elections.actions.action import Electorate, Reduction, helpful, merge_sorted, no_upper_limits
from fewfold.elections.ballots import tier_type
from fewfold.elections.changes import Changes
from fewfold.elections.constraints import Constraints
from fewfold.elections.tallies import Custom
from fewfold.engine.program import limits
from fewfold.engine.selection.selection import Choice, Selection


@dataclass(frozen=True, eq=False)
class SwapColumns:
    """In column c, a voter of `group[c]` moves the named candidates to the positions `to[c]`."""

    group: Ints
    to: Ints

    def __len__(self) -> int:
        return len(self.group)

    def union(self, *others: "SwapColumns") -> "SwapColumns":
        """Without repeats, in order of group."""
        group, to = (
            np.concatenate([getattr(part, key) for part in (self, *others)]) for key in ("group", "to")
        )
        member, _ = group_rows([group, *to.T], len(group))
        return SwapColumns(group[member], to[member])


class SwapGroups:
    """The voters, grouped by the named candidates' positions, by price and by weight.

    `positions`, `price`, `weight` and `count` have an entry for each group. `m` is the number of candidates.
    """

    def __init__(self, voters: Electorate, constraints: Constraints) -> None:
        election, active = voters.election, voters.active
        self.voters, self.constraints, self.m = voters, constraints, len(election.candidates)
        self.has_custom_tally = any(isinstance(tally, Custom) for tally in constraints.tallies)
        self.named = list(range(self.m)) if self.has_custom_tally else constraints.named
        self.others = np.setdiff1d(np.arange(self.m), self.named)
        positions = election.ballots.order[:, self.named] - 1
        _, seen_as = group_rows(positions.T, len(positions))
        keys = [seen_as[election.ballot[active]], voters.price[active], voters.weight[active]]
        member, self._group = group_rows(keys, len(active))
        row = active[member]
        self.positions, self.price, self.weight = (
            positions[election.ballot[row]],
            voters.price[row],
            voters.weight[row],
        )
        self.count = sum_by(self._group, election.count[active], len(member))

    def __len__(self) -> int:
        return len(self.count)

    @cached_property
    def effects(self) -> Ints:
        return self._effects(self.positions)

    def as_tiers(self, positions: Ints, other_order: Ints | None = None) -> Ints:
        """Whole rankings from the named candidates' positions. `other_order` lists the others, best first."""
        lines = np.zeros((len(positions), self.m), tier_type(self.m))
        lines[:, self.named] = positions + 1
        free = np.ones(lines.shape, bool)
        np.put_along_axis(free, positions, False, axis=1)
        free_positions = np.nonzero(free)[1].reshape(len(positions), len(self.others)) + 1
        np.put_along_axis(
            lines, self.others[None] if other_order is None else other_order, free_positions, axis=1
        )
        return lines

    def _effects(self, positions: Ints) -> Ints:
        member, same = group_rows(positions.T, len(positions))
        return self.constraints.effects(self.as_tiers(positions[member]))[same]

    def shifts_of(self, index: int, up: bool) -> SwapColumns:
        """The columns that move one named candidate by every distance."""
        own = self.positions[:, index, None]
        group, target = np.nonzero(np.arange(self.m) < own if up else np.arange(self.m) > own)
        old, start, end = self.positions[group], own[group], target[:, None]
        to = old.copy()
        to[(end <= old) & (old < start)] += 1  # passed on the way up
        to[(start < old) & (old <= end)] -= 1  # passed on the way down
        to[:, index] = target
        return SwapColumns(group, to)

    def reduction(self, columns: SwapColumns, *, scale: int = 1) -> Reduction:
        """The columns must be in order of group. The solution will count voters in units of 1 / `scale`."""
        effects = self._effects(columns.to) - self.effects[columns.group]
        swaps = swap_distances(self.positions[columns.group], columns.to)
        useful = np.flatnonzero(helpful(effects))
        kinds, kind = group_rows(effects[useful].T, len(useful))
        # Of a group's columns with the same effects, only the one with the fewest swaps is kept.
        pair = columns.group[useful] * len(kinds) + kind
        order = np.lexsort([swaps[useful], pair])
        nearest = order[np.diff(pair[order], prepend=-1) > 0]
        kept, kind, effects = useful[nearest], kind[nearest], effects[useful[kinds]]
        group = columns.group[kept]
        new_group = np.diff(group, prepend=-1) > 0
        selection = Selection(
            effects=effects,
            kind=kind,
            item=new_group.cumsum() - 1,
            cost=multiply(self.price[group], swaps[kept]),
            count=self.count[group[new_group]],
            weight=None if self.voters.unweighted else self.weight[group],
            row_min=limits(self.constraints.needs),
            row_max=no_upper_limits(len(self.constraints)),
        )

        def changes(choice: Choice) -> Changes:
            return self._changes(group[choice.options], columns.to[kept[choice.options]], choice.times, scale)

        return Reduction(selection, changes)

    def _changes(self, group: Ints, to: Ints, times: Ints, scale: int) -> Changes:
        """Turn groups back into rows: line up each group's voters, and give each column the next stretch."""
        election = self.voters.election
        touched = np.flatnonzero(np.isin(self._group, group))
        touched = touched[np.argsort(self._group[touched], kind="stable")]
        rows = self.voters.active[touched]
        marks, given = prefix_sums(multiply(election.count[rows], scale)), prefix_sums(times)
        first, last = (
            marks[np.searchsorted(self._group[touched], group, side)] for side in ("left", "right")
        )
        ends = np.minimum(first + given[1:] - given[np.searchsorted(group, group)], last)
        starts = np.maximum(ends - times, first)
        cuts = merge_sorted(marks, starts, ends)
        column = np.searchsorted(ends, cuts[:-1], "right")
        used = column < len(ends)
        used[used] = starts[column[used]] <= cuts[:-1][used]
        row = rows[np.searchsorted(marks[1:], cuts[:-1][used], "right")]
        other_order = self.others[election.ballots.order[election.ballot[row]][:, self.others].argsort(1)]
        return Changes(row, np.diff(cuts)[used], self.as_tiers(to[column[used]], other_order))


def swap_distances(old: Ints, new: Ints) -> Ints:
    """The fewest swaps that take the named candidates from one set of positions to another.

    That is the named pairs that change order, plus the other candidates whom each named one passes.
    """
    swaps = np.zeros(len(old), np.int64)
    for i in range(old.shape[1]):
        was_ahead, is_ahead = old < old[:, [i]], new < new[:, [i]]
        swaps += (was_ahead & ~is_ahead).sum(1)
        swaps += np.abs(old[:, i] - was_ahead.sum(1) - new[:, i] + is_ahead.sum(1))
    return swaps
