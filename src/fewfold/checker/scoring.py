"""`lose` and `margin` under approval and the scoring rules.

With K seats, a candidate loses when K rivals beat it. The cases name those rivals one by one.
The set of winners changes when one who is out beats one who is in, so a margin has a case for each pair.
"""

import math
from collections.abc import Iterator, Mapping
from fractions import Fraction
from typing import TYPE_CHECKING, Any

import numpy as np

from fewfold.checker.program import Program
from fewfold.checker.voters import NewBallots, Voters
from fewfold.core.arrays import Ints, add, dot, multiply, prefix_sums, whole
from fewfold.core.numbers import to_number

if TYPE_CHECKING:
    from fewfold.elections.ballots import Election

Case = tuple[int, ...]  # the candidate who loses, and then rivals who beat it, from the weakest up


class ScoringProblem:
    def __init__(self, election: "Election", voters: Voters, question: Mapping[str, Any]) -> None:
        self._voters, self.scale = voters, voters.scale
        self._seats, self._is_margin = question["seats"], question["command"] == "margin"
        self._tie_suffices = self._is_margin or bool(question["or_tie"])
        self._candidate = None if self._is_margin else election.find(question["candidate"])
        self.summary = {
            "kind": question["command"],
            "candidate": None if self._is_margin else question["candidate"],
            "tie_suffices": self._tie_suffices,
            **{key: question[key] for key in ("rule", "seats", "ties", "by")},
        }
        m = len(election.candidates)
        if question["rule"] == "approval":
            self._points = (voters.tiers > 0).astype(np.int8)
            self._gains = [1] * m
        else:
            average = question["ties"] == "average"
            vector = _scoring_vector(question["rule"], m, average)
            self._points = _points(voters.rankings(), vector, average)
            ranks = m - 1 if election.law.max_ranks is None else min(election.law.max_ranks, m - 1)
            unranked = sum(vector[ranks:]) // (m - ranks) if average else vector[-1]
            self._gains = [points - unranked for points in vector[:ranks]] + [0] * (m - ranks)
        scores = {c: dot(self._points[:, c], voters.support) for c in voters.contenders}
        tie_breaks = {name: place for place, name in enumerate(election.law.tie_order or ())}
        self._strongest_first = sorted(
            voters.contenders, key=lambda c: (-scores[c], tie_breaks.get(election.candidates[c], m), c)
        )

    def subcases(self, case: Case) -> Iterator[Case] | None:
        order, seats = self._strongest_first, self._seats
        if self._is_margin:
            if case:
                return None
            return ((winner, rival) for winner in order[:seats] for rival in order[seats:])
        if self._candidate not in order or len(case) > seats:
            return None
        case = case or (self._candidate,)
        rivals = [c for c in order if c != self._candidate]
        stronger = rivals if len(case) == 1 else rivals[: rivals.index(case[-1])]
        # The next one named must leave enough stronger rivals to fill the other seats.
        return ((*case, rival) for rival in stronger[seats - len(case) :])

    def program(self, case: Case) -> Program:
        voters = self._voters
        if not case:
            return voters.unconstrained()
        candidate, *rivals = case
        k = len(rivals)
        voters.require_room(k, 0 if self._gains[0] == self._gains[k - 1] else k * k)
        leads = add(self._points[:, rivals].T, multiply(self._points[:, candidate], -1))
        limits = [voters.lead_to_beat(rival, candidate, tie_suffices=self._tie_suffices) for rival in rivals]
        shortfalls = voters.shortfalls(leads, limits)
        # First places for each rival in turn close every gap that can be closed, and harm no other lead.
        first_place = max(1, self._gains[0] * voters.unit)
        enough = sum(max(0, shortfall) // first_place + 1 for shortfall in shortfalls.tolist())
        return voters.program(leads, shortfalls, self._new_ballots(k), enough)

    def _new_ballots(self, k: int) -> NewBallots:
        """No ballot does more for k leads than one with the rivals on top, in some order, and the loser last.

        `_gains[p]` is the lead that position p has over the last. t[r, p] counts rival r's turns there.
        """
        gains = whole(self._gains[:k])
        if gains[0] == gains[-1]:
            return NewBallots.all_alike(gains)
        identity, ones = np.eye(k, dtype=np.int64), np.ones((1, k), np.int64)
        of_rival, of_position = np.kron(identity, ones), np.kron(ones, identity)
        return NewBallots(
            gain=np.zeros(k, np.int64),
            effect=multiply(of_rival, np.tile(gains, k)),
            links=-np.concatenate([of_rival, of_position]),
            supply=np.ones(2 * k, np.int64),
        )


def _scoring_vector(rule: str, m: int, average: bool) -> list[int]:
    """The points of each position, scaled so that they are whole, and with `average` their means too."""
    if rule == "borda":
        listed: list[int | Fraction] = list(range(m - 1, 0, -1))
    elif rule.startswith("scores:"):
        listed = [to_number(entry, "score") for entry in rule.removeprefix("scores:").split(",")]
    elif rule.endswith("-approval"):
        listed = [1] * min(m, int(rule.removesuffix("-approval")))
    else:
        listed = {"plurality": [1], "veto": [1] * (m - 1)}[rule]  # type: ignore[assignment]
    vector = (listed + [0] * m)[:m]
    if vector != sorted(vector, reverse=True):
        raise ValueError(f"the scores of {rule} increase")
    scale = math.lcm(*(points.denominator for points in vector))
    if average:
        scale *= math.lcm(*range(1, m + 1))
    return [int(points * scale) for points in vector]


def _points(rankings: Ints, vector: list[int], average: bool) -> Ints:
    """Each ballot's points for each candidate: those of its tier's last position, or their mean."""
    ballots, m = rankings.shape
    cell = np.arange(ballots)[:, None] * (m + 1) + rankings
    tier_sizes = np.bincount(cell.ravel(), minlength=ballots * (m + 1)).reshape(ballots, m + 1)
    size = np.take_along_axis(tier_sizes, rankings, axis=1)
    last = np.take_along_axis(tier_sizes.cumsum(axis=1), rankings, axis=1)
    if not average:
        return whole(vector)[last - 1]
    sums = prefix_sums(whole(vector))
    return (sums[last] - sums[last - size]) // size
