"""A mixed integer program in which each term is a multiple of one variable, or of a curve of it."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from fewfold.arrays import Ints
from fewfold.engine.exact.form import Bound
from fewfold.engine.pieces.polyline import Polyline
from fewfold.numbers import Number, ratio


@dataclass(frozen=True, eq=False, slots=True)
class Term:
    row: int
    variable: int
    factor: Number
    curve: Polyline | None = None


@dataclass(frozen=True, kw_only=True, eq=False)
class Problem:
    """Minimise the terms of the row after the last limited one, plus `constant`.

    The variables' bounds lie within their curves, and are whole for integer variables.
    """

    lower: Sequence[Bound]
    upper: Sequence[Bound]
    integer: Sequence[bool]
    row_min: Sequence[Bound]
    row_max: Sequence[Bound]
    terms: Sequence[Term]
    constant: Number = 0

    @property
    def objective(self) -> int:
        return len(self.row_min)

    @cached_property
    def curved(self) -> dict[int, list[tuple[Term, Polyline]]]:
        """The terms with curves, by variable."""
        found: dict[int, list[tuple[Term, Polyline]]] = {}
        for term in self.terms:
            if term.curve is not None and term.factor:
                found.setdefault(term.variable, []).append((term, term.curve))
        return found

    def totals(self, values: Sequence[Number]) -> list[Number]:
        """Each row's total, and last the cost."""
        totals: list[Number] = [*[0] * self.objective, self.constant]
        for term in self.terms:
            value = values[term.variable]
            totals[term.row] += term.factor * (value if term.curve is None else term.curve.at(value))
        return list(map(ratio, totals))

    def cost_of(self, values: Sequence[Number]) -> Number | None:
        """None where the values break a row."""
        *totals, cost = self.totals(values)
        rows = zip(self.row_min, totals, self.row_max, strict=True)
        return cost if all(low <= total <= high for low, total, high in rows) else None

    def wrong_bends(self, term: Term, curve: Polyline) -> Ints:
        """The curve's points, within the variable's range, at which it bends the way that its row rewards."""
        costed = term.row == self.objective
        above, below = (
            costed or self.row_max[term.row] != math.inf,
            not costed and self.row_min[term.row] != -math.inf,
        )
        inside = curve.points_between(self.lower[term.variable], self.upper[term.variable])
        bends = curve.bends[inside] * (1 if term.factor > 0 else -1)
        return np.flatnonzero((above & (bends < 0)) | (below & (bends > 0))) + inside.start

    def within(self, variable: int, low: Bound, high: Bound) -> "Problem":
        lower, upper = list(self.lower), list(self.upper)
        lower[variable], upper[variable] = max(lower[variable], low), min(upper[variable], high)
        return replace(self, lower=lower, upper=upper)

    def keeping(self, rows: Sequence[int]) -> "Problem":
        """Only these rows, and no cost."""
        place = {row: number for number, row in enumerate(rows)}
        return replace(
            self,
            row_min=[self.row_min[row] for row in rows],
            row_max=[self.row_max[row] for row in rows],
            terms=[replace(term, row=place[term.row]) for term in self.terms if term.row in place],
            constant=0,
        )
