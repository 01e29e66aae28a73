"""Join the voters who may be bribed to a supply of new ballots."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from fewfold.core.arrays import Ints, dot, filled, multiply, prefix_sums, total, whole
from fewfold.core.sparse import Sparse
from fewfold.elections.actions.action import (
    Electorate,
    Reduction,
    merged,
    one_option_each,
    same_ballot,
    unlimited,
)
from fewfold.elections.changes import Changes
from fewfold.elections.constraints import Constraints
from fewfold.elections.new_ballots.formulation import Cast, Supply
from fewfold.engine.program import limits
from fewfold.engine.selection.selection import Choice, Extra, Selection


@dataclass(frozen=True, eq=False)
class Market:
    """`effects` has, for each of the election's ballots, what rewriting it to the supply's base adds."""

    voters: Electorate
    constraints: Constraints
    supply: Supply
    effects: Ints

    def reduction(self, apart: Sequence[int] = (), *, mixtures: bool = False) -> Reduction:
        """Voters with a weight in `apart` get a copy of the supply for that weight.

        The others share one copy in units of weight, as though a voter could split its ballot. That is exact
        for weights of 1 and for the linear bound, and a relaxation otherwise.

        With `mixtures` the linear bound also holds for ballots that only a mixture of the supply's matches.
        Their effects need not share the supply's common factor, so no row's need may be rounded up to it.
        """
        voters, supply, r = self.voters, self.supply, len(self.constraints)
        if not len(supply.ballots) and not mixtures:
            return one_option_each(voters, self.constraints, self.effects, same_ballot(supply.base))
        row, effects = voters.active, self.effects
        weight, count, kind = voters.weight[row], voters.election.count[row], voters.election.ballot[row]
        copy = self._copies(weight, apart)
        pooled = copy == 0
        sizes = [
            dot(weight[pooled], count[pooled]),
            *(total(count[copy == i + 1]) for i in range(len(apart))),
        ]

        # After the rows proper comes one per copy: it hands out no more ballots than it has voters for.
        lines, columns = supply.balance.shape
        flagged = np.column_stack([effects, np.ones(len(effects), np.int8)])
        if apart:
            flagged = np.concatenate([flagged, np.column_stack([effects, np.zeros(len(effects), np.int8)])])
            kind = np.where(pooled, kind, kind + len(effects))
        gain, balance, entries = Sparse.from_columns(supply.effects), supply.balance, []
        for i, factor in enumerate([1, *apart]):
            entries += [
                (gain.row, gain.column + i * columns, multiply(gain.value, factor)),
                (filled(r + i, columns), np.arange(columns) + i * columns, -supply.ballots),
                (balance.row + r + len(sizes) + i * lines, balance.column + i * columns, balance.value),
            ]
        upper = np.repeat(whole(sizes), columns)
        if mixtures:
            # A column that takes 1 from each row leaves the engine no common factor to round to.
            entries.append((np.arange(r), filled(len(upper), r), filled(-1, r)))
            upper = np.append(upper, 1)
        shape = (r + len(sizes) * (1 + lines), len(upper))
        matrix = Sparse.from_entries(shape, *map(np.concatenate, zip(*entries, strict=True)))
        equal = [0 if exactly else np.inf for exactly in supply.equal.tolist()]
        selection = Selection(
            effects=flagged,
            kind=kind,
            cost=voters.price[row],
            count=count,
            weight=None if voters.uniform else weight,
            link=np.where(pooled, -1, r + copy) if apart else None,
            row_min=limits([*self.constraints.needs, *[0] * (shape[0] - r)]),
            row_max=limits([*unlimited(r + len(sizes)), *equal * len(sizes)]),
            extra=Extra(np.zeros(shape[1], np.int64), matrix, upper),
        )

        def changes(choice: Choice) -> Changes:
            parts = []
            for i in range(len(sizes)):
                own = copy[choice.options] == i
                cast = supply.cast(choice.extra[i * columns : (i + 1) * columns].tolist())
                parts.append(self._deal(row[choice.options[own]], choice.times[own], cast, by_weight=i == 0))
            return Changes.join(parts)

        return Reduction(selection, changes)

    @staticmethod
    def _copies(weight: Ints, apart: Sequence[int]) -> Ints:
        """For each weight, its place in the rising list `apart`, counted from 1; 0 if it is not there."""
        if not apart:
            return np.zeros(len(weight), np.int64)
        listed = whole(apart)
        place = np.searchsorted(listed, weight).clip(max=len(listed) - 1)
        return np.where(listed[place] == weight, place + 1, 0)

    def _deal(self, row: Ints, times: Ints, cast: Cast, by_weight: bool) -> Changes:
        """Hand the ballots out in turn, heaviest voters first, and then the base.

        Where the amounts are weights, each ballot's share ends at the nearest whole voter.
        """
        lines = np.concatenate([cast[0], self.supply.base[None]])
        ends, voters = prefix_sums(whole(cast[1]))[1:], prefix_sums(times)
        if by_weight and not self.voters.uniform and len(row):
            order = np.argsort(-self.voters.weight[row], kind="stable")
            row, times = row[order], times[order]
            weight, voters = self.voters.weight[row], prefix_sums(times)
            carried = prefix_sums(multiply(weight, times))
            within = (np.searchsorted(carried, ends, side="right") - 1).clip(max=len(row) - 1)
            ends = voters[within] + (ends - carried[within] + weight[within] // 2) // weight[within]
        cuts = merged(voters, np.minimum(ends, voters[-1:]))
        voter, ballot = (np.searchsorted(marks, cuts[:-1], side="right") for marks in (voters[1:], ends))
        return Changes(row[voter], np.diff(cuts), lines[ballot])
