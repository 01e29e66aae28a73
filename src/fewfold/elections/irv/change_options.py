"""The changes that an action allows, restated as weight that moves between the rankings of a profile.

This is the only module of the search that knows the election's own ballots and candidate numbers.
The profile, and so the rest of the search, has only the contenders, renumbered from 0.

In: a manipulation problem.
Out: its options as arrays, and conversions from chosen options to `Changes` and to the changed profile.
"""

import math
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from fewfold.core.arrays import Ints, add, dot, filled, multiply, sum_by
from fewfold.core.grouping import group_rows
from fewfold.elections.ballots import Ballots, close_gaps
from fewfold.elections.changes import Changes
from fewfold.elections.irv.comparisons import TallyComparison
from fewfold.elections.irv.ranked_profile import (
    RankedProfile,
    Ranking,
    contenders_priority,
    mask_of,
    padded_table,
    ranking_table,
    restrict_table,
    stack_tables,
)
from fewfold.elections.irv.tally_cache import TallyCache
from fewfold.elections.manipulation import ManipulationProblem
from fewfold.engine.disjunctive.logic import Inequality


@dataclass(frozen=True, eq=False)
class ChosenOptions:
    """Option `option[i]` is taken `times[i]` times. If ballots are free, it casts `rankings[cast[i]]`."""

    option: Ints
    times: Ints
    cast: Ints
    rankings: list[Ranking]


class ChangeOptions:
    """Option o moves `weight[o]` from ranking `old[o]` of the profile to ranking `new[o]`, for `cost[o]`.

    It changes one voter of row `row[o]`. A *row* is here a group of equal voters, and row r has `count[r]`.
    The profile's last ranking is blank, and stands for no ballot.

    `removes` and `adds` say whether the action takes ballots out, and whether it puts ballots in.
    With `free_ballots`, each option also puts in a ranking of the search's choice, as a bribe does.
    Without `exact_costs`, the costs are only lower bounds, as they are for swaps.
    `unchanged` has the tallies before any change.
    """

    def __init__(self, manipulation: ManipulationProblem) -> None:
        election, voters = manipulation.election, manipulation.action.voters.election
        source = manipulation.action.voter_options()
        self.manipulation, self._source = manipulation, source
        self.removes, self.adds = source.takes, source.free or source.to is not None
        self.free_ballots, self.exact_costs = source.free, source.exact
        self._contenders, self._all_candidates = election.precedence.contenders, len(election.candidates)
        self._max_ranks = election.rank_limit

        scale = math.lcm(election.weight.scale, voters.weight.scale)
        self._row_weight, self._row_ballot = voters.weight.in_units_of(scale), voters.ballot
        self.row, self.cost, self.count = source.row, source.cost, voters.count
        self.weight = self._row_weight[source.row]

        # The profile has the distinct rankings among the cast ballots, those that can be put in, and a blank.
        m = len(self._contenders)
        tables = [self._table(election.ballots)]
        if source.to is not None:
            tables.append(self._table(source.to))
        table = stack_tables([*tables, padded_table([()], m)], m)
        member, self._ranking_of = group_rows(table.T, len(table))  # in this order the blank comes last
        support = multiply(election.support, scale // election.weight.scale)
        weight = sum_by(self._ranking_of[: len(support)], support, len(member))
        self.profile = RankedProfile(m, table[member], weight, contenders_priority(election.precedence))
        self.unchanged = TallyCache(self.profile)

        blank = np.full(len(source.row), len(member) - 1)
        self.old = self._ranking_of[voters.ballot[source.row]] if self.removes else blank
        self.new = blank if source.move is None else self._ranking_of[len(support) + source.move]

    def _table(self, tiers: Ints | Ballots) -> Ints:
        return restrict_table(ranking_table(tiers), self._contenders, self._all_candidates)

    def inequality(self, comparison: TallyComparison) -> Inequality:
        """The comparison in the election's own numbers."""
        return comparison.inequality(None if self.profile.m == self._all_candidates else self._contenders)

    @cached_property
    def weight_unit(self) -> int:
        """The largest weight that divides every option's."""
        return int(np.gcd.reduce(self.weight, initial=0)) or 1

    @cached_property
    def movable_weight(self) -> int:
        """No change moves more weight than this."""
        return dot(self.weight, self.count[self.row])

    @cached_property
    def cost_and_weight_class(self) -> Ints:
        """For each option, a number that it shares with those of equal cost and weight."""
        return group_rows([self.cost, self.weight], len(self.cost))[1]

    def has_voters_for(self, chosen: ChosenOptions) -> bool:
        return bool((sum_by(self.row[chosen.option], chosen.times, len(self.count)) <= self.count).all())

    def effect_of_options(self, chosen: ChosenOptions) -> RankedProfile:
        """What the options add to the profile. Free ballots are taken as they are, and not completed."""
        m, size, option = self.profile.m, len(self.profile.rankings), chosen.option
        moved = multiply(self.weight[option], chosen.times)
        weight = sum_by(self.new[option], moved, size) - sum_by(self.old[option], moved, size)
        effect = RankedProfile(m, self.profile.rankings, weight).without_empty()
        if not self.free_ballots:
            return effect
        return effect.plus(padded_table(chosen.rankings, m), sum_by(chosen.cast, moved, len(chosen.rankings)))

    def effect_of_changes(self, changes: Changes) -> RankedProfile:
        """What the changes add to the profile. Its first rankings are the profile's own."""
        size, weight = len(self.profile.rankings), multiply(self._row_weight[changes.row], changes.count)
        old = (
            self._ranking_of[self._row_ballot[changes.row]] if self.removes else filled(size - 1, len(weight))
        )
        removed = replace(self.profile, weight=-sum_by(old, weight, size))
        member, group = group_rows(changes.to.T, len(changes))
        return removed.plus(self._table(changes.to[member]), sum_by(group, weight, len(member)))

    def profile_after(self, changes: Changes) -> RankedProfile:
        effect = self.effect_of_changes(changes)
        appended = len(effect.rankings) - len(self.profile.rankings)
        weight = add(effect.weight, np.concatenate([self.profile.weight, filled(0, appended)]))
        counted = (weight != 0) & (effect.rankings[:, 0] < effect.m)
        return RankedProfile(effect.m, effect.rankings[counted], weight[counted], effect.priority)

    def changes(self, chosen: ChosenOptions) -> Changes:
        """The options as changes to the election.

        A free ballot that must be complete goes on in the order of the voter's own ballot.
        One that is too long for the law is cut. So the caller must recount to see what the changes do.
        """
        source, row, m = self._source, self.row[chosen.option], self._all_candidates
        to = np.zeros((len(row), m), np.int8)
        if source.to is not None and source.move is not None:
            to = source.to[source.move[chosen.option]]
        elif self.free_ballots:
            tiers = np.zeros((len(chosen.rankings), m), np.int64)
            for ballot, ranking in zip(tiers, chosen.rankings, strict=True):
                ranked = [self._contenders[one] for one in ranking[: self._max_ranks]]
                ballot[ranked] = np.arange(1, len(ranked) + 1)
            to = close_gaps(tiers)[chosen.cast]
            if source.complete:
                own = Ballots(self.manipulation.action.voters.election.tiers[self._row_ballot[row]]).order
                to = _strict_tiers(np.where(to > 0, to, own + np.int64(m)))
        return Changes(row, chosen.times, to)

    def confined_to(self, suffix: Ranking, changes: Changes, *, end_with_winner: bool) -> Changes:
        """The same changes, with free ballots that help no outsider of the suffix.

        Every comparison of the suffix still holds, and the outsiders are more likely to go out first.
        With `end_with_winner`, a ballot that may be partial ends in the suffix's winner, if it has a rank to
        spare. That is safe only where no comparison asks for the winner to be behind.
        """
        if not (self.free_ballots and self.exact_costs):
            return changes
        m, to = self._all_candidates, changes.to.astype(np.int64)
        is_outsider = ~mask_of((self._contenders[one] for one in suffix), m)
        if self._source.complete:
            places = np.where(to > 0, to, m)
            places[:, is_outsider] += m
            return replace(changes, to=_strict_tiers(places))
        to[:, is_outsider] = 0
        if end_with_winner:
            winner = self._contenders[suffix[-1]]
            to[to[:, winner] == 0, winner] = m + 1
            to[to > to[:, [winner]]] = 0
        to = close_gaps(to)
        if self._max_ranks is not None:
            to[to > self._max_ranks] = 0
        return replace(changes, to=to)


def _strict_tiers(places: Ints) -> Ints:
    """Complete strict ballots that rank the candidates by these places, and equal places by number."""
    return close_gaps(np.argsort(np.argsort(places, axis=1, kind="stable"), axis=1) + 1)
