"""The integer program of bribery: which voters to bribe, and which new ballots they cast.

In: the voters, the constraints, and a `BallotFormulation` of the possible new ballots.
Out: a `Reduction` to a selection.

Bribing a voter is an option, whose effect is that of changing to the formulation's base ballot. Extra integer
columns then turn base ballots into other ballots, and a linking constraint allows no more of them than there
are bribed voters. So the size of the program is the sum of voters and ballots, not their product.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from fewfold.core.arrays import Ints, dot, filled, multiply, prefix_sums, total, whole
from fewfold.core.sparse import Sparse
from fewfold.elections.actions.action import (
    Electorate,
    Reduction,
    merge_sorted,
    no_upper_limits,
    one_option_each,
    same_ballot,
)
from fewfold.elections.changes import Changes
from fewfold.elections.constraints import Constraints
from fewfold.elections.new_ballots.formulation import BallotFormulation, CountedBallots
from fewfold.engine.program import limits
from fewfold.engine.selection.selection import Choice, Extra, Selection


@dataclass(frozen=True, eq=False)
class BriberyProgram:
    """`base_gains` has the effects of rewriting each of the election's ballots to the base ballot."""

    voters: Electorate
    constraints: Constraints
    formulation: BallotFormulation
    base_gains: Ints

    def reduction(self, separate: Sequence[int] = (), *, mixtures: bool = False) -> Reduction:
        """Voters with a weight in `separate` get a copy of the formulation's columns for that weight.

        The others share one copy in units of weight, as though a voter could split its ballot. That is exact
        for weights of 1 and for the linear bound, and a relaxation otherwise.

        With `mixtures`, the linear bound also holds for any ballot that is a mixture of the formulation's.
        Such a ballot's effects need not share the columns' common factor, so no need may be rounded up to it.
        """
        voters, formulation, size = self.voters, self.formulation, len(self.constraints)
        if not formulation.has_choices and not mixtures:
            return one_option_each(voters, self.constraints, self.base_gains, same_ballot(formulation.base))
        row, effects = voters.active, self.base_gains
        weight, count, kind = voters.weight[row], voters.election.count[row], voters.election.ballot[row]
        copy = self._copies(weight, separate)
        shares = copy == 0
        capacities = [
            dot(weight[shares], count[shares]),
            *(total(count[copy == i + 1]) for i in range(len(separate))),
        ]

        # The program's rows are the constraints, a linking row for each copy, and each copy's balance rows.
        # A voter of the shared copy adds its weight to the first linking row. Another adds 1 to its own.
        balance_rows, columns = formulation.balance.shape
        option_effects = np.column_stack([effects, np.ones(len(effects), np.int8)])
        if separate:
            option_effects = np.concatenate(
                [option_effects, np.column_stack([effects, np.zeros(len(effects), np.int8)])]
            )
            kind = np.where(shares, kind, kind + len(effects))
        gain, balance, entries = Sparse.from_columns(formulation.effects), formulation.balance, []
        for i, factor in enumerate([1, *separate]):
            entries += [
                (gain.row, gain.column + i * columns, multiply(gain.value, factor)),
                (filled(size + i, columns), np.arange(columns) + i * columns, -formulation.ballots),
                (
                    balance.row + size + len(capacities) + i * balance_rows,
                    balance.column + i * columns,
                    balance.value,
                ),
            ]
        upper = np.repeat(whole(capacities), columns)
        if mixtures:
            # A column that takes 1 from each constraint leaves the engine no common factor to round to.
            entries.append((np.arange(size), filled(len(upper), size), filled(-1, size)))
            upper = np.append(upper, 1)
        shape = (size + len(capacities) * (1 + balance_rows), len(upper))
        matrix = Sparse.from_entries(shape, *map(np.concatenate, zip(*entries, strict=True)))
        equal = [0 if exactly else np.inf for exactly in formulation.equal.tolist()]
        selection = Selection(
            effects=option_effects,
            kind=kind,
            cost=voters.price[row],
            count=count,
            weight=None if voters.unweighted else weight,
            link=np.where(shares, -1, size + copy) if separate else None,
            row_min=limits([*self.constraints.needs, *[0] * (shape[0] - size)]),
            row_max=limits([*no_upper_limits(size + len(capacities)), *equal * len(capacities)]),
            extra=Extra(np.zeros(shape[1], np.int64), matrix, upper),
        )

        def changes(choice: Choice) -> Changes:
            parts = []
            for i in range(len(capacities)):
                own = copy[choice.options] == i
                ballots = formulation.decompose(choice.extra[i * columns : (i + 1) * columns].tolist())
                parts.append(
                    self._assign_ballots(
                        row[choice.options[own]], choice.times[own], ballots, by_weight=i == 0
                    )
                )
            return Changes.join(parts)

        return Reduction(selection, changes)

    @staticmethod
    def _copies(weight: Ints, separate: Sequence[int]) -> Ints:
        """For each weight, its place in the rising list `separate`, counted from 1; 0 if it is not there."""
        if not separate:
            return np.zeros(len(weight), np.int64)
        listed = whole(separate)
        place = np.searchsorted(listed, weight).clip(max=len(listed) - 1)
        return np.where(listed[place] == weight, place + 1, 0)

    def _assign_ballots(self, row: Ints, times: Ints, ballots: CountedBallots, by_weight: bool) -> Changes:
        """Hand the ballots out to the bribed voters in turn, heaviest first. The rest cast the base ballot.

        `by_weight` says that the ballots are counted in weight.
        Each ballot's share ends at the nearest whole voter.
        """
        tiers = np.concatenate([ballots[0], self.formulation.base[None]])
        ends, voters = prefix_sums(whole(ballots[1]))[1:], prefix_sums(times)
        if by_weight and not self.voters.unweighted and len(row):
            order = np.argsort(-self.voters.weight[row], kind="stable")
            row, times = row[order], times[order]
            weight, voters = self.voters.weight[row], prefix_sums(times)
            carried = prefix_sums(multiply(weight, times))
            within = (np.searchsorted(carried, ends, side="right") - 1).clip(max=len(row) - 1)
            ends = voters[within] + (ends - carried[within] + weight[within] // 2) // weight[within]
        cuts = merge_sorted(voters, np.minimum(ends, voters[-1:]))
        voter, ballot = (np.searchsorted(marks, cuts[:-1], side="right") for marks in (voters[1:], ends))
        return Changes(row[voter], np.diff(cuts), tiers[ballot])
