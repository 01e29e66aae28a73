"""Tallies: totals over all ballots, to which each ballot adds a whole number for each unit of its weight.

A rule states its winners as linear inequalities over tallies. The functions at the end are the public way to
make them. Candidates are numbered from 0 in the order of `Election.candidates`.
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
    """A total over all ballots.

    What a ranking adds to a built-in tally is known once it has been written down as far as the tally's
    `candidate`. The formulations of new ballots and the pricing of swaps rely on that.
    """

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
class Turnout(Tally):
    """Every ballot adds 1."""

    def values(self, ballots: Ballots) -> Ints:
        return np.ones(len(ballots), np.int8)

    @property
    def span(self) -> tuple[int, int]:
        return 1, 1


@dataclass(frozen=True)
class Approves(Tally):
    """A ballot adds 1 if it approves the candidate."""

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
    """A ballot adds 1 if it has `candidate` in an earlier tier than `below`."""

    candidate: int
    below: int

    def values(self, ballots: Ballots) -> Ints:
        return ballots.prefers(self.candidate, self.below).view(np.int8)

    @property
    def named(self) -> Iterable[int]:
        return self.candidate, self.below


@dataclass(frozen=True)
class First(Tally):
    """A ballot adds 1 if it has the candidate first of those `standing`, before any tie."""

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
        """The least factor that makes the mean points of every possible tier a whole number."""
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
    """A ballot adds the vector's points for the candidate's position."""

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
    """A ballot adds what the user's function gives for it."""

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
    """The weight of all ballots, blank ones included.

    Returns:
        A linear expression. Add or scale it, and compare it with a number or another to get a `Condition`.

    Examples:
        Candidate 0 is approved by a majority:

        >>> from fewfold.rules import Condition, approvals, voters
        >>> condition = 2 * approvals(0) > voters()
        >>> isinstance(condition, Condition)
        True
    """
    return Linear({Turnout(): 1})


def approvals(candidate: int) -> Linear:
    """The weight of the approval ballots that approve a candidate.

    Args:
        candidate: The candidate's number, from 0.

    Returns:
        A linear expression. Add or scale it, and compare it with a number or another to get a `Condition`.

    Raises:
        InputError: When a question uses it on rankings.

    Examples:
        Candidate 0 leads candidate 1 by at least 10:

        >>> from fewfold.rules import Condition, approvals
        >>> condition = approvals(0) >= approvals(1) + 10
        >>> isinstance(condition, Condition)
        True
    """
    return Linear({Approves(candidate): 1})


def prefer(above: int, below: int) -> Linear:
    """The weight of the rankings that have one candidate in an earlier tier than another.

    Args:
        above: The number, from 0, of the candidate who is preferred.
        below: The number of the other candidate.

    Returns:
        A linear expression. Add or scale it, and compare it with a number or another to get a `Condition`.

    Examples:
        Candidate 0 beats candidate 1 in their pairwise comparison:

        >>> from fewfold.rules import Condition, prefer
        >>> condition = prefer(0, 1) > prefer(1, 0)
        >>> isinstance(condition, Condition)
        True
    """
    return Linear({Prefers(above, below): 1} if above != below else {})


def first(candidate: int, among: Iterable[int]) -> Linear:
    """The weight of the rankings that have a candidate first among some candidates.

    A ranking is cut at its first tie, as in a round of instant runoff.

    Args:
        candidate: The candidate's number, from 0.
        among: The numbers of the candidates who stand. The candidate itself always does.

    Returns:
        A linear expression. Add or scale it, and compare it with a number or another to get a `Condition`.

    Examples:
        Candidate 0 wins a runoff against candidate 2:

        >>> from fewfold.rules import Condition, first
        >>> condition = first(0, among=[0, 2]) > first(2, among=[0, 2])
        >>> isinstance(condition, Condition)
        True
    """
    return Linear({First(candidate, frozenset(among) | {candidate}): 1})


def points(candidate: int, vector: Iterable[Any], *, average: bool = False) -> Linear:
    """A candidate's score under a scoring vector.

    Args:
        candidate: The candidate's number, from 0.
        vector: The points for each position, from first to last. It has an entry for every candidate.
        average: Whether tied candidates get the mean of their positions' points. By default they get
            the points of the last of those positions.

    Returns:
        A linear expression. Add or scale it, and compare it with a number or another to get a `Condition`.

    Raises:
        InputError: If an entry is not a number, or when a question uses a vector of the wrong length.

    Examples:
        Of three candidates, candidate 0 has at least the Borda score of candidate 1:

        >>> from fewfold.rules import Condition, points
        >>> condition = points(0, [2, 1, 0]) >= points(1, [2, 1, 0])
        >>> isinstance(condition, Condition)
        True
    """
    return points_by(vector, average=average)(candidate)


def points_by(vector: Iterable[Any], *, average: bool = False) -> Callable[[int], Linear]:
    """`points` for any candidate, with the vector read only once."""
    shared, scale = _vector(tuple(vector), average)
    return lambda candidate: Linear({Points(candidate, shared): ratio(1, scale * shared.scale)})


def tally(function: Callable[[tuple[tuple[int, ...], ...]], Any]) -> Linear:
    """The weighted sum of any function of a ballot.

    Prefer the other tallies where they will do. With this one, bribery and swaps must list every ballot,
    so they are proved optimal only among few candidates.

    Args:
        function: Takes a ballot as `Election.votes` gives it, a tuple of tiers of candidate numbers,
            and gives a whole number.

    Returns:
        A linear expression. Add or scale it, and compare it with a number or another to get a `Condition`.

    Raises:
        InputError: When a question finds that the function gives a fraction.

    Examples:
        Most ballots have candidate 0 alone in their first tier:

        >>> from fewfold.rules import Condition, tally, voters
        >>> condition = 2 * tally(lambda ballot: int(ballot[:1] == ((0,),))) > voters()
        >>> isinstance(condition, Condition)
        True
    """
    return Linear({Custom(function): 1})


@lru_cache(maxsize=1024)
def _vector(entries: tuple[Any, ...], average: bool) -> tuple[Vector, int]:
    amounts = Amounts.of([to_number(entry, "score") for entry in entries])
    return Vector(tuple(amounts.units.tolist()), average), amounts.scale
