"""The rule itself."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np

from fewfold.elections.ballots import Election
from fewfold.elections.irv.count import TieBreaks
from fewfold.elections.irv.piles import Piles, marked, preferences
from fewfold.elections.irv.rounds import describe
from fewfold.elections.rules.protocol import Count, Goal
from fewfold.numbers import ratio

if TYPE_CHECKING:
    from fewfold.elections.campaign import Campaign
    from fewfold.elections.changes import Changes
    from fewfold.engine.program import Outcome
    from fewfold.engine.run import Run


@dataclass(frozen=True)
class InstantRunoff:
    """One weakest candidate goes out per round. Whoever wins under some tie-break is a winner.

    Without `cheap_bounds` the search prunes by linear programs alone, which benchmarks compare with.
    """

    cheap_bounds: bool = True
    name = "irv"

    def count(self, election: Election) -> Count:
        piles = _piles(election)
        firsts = piles.tallies(np.ones(piles.m, bool))[:-1].tolist()
        tie_breaks = TieBreaks(piles)
        won = tie_breaks.winners()
        scores = [ratio(votes, election.weight.scale) for votes in firsts]
        return Count(won, scores, details=_rounds(election, tie_breaks, won[:1]))

    def explain(self, election: Election, favour: Sequence[int]) -> dict[str, Any]:
        """The rounds under a tie-break that elects one of `favour`, if any does."""
        return _rounds(election, TieBreaks(_piles(election)), favour)

    def search(self, campaign: "Campaign", goal: Goal, run: "Run", limit: int | None) -> "Outcome[Changes]":
        from fewfold.elections.irv.aim import Aim
        from fewfold.elections.irv.offer import Offer
        from fewfold.elections.irv.search import Search

        aim = Aim.of(goal, len(campaign.election.candidates))
        return Search(Offer(campaign), aim, run, limit, self.cheap_bounds).solve()


def _piles(election: Election) -> Piles:
    """A lone candidate is the one whom a blank ballot leaves out, and so has its vote."""
    tiers = election.tiers if len(election.candidates) > 1 else np.ones_like(election.tiers)
    return Piles(len(election.candidates), preferences(tiers), election.support).without_empty()


def _rounds(election: Election, tie_breaks: TieBreaks, favour: Sequence[int]) -> dict[str, Any]:
    piles = tie_breaks.piles
    order = tie_breaks.electing(marked(favour, piles.m)) or tie_breaks.any_order()
    return {"rounds": describe(piles, order, election.candidates, election.weight.scale)}
