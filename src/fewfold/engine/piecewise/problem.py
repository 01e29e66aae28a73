"""A mixed integer program with linear terms, and with terms that are curves of one variable."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from fewfold.core.arrays import Bools, Ints
from fewfold.core.rationals import Rational, Rationals, sparse_product, sum_into
from fewfold.core.sparse import Sparse
from fewfold.engine.piecewise.curve_table import CurveTable, CurveTerm
from fewfold.engine.program import Limits


@dataclass(frozen=True, kw_only=True, eq=False)
class PiecewiseProblem:
    """Minimise cost · x + `constant` + the objective's curves, with each row's total within its limits.

    A row's total is its line of `matrix` times x, plus its curves. Entries and costs are rational.
    The curves of the objective have the row number `objective`.
    The variables' bounds lie within their curves, and are whole for integer variables.
    """

    lower: Limits
    upper: Limits
    integer: Bools
    row_min: Limits
    row_max: Limits
    matrix: Sparse
    cost: Rationals
    curves: Sequence[CurveTerm] = ()
    constant: Rational = 0

    @property
    def objective(self) -> int:
        """The row number that stands for the cost. It is also the number of rows."""
        return len(self.row_min)

    @cached_property
    def table(self) -> CurveTable:
        return CurveTable(self.curves)

    def cost_of(self, values: Rationals) -> Rational | None:
        """The true cost of these values, or None if they break a row."""
        matrix, table = self.matrix, self.table
        heights = table.values(np.arange(len(table)), values[table.variable])
        curved = sum_into(self.objective + 1, table.row, heights)
        totals = curved[:-1] + sparse_product(self.objective, matrix.row, matrix.value, matrix.column, values)
        if (totals < self.row_min).any() or (totals > self.row_max).any():
            return None
        return self.constant + curved[-1] + np.dot(self.cost, values)

    @cached_property
    def bends(self) -> tuple[Ints, Ints, Bools]:
        """Where the curves bend strictly within their variables' ranges.

        Gives the term and the point of `table` for each bend, and whether it is a wrong one.
        A wrong bend goes the way that its row rewards, as a concave one does in a cost.
        """
        table = self.table
        term, point = table.points_between(self.lower[table.variable], self.upper[table.variable])
        direction = table.bends[point] * table.sign[term]
        bent = np.flatnonzero(direction)
        term, point, direction = term[bent], point[bent], direction[bent]
        must_be_convex = np.append(self.row_max != math.inf, True)[table.row]
        must_be_concave = np.append(self.row_min != -math.inf, False)[table.row]
        return term, point, np.where(direction < 0, must_be_convex[term], must_be_concave[term])

    def first_wrong_bend(self) -> tuple[CurveTerm, int] | None:
        """A term with a wrong bend, and the number of that point in its curve."""
        terms, points, wrong = self.bends
        if not wrong.any():
            return None
        table, first = self.table, int(wrong.argmax())
        return table.terms[terms[first]], int(points[first] - table.first_point[terms[first]])

    def within(self, variable: int, low: Rational, high: Rational) -> "PiecewiseProblem":
        """The problem with this variable's range narrowed."""
        lower, upper = self.lower.copy(), self.upper.copy()
        lower[variable], upper[variable] = max(lower[variable], low), min(upper[variable], high)
        return replace(self, lower=lower, upper=upper)

    def keeping(self, rows: Ints) -> "PiecewiseProblem":
        """Only these rows, which are given in rising order, and no cost."""
        place = np.full(self.objective + 1, -1)
        place[rows] = np.arange(len(rows))
        matrix = self.matrix
        kept = place[matrix.row] >= 0
        shape = len(rows), len(self.lower)
        return replace(
            self,
            row_min=self.row_min[rows],
            row_max=self.row_max[rows],
            matrix=Sparse(shape, place[matrix.row[kept]], matrix.column[kept], matrix.value[kept]),
            cost=np.zeros(len(self.lower), object),
            curves=[replace(term, row=int(place[term.row])) for term in self.curves if place[term.row] >= 0],
            constant=0,
        )
