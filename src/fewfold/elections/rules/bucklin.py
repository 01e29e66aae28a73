"""Bucklin's rule: count further down the ballots until someone has a majority."""

from dataclasses import dataclass
from functools import cache

import numpy as np

from fewfold.arrays import add, sum_by, total
from fewfold.elections.ballots import Election
from fewfold.elections.rules.protocol import Count, require_few
from fewfold.elections.rules.scores import highest, tiers_of
from fewfold.elections.tallies import points, voters
from fewfold.engine.either.logic import ALWAYS, Condition, Linear, all_of, any_of
from fewfold.numbers import ratio

MAX_CANDIDATES = 150  # the condition grows with the square


@dataclass(frozen=True)
class Bucklin:
    name: str = "bucklin"

    def count(self, election: Election) -> Count:
        m, everyone = len(election.candidates), total(election.support)
        placed = np.zeros(m * m, np.int64)
        for ballot, candidate, end, _ in tiers_of(election):
            placed = add(placed, sum_by((end - 1) * m + candidate, election.support[ballot], m * m))
        within, depth = np.zeros(m, np.int64), 0
        while depth < m - 1 and 2 * int(within.max()) <= everyone:
            within, depth = add(within, placed[depth * m : (depth + 1) * m]), depth + 1
        count = highest([ratio(units, election.weight.scale) for units in within.tolist()])
        return Count(count.winners, count.scores, details={"depth": depth})

    def wins(self, election: Election, candidate: int) -> Condition:
        return self.condition(election, candidate, True, False)

    def condition(self, election: Election, candidate: int, win: bool, outright: bool) -> Condition:
        require_few(election, MAX_CANDIDATES, self.name)
        m = len(election.candidates)
        rivals = [rival for rival in range(m) if rival != candidate]

        @cache
        def within(c: int, depth: int) -> Linear:
            return points(c, [1] * depth + [0] * (m - depth))

        def ahead(a: int, b: int, depth: int, strictly: bool) -> Condition:
            """The count ends by this depth, and b is no further on than a there, or when it ends earlier."""
            gap = within(a, depth) - within(b, depth)
            return all_of(
                [
                    2 * within(a, depth) > voters() if depth < m - 1 else ALWAYS,
                    2 * within(b, depth - 1) <= voters() if depth > 1 else ALWAYS,
                    gap > 0 if strictly else gap >= 0,
                ]
            )

        if win:
            cases = [all_of(ahead(candidate, rival, k, outright) for rival in rivals) for k in range(1, m)]
            return any_of(cases) if rivals else ALWAYS
        return any_of(ahead(rival, candidate, k, not outright) for k in range(1, m) for rival in rivals)
