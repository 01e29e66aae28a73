"""The rule `stv`: it joins the count to the questions, and refuses what is not supported."""

from collections import Counter
from dataclasses import dataclass
from itertools import takewhile
from typing import Any

from fewfold.core.errors import InputError
from fewfold.elections.ballots import Election, spell_out
from fewfold.elections.changes import Changes
from fewfold.elections.recheck import require
from fewfold.elections.rules.protocol import AppliesLaw, Count, Goal, require_few_candidates
from fewfold.elections.stv.count import UNIT, Ranking, ScottishCount
from fewfold.elections.stv.stages import describe

# Each stage lists every tally, so the stages grow with the square of the field.
_MAX_COUNTED_CANDIDATES = 1_000
# The search keeps tables of every pair of candidates, and counts once or more for each pair.
_MAX_SEARCHED_CANDIDATES = 200
# The search holds tallies in 64 bits, and multiplies them by the value of a paper.
_MAX_SEARCHED_BALLOTS = 900_000_000


@dataclass(frozen=True)
class SingleTransferableVote(AppliesLaw):
    """The count of Scottish local elections. Whoever wins under some drawing of lots is a winner."""

    seats: int
    name = "stv"

    def count(self, election: Election) -> Count:
        count = self._count_of(election)
        endings = list(count.endings())
        outcomes = [ending.winners for ending in endings]
        first_stage = endings[0].stage.history()[0]
        return Count(
            winners=sorted(frozenset.union(*outcomes)),
            scores=[first_stage.tallies[c] // UNIT for c in range(len(election.candidates))],
            outright=sorted(frozenset.intersection(*outcomes)),
            details=describe(count, endings[0], election.candidates),
        )

    def explain_goal(self, election: Election, goal: Goal) -> dict[str, Any]:
        """The stages under a drawing of lots that shows the goal reached, if any does."""
        count = self._count_of(election)
        shown = max(
            count.endings(),
            key=lambda ending: (
                (goal.candidate in ending.winners) == goal.win,
                not ending.winners.isdisjoint(goal.challengers),
            ),
        )
        return describe(count, shown, election.candidates)

    def require_allowed(self, election: Election, action: str) -> None:
        """Refuse a search for anything but the number of ballots to rewrite."""
        if action != "bribe":
            raise InputError(
                f"the rule stv does not support --by {action}, only rewriting ballots. Use --by bribe."
            )
        for what, amounts in (("weight", election.weight), ("price", election.price)):
            if ((amounts.units != amounts.scale) & (election.count > 0)).any():
                raise InputError(
                    f"the rule stv counts each rewritten ballot as 1, and some voters have a {what} other "
                    f"than 1. Leave out the {what}s."
                )
        if election.rank_limit is not None:
            raise InputError("the rule stv cannot keep new ballots within --max-ranks. Leave it out.")
        require_few_candidates(election, _MAX_SEARCHED_CANDIDATES, self.name)
        if election.voters > _MAX_SEARCHED_BALLOTS:
            raise InputError(
                f"changes under stv can be searched for up to {_MAX_SEARCHED_BALLOTS:,} ballots, and this "
                f"election has {election.voters:,}. Check its counts."
            )

    def check_changes(self, election: Election, changes: Changes) -> None:
        """Raise `NotAllowed` unless valid ballots are rewritten as valid ones, so that the quota stays."""
        old = election.tiers[election.ballot[changes.row]]
        require((old == 1).sum(1) == 1, "rewrites a ballot that has no first preference")
        require((changes.to == 1).sum(1) == 1, "gives a ballot no first preference")

    def _count_of(self, election: Election) -> ScottishCount:
        m = len(election.candidates)
        if m > _MAX_COUNTED_CANDIDATES:
            raise InputError(
                f"the rule stv counts up to {_MAX_COUNTED_CANDIDATES:,} candidates, and this election has "
                f"{m:,}. Strike the minor ones with --exclude."
            )
        if len(election.precedence.contenders) < m:
            raise InputError(
                "the rule stv does not know write-ins that go out first. "
                "Strike them with --write-ins skip or --exclude."
            )
        scale = election.weight.scale
        papers: Counter[Ranking] = Counter()
        for tiers, units in zip(spell_out(election.tiers), election.support.tolist(), strict=True):
            if units % scale:
                raise InputError(
                    "the rule stv counts whole ballot papers, and some voters have a fractional weight. "
                    "Give whole weights, or none."
                )
            before_first_tie = takewhile(lambda tier: len(tier) == 1, tiers)
            papers[tuple(candidate for (candidate,) in before_first_tie)] += units // scale
        return ScottishCount(papers, m, self.seats, election.precedence.priority)
