"""Find the repeated rows of a matrix by hashing, with every match checked."""

import numpy as np

from fewfold.arrays import Ints
from fewfold.formats.threads import side_by_side
from fewfold.grouping import group_rows

MIXER = np.uint64(0x9E3779B97F4A7C15)

_BLOCK = 2**15  # so many keys stay in the processor's cache


def distinct_rows(matrix: Ints) -> tuple[Ints, Ints]:
    """The index of each distinct row's first appearance, in order, and each row's number among those.

    This is quicker than `group_rows` on wide matrices, since it looks up one integer per row.
    """
    matrix = np.ascontiguousarray(matrix)
    blocks = [matrix[start : start + _BLOCK] for start in range(0, len(matrix) or 1, _BLOCK)]
    twin = first_equal(np.concatenate(side_by_side(_hashed, blocks)))
    copies = np.flatnonzero(twin != np.arange(len(twin), dtype=twin.dtype))
    differ = matrix.take(copies, axis=0) != matrix.take(twin.take(copies), axis=0)
    if differ.any():
        clashes = copies[differ.any(axis=1)]
        _, group = group_rows(matrix[clashes].T, len(clashes))
        twin[clashes] = clashes[np.unique(group, return_index=True)[1]][group]
    return numbered_firsts(twin)


def first_equal(keys: Ints) -> Ints:
    """For each of these well-mixed 64-bit keys, the index of the first that equals it."""
    index: Ints = np.arange(len(keys), dtype=np.int32 if len(keys) < 2**31 else np.int64)
    bits = len(keys).bit_length() + 1
    shift = np.uint64(64 - bits)
    table = np.empty(2**bits, index.dtype)
    blocks = [slice(start, start + _BLOCK) for start in range(0, len(keys), _BLOCK)]
    for block in reversed(blocks):  # a slot keeps the last index that is written to it
        table[(keys[block][::-1] >> shift).view(np.int64)] = index[block][::-1]
    displaced = []
    for block in blocks:
        index[block] = table.take((keys[block] >> shift).view(np.int64))
        displaced.append(np.flatnonzero(keys.take(index[block]) != keys[block]) + block.start)
    if len(rest := np.concatenate([np.zeros(0, np.int64), *displaced])):
        keys = keys.take(rest)
        index[rest] = rest.take(first_equal((keys ^ keys >> np.uint64(29)) * MIXER))
    return index


def numbered_firsts(twin: Ints) -> tuple[Ints, Ints]:
    """The rows that are their own first twin, and each row's number among those."""
    first = np.flatnonzero(twin == np.arange(len(twin), dtype=twin.dtype))
    number = np.empty(len(twin), np.int64)
    number[first] = np.arange(len(first))
    return first, number.take(twin)


def _hashed(matrix: Ints) -> Ints:
    size = matrix.shape[1] * matrix.itemsize
    packed = np.zeros((len(matrix), -(-size // 8)), np.uint64)
    packed.view(np.uint8)[:, :size] = matrix.view(np.uint8)
    keys = np.zeros(len(matrix), np.uint64)
    for column in packed.T:
        keys ^= keys >> np.uint64(29)
        keys += column
        keys *= MIXER
    return keys
