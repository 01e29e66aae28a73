"""Combinatorial lower bounds, which need no linear program: the weight that must move for single rounds.

They play the part of the scoring rules that Blom, Teague, Stuckey and Tidhar try before each linear program.
The largest of several bounds on weight is turned into a cost by the fractional knapsack bound.

In: the candidates of an elimination suffix. Out: a bound for each child of that suffix, all at once.
"""

from collections.abc import Sequence
from functools import lru_cache

import numpy as np

from fewfold.core.arrays import Ints, multiply, sum_by
from fewfold.elections.irv.change_options import ChangeOptions
from fewfold.elections.irv.comparisons import Standing
from fewfold.elections.irv.fractional_knapsack import FractionalKnapsack
from fewfold.elections.irv.ranked_profile import mask_of
from fewfold.elections.irv.rounded_profile import RoundedProfile
from fewfold.elections.irv.subset_table import SubsetTable
from fewfold.elections.irv.vote_gaps import weight_to_come_last, weight_to_outlast

# All orders of a suffix share their bounds, so these are cached. This many take about 100 MB.
_MAX_CACHED_BOUNDS = 2**20


class RoundBounds:
    """Bounds for a count in which ties go by `priority`. The `leading` candidates get a `SubsetTable`.

    A bound that is above the `cutoff` may be overstated.
    """

    def __init__(
        self,
        options: ChangeOptions,
        knapsack: FractionalKnapsack,
        priority: Sequence[int],
        leading: Sequence[int],
        cutoff: int | None,
    ) -> None:
        self._options, self._knapsack = options, knapsack
        self._profile = profile = RoundedProfile(options.profile, priority)
        self._first_preferences = sum_by(profile.rankings[:, 0], profile.low, profile.m + 1)[:-1]
        self._by_first_preferences = np.argsort(-self._first_preferences, kind="stable")
        affordable = (knapsack.most_weight(cutoff) >> profile.shift) + 1
        self._table = SubsetTable(profile, options, leading, affordable)
        self.of_children = lru_cache(_MAX_CACHED_BOUNDS // profile.m)(self._of_children)

    def _of_children(self, suffix: Standing) -> dict[int, float]:
        """For each outsider, a bound on the cost of its going out last before the suffix.

        For an empty suffix, that is a bound on the cost of its winning.
        """
        profile, options = self._profile, self._options
        members = np.array(sorted(suffix), np.int64)
        outsiders = np.setdiff1d(self._by_first_preferences, members, assume_unique=True)
        first_preferences = self._first_preferences[outsiders]
        outsider_votes, member_votes = self._votes_beside(members, outsiders)
        needed_lead = np.where(profile.priority[members] < profile.priority[outsiders, None], 1, 0)
        # The bounds below round up to whole units. If a unit is coarser than the true weights, part of one
        # may be enough, so they are lowered by a unit.
        allowance = 1 if profile.shift else 0

        # The outsider comes last in the round with just the members.
        comes_last = weight_to_come_last(outsider_votes + needed_lead - member_votes, options)
        # It and the members outlast the other outsiders.
        most_votes = np.hstack([outsider_votes + profile.error, member_votes]) + allowance
        outlasts = weight_to_outlast(first_preferences, most_votes, options)
        # Some order of the earlier rounds leads to the round with just the outsider and the members.
        earlier_rounds = self._table.weight_to_reach(members, outsiders)
        # In every child, each outsider comes last in some round, with at least its first preferences.
        all_go_out = weight_to_come_last(
            first_preferences[:, None] + needed_lead - member_votes, options
        ).max()

        weights = np.max([comes_last, outlasts, earlier_rounds], axis=0).clip(all_go_out)
        costs = self._knapsack.least_costs(multiply(weights - allowance, 1 << profile.shift))
        return dict(zip(outsiders.tolist(), costs, strict=True))

    def _votes_beside(self, members: Ints, outsiders: Ints) -> tuple[Ints, Ints]:
        """With each outsider in turn standing beside the members: its votes, rounded down, and theirs, up."""
        profile, columns = self._profile, len(members) + 1
        m, rankings = profile.m, profile.rankings
        # Each ballot's top member, as a column. The last column is for ballots that rank no member.
        top_place = mask_of([*members, m], m + 1)[rankings].argmax(axis=1)
        column = np.searchsorted(members, rankings[np.arange(len(rankings)), top_place])
        # An outsider who is ranked above that member takes the ballot away from it.
        ballot, place = np.nonzero(np.arange(rankings.shape[1]) < top_place[:, None])
        cell = rankings[ballot, place].astype(np.int64) * columns + column[ballot]
        taken = sum_by(cell, profile.low[ballot], m * columns).reshape(m, columns)[outsiders]
        return taken.sum(axis=1, keepdims=True), sum_by(column, profile.high, columns)[:-1] - taken[:, :-1]
