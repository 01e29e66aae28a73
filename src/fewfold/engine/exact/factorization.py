"""Sparse LU factorization in rational numbers, with Markowitz's rule for the pivots.

A square matrix goes in. Its factors then solve linear systems with it, and with its transpose, exactly.
Elimination makes fractions grow, so once the rest of the matrix is dense, FLINT's modular methods take over.
"""

from collections import defaultdict
from typing import Any

from fewfold.core.rationals import Rational, quotient
from fewfold.core.run import Run
from fewfold.core.stopping import Stopped

Vector = dict[int, Rational]  # entries by row or by column; a missing one is 0

# The rest counts as dense once the best pivot would update this many entries, as in a full 15 × 15 block.
_DENSE_UPDATES = 200


class Singular(Exception):
    """The matrix has no inverse."""


class Factorization:
    """`rows` holds each row's entries by column, and is used up. Rows and columns may have any numbers."""

    def __init__(self, rows: dict[int, Vector], run: Run) -> None:
        self._rows = rows
        self._columns: dict[int, set[int]] = defaultdict(set)
        for row, entries in rows.items():
            for column in entries:
                self._columns[column].add(row)
        if len(self._columns) != len(rows):
            raise Singular
        # Each step has its pivot's row, column and value, the rest of that row, and the multiples of it
        # that were taken from other rows.
        self._steps: list[tuple[int, int, Rational, Vector, Vector]] = []
        self._single_rows = [row for row, entries in rows.items() if len(entries) == 1]
        self._single_columns = [column for column, held in self._columns.items() if len(held) == 1]
        while rows and (pivot := self._next_singleton() or self._markowitz_pivot(run)):
            self._eliminate(*pivot)
        self._dense = _DenseBlock(rows, list(self._columns)) if rows else None

    def solve(self, right: Vector) -> Vector:
        """The x, by column, for which the matrix times x is `right`."""
        right = dict(right)
        for row, _, _, _, multiples in self._steps:
            if multiples and (amount := right.get(row)):
                for other, multiple in multiples.items():
                    right[other] = right.get(other, 0) - multiple * amount
        values = self._dense.solve(right) if self._dense else {}
        for row, column, pivot, rest, _ in reversed(self._steps):
            amount = right.get(row, 0)
            for other, entry in rest.items():
                if other in values:
                    amount -= entry * values[other]
            if amount:
                values[column] = amount / pivot
        return values

    def solve_transposed(self, right: Vector) -> Vector:
        """The y, by row, for which y times the matrix is `right`."""
        right, values = dict(right), {}
        for row, column, pivot, rest, _ in self._steps:
            if amount := right.get(column):
                values[row] = amount = amount / pivot
                for other, entry in rest.items():
                    right[other] = right.get(other, 0) - entry * amount
        if self._dense:
            values |= self._dense.solve_transposed(right)
        for row, _, _, _, multiples in reversed(self._steps):
            for other, multiple in multiples.items():
                if other in values:
                    values[row] = values.get(row, 0) - multiple * values[other]
        return values

    def _next_singleton(self) -> tuple[int, int] | None:
        """An entry that is alone in its column or in its row. Such a pivot changes no other entry."""
        while self._single_columns:
            column = self._single_columns.pop()
            if len(self._columns.get(column, ())) == 1:
                return next(iter(self._columns[column])), column
        while self._single_rows:
            row = self._single_rows.pop()
            if len(self._rows.get(row, ())) == 1:
                return row, next(iter(self._rows[row]))
        return None

    def _markowitz_pivot(self, run: Run) -> tuple[int, int] | None:
        """The entry of the shortest row or column that updates the fewest others. None if that is many."""
        if run.stopped:
            raise Stopped
        rows, columns = self._rows, self._columns
        shortest_row = min(zip(map(len, rows.values()), rows, strict=True))[1]
        shortest_column = min(zip(map(len, columns.values()), columns, strict=True))[1]
        if not rows[shortest_row] or not columns[shortest_column]:
            raise Singular
        candidates = [(shortest_row, column) for column in rows[shortest_row]]
        candidates += [(row, shortest_column) for row in columns[shortest_column]]
        updates, row, column = min(
            ((len(rows[row]) - 1) * (len(columns[column]) - 1), row, column) for row, column in candidates
        )
        return (row, column) if updates < _DENSE_UPDATES else None

    def _eliminate(self, row: int, column: int) -> None:
        rows, columns = self._rows, self._columns
        rest = rows.pop(row)
        pivot, multiples = quotient(rest.pop(column), 1), {}
        for other_row in columns.pop(column) - {row}:
            entries = rows[other_row]
            multiples[other_row] = multiple = entries.pop(column) / pivot
            for other_column, entry in rest.items():
                if updated := entries.get(other_column, 0) - multiple * entry:
                    entries[other_column] = updated
                    columns[other_column].add(other_row)
                else:
                    del entries[other_column]
                    columns[other_column].remove(other_row)
            if len(entries) == 1:
                self._single_rows.append(other_row)
        for other_column in rest:
            columns[other_column].remove(row)
            if len(columns[other_column]) == 1:
                self._single_columns.append(other_column)
        self._steps.append((row, column, pivot, rest, multiples))


class _DenseBlock:
    """What is left after the sparse pivots."""

    def __init__(self, rows: dict[int, Vector], columns: list[int]) -> None:
        self._row_numbers, self._column_numbers = list(rows), columns
        entries = [entries.get(column, 0) for entries in rows.values() for column in columns]
        self._matrix = _flint_matrix(len(rows), len(columns), entries)

    def solve(self, right: Vector) -> Vector:
        return _solve_dense(self._matrix, right, self._row_numbers, self._column_numbers)

    def solve_transposed(self, right: Vector) -> Vector:
        return _solve_dense(self._matrix.transpose(), right, self._column_numbers, self._row_numbers)


def _solve_dense(matrix: Any, right: Vector, equations: list[int], unknowns: list[int]) -> Vector:
    try:
        values = matrix.solve(_flint_matrix(len(equations), 1, [right.get(at, 0) for at in equations]))
    except ZeroDivisionError:
        raise Singular from None
    pairs = zip(unknowns, values.entries(), strict=True)
    return {unknown: quotient(int(value.p), int(value.q)) for unknown, value in pairs if value}


def _flint_matrix(height: int, width: int, entries: list[Rational]) -> Any:
    from flint import fmpq, fmpq_mat

    return fmpq_mat(height, width, [fmpq(int(e.numerator), int(e.denominator)) if e else 0 for e in entries])
