"""A program in Python integers, and the certificates that bound it."""

import math
from dataclasses import dataclass, replace
from fractions import Fraction
from functools import cached_property
from typing import Any

import numpy as np

from fewfold.arrays import Bools, Ints, holding
from fewfold.engine.program import Limits, Program, limits
from fewfold.engine.sparse import Sparse

Bound = Any  # an exact number, or an infinity


def finite(bounds: Limits) -> Bools:
    return np.abs(bounds) != math.inf


def whole_columns(program: Program) -> Bools:
    """The columns that are whole in some cheapest solution."""
    return program.integer | (program.complete is not None)


def whole_rows(program: Program) -> Bools:
    matrix = program.matrix
    return np.bincount(matrix.row, ~whole_columns(program)[matrix.column], matrix.shape[0]) == 0


def sum_into(length: int, group: Ints, values: Limits) -> Limits:
    """Like `sum_by`, for values that may be fractions."""
    sums = np.zeros(length, object)
    np.add.at(sums, group, values)
    return sums


def from_rows(rows: list[tuple[Ints, Ints]], columns: int) -> Sparse:
    """The matrix whose rows have these columns and entries."""
    if not rows:
        return Sparse.empty((0, columns))
    row = np.repeat(np.arange(len(rows)), [len(held) for held, _ in rows])
    column, value = map(np.concatenate, zip(*rows, strict=True))
    return Sparse.from_entries((len(rows), columns), row, column, holding(value, 0))


def tidy(program: Program) -> Program:
    """The same program with each row divided by its gcd, and limits on whole quantities made whole."""
    matrix, rows = program.matrix, whole_rows(program)
    value = holding(matrix.value, 0)
    divisor = np.zeros(matrix.shape[0], value.dtype)
    np.gcd.at(divisor, matrix.row, value)
    divisor[divisor == 0] = 1
    columns, ones = whole_columns(program), np.ones(len(program.cost), np.int64)
    return replace(
        program,
        cost=holding(program.cost, 0),
        matrix=replace(matrix, value=holding(value // divisor[matrix.row], 0)),
        row_min=-_at_most(-program.row_min.astype(object), divisor, rows),
        row_max=_at_most(program.row_max.astype(object), divisor, rows),
        lower=-_at_most(-program.lower.astype(object), ones, columns),
        upper=_at_most(program.upper.astype(object), ones, columns),
    )


def _at_most(caps: Limits, divisor: Ints, whole: Bools) -> Limits:
    if set(map(type, caps)) <= {int} and (divisor == 1).all():
        return caps
    return limits(
        cap if abs(cap) == math.inf else _exact(cap) // by if rounded else Fraction(_exact(cap), by)
        for cap, by, rounded in zip(caps, divisor.tolist(), whole.tolist(), strict=True)
    )


def _exact(value: Any) -> Bound:
    """NumPy's integers would overflow, and floats round."""
    return int(value) if isinstance(value, int | np.integer) else Fraction(value)


@dataclass(frozen=True, eq=False)
class Box:
    """Limits on the columns, followed by limits on the rows' totals."""

    low: Limits
    high: Limits

    @property
    def empty(self) -> bool:
        return bool((self.low > self.high).any())

    def copy(self) -> "Box":
        return Box(self.low.copy(), self.high.copy())

    def narrow(self, index: Ints, low: Limits, high: Limits) -> None:
        self.low[index] = np.maximum(self.low[index], low)
        self.high[index] = np.minimum(self.high[index], high)


@dataclass(frozen=True, eq=False)
class Proof:
    """No point of a box costs less than `bound`.

    A step of quantity j away from its cheaper limit adds at least |reduced[j]| / denominator to that.
    """

    bound: Bound
    reduced: Ints
    denominator: int


class Form:
    """The quantities of a tidy program are its columns and then its rows' totals."""

    def __init__(self, program: Program) -> None:
        self.program, self.matrix = program, program.matrix
        self.rows, self.columns = program.matrix.shape
        self.cost, self.value = program.cost.astype(object), program.matrix.value.astype(object)
        self.whole = np.concatenate([whole_columns(program), whole_rows(program)])

    def box(self) -> Box:
        program = self.program
        return Box(
            np.concatenate([program.lower, program.row_min]), np.concatenate([program.upper, program.row_max])
        )

    @cached_property
    def row_entries(self) -> list[Ints]:
        """The positions of each row's entries."""
        order = np.argsort(self.matrix.row, kind="stable")
        return np.split(order, np.searchsorted(self.matrix.row[order], np.arange(1, self.rows)))[: self.rows]

    def quantities(self, values: Limits) -> Limits:
        totals = sum_into(self.rows, self.matrix.row, self.value * values[self.matrix.column])
        return np.concatenate([values, totals])

    def reduced(self, cost: Ints, duals: Ints, denominator: int) -> Ints:
        """Prices on the quantities at which every point comes to `denominator` times its cost."""
        used = np.flatnonzero((duals != 0)[self.matrix.row])
        worth = self.value[used] * duals[self.matrix.row[used]]
        return np.concatenate(
            [cost * denominator - sum_into(self.columns, self.matrix.column[used], worth), duals]
        )

    def certify(self, box: Box, cost: Ints, duals: Ints, denominator: int) -> Proof:
        """The Lagrangian bound. It holds for any duals, so nothing rests on how they were found."""
        reduced = self.reduced(cost, duals, denominator)
        priced = np.flatnonzero(reduced)
        ends = np.where(reduced[priced] > 0, box.low[priced], box.high[priced])
        bound = Fraction(np.dot(reduced[priced], ends) or 0, denominator) if finite(ends).all() else -math.inf
        return Proof(bound, reduced, denominator)

    def refutes(self, box: Box, ray: Ints) -> bool:
        """Whether these duals are a Farkas certificate that the box holds no point."""
        return self.certify(box, np.zeros(self.columns, object), ray, 1).bound > 0
