"""What a model says, as frozen arrays, and its exact value at given numbers."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from fewfold.core.arrays import Bools
from fewfold.core.numbers import Number, to_text
from fewfold.core.rationals import Rational, Rationals, to_python
from fewfold.model.coefficients import python_limit
from fewfold.model.evaluation import exact_value, totals
from fewfold.model.expressions import argument_text
from fewfold.model.results import Evaluation, Level, Straightened
from fewfold.model.sums import Sums
from fewfold.model.terms import Registry


@dataclass(frozen=True, kw_only=True, eq=False)
class Statement:
    """A finished model as arrays, from which it is solved, evaluated and written.

    The rows of `sums` are the constraints, the objective, and then the arguments of curves.

    A missing limit is an infinity. The constraints' constants have been moved into their limits. `sense` is
    "minimize" or "maximize", or None where any solution will do.
    """

    names: Sequence[str]
    integer: Bools
    lower: Rationals
    upper: Rationals
    constraint_names: Sequence[str]
    row_min: Rationals
    row_max: Rationals
    sense: str | None
    sums: Sums
    registry: Registry

    @property
    def objective(self) -> int:
        """The objective's row."""
        return len(self.constraint_names)

    @cached_property
    def constraints(self) -> tuple[Level, ...]:
        """Each constraint's name and limits, without a value."""
        return self._levels([None] * self.objective)

    @property
    def has_jumps(self) -> bool:
        return any(use.graph.jumps for use in self.sums.curve_uses)

    @property
    def straightened(self) -> tuple[Straightened, ...]:
        """The uses of curves from which rounding errors were removed."""
        return tuple(
            Straightened(self.column_text(use.column), self._constraint_of(use.row), use.graph.moved)
            for use in self.sums.curve_uses
            if use.graph.moved is not None
        )

    def column_text(self, column: int) -> str:
        """The name of a variable, or the text of an argument."""
        if column < len(self.names):
            return self.names[column]
        text = argument_text(self.registry, int(self.sums.argument_codes[column - len(self.names)]))
        return text if len(text) <= 60 else text[:57] + "..."

    def row_text(self, row: int) -> str:
        if row < self.objective:
            return f"constraint {self.constraint_names[row]!r}"
        return "the objective" if row == self.objective else "the argument of another curve"

    def variables_in(self, rows: Iterable[int]) -> tuple[str, ...]:
        """The names of the variables that these rows depend on, in order of appearance."""
        columns = (column for row in rows for column, factor, _ in self.sums.entries(row) if factor)
        return tuple(dict.fromkeys(name for column in columns for name in self.variables_behind(column)))

    def variables_behind(self, column: int) -> tuple[str, ...]:
        """The name of a variable, or the names of the variables in an argument."""
        if column < len(self.names):
            return (self.names[column],)
        return self.variables_in([self.sums.defining_row(column)])

    def evaluate(self, given: Mapping[str, Any], tolerance: Rational = 0) -> Evaluation:
        """The objective and the constraints at values that are given by name."""
        known = set(self.names)
        faults = [f"The model has no variable {name!r}." for name in given if name not in known]
        present = np.array([name in given for name in self.names], bool)
        values = (exact_value(given[name], name) if name in given else 0 for name in self.names)
        return self._evaluation(np.fromiter(values, object, len(present)), present, tolerance, faults)

    def recheck(self, values: Rationals, tolerance: Rational = 0) -> Evaluation:
        """The objective and the constraints at a solution, which is an array of ints and `mpq`s."""
        return self._evaluation(values, np.ones(len(values), bool), tolerance, [])

    def _evaluation(
        self, values: Rationals, present: Bools, tolerance: Rational, faults: list[str]
    ) -> Evaluation:
        sums, last = self.sums, self.objective
        faults = faults + list(self._variable_faults(values, present))
        padding = np.zeros(sums.arguments, object)
        given = np.append(present, padding.astype(bool))
        total, known, outside = totals(sums, np.append(values, padding), given, sums.column)
        for use, x in outside:
            kind = "variable" if use.column < len(values) else "expression"
            faults.append(
                f"The {kind} {self.column_text(use.column)!r} is {_text(x)}, "
                f"outside its curve in {self.row_text(use.row)}."
            )
        reached = total[:last]
        for row in np.flatnonzero(
            known[:last] & ((reached < self.row_min) | (reached > self.row_max))
        ).tolist():
            low, high = self.row_min[row], self.row_max[row]
            too_low = reached[row] < low and low - reached[row] > tolerance * max(1, abs(low))
            too_high = reached[row] > high and reached[row] - high > tolerance * max(1, abs(high))
            if too_low or too_high:
                faults.append(
                    _beyond(f"The constraint {self.constraint_names[row]!r}", reached[row], low, high)
                )
        levels = [
            to_python(value) if is_known else None for value, is_known in zip(reached, known, strict=False)
        ]
        cost = to_python(total[last] + sums.constant[last]) if known[last] else None
        return Evaluation(cost, self._levels(levels), tuple(faults))

    def _variable_faults(self, values: Rationals, present: Bools) -> Iterator[str]:
        beyond = (values < self.lower) | (values > self.upper)
        fractional = np.zeros(len(values), bool)
        fractional[self.integer] = (values[self.integer] % 1).astype(bool)
        for column in np.flatnonzero(~present | beyond | fractional).tolist():
            what = f"The variable {self.names[column]!r}"
            if not present[column]:
                yield f"{what} has no value."
                continue
            if beyond[column]:
                yield _beyond(what, values[column], self.lower[column], self.upper[column])
            if fractional[column]:
                yield f"{what} is {_text(values[column])}, which is not whole."

    @cached_property
    def _python_limits(self) -> tuple[list[Number | None], list[Number | None]]:
        return list(map(python_limit, self.row_min)), list(map(python_limit, self.row_max))

    def _levels(self, values: list[Number | None]) -> tuple[Level, ...]:
        return tuple(map(Level, self.constraint_names, values, *self._python_limits))

    def _constraint_of(self, row: int) -> str | None:
        """The constraint that a row is, or that first uses it as an argument. None is the objective."""
        while row > self.objective:
            column = self.sums.variables + row - self.sums.stated
            row = int(self.sums.row[np.argmax(self.sums.column == column)])
        return self.constraint_names[row] if row < self.objective else None


def _text(value: Rational) -> str:
    return to_text(to_python(value))


def _beyond(what: str, value: Rational, low: Rational, high: Rational) -> str:
    if value < low:
        return f"{what} is {_text(value)}, under its min of {_text(low)}."
    return f"{what} is {_text(value)}, over its max of {_text(high)}."
