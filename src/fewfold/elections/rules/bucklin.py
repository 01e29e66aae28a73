"""Bucklin's rule: count further down the ballots until someone has a majority."""

from bisect import bisect_left
from dataclasses import dataclass
from functools import cache, reduce

import numpy as np

from fewfold.core.arrays import Ints, add, sum_by, total
from fewfold.core.grouping import group_rows
from fewfold.core.numbers import ratio
from fewfold.elections.ballots import Election
from fewfold.elections.rules.protocol import AppliesLaw, Count, require_few_candidates
from fewfold.elections.rules.scores import highest
from fewfold.elections.tallies import points, voters
from fewfold.engine.disjunctive.logic import ALWAYS, Condition, Linear, all_of, any_of


@dataclass(frozen=True)
class Bucklin(AppliesLaw):
    name: str = "bucklin"
    max_candidates = 150  # for a search, since the condition grows with the square

    def count(self, election: Election) -> Count:
        m, everyone = len(election.candidates), total(election.support)
        placed = []  # positions, candidates, and the weight that puts each candidate there
        for part in election.ballots.entries():
            member, group = group_rows([part.end, part.candidate], len(part.end))
            weight = sum_by(group, election.support[part.ballot], len(member))
            placed.append((part.end[member], part.candidate[member], weight))

        def within(depth: int) -> Ints:
            parts = (sum_by(who[end <= depth], weight[end <= depth], m) for end, who, weight in placed)
            return reduce(add, parts, np.zeros(m, np.int64))

        def has_majority(depth: int) -> bool:
            return 2 * int(within(depth)[election.precedence.contenders].max()) > everyone

        depth = bisect_left(range(m - 1), True, key=has_majority)
        count = highest(election, [ratio(units, election.weight.scale) for units in within(depth).tolist()])
        return Count(count.winners, count.scores, details={"depth": depth})

    def wins(self, election: Election, candidate: int) -> Condition:
        return self.condition(election, candidate, True, False)

    def condition(self, election: Election, candidate: int, win: bool, outright: bool) -> Condition:
        require_few_candidates(election, self.max_candidates, self.name)
        m, rivals = len(election.candidates), election.precedence.rivals(candidate)
        strict = {rival: election.precedence.must_exceed(candidate, rival, outright) for rival in rivals}

        @cache
        def within(c: int, depth: int) -> Linear:
            """The weight of the ballots that have the candidate in their first `depth` positions."""
            return points(c, [1] * depth + [0] * (m - depth))

        def ahead(a: int, b: int, depth: int, strictly: bool) -> Condition:
            """Candidate a has a majority at this depth, b has none before it, and a is ahead of b there.

            The last depth needs no majority.
            """
            gap = within(a, depth) - within(b, depth)
            return all_of(
                [
                    2 * within(a, depth) > voters() if depth < m - 1 else ALWAYS,
                    2 * within(b, depth - 1) <= voters() if depth > 1 else ALWAYS,
                    gap > 0 if strictly else gap >= 0,
                ]
            )

        if win:
            cases = [
                all_of(ahead(candidate, rival, k, strict[rival]) for rival in rivals) for k in range(1, m)
            ]
            return any_of(cases) if rivals else ALWAYS
        return any_of(ahead(rival, candidate, k, not strict[rival]) for k in range(1, m) for rival in rivals)
