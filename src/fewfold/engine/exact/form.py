"""A program in exact numbers, and the Lagrangian bounds that certify its boxes."""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from fewfold.core.arrays import Bools, Ints
from fewfold.core.rationals import Rational, Rationals, quotient, sparse_product
from fewfold.engine.presolve.normal_form import whole_columns, whole_rows
from fewfold.engine.program import Limits, Program, finite

Bound = Rational  # or an infinity


@dataclass(frozen=True, eq=False)
class Box:
    """Limits on the columns, followed by limits on the rows' totals."""

    low: Limits
    high: Limits

    @property
    def empty(self) -> bool:
        return bool((self.low > self.high).any())

    def holds(self, quantities: Rationals) -> bool:
        return bool(((self.low <= quantities) & (quantities <= self.high)).all())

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
    reduced: Rationals
    denominator: int


class Form:
    """The quantities of a program are its columns and then its rows' totals."""

    def __init__(self, program: Program) -> None:
        self.program, self.matrix = program, program.matrix
        self.rows, self.columns = program.matrix.shape
        self.cost, self.value = program.cost.astype(object), program.matrix.value.astype(object)

    def box(self) -> Box:
        program = self.program
        low, high = [program.lower, program.row_min], [program.upper, program.row_max]
        return Box(np.concatenate(low, dtype=object), np.concatenate(high, dtype=object))

    @cached_property
    def whole(self) -> Bools:
        """The quantities that are whole in some cheapest solution."""
        return np.concatenate([whole_columns(self.program), whole_rows(self.program)])

    @cached_property
    def row_entries(self) -> list[Ints]:
        """The positions of each row's entries."""
        order = np.argsort(self.matrix.row, kind="stable")
        return np.split(order, np.searchsorted(self.matrix.row[order], np.arange(1, self.rows)))[: self.rows]

    def quantities(self, values: Rationals) -> Rationals:
        totals = sparse_product(self.rows, self.matrix.row, self.value, self.matrix.column, values)
        return np.concatenate([values, totals])

    def reduced(self, cost: Rationals, duals: Rationals, denominator: int) -> Rationals:
        """Prices on the quantities at which every point comes to `denominator` times its cost."""
        worth = sparse_product(self.columns, self.matrix.column, self.value, self.matrix.row, duals)
        return np.concatenate([cost * denominator - worth, duals])

    def certify(self, box: Box, cost: Rationals, duals: Rationals, denominator: int) -> Proof:
        """The Lagrangian bound. It holds for any duals, so nothing rests on how they were found."""
        reduced = self.reduced(cost, duals, denominator)
        priced = np.flatnonzero(reduced)
        ends = np.where(reduced[priced] > 0, box.low[priced], box.high[priced])
        if not finite(ends).all():
            return Proof(-math.inf, reduced, denominator)
        return Proof(quotient(np.dot(reduced[priced], ends) or 0, denominator), reduced, denominator)

    def refutes(self, box: Box, ray: Rationals) -> bool:
        """Whether these duals are a Farkas certificate that the box holds no point."""
        return self.certify(box, np.zeros(self.columns, object), ray, 1).bound > 0
