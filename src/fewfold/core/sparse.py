"""A sparse matrix whose entries may be of any size, which SciPy's cannot."""

from collections.abc import Iterable
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from fewfold.core.arrays import Ints, multiply, sum_by
from fewfold.core.grouping import group_rows


@dataclass(frozen=True, eq=False)
class Sparse:
    """Entries in order of column and then row, with no position twice."""

    shape: tuple[int, int]
    row: Ints
    column: Ints
    value: Ints

    @classmethod
    def empty(cls, shape: tuple[int, int]) -> "Sparse":
        nothing = np.zeros(0, np.int64)
        return cls(shape, nothing, nothing, nothing)

    @classmethod
    def from_blocks(cls, shape: tuple[int, int], blocks: Iterable[tuple[int, int, "Sparse"]]) -> "Sparse":
        """From matrices that do not overlap, each with the row and the column of its corner."""
        placed = [(part.row + top, part.column + left, part.value) for top, left, part in blocks]
        row, column, value = map(np.concatenate, zip(*placed, strict=True))
        order = np.argsort(column * shape[0] + row, kind="stable")
        return cls(shape, row[order], column[order], value[order])

    @classmethod
    def one_per_column(cls, rows: int, row: Ints, value: Ints) -> "Sparse":
        """Column j holds `value[j]` in `row[j]`, or nothing where that is negative."""
        column = np.flatnonzero(row >= 0)
        return cls((rows, len(row)), row[column], column, value[column])

    @classmethod
    def from_entries(cls, shape: tuple[int, int], row: Ints, column: Ints, value: Ints) -> "Sparse":
        """Whole entries in any order. Those at one position add up, and zeros are dropped."""
        row, column = np.asarray(row, np.int64), np.asarray(column, np.int64)
        member, position = group_rows([column, row], len(row))
        sums = sum_by(position, value, len(member))
        kept = sums != 0
        return cls(shape, row[member[kept]], column[member[kept]], sums[kept])

    @classmethod
    def from_columns(cls, columns: Ints) -> "Sparse":
        """From a dense array that holds one column of the matrix on each line."""
        column, row = np.nonzero(columns)
        return cls((columns.shape[1], columns.shape[0]), row, column, columns[column, row])

    @cached_property
    def starts(self) -> Ints:
        """Where each column's entries begin, and where the last ends."""
        return np.searchsorted(self.column, np.arange(self.shape[1] + 1))

    def taking(self, columns: Ints) -> "Sparse":
        """The matrix of these columns, in this order."""
        begins = self.starts[columns]
        lengths = self.starts[columns + 1] - begins
        column = np.repeat(np.arange(len(columns)), lengths)
        entry = np.arange(len(column)) + (begins - np.cumsum(lengths) + lengths)[column]
        return Sparse((self.shape[0], len(columns)), self.row[entry], column, self.value[entry])

    def dense(self) -> Ints:
        """An array that holds one column of the matrix on each line."""
        columns = np.zeros(self.shape[::-1], self.value.dtype)
        columns[self.column, self.row] = self.value
        return columns

    def times(self, values: Ints) -> Ints:
        """Each row's total at whole column values."""
        return sum_by(self.row, multiply(self.value, values[self.column]), self.shape[0])

    def priced(self, duals: Ints) -> Ints:
        """Each column's worth at whole row prices."""
        return sum_by(self.column, multiply(self.value, duals[self.row]), self.shape[1])
