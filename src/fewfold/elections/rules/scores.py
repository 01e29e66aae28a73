"""Rules that elect the highest totals: approval and the scoring rules."""

import heapq
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property, partial

import numpy as np

from fewfold.core.arrays import Amounts, Ints, filled, multiply, prefix_sums, sum_by
from fewfold.core.grouping import group_rows
from fewfold.core.numbers import Number, ratio
from fewfold.elections.ballots import Election
from fewfold.elections.rules.protocol import AppliesLaw, Count, Goal
from fewfold.elections.tallies import approvals, points_by
from fewfold.engine.disjunctive.logic import Condition, Deferred, Linear, at_least

_SPARE_LEADERS = 2  # the runner-up is not always the cheapest to lift


def highest(election: Election, scores: Sequence[Number], seats: int = 1) -> Count:
    """The count that elects the highest scores.

    A winner has fewer than `seats` others ahead of it. An outright winner has fewer than that level or ahead.
    """
    contenders, priority = election.precedence.contenders, election.precedence.priority
    if priority is not None:
        elected = sorted(contenders, key=lambda c: (scores[c], priority[c]))[-seats:]
        return Count(elected, scores, elected)
    falling = sorted((scores[c] for c in contenders), reverse=True)
    winners = [c for c in contenders if scores[c] >= falling[seats - 1]]
    outright = [c for c in winners if seats == len(contenders) or scores[c] > falling[seats]]
    return Count(winners, scores, outright)


@dataclass(frozen=True, kw_only=True)
class _HighestTotals(AppliesLaw):
    """A rule under which each candidate's score is one tally, and the highest `seats` scores win."""

    name: str
    seats: int = 1

    def scores(self, election: Election) -> list[Number]:
        raise NotImplementedError

    def tally(self, candidate: int) -> Linear:
        raise NotImplementedError

    def count(self, election: Election) -> Count:
        return highest(election, self.scores(election), self.seats)

    def wins(self, election: Election, candidate: int) -> Condition:
        return self.condition(election, candidate, True, False)

    def condition(self, election: Election, candidate: int, win: bool, outright: bool) -> Condition:
        elected = self._elected(election, candidate, outright, election.precedence.rivals(candidate))
        return elected if win else ~elected

    def likely_loss(self, election: Election, count: Count, goal: Goal) -> Condition:
        """The candidate loses even if only today's leaders stand."""
        scores, rivals = count.scores or (), election.precedence.rivals(goal.candidate)
        leaders = heapq.nlargest(self.seats + _SPARE_LEADERS, rivals, key=scores.__getitem__)
        return ~self._elected(election, goal.candidate, goal.outright, leaders)

    def _elected(self, election: Election, candidate: int, outright: bool, rivals: list[int]) -> Condition:
        own, precedence = self.tally(candidate), election.precedence

        def ahead_of(rival: int) -> Condition:
            other = self.tally(rival)
            return own > other if precedence.must_exceed(candidate, rival, outright) else own >= other

        ahead = [Deferred(partial(ahead_of, rival)) for rival in rivals]
        return at_least(len(ahead) + 1 - self.seats, ahead)


@dataclass(frozen=True, kw_only=True)
class Approval(_HighestTotals):
    name: str = "approval"

    def scores(self, election: Election) -> list[Number]:
        m = len(election.candidates)
        ballot, candidate = election.ballots.named_cells()
        units = sum_by(candidate, election.support[ballot], m)
        return [ratio(total, election.weight.scale) for total in units.tolist()]

    def tally(self, candidate: int) -> Linear:
        return approvals(candidate)


@dataclass(frozen=True, kw_only=True)
class Scoring(_HighestTotals):
    """A positional scoring rule. `vector` has an entry for each position."""

    vector: tuple[Number, ...]
    average: bool = False

    def scores(self, election: Election) -> list[Number]:
        """The scores, in time that grows with the names on the ballots and not with the whole field.

        Everyone is credited with what a ballot gives to those whom it leaves out.
        Those whom it names then get the difference.
        """
        m, ballots = len(self.vector), election.ballots
        scores: list[Number] = [0] * m

        def credit(sign: int, entries: Iterable[tuple[int, Number]]) -> None:
            for candidate, units in entries:
                scores[candidate] += sign * units

        def points_if_left_out(ballot: Ints, candidate: Ints) -> Iterator[tuple[int, Number]]:
            short = ballots.left_out[ballot] > 0
            ballot, candidate = ballot[short], candidate[short]
            ends = filled(m, len(ballot))
            return self._earned(candidate, election.support[ballot], ends, ballots.left_out[ballot])

        # A lone candidate's last place is also the first, but a blank ballot is no vote.
        left_out_earn = m > 1 and (self.average or self.vector[-1] != 0)
        for part in ballots.entries():
            credit(1, self._earned(part.candidate, election.support[part.ballot], part.end, part.size))
            if left_out_earn:
                credit(-1, points_if_left_out(part.ballot, part.candidate))
        for_all: Number = 0
        if left_out_earn:
            for_all = sum(
                units for _, units in points_if_left_out(np.arange(len(ballots)), filled(0, len(ballots)))
            )
        return [ratio(score + for_all, self._entries.scale * election.weight.scale) for score in scores]

    def _earned(self, candidate: Ints, weight: Ints, end: Ints, size: Ints) -> Iterator[tuple[int, Number]]:
        """Candidates with their points, in whole units, from tiers of these last positions and sizes."""
        if not self.average:
            totals = sum_by(candidate, multiply(self._entries.units[end - 1], weight), len(self.vector))
            return enumerate(totals.tolist())
        sums = prefix_sums(self._entries.units)
        member, group = group_rows([size, candidate], len(size))
        totals = sum_by(group, multiply(sums[end] - sums[end - size], weight), len(member))
        means = map(ratio, totals.tolist(), size[member].tolist())
        return zip(candidate[member].tolist(), means, strict=True)

    @cached_property
    def _entries(self) -> Amounts:
        return Amounts.of(self.vector)

    def tally(self, candidate: int) -> Linear:
        return self._points(candidate)

    @cached_property
    def _points(self) -> Callable[[int], Linear]:
        return points_by(self.vector, average=self.average)
