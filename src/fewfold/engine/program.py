"""A plain mixed integer program in exact numbers, and the outcome of solving one."""

import math
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from typing import Any, Generic, TypeVar

import numpy as np
from numpy.typing import NDArray

from fewfold.core.arrays import Bools, Ints
from fewfold.core.numbers import Number
from fewfold.core.sparse import Sparse
from fewfold.core.status import Status

Limits = NDArray[Any]
S = TypeVar("S")


def limits(values: Iterable[Number | float]) -> Limits:
    """Bounds as an array of exact numbers, with `math.inf` or its negative where there is none."""
    return np.array(list(values), dtype=object)


def finite(bounds: Limits) -> Bools:
    """Which of these bounds exist."""
    if bounds.dtype != object:
        return np.isfinite(bounds)
    # Comparing a rational number with a float takes several times as long as this.
    found = [not isinstance(bound, float) or math.isfinite(bound) for bound in bounds.ravel().tolist()]
    return np.array(found, bool).reshape(bounds.shape)


def shifted(bounds: Limits, totals: Ints) -> Limits:
    """Each bound minus its total. An infinite bound stays as it is."""
    pairs = zip(bounds.tolist(), totals.tolist(), strict=True)
    return limits(
        bound if isinstance(bound, float) and math.isinf(bound) else bound - total for bound, total in pairs
    )


@dataclass(frozen=True, kw_only=True, eq=False)
class Program:
    """Minimise cost · x where row_min ≤ matrix x ≤ row_max and lower ≤ x ≤ upper.

    Costs and entries are arrays of integers or of rationals. Bounds are integer arrays or come from `limits`.

    `complete` is for programs whose continuous columns follow from the integer ones, as the pieces of a curve
    follow from its variable. It takes a point, keeps its integer columns, and gives the others their best
    values, which are whole. Such a program can be treated as if all its columns were integer.
    """

    cost: Ints
    matrix: Sparse
    row_min: Limits
    row_max: Limits
    lower: Limits
    upper: Limits
    integer: Bools
    complete: Callable[[Ints], Ints] | None = None


@dataclass(frozen=True)
class Outcome(Generic[S]):
    """A rechecked solution, if one was found, and what is proved.

    Under a cost limit, `INFEASIBLE` means that nothing costs that little.
    """

    status: Status
    solution: S | None = None
    cost: Number | None = None
    bound: Number | None = None
