"""The margin of an instant runoff: the cheapest change after which some tie-break eliminates the winner.

The cases first name the survivors, who still stand when the winner goes out. Then they go back in time, and
name who went out one round earlier. This is the search over elimination suffixes of Blom, Teague, Stuckey
and Tidhar (ECAI 2016), without the rounds that follow the winner's.

The winner is taken from the result. That needs no trust: for anyone else, this problem costs 0.
"""

from collections.abc import Iterator
from functools import lru_cache
from itertools import chain
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from fewfold.checker.program import Program
from fewfold.checker.voters import NewBallots, Voters
from fewfold.core.arrays import Ints, total

if TYPE_CHECKING:
    from fewfold.elections.ballots import Election

_OUTSIDERS_COMPARED = 2  # any number is valid, and the strongest give nearly all of the bound
_CACHED_ROUNDS = 256


class Case(NamedTuple):
    """The `undecided` may or may not be survivors. `eliminated` go out in turn, and end with the winner."""

    survivors: tuple[int, ...]
    undecided: tuple[int, ...]
    eliminated: tuple[int, ...]


class RunoffProblem:
    def __init__(self, election: "Election", voters: Voters, winner: str | None) -> None:
        self._voters, self.scale = voters, voters.scale
        self.summary = {"kind": "margin", "candidate": winner, "rule": "irv", "by": voters.action}
        self._winner = -1 if winner is None else election.find(winner)

        # A ballot is cut at its first tie. From there on, every candidate has the place `_never`.
        rankings = voters.rankings()
        self._never = len(election.candidates) + 1
        rising = np.sort(rankings, axis=1)
        tied = np.where(rising[:, 1:] == rising[:, :-1], rising[:, 1:], self._never)
        first_tie = tied.min(axis=1, initial=self._never, keepdims=True)
        self._places = np.ascontiguousarray(np.where(rankings < first_tie, rankings, self._never).T)
        self._best_place = lru_cache(_CACHED_ROUNDS)(self._best_place_among)

        self._everyone = frozenset(voters.contenders)
        first_round = {c: total(voters.support[self._votes(c, self._everyone) > 0]) for c in self._everyone}
        rivals = self._everyone - {self._winner}
        self._rivals = tuple(sorted(rivals, key=lambda c: (-first_round[c], c)))

    def subcases(self, case: Any) -> Iterator[Case] | None:
        if self._winner not in self._everyone:
            return None
        survivors, undecided, eliminated = case or Case((), self._rivals, (self._winner,))
        if undecided or not survivors:
            no_more = [Case(survivors, (), eliminated)] if survivors else []
            one_more = (
                Case((*survivors, rival), undecided[place + 1 :], eliminated)
                for place, rival in enumerate(undecided)
            )
            return chain(no_more, one_more)
        outsiders = self._outsiders(case)
        return (Case(survivors, (), (rival, *eliminated)) for rival in outsiders) if outsiders else None

    def program(self, case: Any) -> Program:
        voters = self._voters
        if not case:
            return voters.unconstrained()
        survivors, undecided, eliminated = case
        rounds = [(*eliminated[r:], *survivors) for r in range(len(eliminated))]
        compared = self._outsiders(case)[:_OUTSIDERS_COMPARED]
        variables = sum(map(len, rounds))
        voters.require_room(variables - len(rounds) + len(compared) * len(rounds[0]), variables)
        # t[r, c] counts the new ballots that come to c in round r. They stay there until c goes out.
        arrivals = [(r, c) for r, standing in enumerate(rounds) for c in standing]
        arrival_round, arrival_candidate = np.array(arrivals).T

        def new_votes(candidate: int, r: int) -> Ints:
            return ((arrival_candidate == candidate) & (arrival_round <= r)).astype(np.int64)

        # Each row says that the one who goes out has no more votes than one who stays. A tally only grows
        # as candidates go out. So where the round is not known, the first is counted among all who may
        # stand and without new ballots, and the second among those who must stand.
        leads, effects, limits = [], [], []
        for r, (loser, *others) in enumerate(rounds):
            cast = self._votes(loser, frozenset([loser, *others, *undecided]))
            added = 0 if undecided else new_votes(loser, r)
            for other in others:
                leads.append(self._votes(other, frozenset(rounds[r])) - cast)
                effects.append(new_votes(other, r) - added)
                limits.append(voters.lead_to_beat(other, loser, tie_suffices=True))
        for loser in compared:
            cast = self._votes(loser, self._everyone)
            for other in rounds[0]:
                leads.append(self._votes(other, frozenset([loser, *rounds[0]])) - cast)
                effects.append(new_votes(other, 0))
                limits.append(voters.lead_to_beat(other, loser, tie_suffices=True))

        # At most all new ballots arrive in the first round, and later at most those of the last one out.
        links = [-(arrival_round == r).astype(np.int64) for r in range(len(rounds))]
        for r in range(1, len(rounds)):
            links[r] += new_votes(eliminated[r - 1], r - 1)
        supply = np.array([1] + [0] * (len(rounds) - 1))
        new = NewBallots(np.zeros(len(leads), np.int64), np.array(effects), np.array(links), supply)
        # So many new ballots give any rival a majority, so an optimum has no more.
        enough = total(voters.support) // voters.unit + 1
        table = np.array(leads)
        return voters.program(table, voters.shortfalls(table, limits), new, enough)

    def _outsiders(self, case: Case) -> list[int]:
        """Those who go out before the rounds that the case knows, the strongest first."""
        named = {*case.survivors, *case.undecided, *case.eliminated}
        return [rival for rival in self._rivals if rival not in named]

    def _votes(self, candidate: int, standing: frozenset[int]) -> Ints:
        """1 for each ballot that counts for the candidate when these stand, and 0 for the others."""
        place = self._places[candidate]
        return ((place == self._best_place(standing)) & (place < self._never)).astype(np.int8)

    def _best_place_among(self, standing: frozenset[int]) -> Ints:
        return self._places[list(standing)].min(axis=0)
