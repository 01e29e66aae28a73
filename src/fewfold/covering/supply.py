"""Multiplicities in two forms: an array with a line per set, or a `Sparse` with a column per set."""

import numpy as np

from fewfold.core.arrays import Ints, add, magnitude, matmul, smallest_exact_dtype, whole
from fewfold.core.sparse import Sparse

Supply = Ints | Sparse

CHUNK_ENTRIES = 2**17  # so that temporary arrays stay in the processor's cache


def chunks(sets: int, elements: int) -> list[slice]:
    step = max(1, CHUNK_ENTRIES // max(1, elements))
    return [slice(start, start + step) for start in range(0, sets, step)]


def set_count(supply: Supply) -> int:
    return supply.shape[1 if isinstance(supply, Sparse) else 0]


def entries(supply: Supply) -> Ints:
    """An array that holds every multiplicity other than 0."""
    return supply.value if isinstance(supply, Sparse) else supply


def as_sparse(supply: Supply) -> Sparse:
    if isinstance(supply, Sparse):
        return supply
    matrix = Sparse.from_columns(supply)
    return Sparse(matrix.shape, matrix.row, matrix.column, smallest_exact_dtype(matrix.value))


def as_dense(supply: Supply) -> Ints:
    if not isinstance(supply, Sparse):
        return supply
    dense = np.zeros(supply.shape[::-1], np.int8 if magnitude(supply.value) < 128 else supply.value.dtype)
    dense[supply.column, supply.row] = supply.value
    return dense


def of_sets(supply: Supply, rows: Ints) -> Sparse:
    """These sets alone, in this order."""
    return supply.taking(rows) if isinstance(supply, Sparse) else as_sparse(supply.take(rows, axis=0))


def of_elements(supply: Supply, positions: list[int]) -> Supply:
    """These elements alone, in this order. Position -1 stands for an element that no set holds."""
    wanted = np.array(positions, np.int64)
    width = supply.shape[0 if isinstance(supply, Sparse) else 1]
    if np.array_equal(wanted, np.arange(width)):
        return supply
    if not isinstance(supply, Sparse) and (wanted >= 0).all():
        return supply.take(wanted, axis=1)
    matrix = as_sparse(supply)
    moved = np.full(width + 1, -1)
    moved[wanted] = np.arange(len(wanted))
    row = moved[matrix.row]
    kept = row >= 0
    shape = (len(wanted), matrix.shape[1])
    return Sparse.from_entries(shape, row[kept], matrix.column[kept], matrix.value[kept])


def capped(supply: Supply, caps: Ints) -> Supply:
    """No element's multiplicity above its cap."""
    largest = magnitude(entries(supply))
    caps = whole([min(int(cap), largest) for cap in caps])
    if (caps == largest).all():
        return supply
    if not isinstance(supply, Sparse):
        lowered = np.minimum(supply, caps.astype(supply.dtype))
        return smallest_exact_dtype(lowered) if lowered.dtype == object else lowered
    value = smallest_exact_dtype(np.minimum(supply.value, caps[supply.row]))
    kept = value > 0
    return Sparse(supply.shape, supply.row[kept], supply.column[kept], value[kept])


def supplied(supply: Supply, rows: Ints, times: Ints) -> Ints:
    """How much of each element these sets hold together, each taken so many times."""
    if isinstance(supply, Sparse):
        return supply.taking(rows).times(times)
    totals: Ints = np.zeros(supply.shape[1], np.int64)
    for part in chunks(len(rows), supply.shape[1]):
        totals = add(totals, matmul(times[part], supply.take(rows[part], axis=0)))
    return totals
