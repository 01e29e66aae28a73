"""The product of a dense or sparse matrix of numbers with an array of expressions."""

from typing import Any, NamedTuple

import numpy as np

from fewfold.core.arrays import Ints
from fewfold.model.coefficients import Coefficients, checked_numbers
from fewfold.model.terms import CURVE, Terms


class MatrixEntries(NamedTuple):
    """A matrix in compressed rows."""

    row_lengths: Ints
    column: Ints
    value: Coefficients


def is_sparse(value: Any) -> bool:
    """Whether it is one of SciPy's sparse matrices or arrays, told without importing SciPy."""
    return hasattr(type(value), "tocsr")


def matrix_entries(matrix: Any, operand: Terms) -> MatrixEntries:
    """The entries that count in a product with the operand. A vector is a matrix of one row."""
    if matrix.ndim == 1:
        matrix = matrix.reshape(1, matrix.shape[0])
    if is_sparse(matrix):
        rows = matrix.tocsr()
        values = checked_numbers(rows.data, "the coefficient")
        return MatrixEntries(np.diff(rows.indptr), rows.indices.astype(np.int64), Coefficients.of(values))
    held = matrix != 0
    # Zero times a curve still confines its variable to the curve's range.
    if held.all() or operand.atom.max(initial=0) >= CURVE:
        height, width = matrix.shape
        return MatrixEntries(
            np.full(height, width), np.tile(np.arange(width), height), Coefficients.of(matrix.ravel())
        )
    return MatrixEntries(held.sum(axis=1), np.nonzero(held)[1], Coefficients.of(matrix[held]))


def matrix_times(matrix: MatrixEntries, operand: Terms, width: int) -> Terms:
    """The product with a matrix of expressions that has `width` columns. Both are listed row by row."""
    height = len(matrix.row_lengths)
    if width == 1:
        return operand.take(matrix.column).times(matrix.value).summed(matrix.row_lengths)
    # Work out the product column by column, and then put its elements in order.
    elements = (matrix.column * width + np.arange(width)[:, None]).ravel()
    factors = matrix.value.take(np.tile(np.arange(len(matrix.column)), width))
    by_column = operand.take(elements).times(factors).summed(np.tile(matrix.row_lengths, width))
    return by_column.take(np.arange(width * height).reshape(width, height).T.ravel())
