"""Rules that compare candidates two at a time: Copeland, maximin and Condorcet."""

from dataclasses import dataclass
from functools import cache, partial
from itertools import permutations
from math import comb

import numpy as np

from fewfold.arrays import matmul
from fewfold.elections.ballots import NO_OPINION, Election
from fewfold.elections.rules.protocol import Count, require_few
from fewfold.elections.rules.scores import highest
from fewfold.elections.tallies import prefer
from fewfold.engine.either.logic import Condition, Deferred, Linear, all_of, any_of, at_least
from fewfold.numbers import Number, ratio

MAX_CANDIDATES = 60  # the conditions of Copeland and maximin grow with the cube
_GROUPS = 12


def _leads(election: Election) -> list[list[int]]:
    """For each candidate, the margins over the others, in the units of the weights."""
    order, m = election.ballots.order, len(election.candidates)
    below = np.where(election.tiers == NO_OPINION, 0, order)
    ahead = np.array([matmul(election.support, order[:, [c]] < below).tolist() for c in range(m)], object)
    return [np.delete(ahead[c] - ahead[:, c], c).tolist() for c in range(m)]


def _lead(a: int, b: int) -> Linear:
    return prefer(a, b) - prefer(b, a)


def _others(election: Election, candidate: int) -> list[int]:
    return [other for other in range(len(election.candidates)) if other != candidate]


@dataclass(frozen=True)
class Condorcet:
    """A candidate's score is the number of others whom it beats."""

    name: str = "condorcet"

    def count(self, election: Election) -> Count:
        beaten = [sum(lead > 0 for lead in leads) for leads in _leads(election)]
        return Count([c for c, wins in enumerate(beaten) if wins == len(beaten) - 1], beaten)

    def wins(self, election: Election, candidate: int) -> Condition:
        return all_of(_lead(candidate, rival) > 0 for rival in _others(election, candidate))

    def condition(self, election: Election, candidate: int, win: bool, outright: bool) -> Condition:
        return self.wins(election, candidate) if win else ~self.wins(election, candidate)


@dataclass(frozen=True)
class Maximin:
    name: str = "maximin"

    def shortcut(self, election: Election, candidate: int) -> Condition:
        return Condorcet().wins(election, candidate)

    def count(self, election: Election) -> Count:
        return highest([ratio(min(leads, default=0), election.weight.scale) for leads in _leads(election)])

    def wins(self, election: Election, candidate: int) -> Condition:
        return self.condition(election, candidate, True, False)

    def condition(self, election: Election, candidate: int, win: bool, outright: bool) -> Condition:
        require_few(election, MAX_CANDIDATES, self.name)
        lead = cache(_lead)

        def ahead(a: int, b: int, strictly: bool) -> Condition:
            """Some margin of b lies below every margin of a."""
            own = [lead(a, x) for x in _others(election, a)]
            return any_of(
                all_of(margin > lead(b, y) if strictly else margin >= lead(b, y) for margin in own)
                for y in _others(election, b)
            )

        rivals = _others(election, candidate)
        if win:
            return all_of(Deferred(partial(ahead, candidate, rival, outright)) for rival in rivals)
        return any_of(Deferred(partial(ahead, rival, candidate, not outright)) for rival in rivals)


@dataclass(frozen=True)
class Copeland:
    """`tie`, from 0 to 1, is what a tied pair gives each side."""

    name: str
    tie: Number

    def count(self, election: Election) -> Count:
        return highest(
            [ratio(sum(lead > 0 for lead in leads) + self.tie * leads.count(0)) for leads in _leads(election)]
        )

    def wins(self, election: Election, candidate: int) -> Condition:
        return self.condition(election, candidate, True, False)

    def condition(self, election: Election, candidate: int, win: bool, outright: bool) -> Condition:
        """A pair's point comes in two parts: `tie` for not losing, and the rest for winning."""
        require_few(election, MAX_CANDIDATES, self.name)
        m, rivals = len(election.candidates), _others(election, candidate)
        point, tie = self.tie.denominator, self.tie.numerator
        pairs = {(a, b): (_lead(a, b) >= 0, _lead(a, b) > 0) for a, b in permutations(range(m), 2)}
        gained = [[part for x in _others(election, c) for part in pairs[c, x]] for c in range(m)]
        missed = [[part for x in _others(election, c) for part in pairs[x, c][::-1]] for c in range(m)]
        weights, full = [tie, point - tie] * (m - 1), point * (m - 1)
        if not win:
            return any_of(
                at_least(full + (not outright), gained[rival] + missed[candidate], weights * 2)
                for rival in rivals
            )
        scores = sorted({point * wins + tie * ties for wins in range(m) for ties in range(m - wins)})
        if len(scores) > 2 * m:
            return all_of(
                at_least(full + outright, gained[candidate] + missed[rival], weights * 2) for rival in rivals
            )
        today = self.count(election).scores or ()
        rivals.sort(key=lambda rival: -today[rival])

        def held_to(score: int, group: list[int]) -> Condition:
            """No rival in the group passes the score, so what they do not lose to each other goes outside."""
            inside = comb(len(group), 2) * max(point, 2 * (point - tie))
            outside = [part for d in group for x in range(m) if x not in group for part in pairs[x, d][::-1]]
            need = len(group) * (full - score + outright) - inside
            return at_least(need, outside, weights[:2] * (len(outside) // 2))

        # Fixing the winner's score lets each rival be judged alone. The groups of leaders add nothing to the
        # meaning, but they rule out early what would otherwise fail in every order.
        groups = [[rival] for rival in rivals] + [rivals[:size] for size in range(2, min(m, _GROUPS))]

        def wins_with(score: int) -> Condition:
            return at_least(score, gained[candidate], weights) & all_of(held_to(score, g) for g in groups)

        enough = [score for score in scores if 2 * score >= (m - 1) * min(point, 2 * tie)]
        return any_of(Deferred(partial(wins_with, score)) for score in enough)

    def shortcut(self, election: Election, candidate: int) -> Condition:
        return Condorcet().wins(election, candidate)
