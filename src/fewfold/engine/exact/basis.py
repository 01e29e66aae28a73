"""A basis of a linear program, and its primal and dual solutions in exact arithmetic."""

import numpy as np

from fewfold.core.arrays import Bools
from fewfold.core.rationals import Rationals
from fewfold.core.run import Run
from fewfold.engine.exact.exact_program import ExactProgram
from fewfold.engine.exact.factorization import Factorization, Vector


class Basis:
    """`basic` marks as many of the program's quantities as it has rows. The others are held at given values.

    Only the kernel is factorized: the basic columns within the rows whose totals are nonbasic.
    `Singular` is raised, here or by a method, if the kernel has no inverse.
    """

    def __init__(self, exact: ExactProgram, basic: Bools, run: Run) -> None:
        self.exact, self.basic = exact, basic
        matrix, held = exact.matrix, ~basic[exact.columns :]
        self._held_rows, self._basic_columns = np.flatnonzero(held), np.flatnonzero(basic[: exact.columns])
        inside = basic[matrix.column] & held[matrix.row]
        rows: dict[int, Vector] = {row: {} for row in self._held_rows.tolist()}
        entries = matrix.row[inside].tolist(), matrix.column[inside].tolist(), exact.value[inside].tolist()
        for row, column, value in zip(*entries, strict=True):
            rows[row][column] = value
        self._factors = Factorization(rows, run)

    def quantities(self, position: Rationals) -> Rationals:
        """All the quantities, when those outside the basis are at `position`."""
        exact = self.exact
        held = np.where(self.basic, 0, position)
        lacking = (held - exact.quantities(held[: exact.columns]))[exact.columns :]
        values = self._factors.solve(_entries(lacking, self._held_rows))
        return exact.quantities(held[: exact.columns] + _array(values, exact.columns))

    def duals(self, cost: Rationals) -> Rationals:
        """The row prices at which every basic quantity has a reduced cost of 0."""
        return _array(self._factors.solve_transposed(_entries(cost, self._basic_columns)), self.exact.rows)


def _entries(values: Rationals, places: Rationals) -> Vector:
    return dict(zip(places.tolist(), values[places].tolist(), strict=True))


def _array(entries: Vector, length: int) -> Rationals:
    values = np.zeros(length, object)
    values[list(entries)] = np.array(list(entries.values()), object)
    return values
