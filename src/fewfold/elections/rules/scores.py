"""Rules that elect the highest totals: approval and the scoring rules."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from fractions import Fraction

import numpy as np

from fewfold.arrays import Amounts, Ints, multiply, prefix_sums, sum_by
from fewfold.elections.ballots import Election
from fewfold.elections.rules.protocol import Count
from fewfold.elections.tallies import approvals, points
from fewfold.engine.either.logic import Condition, Linear, at_least
from fewfold.numbers import Number, ratio


def highest(scores: Sequence[Number], seats: int = 1) -> Count:
    """A winner has fewer than `seats` others ahead, and an outright winner fewer level or ahead."""
    falling = sorted(scores, reverse=True)
    winners = [c for c, score in enumerate(scores) if score >= falling[seats - 1]]
    outright = [c for c in winners if seats == len(scores) or scores[c] > falling[seats]]
    return Count(winners, scores, outright)


def tiers_of(election: Election) -> Iterator[tuple[Ints, Ints, Ints, Ints]]:
    """For each depth of tier: the ballot and the candidate of every entry, and its tier's end and size."""
    order = election.ballots.order
    end = np.zeros(len(order), np.int64)
    for tier in range(1, int(order.max(initial=0)) + 1):
        candidate, ballot = np.nonzero(np.equal(order.T, tier))
        size = np.bincount(ballot, minlength=len(order))
        end = end + size
        yield ballot, candidate, end[ballot], size[ballot]


@dataclass(frozen=True, kw_only=True)
class _Totals:
    name: str
    seats: int = 1

    def scores(self, election: Election) -> list[Number]:
        raise NotImplementedError

    def tally(self, candidate: int) -> Linear:
        raise NotImplementedError

    def count(self, election: Election) -> Count:
        return highest(self.scores(election), self.seats)

    def wins(self, election: Election, candidate: int) -> Condition:
        return self.condition(election, candidate, True, False)

    def condition(self, election: Election, candidate: int, win: bool, outright: bool) -> Condition:
        own = self.tally(candidate)
        rivals = [self.tally(rival) for rival in range(len(election.candidates)) if rival != candidate]
        ahead = [own > rival if outright else own >= rival for rival in rivals]
        elected = at_least(len(rivals) + 1 - self.seats, ahead)
        return elected if win else ~elected


@dataclass(frozen=True, kw_only=True)
class Approval(_Totals):
    name: str = "approval"

    def scores(self, election: Election) -> list[Number]:
        m = len(election.candidates)
        ballot, candidate = np.divmod(np.flatnonzero(election.tiers > 0), m)
        units = sum_by(candidate, election.support[ballot], m)
        return [ratio(total, election.weight.scale) for total in units.tolist()]

    def tally(self, candidate: int) -> Linear:
        return approvals(candidate)


@dataclass(frozen=True, kw_only=True)
class Scoring(_Totals):
    """`vector` has an entry for each position."""

    vector: tuple[Number, ...]
    average: bool = False

    def scores(self, election: Election) -> list[Number]:
        m, entries = len(self.vector), Amounts.of(self.vector)
        sums = prefix_sums(entries.units)
        scores = [Fraction(0)] * m
        for ballot, candidate, end, size in tiers_of(election):
            shared: Ints = size if self.average else np.ones_like(size)
            earned = multiply(sums[end] - sums[end - shared], election.support[ballot])
            totals = sum_by((shared - 1) * m + candidate, earned, int(shared.max(initial=1)) * m)
            for cell in np.flatnonzero(totals).tolist():
                scores[cell % m] += Fraction(int(totals[cell]), cell // m + 1)
        return [ratio(score, entries.scale * election.weight.scale) for score in scores]

    def tally(self, candidate: int) -> Linear:
        return points(candidate, self.vector, average=self.average)
