"""What can be bought, as an instant-runoff count sees it: weight taken off some piles and put on others."""

import math
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from fewfold.core.arrays import Ints, add, dot, filled, multiply, sum_by
from fewfold.core.grouping import group_rows
from fewfold.elections.ballots import Ballots, close_gaps
from fewfold.elections.changes import Changes
from fewfold.elections.irv.comparisons import Comparison
from fewfold.elections.irv.ranked_profile import (
    RankedProfile,
    Ranking,
    among,
    as_lists,
    contenders_priority,
    marked,
    preferences,
    stacked,
)
from fewfold.elections.irv.tally_cache import TallyCache
from fewfold.elections.manipulation import ManipulationProblem
from fewfold.engine.disjunctive.logic import Inequality


@dataclass(frozen=True, eq=False)
class Choice:
    """Option `option[i]` is taken `times[i]` times, with `rankings[cast[i]]` where ballots are free."""

    option: Ints
    times: Ints
    cast: Ints
    rankings: list[Ranking]


class ChangeOptions:
    """Option o moves `weight[o]` from line `old[o]` of the piles to line `new[o]`, for `cost[o]`.

    The last line is blank, and stands for no ballot. Where the menu's ballots are free, each option also
    puts one in. The options of row r are taken at most `count[r]` times in all.

    The piles, and all of the search, know only the contenders, and number them from 0.
    `Changes` and inequalities have the election's own numbers.
    """

    def __init__(self, manipulation: ManipulationProblem) -> None:
        election, voters, menu = (
            manipulation.election,
            manipulation.action.voters.election,
            manipulation.action.voter_options(),
        )
        self.manipulation, self.menu = manipulation, menu
        self._contenders, self._field_size = election.precedence.contenders, len(election.candidates)
        self._max_ranks, m = election.rank_limit, len(self._contenders)
        scale = math.lcm(election.weight.scale, voters.weight.scale)
        self._row_weight, self._row_line = voters.weight.in_units_of(scale), voters.ballot
        self.row, self.cost, self.count = menu.row, menu.cost, voters.count
        self.weight = self._row_weight[menu.row]
        listed = [] if menu.to is None else [self._lists(menu.to)]
        lists = stacked([self._lists(election.ballots), *listed, as_lists([()], m)], m)
        member, self._line = group_rows(lists.T, len(lists))  # in this order a blank list comes last
        support = multiply(election.support, scale // election.weight.scale)
        weight = sum_by(self._line[: len(support)], support, len(member))
        self.piles = RankedProfile(m, lists[member], weight, contenders_priority(election.precedence))
        self.today = TallyCache(self.piles)
        nothing = np.full(len(menu.row), len(member) - 1)
        self.old = self._line[voters.ballot[menu.row]] if menu.takes else nothing
        self.new = nothing if menu.move is None else self._line[len(support) + menu.move]
        self.takes, self.puts = menu.takes, menu.free or menu.to is not None

    def _lists(self, tiers: Ints | Ballots) -> Ints:
        return among(preferences(tiers), self._contenders, self._field_size)

    def inequality(self, lead: Comparison) -> Inequality:
        return lead.inequality(None if self.piles.m == self._field_size else self._contenders)

    @cached_property
    def unit(self) -> int:
        """The largest weight that divides every option's."""
        return int(np.gcd.reduce(self.weight, initial=0)) or 1

    @cached_property
    def supply(self) -> int:
        """No purchase moves more weight than this."""
        return dot(self.weight, self.count[self.row])

    @cached_property
    def grade(self) -> Ints:
        """A number that options of equal cost and weight share."""
        return group_rows([self.cost, self.weight], len(self.cost))[1]

    def allows(self, purchase: Choice) -> bool:
        return bool((sum_by(self.row[purchase.option], purchase.times, len(self.count)) <= self.count).all())

    def difference(self, purchase: Choice) -> RankedProfile:
        """What the purchase adds to the piles, with free ballots as far as they are ranked."""
        m, lines, option = self.piles.m, len(self.piles.lists), purchase.option
        moved = multiply(self.weight[option], purchase.times)
        weight = sum_by(self.new[option], moved, lines) - sum_by(self.old[option], moved, lines)
        kept = RankedProfile(m, self.piles.lists, weight).without_empty()
        if not self.menu.free:
            return kept
        return kept.plus(as_lists(purchase.rankings, m), sum_by(purchase.cast, moved, len(purchase.rankings)))

    def changes(self, purchase: Choice) -> Changes:
        """A free ballot that must be complete goes on in the order of the voter's own.

        One that is too long for the law is cut, so it may not do what it was bought for.
        """
        menu, row, m = self.menu, self.row[purchase.option], self._field_size
        to = np.zeros((len(row), m), np.int8)
        if menu.to is not None and menu.move is not None:
            to = menu.to[menu.move[purchase.option]]
        elif menu.free:
            places = np.zeros((len(purchase.rankings), m), np.int64)
            for line, ranking in zip(places, purchase.rankings, strict=True):
                ranked = [self._contenders[one] for one in ranking[: self._max_ranks]]
                line[ranked] = np.arange(1, len(ranked) + 1)
            to = close_gaps(places)[purchase.cast]
            if menu.complete:
                own = Ballots(self.manipulation.action.voters.election.tiers[self._row_line[row]]).order
                to = _strict(np.where(to > 0, to, own + np.int64(m)))
        return Changes(row, purchase.times, to)

    def confined(self, changes: Changes, ending: Ranking, nested: bool) -> Changes:
        """The same changes, with free ballots that help nobody outside the ending.

        No lead of that ending suffers by it. If the leads are `nested`, the ballots also end in the winner,
        where they have a rank to spare.
        """
        if not (self.menu.free and self.menu.exact):
            return changes
        m, to = self._field_size, changes.to.astype(np.int64)
        inside, winner = marked((self._contenders[one] for one in ending), m), self._contenders[ending[-1]]
        if self.menu.complete:
            return replace(changes, to=_strict(np.where(to > 0, to, m) + m * ~inside))
        to *= inside
        if nested:
            to[to[:, winner] == 0, winner] = m + 1
            to[to > to[:, [winner]]] = 0
        to = close_gaps(to)
        if self._max_ranks is not None:
            to[to > self._max_ranks] = 0
        return replace(changes, to=to)

    def moved(self, changes: Changes) -> RankedProfile:
        """What the changes add to the piles."""
        piles, weight = self.piles, multiply(self._row_weight[changes.row], changes.count)
        line = (
            self._line[self._row_line[changes.row]]
            if self.takes
            else filled(len(piles.lists) - 1, len(weight))
        )
        member, group = group_rows(changes.to.T, len(changes))
        taken = replace(piles, weight=-sum_by(line, weight, len(piles.lists)))
        return taken.plus(self._lists(changes.to[member]), sum_by(group, weight, len(member)))

    def after(self, changes: Changes) -> RankedProfile:
        """The piles once the changes are made."""
        moved, lines = self.moved(changes), len(self.piles.lists)
        weight = add(moved.weight, np.concatenate([self.piles.weight, filled(0, len(moved.lists) - lines)]))
        counted = (weight != 0) & (moved.lists[:, 0] < moved.m)
        return RankedProfile(moved.m, moved.lists[counted], weight[counted], moved.priority)


def _strict(places: Ints) -> Ints:
    """Complete strict rankings in the order of these places."""
    return close_gaps(np.argsort(np.argsort(places, axis=1, kind="stable"), axis=1) + 1)
