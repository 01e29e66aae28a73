"""A mixed integer program in whole numbers, and the three inferences that a certificate may draw from it.

They are the Lagrangian bound (weak duality), reduced-cost fixing, and branching on a whole-valued sum.
Each is valid for any nonnegative multipliers and any sum, so nothing in a certificate has to be trusted.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from fractions import Fraction
from functools import cached_property
from typing import NamedTuple

import numpy as np

from fewfold.core.arrays import Bools, Ints, add, dot, magnitude, multiply, sum_by, total, whole, widened_for

Bound = int | Fraction | float  # the only floats are the two infinities


class Multipliers(NamedTuple):
    """A nonnegative weight for the cost, and one for each row. A cost weight of 0 makes a Farkas ray."""

    cost: int
    rows: Ints


class Branch(NamedTuple):
    """One side of a split: the sum of `coefficients` times `columns` is at least `least`."""

    columns: Ints
    coefficients: Ints
    least: int

    @property
    def is_column_bound(self) -> bool:
        return len(self.columns) == 1 and self.coefficients[0] in (1, -1)


def split(columns: Ints, coefficients: Ints, value: int) -> tuple[Branch, Branch]:
    """A whole-valued sum is at most `value`, or at least `value` + 1."""
    return Branch(columns, -coefficients, -value), Branch(columns, coefficients, value + 1)


@dataclass(frozen=True, kw_only=True, eq=False)
class Program:
    """Minimise `offset` + `cost` · x, where A x ≥ `least` and x is within its bounds.

    A holds `value[k]` in `row[k]` and `column[k]`. Entries at one position add up.
    `lower` counts only where `has_lower` is true, and `upper` where `has_upper` is.
    """

    cost: Ints
    offset: int
    row: Ints
    column: Ints
    value: Ints
    least: Ints
    lower: Ints
    upper: Ints
    has_lower: Bools
    has_upper: Bools
    integer: Bools

    @classmethod
    def of_counts(cls, cost: Ints, upper: Ints, entries: tuple[Ints, Ints, Ints], least: Ints) -> "Program":
        """The program whose variables are all whole numbers from 0 to `upper`."""
        everywhere = np.ones(len(cost), bool)
        row, column, value = entries
        return cls(
            cost=widened_for(cost, 0),
            offset=0,
            row=row,
            column=column,
            value=widened_for(value, 0),
            least=least,
            lower=np.zeros(len(cost), np.int64),
            upper=widened_for(upper, 0),
            has_lower=everywhere,
            has_upper=everywhere,
            integer=everywhere,
        )

    @cached_property
    def cost_step(self) -> int:
        """Every solution costs `offset` plus a multiple of this. It is 0 if costs may vary continuously."""
        if self.cost[~self.integer].any():
            return 0
        return abs(int(np.gcd.reduce(self.cost, initial=0))) or 1

    @property
    def has_crossed_bounds(self) -> bool:
        return bool((self.has_lower & self.has_upper & (self.lower > self.upper)).any())

    def dearest_below(self, cutoff: int) -> int:
        """No solution that costs less than the cutoff costs more than this."""
        if self.cost_step == 0:
            return cutoff
        return self.offset + (cutoff - 1 - self.offset) // self.cost_step * self.cost_step

    def under(self, branches: Sequence[Branch]) -> "Program":
        """The program within these branches. Those that do not just bound a column become its last rows."""
        if not branches:
            return self
        largest = max(abs(branch.least) for branch in branches)
        lower, upper = widened_for(self.lower, largest).copy(), widened_for(self.upper, largest).copy()
        has_lower, has_upper = self.has_lower.copy(), self.has_upper.copy()
        rows, columns, values, least = [self.row], [self.column], [self.value], self.least.tolist()
        for branch in branches:
            j = branch.columns[0]
            if not branch.is_column_bound:
                rows.append(np.full(len(branch.columns), len(least)))
                columns.append(branch.columns)
                values.append(branch.coefficients)
                least.append(branch.least)
            elif branch.coefficients[0] == 1:
                if not has_lower[j] or branch.least > lower[j]:
                    lower[j], has_lower[j] = branch.least, True
            elif not has_upper[j] or -branch.least < upper[j]:
                upper[j], has_upper[j] = -branch.least, True
        return replace(
            self,
            row=np.concatenate(rows),
            column=np.concatenate(columns),
            value=np.concatenate(values),
            least=whole(least),
            lower=lower,
            upper=upper,
            has_lower=has_lower,
            has_upper=has_upper,
        )

    def lagrangian(self, multipliers: Multipliers) -> tuple[int | None, Ints]:
        """A number that the weighted cost of every solution reaches, if there is one, and the reduced costs.

        With the weights q and y, and the reduced costs d = q cost - y A, every solution x has
        q (offset + cost · x) ≥ q offset + y · least + d · x. Each term of d · x is least at a bound of x.
        """
        q, y = multipliers
        largest = max(1, magnitude(y)) * max(1, magnitude(self.value)) * max(1, len(self.value))
        worth = widened_for(np.zeros(len(self.cost), np.int64), largest)
        np.add.at(worth, self.column, widened_for(y, largest)[self.row] * widened_for(self.value, largest))
        reduced = add(multiply(self.cost, q), -worth)
        rising, falling = reduced > 0, reduced < 0
        if (rising & ~self.has_lower).any() or (falling & ~self.has_upper).any():
            return None, reduced
        cheapest = np.where(falling, self.upper, self.lower)
        return q * self.offset + dot(y, self.least) + total(multiply(reduced, cheapest)), reduced

    def bound(self, multipliers: Multipliers) -> Bound:
        """No solution costs less than this. It is infinite if there is no solution."""
        if self.has_crossed_bounds:
            return math.inf
        weighted = self.lagrangian(multipliers)[0]
        if weighted is None:
            return -math.inf
        if multipliers.cost == 0:
            return math.inf if weighted > 0 else -math.inf
        bound = Fraction(weighted, multipliers.cost)
        if self.cost_step == 0:
            return bound
        return self.offset + math.ceil((bound - self.offset) / self.cost_step) * self.cost_step

    def fixed(self, multipliers: Multipliers, cutoff: int) -> tuple["Program", Ints]:
        """A smaller program that has every solution of cost below the cutoff, and the columns that it keeps.

        Moving a variable by t from its cheapest bound adds t |d| to the Lagrangian bound, which limits t.
        """
        weighted, reduced = self.lagrangian(multipliers)
        if weighted is None:
            return self, np.arange(len(self.cost))
        room = max(0, multipliers.cost * self.dearest_below(cutoff) - weighted)
        rising, falling = self.integer & (reduced > 0), self.integer & (reduced < 0)
        reach = room // widened_for(np.where(reduced == 0, 1, np.abs(reduced)), room)
        highest, lowest = add(self.lower, reach), add(self.upper, -reach)
        narrowed = replace(
            self,
            lower=np.where(falling & (~self.has_lower | (lowest > self.lower)), lowest, self.lower),
            upper=np.where(rising & (~self.has_upper | (highest < self.upper)), highest, self.upper),
            has_lower=self.has_lower | falling,
            has_upper=self.has_upper | rising,
        )
        return narrowed._without_constants()

    def _without_constants(self) -> tuple["Program", Ints]:
        """Substitute the variables whose bounds are equal, and number the others from 0."""
        constant = self.has_lower & self.has_upper & (self.lower == self.upper)
        kept, gone = np.flatnonzero(~constant), constant[self.column]
        amounts = multiply(self.value[gone], self.lower[self.column[gone]])
        smaller = Program(
            cost=self.cost[kept],
            offset=self.offset + total(multiply(self.cost[constant], self.lower[constant])),
            row=self.row[~gone],
            column=(np.cumsum(~constant) - 1)[self.column[~gone]],
            value=self.value[~gone],
            least=add(self.least, -sum_by(self.row[gone], amounts, len(self.least))),
            lower=widened_for(self.lower[kept], 0),
            upper=widened_for(self.upper[kept], 0),
            has_lower=self.has_lower[kept],
            has_upper=self.has_upper[kept],
            integer=self.integer[kept],
        )
        return smaller, kept
