"""Instant runoff as a voting rule: the entry point to this package's count and search.

In: an election, or a manipulation problem with its goal. Out: the winners and rounds, or the cheapest change.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np

from fewfold.core.numbers import ratio
from fewfold.elections.ballots import Election
from fewfold.elections.irv.ranked_profile import (
    RankedProfile,
    contenders_priority,
    mask_of,
    ranking_table,
    restrict_table,
)
from fewfold.elections.irv.rounds import describe_rounds
from fewfold.elections.irv.tie_breaks import TieBreaks
from fewfold.elections.rules.protocol import AppliesLaw, Count, Goal

if TYPE_CHECKING:
    from fewfold.core.run import Run
    from fewfold.elections.changes import Changes
    from fewfold.elections.manipulation import ManipulationProblem
    from fewfold.engine.program import Outcome


@dataclass(frozen=True)
class InstantRunoff(AppliesLaw):
    """One weakest candidate goes out per round. Whoever wins under some tie-break is a winner.

    Without `round_bounds`, the search prunes by linear programs alone. Benchmarks compare with that.
    """

    round_bounds: bool = True
    name = "irv"

    def count(self, election: Election) -> Count:
        profile = _profile(election)
        first_preferences = profile.tallies(np.ones(profile.m, bool))[:-1].tolist()
        tie_breaks = _contenders_tie_breaks(election, profile)
        winners = [election.precedence.contenders[number] for number in tie_breaks.winners()]
        scores = [ratio(votes, election.weight.scale) for votes in first_preferences]
        return Count(winners, scores, details=_rounds(election, profile, tie_breaks, winners[:1]))

    def explain(self, election: Election, favour: Sequence[int]) -> dict[str, Any]:
        """The rounds under a tie-break that elects one of `favour`, if any does."""
        profile = _profile(election)
        return _rounds(election, profile, _contenders_tie_breaks(election, profile), favour)

    def search(
        self, manipulation: "ManipulationProblem", goal: Goal, run: "Run", limit: int | None
    ) -> "Outcome[Changes]":
        """The cheapest changes that reach the goal and cost at most `limit`."""
        # These load the solver, which a plain count does not need.
        from fewfold.elections.irv.branch_and_bound import SuffixBranchAndBound
        from fewfold.elections.irv.change_options import ChangeOptions
        from fewfold.elections.irv.winner_goal import WinnerGoal

        options, winner_goal = ChangeOptions(manipulation), WinnerGoal.of(goal, manipulation.election)
        return SuffixBranchAndBound(options, winner_goal, run, limit, self.round_bounds).solve()


def _profile(election: Election) -> RankedProfile:
    rankings, priority = ranking_table(election.ballots), election.precedence.priority
    return RankedProfile(len(election.candidates), rankings, election.support, priority).without_empty()


def _contenders_tie_breaks(election: Election, profile: RankedProfile) -> TieBreaks:
    """The count among the contenders, who are renumbered from 0."""
    contenders = election.precedence.contenders
    if len(contenders) == profile.m:
        return TieBreaks(profile)
    rankings = restrict_table(profile.rankings, contenders, profile.m)
    priority = contenders_priority(election.precedence)
    return TieBreaks(RankedProfile(len(contenders), rankings, profile.weight, priority))


def _rounds(
    election: Election, profile: RankedProfile, tie_breaks: TieBreaks, favour: Sequence[int]
) -> dict[str, Any]:
    contenders = election.precedence.contenders
    found = tie_breaks.electing(mask_of(favour, profile.m)[contenders]) or tie_breaks.any_tie_break()
    tie_break = [contenders[number] for number in found]
    return {"rounds": describe_rounds(profile, tie_break, election.candidates, election.weight.scale)}
