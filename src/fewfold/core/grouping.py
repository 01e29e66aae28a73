"""Find the equal rows of a table of whole numbers, with no Python loop over rows."""

from collections.abc import Iterable

import numpy as np

from fewfold.core.arrays import INT_LIMIT, Ints


def group_rows(columns: Iterable[Ints], length: int) -> tuple[Ints, Ints]:
    """Number the distinct rows in lexicographic order.

    Returns the index of one row from each group, and each row's group. A matrix's columns are `matrix.T`.
    """
    keys, span = np.zeros(length, np.int64), 1
    for column in columns:
        if length == 0 or not any(column.strides):
            continue
        low = int(column.min())
        width = int(column.max()) - low + 1
        if width == 1:
            continue
        if width * length >= INT_LIMIT:
            distinct, column = np.unique(column, return_inverse=True)
            low, width = 0, len(distinct)
        if span * width >= INT_LIMIT:
            keys, span = _renumber(keys, span)
        if low or not np.can_cast(column.dtype, np.int64):
            column = (column.astype(np.int64) if column.itemsize < 8 else column) - low
            column = column.astype(np.int64, copy=False)
        keys *= width
        keys += column
        span *= width
    group, groups = _renumber(keys, span)
    member = np.empty(groups, np.int64)
    member[group] = np.arange(length)
    return member, group


def _renumber(keys: Ints, span: int) -> tuple[Ints, int]:
    """Replace keys below `span` by their ranks among the distinct keys."""
    if span <= 4 * len(keys):
        present = np.zeros(span, bool)
        present[keys] = True
        rank = np.cumsum(present) - 1
        return rank[keys], int(rank[-1]) + 1
    distinct, ranks = np.unique(keys, return_inverse=True)
    return ranks, len(distinct)
