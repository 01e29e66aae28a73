"""A program in exact numbers, and its Lagrangian bounds.

For any row prices y, the cost c · x equals (c - yA) · x + y · Ax. Each term at its cheapest limit gives
a lower bound, whatever the prices are. So duals from a floating-point solver give a safe bound once it is
evaluated exactly (Neumaier and Shcherbina, "Safe bounds in linear and mixed-integer linear programming").

The *quantities* of a program are its columns, followed by its rows' totals. Both kinds have limits and
reduced costs, so most code here treats them alike.
"""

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
    """A lower and an upper limit on each quantity. A node of a branch and bound is a box."""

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
        """Intersect the ranges of these quantities with these ranges, in place."""
        self.low[index] = np.maximum(self.low[index], low)
        self.high[index] = np.minimum(self.high[index], high)


@dataclass(frozen=True, eq=False)
class LagrangianBound:
    """No point of a box costs less than `bound`.

    `reduced` holds the quantities' reduced costs, times `denominator`.
    Each unit that a quantity lies away from its cheaper limit adds its reduced cost to the bound.
    """

    bound: Bound
    reduced: Rationals
    denominator: int


class ExactProgram:
    """A `Program` with its costs and entries as Python numbers, on which nothing can overflow."""

    def __init__(self, program: Program) -> None:
        self.program, self.matrix = program, program.matrix
        self.rows, self.columns = program.matrix.shape
        self.cost, self.value = program.cost.astype(object), program.matrix.value.astype(object)

    def box(self) -> Box:
        """The program's own limits, as a new box."""
        program = self.program
        low, high = [program.lower, program.row_min], [program.upper, program.row_max]
        return Box(np.concatenate(low, dtype=object), np.concatenate(high, dtype=object))

    @cached_property
    def whole(self) -> Bools:
        """The quantities that are whole in some cheapest solution."""
        return np.concatenate([whole_columns(self.program), whole_rows(self.program)])

    @cached_property
    def row_entries(self) -> list[Ints]:
        """For each row, the positions of its entries in the matrix."""
        order = np.argsort(self.matrix.row, kind="stable")
        return np.split(order, np.searchsorted(self.matrix.row[order], np.arange(1, self.rows)))[: self.rows]

    def quantities(self, values: Rationals) -> Rationals:
        """The columns' values, followed by the rows' totals at them."""
        totals = sparse_product(self.rows, self.matrix.row, self.value, self.matrix.column, values)
        return np.concatenate([values, totals])

    def reduced(self, cost: Rationals, duals: Rationals, denominator: int) -> Rationals:
        """The quantities' reduced costs. They and the `duals` are multiplied by `denominator`."""
        worth = sparse_product(self.columns, self.matrix.column, self.value, self.matrix.row, duals)
        return np.concatenate([cost * denominator - worth, duals])

    def lagrangian_bound(
        self, box: Box, cost: Rationals, duals: Rationals, denominator: int
    ) -> LagrangianBound:
        """The bound from the row prices `duals / denominator`. It is -inf if a cheaper limit is missing."""
        reduced = self.reduced(cost, duals, denominator)
        priced = np.flatnonzero(reduced)
        ends = np.where(reduced[priced] > 0, box.low[priced], box.high[priced])
        if not finite(ends).all():
            return LagrangianBound(-math.inf, reduced, denominator)
        return LagrangianBound(
            quotient(np.dot(reduced[priced], ends) or 0, denominator), reduced, denominator
        )

    def refutes(self, box: Box, ray: Rationals) -> bool:
        """Whether these duals are a Farkas certificate that the box holds no point."""
        return self.lagrangian_bound(box, np.zeros(self.columns, object), ray, 1).bound > 0
