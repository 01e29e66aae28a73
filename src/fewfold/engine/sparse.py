"""A sparse matrix whose entries may be of any size, which SciPy's cannot."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from fewfold.arrays import Ints, multiply, sum_by
from fewfold.grouping import group_rows


@dataclass(frozen=True, eq=False)
class Sparse:
    """Entries in order of column and then row, with no position twice."""

    shape: tuple[int, int]
    row: Ints
    column: Ints
    value: Ints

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

    def times(self, values: Ints) -> Ints:
        """Each row's total at whole column values."""
        return sum_by(self.row, multiply(self.value, values[self.column]), self.shape[0])

    def priced(self, duals: Ints) -> Ints:
        """Each column's worth at whole row prices."""
        return sum_by(self.column, multiply(self.value, duals[self.row]), self.shape[1])
