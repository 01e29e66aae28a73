"""Find the repeated rows of a matrix by hashing, with every match checked."""

import numpy as np

from fewfold.arrays import Ints
from fewfold.grouping import group_rows

MIXER = np.uint64(0x9E3779B97F4A7C15)


def distinct_rows(matrix: Ints) -> tuple[Ints, Ints]:
    """The index of each distinct row's first appearance, in order, and each row's number among those.

    This is quicker than `group_rows` on wide matrices, since it sorts one integer per row.
    """
    rows, size = len(matrix), matrix.shape[1] * matrix.itemsize
    packed = np.zeros((rows, -(-size // 8)), np.uint64)
    packed.view(np.uint8)[:, :size] = np.ascontiguousarray(matrix).view(np.uint8)
    keys = np.zeros(rows, np.uint64)
    for column in packed.T:
        keys ^= keys >> np.uint64(29)
        keys += column
        keys *= MIXER
    index = np.arange(rows)
    low = np.uint64(2 ** rows.bit_length() - 1)
    keys &= ~low
    keys |= index.view(np.uint64)
    keys.sort()
    order = (keys & low).view(np.int64)
    later = np.flatnonzero((keys[1:] ^ keys[:-1]) <= low) + 1
    run_start = np.maximum.accumulate(np.where(np.diff(later, prepend=-1) > 1, later - 1, 0))
    copies, firsts = order[later], order[run_start]
    twin = index.copy()
    twin[copies] = firsts
    clashes = np.sort(copies[(packed.take(copies, axis=0) != packed.take(firsts, axis=0)).any(axis=1)])
    if len(clashes):
        _, group = group_rows(matrix[clashes].T, len(clashes))
        twin[clashes] = clashes[np.unique(group, return_index=True)[1]][group]
    own = twin == index
    return np.flatnonzero(own), (np.cumsum(own) - 1).take(twin)
