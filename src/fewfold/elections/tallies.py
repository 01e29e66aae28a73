"""Tallies: what a ballot adds to a total. A rule states its winners as inequalities over these totals.

Candidates are numbered from 0 in the order of `Election.candidates`.
"""

from collections.abc import Callable, Iterable
from dataclasses import dataclass
from functools import cached_property, lru_cache
from math import gcd, lcm
from typing import Any

import numpy as np

from fewfold.core.arrays import Amounts, Ints, multiply, prefix_sums, smallest_exact_dtype, whole
from fewfold.core.errors import InputError
from fewfold.core.numbers import ratio, to_number
from fewfold.elections.ballots import Ballots, Election
from fewfold.engine.disjunctive.logic import Linear


class Tally:
    """Every tally but a custom one is settled once the candidates up to its `candidate` are ranked."""

    def values(self, ballots: Ballots) -> Ints:
        """The whole number that each ballot adds, per unit of weight."""
        raise NotImplementedError

    @property
    def named(self) -> Iterable[int]:
        """The candidates whom it tells apart from the rest."""
        return ()

    @property
    def span(self) -> tuple[int, int] | None:
        """The least and the most that any ballot adds, where that is known."""
        return 0, 1

    def check(self, election: Election) -> None:
        """Refuse an election that the tally does not fit."""


@dataclass(frozen=True)
class Voters(Tally):
    def values(self, ballots: Ballots) -> Ints:
        return np.ones(len(ballots), np.int8)

    @property
    def span(self) -> tuple[int, int]:
        return 1, 1


@dataclass(frozen=True)
class Approves(Tally):
    candidate: int

    def values(self, ballots: Ballots) -> Ints:
        return (ballots.tiers[:, self.candidate] > 0).view(np.int8)

    def check(self, election: Election) -> None:
        if election.kind != "approval":
            raise InputError(
                "approvals(...) needs approval ballots, and these are rankings. Use points(...)."
            )

    @property
    def named(self) -> Iterable[int]:
        return (self.candidate,)


@dataclass(frozen=True)
class Prefers(Tally):
    candidate: int
    below: int

    def values(self, ballots: Ballots) -> Ints:
        return ballots.prefers(self.candidate, self.below).view(np.int8)

    @property
    def named(self) -> Iterable[int]:
        return self.candidate, self.below


@dataclass(frozen=True)
class First(Tally):
    candidate: int
    standing: frozenset[int]

    def values(self, ballots: Ballots) -> Ints:
        return (ballots.first_among(self.standing) == self.candidate).view(np.int8)

    @property
    def named(self) -> Iterable[int]:
        return self.standing


@dataclass(frozen=True)
class Vector:
    """Whole points by position. A tier gets those of its last position, or with `average` their mean."""

    entries: tuple[int, ...]
    average: bool

    def __hash__(self) -> int:
        return self._hash

    @cached_property
    def _hash(self) -> int:
        return hash((self.entries, self.average))

    @cached_property
    def span(self) -> tuple[int, int]:
        return min(self.entries) * self.scale, max(self.entries) * self.scale

    @cached_property
    def scale(self) -> int:
        """What makes every tier's mean whole."""
        if not self.average:
            return 1
        sums = prefix_sums(self._array)
        sizes = range(2, len(sums))
        return lcm(*(size // gcd(size, *(sums[size:] - sums[:-size]).tolist()) for size in sizes))

    def of_tiers(self, first: Ints, last: Ints) -> Ints:
        """The points, times `scale`, in tiers that reach from one position to another."""
        if not self.average:
            return self._array[last - 1]
        sums = multiply(prefix_sums(self._array), self.scale)
        return smallest_exact_dtype((sums[last] - sums[first - 1]) // (last - first + 1).astype(sums.dtype))

    @cached_property
    def _array(self) -> Ints:
        return whole(self.entries)


@dataclass(frozen=True)
class Points(Tally):
    candidate: int
    vector: Vector

    def values(self, ballots: Ballots) -> Ints:
        return self.vector.of_tiers(*ballots.positions_of(self.candidate))

    def check(self, election: Election) -> None:
        if len(self.vector.entries) != len(election.candidates):
            raise InputError(
                f"points(...) was given {len(self.vector.entries)} scores. "
                f"Give one for each of the {len(election.candidates)} positions."
            )

    @property
    def named(self) -> Iterable[int]:
        return (self.candidate,)

    @property
    def span(self) -> tuple[int, int]:
        return self.vector.span


@dataclass(frozen=True)
class Custom(Tally):
    function: Callable[[tuple[tuple[int, ...], ...]], Any]

    def values(self, ballots: Ballots) -> Ints:
        values = Amounts.of([self.function(ballot) for ballot in ballots.spelt_out], "a tally's value")
        if values.scale != 1:
            raise InputError("a tally's function must give whole numbers. Scale it, and divide the tally.")
        return values.units

    @property
    def span(self) -> None:
        return None


def voters() -> Linear:
    """The weight of all ballots, blank ones included."""
    return Linear({Voters(): 1})


def approvals(candidate: int) -> Linear:
    """The weight of the approval ballots that approve the candidate."""
    return Linear({Approves(candidate): 1})


def prefer(above: int, below: int) -> Linear:
    """The weight of the rankings that have one candidate in an earlier tier than the other."""
    return Linear({Prefers(above, below): 1} if above != below else {})


def first(candidate: int, among: Iterable[int]) -> Linear:
    """The weight of the rankings that, cut at their first tie, have the candidate first among these."""
    return Linear({First(candidate, frozenset(among) | {candidate}): 1})


def points(candidate: int, vector: Iterable[Any], *, average: bool = False) -> Linear:
    """The candidate's score by a vector with an entry for each position."""
    return points_by(vector, average=average)(candidate)


def points_by(vector: Iterable[Any], *, average: bool = False) -> Callable[[int], Linear]:
    """`points` for any candidate, with the vector read only once."""
    shared, scale = _vector(tuple(vector), average)
    return lambda candidate: Linear({Points(candidate, shared): ratio(1, scale * shared.scale)})


def tally(function: Callable[[tuple[tuple[int, ...], ...]], Any]) -> Linear:
    """The weighted sum of any whole-valued function of a ballot, given as `Election.votes` gives it."""
    return Linear({Custom(function): 1})


@lru_cache(maxsize=1024)
def _vector(entries: tuple[Any, ...], average: bool) -> tuple[Vector, int]:
    amounts = Amounts.of([to_number(entry, "score") for entry in entries])
    return Vector(tuple(amounts.units.tolist()), average), amounts.scale
