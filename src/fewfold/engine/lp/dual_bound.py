"""A safe dual bound: the Lagrangian bound of a program with bounded columns, in exact integers.

Take any duals y whose signs suit the rows' limits. Every solution then costs at least y · limits, plus the
least that each column can add at its reduced cost. As any duals will do, those of a floating-point solver
are rounded, and all the rest is exact (Neumaier and Shcherbina, 2004, do the same with directed rounding).

In go the rows' limits, duals in floats, and columns that can compute their own reduced costs.
Out comes a `DualBound`.
"""

import math
from dataclasses import dataclass
from fractions import Fraction
from typing import Protocol

import numpy as np

from fewfold.core.arrays import Floats, Ints, add, dot, multiply, whole
from fewfold.core.sparse import Sparse
from fewfold.engine.program import Limits


class Columns(Protocol):
    """Columns in any storage."""

    def reduced_costs(self, duals: Ints, scale: int) -> tuple[Ints, int]:
        """Each column's reduced cost, and the least total reduced cost of any values within their bounds.

        The duals and both results are `scale` times their true values.
        """
        ...


@dataclass(frozen=True, eq=False)
class SparseColumns:
    """The columns of a sparse matrix, each from 0 to its finite `upper` bound."""

    cost: Ints
    matrix: Sparse
    upper: Ints

    def reduced_costs(self, duals: Ints, scale: int) -> tuple[Ints, int]:
        reduced = add(multiply(self.cost, scale), -self.matrix.priced(duals))
        return reduced, dot(np.minimum(reduced, 0), self.upper)


@dataclass(frozen=True, eq=False)
class DualBound:
    """The Lagrangian's `value`, its `duals`, and the reduced costs of the main and the extra columns.

    All are integers, `scale` times their true values.
    A solution's cost is at least `value` plus its *penalties*: the size of each column's reduced cost,
    times the column's distance from the bound at which it is cheapest.
    """

    value: int
    duals: Ints
    reduced: Ints
    reduced_extra: Ints
    scale: int

    def bound(self, penalty: int = 0) -> int:
        """The least whole cost of a solution whose penalties add up to at least this."""
        return -(-(self.value + penalty) // self.scale)

    def gap_to(self, cost: int) -> int:
        """The most that the penalties can add up to, in a solution of at most this cost."""
        return cost * self.scale - self.value


def dual_bound(
    rows: tuple[Limits, Limits], duals: Floats, scale: int, columns: Columns, extra: Columns | None = None
) -> DualBound:
    """The bound from these duals, rounded to multiples of 1 / `scale`.

    A positive dual holds a row to its minimum, and a negative one to its maximum.
    Where the row has no such limit, the dual is taken as zero.
    """
    value, rounded = 0, []
    for dual, limit in zip(duals.tolist(), np.where(duals > 0, *rows).tolist(), strict=True):
        if dual == 0 or abs(limit) == math.inf:
            rounded.append(0)
        else:
            rounded.append(round(Fraction(dual) * scale))
            value += rounded[-1] * limit
    exact_duals = whole(rounded)
    reduced, least = columns.reduced_costs(exact_duals, scale)
    reduced_extra, least_extra = np.zeros(0, np.int64), 0
    if extra is not None:
        reduced_extra, least_extra = extra.reduced_costs(exact_duals, scale)
    return DualBound(value + least + least_extra, exact_duals, reduced, reduced_extra, scale)
