"""Rules that compare candidates two at a time: Condorcet, maximin (Simpson) and Copeland.

Each counts from the pairwise margins, and states its goals as conditions on `prefer` tallies.
"""

from dataclasses import dataclass
from functools import cache, partial
from itertools import permutations
from math import comb

import numpy as np

from fewfold.core.numbers import Number, ratio
from fewfold.elections.ballots import WIDE_FIELD, Election
from fewfold.elections.rules.margins import pairwise_margins
from fewfold.elections.rules.protocol import AppliesLaw, Count, require_few_candidates
from fewfold.elections.rules.scores import highest
from fewfold.elections.tallies import prefer
from fewfold.engine.disjunctive.logic import Condition, Deferred, Linear, all_of, any_of, at_least

_MAX_CANDIDATES = 60  # for a search, since the conditions of Copeland and maximin grow with the cube
# Copeland's redundant constraints cover up to this many of today's leaders. Weaker rivals rarely bind.
_MAX_LEADERS = 12


def _margin(a: int, b: int) -> Linear:
    return prefer(a, b) - prefer(b, a)


def _others(election: Election, candidate: int) -> list[int]:
    return election.precedence.rivals(candidate)


@dataclass(frozen=True)
class Condorcet(AppliesLaw):
    """A candidate's score is the number of others whom it beats."""

    name: str = "condorcet"
    max_candidates = WIDE_FIELD  # for a search, since each of its counts compares every pair

    def count(self, election: Election) -> Count:
        beaten = [int(np.count_nonzero(leads > 0)) for leads in pairwise_margins(election)]
        contenders = election.precedence.contenders
        return Count([c for c in contenders if beaten[c] == len(contenders) - 1], beaten)

    def wins(self, election: Election, candidate: int) -> Condition:
        return all_of(_margin(candidate, rival) > 0 for rival in _others(election, candidate))

    def condition(self, election: Election, candidate: int, win: bool, outright: bool) -> Condition:
        return self.wins(election, candidate) if win else ~self.wins(election, candidate)


@dataclass(frozen=True)
class Maximin(AppliesLaw):
    """A candidate's score is its worst pairwise margin."""

    name: str = "maximin"
    max_candidates = _MAX_CANDIDATES

    def shortcut(self, election: Election, candidate: int) -> Condition:
        return Condorcet().wins(election, candidate)

    def count(self, election: Election) -> Count:
        worst = [int(leads.min()) if len(leads) else 0 for leads in pairwise_margins(election)]
        return highest(election, [ratio(units, election.weight.scale) for units in worst])

    def wins(self, election: Election, candidate: int) -> Condition:
        return self.condition(election, candidate, True, False)

    def condition(self, election: Election, candidate: int, win: bool, outright: bool) -> Condition:
        require_few_candidates(election, self.max_candidates, self.name)
        margin_of = cache(_margin)

        def ahead(a: int, b: int, strictly: bool) -> Condition:
            """Some margin of b lies below every margin of a."""
            own = [margin_of(a, x) for x in _others(election, a)]
            return any_of(
                all_of(margin > margin_of(b, y) if strictly else margin >= margin_of(b, y) for margin in own)
                for y in _others(election, b)
            )

        rivals = _others(election, candidate)
        strict = {rival: election.precedence.must_exceed(candidate, rival, outright) for rival in rivals}
        if win:
            return all_of(Deferred(partial(ahead, candidate, rival, strict[rival])) for rival in rivals)
        return any_of(Deferred(partial(ahead, rival, candidate, not strict[rival])) for rival in rivals)


@dataclass(frozen=True)
class Copeland(AppliesLaw):
    """A candidate scores 1 for each pairwise win, and `tie`, from 0 to 1, for each pairwise tie."""

    name: str
    tie: Number
    max_candidates = _MAX_CANDIDATES

    def count(self, election: Election) -> Count:
        scores = [
            ratio(int(np.count_nonzero(leads > 0)) + self.tie * int(np.count_nonzero(leads == 0)))
            for leads in pairwise_margins(election)
        ]
        return highest(election, scores)

    def wins(self, election: Election, candidate: int) -> Condition:
        return self.condition(election, candidate, True, False)

    def condition(self, election: Election, candidate: int, win: bool, outright: bool) -> Condition:
        """A score counts conditions: `tie` for not losing a pair, and the rest for winning it.

        Scores are scaled to whole numbers, so that a pairwise win is worth `point`.
        """
        require_few_candidates(election, self.max_candidates, self.name)
        field, rivals = election.precedence.contenders, _others(election, candidate)
        m = len(field)
        # The least step of score by which the candidate must be ahead of each rival.
        must_lead_by = {
            d: 1 if election.precedence.must_exceed(candidate, d, outright) else 0 for d in rivals
        }
        point, tie = self.tie.denominator, self.tie.numerator
        pairs = {(a, b): (_margin(a, b) >= 0, _margin(a, b) > 0) for a, b in permutations(field, 2)}
        # What a candidate gains and what it misses add up to the top score.
        gained = {c: [part for x in _others(election, c) for part in pairs[c, x]] for c in field}
        missed = {c: [part for x in _others(election, c) for part in pairs[x, c][::-1]] for c in field}
        weights, top_score = [tie, point - tie] * (m - 1), point * (m - 1)
        if not win:
            return any_of(
                at_least(top_score + 1 - must_lead_by[rival], gained[rival] + missed[candidate], weights * 2)
                for rival in rivals
            )
        scores = sorted({point * wins + tie * ties for wins in range(m) for ties in range(m - wins)})
        if len(scores) > 2 * m:  # too many scores to branch on, as with a tie value of 1/3
            return all_of(
                at_least(top_score + must_lead_by[rival], gained[candidate] + missed[rival], weights * 2)
                for rival in rivals
            )
        today = self.count(election).scores or ()
        rivals.sort(key=lambda rival: -today[rival])

        def at_most(score: int, group: list[int]) -> Condition:
            """No rival in the group passes the score, so what they do not lose to each other goes outside."""
            inside = comb(len(group), 2) * max(point, 2 * (point - tie))
            outside = [part for d in group for x in field if x not in group for part in pairs[x, d][::-1]]
            need = sum(top_score - score + must_lead_by[d] for d in group) - inside
            return at_least(need, outside, weights[:2] * (len(outside) // 2))

        # Branching on the winner's score lets each rival be judged alone. The constraints on groups of
        # leaders are redundant, but they prune early what would otherwise fail in every order of branching.
        groups = [[rival] for rival in rivals] + [rivals[:size] for size in range(2, min(m, _MAX_LEADERS))]

        def wins_with(score: int) -> Condition:
            return at_least(score, gained[candidate], weights) & all_of(at_most(score, g) for g in groups)

        # A winner has at least the average score.
        possible = [score for score in scores if 2 * score >= (m - 1) * min(point, 2 * tie)]
        return any_of(Deferred(partial(wins_with, score)) for score in possible)

    def shortcut(self, election: Election, candidate: int) -> Condition:
        return Condorcet().wins(election, candidate)
