"""Find the repeated rows of a matrix by hashing, with every match checked."""

from collections.abc import Callable
from math import isqrt

import numpy as np

from fewfold.core.arrays import Ints
from fewfold.core.grouping import group_rows
from fewfold.formats.threads import map_in_threads, spans

MIXER = np.uint64(0x9E3779B97F4A7C15)
MANY_ROWS = 2**16  # from here on, a sample should show that a search for repeats will pay

_BLOCK = 2**16  # so many keys stay in the processor's cache


def distinct_rows(matrix: Ints) -> tuple[Ints, Ints]:
    """The index of each distinct row's first appearance, in order, and each row's number among those.

    This is quicker than `group_rows` on wide matrices, since it looks up one integer per row.
    """
    matrix = np.ascontiguousarray(matrix)
    keys = np.empty(len(matrix), np.uint64)
    map_in_threads(lambda span: _hash(matrix[span], keys[span]), spans(len(matrix), _BLOCK))
    twin = first_equal(keys)
    copies = np.flatnonzero(twin != np.arange(len(twin), dtype=twin.dtype))
    differ = matrix.take(copies, axis=0) != matrix.take(twin.take(copies), axis=0)
    if differ.any():
        clashes = copies[differ.any(axis=1)]
        _, group = group_rows(matrix[clashes].T, len(clashes))
        twin[clashes] = clashes[np.unique(group, return_index=True)[1]][group]
    return numbered_firsts(twin)


def equal_pairs(length: int, count_distinct: Callable[[Ints], int]) -> float:
    """About how many pairs of equal rows there are per row, given a count of the distinct among some rows."""
    size = min(16 * isqrt(length), length)
    sample = np.sort(np.random.default_rng(0).choice(length, size, replace=False))
    return (size - count_distinct(sample)) * length / size**2


def first_equal(keys: Ints) -> Ints:
    """For each of these well-mixed 64-bit keys, the index of the first that equals it."""
    index: Ints = np.arange(len(keys), dtype=np.int32 if len(keys) < 2**31 else np.int64)
    bits = len(keys).bit_length() + 1
    shift = np.uint64(64 - bits)
    table = np.empty(2**bits, index.dtype)
    blocks = spans(len(keys), _BLOCK)
    for block in reversed(blocks):  # a slot keeps the last index that is written to it
        table[(keys[block][::-1] >> shift).view(np.int64)] = index[block][::-1]

    def displaced(block: slice) -> Ints:
        index[block] = found = table.take((keys[block] >> shift).view(np.int64))
        return np.flatnonzero(keys.take(found) != keys[block]) + block.start

    if len(rest := np.concatenate([np.zeros(0, np.int64), *map_in_threads(displaced, blocks)])):
        keys = keys.take(rest)
        index[rest] = rest.take(first_equal((keys ^ keys >> np.uint64(29)) * MIXER))
    return index


def numbered_firsts(twin: Ints) -> tuple[Ints, Ints]:
    """The rows that are their own first twin, and each row's number among those."""
    first = np.flatnonzero(twin == np.arange(len(twin), dtype=twin.dtype))
    number = np.empty(len(twin), np.int64)
    number[first] = np.arange(len(first))
    return first, number.take(twin)


def _hash(matrix: Ints, keys: Ints) -> None:
    size = matrix.shape[1] * matrix.itemsize
    codes = matrix.view(np.uint8)
    if size < 8:
        codes, size = np.pad(codes, [(0, 0), (0, 8 - size)]), 8
    keys[:] = 0
    for start in range(0, size, 8):
        keys ^= keys >> np.uint64(29)
        keys += np.ndarray(len(keys), np.uint64, codes, min(start, size - 8), (size,))
        keys *= MIXER
