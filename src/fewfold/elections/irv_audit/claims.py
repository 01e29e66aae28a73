"""The two kinds of assertion, and the tallies that they compare.

Candidates are numbered from 0 among those who can win. A set of them is an integer with one bit for each.
Tallies are in the units of the election's weights.
"""

from collections.abc import Iterator
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from fewfold.core.arrays import sum_by
from fewfold.elections.ballots import Election
from fewfold.elections.irv.ranked_profile import ranking_table, restrict_table

_REMEMBERED_TALLIES = 2**22  # about 150 MB of Python integers


class Claim(NamedTuple):
    """An assertion in the search's numbering.

    Without `continuing` it is "not eliminated before" (NEB): the winner's first choices exceed the most
    votes that the loser can hold while the winner stands.
    With it, it is "not eliminated next" (NEN): the winner has more votes than the loser when exactly those
    candidates stand.
    """

    winner: int
    loser: int
    continuing: int | None
    lead: int


def members(candidates: int) -> Iterator[int]:
    """The candidates in a set, in rising order."""
    while candidates:
        lowest = candidates & -candidates
        yield lowest.bit_length() - 1
        candidates ^= lowest


class Leads:
    """Finds the widest assertion against a step of an elimination order. A true one has a positive lead."""

    def __init__(self, election: Election) -> None:
        contenders = election.precedence.contenders
        self.size = len(contenders)
        self.everyone = (1 << self.size) - 1
        self._lists = restrict_table(ranking_table(election.ballots), contenders, len(election.candidates))
        self._weight = election.support
        self.tallies = lru_cache(_REMEMBERED_TALLIES // self.size)(self._count)
        self._nebs_by_loser = [
            sorted((neb for neb in column if neb.lead > 0), key=lambda neb: -neb.lead)
            for column in zip(*self._all_nebs(), strict=True)
        ]

    def _count(self, standing: int) -> list[int]:
        stops = np.zeros(self.size + 1, bool)
        stops[[*members(standing), self.size]] = True
        first = stops[self._lists].argmax(axis=1)
        tops = self._lists[np.arange(len(first)), first]
        return sum_by(tops, self._weight, self.size + 1).tolist()

    def _all_nebs(self) -> list[list[Claim]]:
        """A row for each winner, and a column for each loser."""
        lists, weight, size = self._lists, self._weight, self.size
        ballot, place = np.nonzero(lists < size)
        mentions = sum_by(lists[ballot, place], weight[ballot], size).tolist()
        rows = []
        for winner, first_choices in enumerate(self.tallies(self.everyone)[:size]):
            ballot, place = np.nonzero(lists == winner)
            naming = lists[ballot]
            row, later = np.nonzero((np.arange(lists.shape[1]) > place[:, None]) & (naming < size))
            below = sum_by(naming[row, later], weight[ballot[row]], size).tolist()
            leads = [first_choices - (mentions[loser] - below[loser]) for loser in range(size)]
            rows.append([Claim(winner, loser, None, lead) for loser, lead in enumerate(leads)])
        return rows

    def neb_against_outlasting(self, loser: int, standing: int) -> Claim | None:
        """The widest true NEB that says that `loser` cannot outlast all who are not standing."""
        return next((neb for neb in self._nebs_by_loser[loser] if not standing >> neb.winner & 1), None)

    def nen_against_leaving(self, winner: int, standing: int) -> Claim:
        """The widest NEN that says that `winner` cannot go out next among those standing.

        No NEB against that step is wider, but an NEB shows sooner that an order is hopeless.
        """
        tallies = self.tallies(standing)
        loser = min(members(standing & ~(1 << winner)), key=tallies.__getitem__)
        return Claim(winner, loser, standing, tallies[winner] - tallies[loser])
