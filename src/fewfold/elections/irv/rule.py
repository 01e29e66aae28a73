"""The rule itself."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np

from fewfold.core.numbers import ratio
from fewfold.elections.ballots import Election
from fewfold.elections.irv.ranked_profile import (
    RankedProfile,
    among,
    contenders_priority,
    marked,
    preferences,
)
from fewfold.elections.irv.rounds import describe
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

    Without `cheap_bounds` the search prunes by linear programs alone, which benchmarks compare with.
    """

    cheap_bounds: bool = True
    name = "irv"

    def count(self, election: Election) -> Count:
        piles = _piles(election)
        firsts = piles.tallies(np.ones(piles.m, bool))[:-1].tolist()
        tie_breaks = _tie_breaks(election, piles)
        won = [election.precedence.contenders[number] for number in tie_breaks.winners()]
        scores = [ratio(votes, election.weight.scale) for votes in firsts]
        return Count(won, scores, details=_rounds(election, piles, tie_breaks, won[:1]))

    def explain(self, election: Election, favour: Sequence[int]) -> dict[str, Any]:
        """The rounds under a tie-break that elects one of `favour`, if any does."""
        piles = _piles(election)
        return _rounds(election, piles, _tie_breaks(election, piles), favour)

    def search(
        self, manipulation: "ManipulationProblem", goal: Goal, run: "Run", limit: int | None
    ) -> "Outcome[Changes]":
        from fewfold.elections.irv.branch_and_bound import SuffixBranchAndBound
        from fewfold.elections.irv.change_options import ChangeOptions
        from fewfold.elections.irv.winner_goal import WinnerGoal

        aim = WinnerGoal.of(goal, manipulation.election)
        return SuffixBranchAndBound(ChangeOptions(manipulation), aim, run, limit, self.cheap_bounds).solve()


def _piles(election: Election) -> RankedProfile:
    lists, priority = preferences(election.ballots), election.precedence.priority
    return RankedProfile(len(election.candidates), lists, election.support, priority).without_empty()


def _tie_breaks(election: Election, piles: RankedProfile) -> TieBreaks:
    """The count among the contenders, who are numbered from 0."""
    contenders = election.precedence.contenders
    if len(contenders) == piles.m:
        return TieBreaks(piles)
    lists = among(piles.lists, contenders, piles.m)
    return TieBreaks(
        RankedProfile(len(contenders), lists, piles.weight, contenders_priority(election.precedence))
    )


def _rounds(
    election: Election, piles: RankedProfile, tie_breaks: TieBreaks, favour: Sequence[int]
) -> dict[str, Any]:
    contenders = election.precedence.contenders
    tie_break = tie_breaks.electing(marked(favour, piles.m)[contenders]) or tie_breaks.any_order()
    order = [contenders[number] for number in tie_break]
    return {"rounds": describe(piles, order, election.candidates, election.weight.scale)}
