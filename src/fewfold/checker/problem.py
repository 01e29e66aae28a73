"""What a certificate is about: a tree of cases, each with a program that bounds its cost from below."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any, Protocol

import numpy as np

from fewfold.checker.program import Program
from fewfold.core.arrays import Amounts, widened_for


class TooLarge(Exception):
    """The program of a case is over the limit on size, so it is not built."""


class Problem(Protocol):
    """The checker makes this from the input and the question. A certificate has no say in it.

    Some optimal solution belongs to the case `()`, and if it belongs to a case, it belongs to one of its
    `subcases`. The `program` of each case that it belongs to has a solution within its cost times `scale`.
    `scale` is negative for a maximum. `summary` only serves to recognise a certificate of something else.
    """

    @property
    def scale(self) -> int: ...

    @property
    def summary(self) -> dict[str, Any]: ...

    def program(self, case: Any) -> Program:
        """May raise `TooLarge`, but not for the case `()`."""

    def subcases(self, case: Any) -> Iterator[Any] | None:
        """None if the case cannot be divided. If it divides into no cases at all, it is impossible."""


@dataclass(frozen=True, eq=False)
class SingleProgram:
    """A problem with no cases."""

    whole_problem: Program
    scale: int
    summary: dict[str, Any]

    def program(self, case: Any) -> Program:
        return self.whole_problem

    def subcases(self, case: Any) -> None:
        return None


def in_lowest_terms(amounts: Amounts) -> Amounts:
    """The same numbers over their least common denominator, however they were written."""
    units = widened_for(amounts.units, amounts.scale)
    if amounts.scale == 1:
        return Amounts(units)
    divisor = math.gcd(amounts.scale, int(np.gcd.reduce(units, initial=0)))
    return Amounts(units // divisor, amounts.scale // divisor)
