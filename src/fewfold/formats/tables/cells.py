"""Long columns of cells: turning them into arrays, and finding those that are equal."""

from collections.abc import Callable

import numpy as np
import polars as pl

from fewfold.core.arrays import Ints
from fewfold.formats.repeats import first_equal, numbered_firsts
from fewfold.formats.threads import map_in_threads, spans

SPAN = 2**17  # cells converted at once, which bounds the temporary arrays

_FEW = 2000  # so many texts make a hash table that stays in the processor's cache


def converted(cells: pl.Series, convert: Callable[[pl.Series], pl.Series], dtype: type) -> Ints | None:
    """The converted cells, or None if one of them becomes null.

    Going span by span reuses the memory of the steps between, which takes longer to get than to fill.
    """
    if convert(cells.head(64)).has_nulls():
        return None
    values: Ints = np.empty(len(cells), dtype)
    for span in spans(len(cells), SPAN):
        if (some := convert(cells[span])).has_nulls():
            return None
        values[span] = some.to_numpy()
    return values


def all_distinct(cells: pl.Series) -> bool:
    """Whether no two cells are equal.

    Sorting hashes is much quicker than a hash table of text, which only equal hashes call for.
    """
    hashes = _hashes(cells)
    hashes.sort()
    return bool((hashes[1:] != hashes[:-1]).all()) or cells.n_unique() == len(cells)


def distinct(cells: pl.Series) -> tuple[pl.Series, Ints]:
    """The distinct cells in order of first appearance, with "" for null, and each row's index among them."""
    cells = cells.fill_null("")
    known = cells.head(2**13).unique(maintain_order=True)
    if len(known) <= _FEW and (index := _places(cells, known)) is not None:
        return known, index
    first, number = numbered_firsts(first_equal(_hashes(cells)))
    known = cells.gather(first)
    if all(
        map_in_threads(lambda span: known.gather(number[span]).equals(cells[span]), spans(len(cells), SPAN))
    ):
        return known, number
    known = cells.unique(maintain_order=True)  # two texts have the same hash
    return known, cells.cast(pl.Enum(known)).to_physical().to_numpy().astype(np.int64)


def _places(cells: pl.Series, known: pl.Series) -> Ints | None:
    kind = pl.Enum(known)
    return converted(cells, lambda some: some.cast(kind, strict=False).to_physical(), np.int64)


def _hashes(cells: pl.Series) -> Ints:
    hashes = converted(cells, pl.Series.hash, np.uint64)
    assert hashes is not None
    return hashes
