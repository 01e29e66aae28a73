"""A table from a file, or from a pandas or Polars data frame."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import polars as pl

from fewfold.formats.inputs import InputFile, open_input
from fewfold.formats.tables import Table, read_table
from fewfold.formats.tables.heading import IsHeader
from fewfold.formats.text import normal
from fewfold.source import Source


@dataclass(frozen=True, eq=False)
class FrameTable(Table):
    """Integer and list columns stay as they are, and a row's line is its position."""

    def source(self, format: str, used: Any, **options: Any) -> Source:
        return replace(super().source(format, used, **options), sha256="")


def open_table(given: Any, is_header: IsHeader, encoding: str | None, **dialect: str | None) -> Table:
    if not hasattr(given, "columns"):
        return read_table(open_input(given, encoding), is_header, **dialect)
    file = InputFile("the data frame", b"")
    if isinstance(given, pl.LazyFrame):
        given = given.collect()
    columns = list(given) if isinstance(given, pl.DataFrame) else _from_pandas(given)
    names = [normal(column.name).strip() for column in columns]
    if twice := [name for name in names if names.count(name) > 1]:
        raise file.error(f"two columns are headed {twice[0]!r}. Rename or remove one.")
    frame = pl.DataFrame(dict(zip(names, map(_cells, columns), strict=True)))
    return FrameTable(file, frame, np.arange(frame.height), 0, decimal=".")


def _from_pandas(frame: Any) -> list[pl.Series]:
    """Polars' own conversion needs PyArrow. The index gives the ids, if no column does."""
    columns = [_from_series(str(name), column) for name, column in frame.items()]
    index, keys = frame.index, {column.name.strip().casefold() for column in columns}
    numbered = index.dtype.kind == "i" and np.array_equal(index, np.arange(len(index)))
    if "id" in keys or numbered or (index.name is None and not index.is_unique):
        return columns
    return [_from_series("id", index.to_flat_index().to_series()), *columns]


def _from_series(name: str, column: Any) -> pl.Series:
    if isinstance(column.dtype, np.dtype) and column.dtype.kind in "biuf":
        return pl.Series(name, column.to_numpy())
    cells = [None if gap else cell for cell, gap in zip(column.tolist(), column.isna(), strict=True)]
    if any(isinstance(cell, list | set | frozenset | tuple | np.ndarray | Mapping) for cell in cells):
        return pl.Series(name, [_members(cell) for cell in cells], pl.List(pl.String))
    return pl.Series(name, [None if cell is None else str(cell) for cell in cells], pl.String)


def _members(cell: Any) -> list[str]:
    if isinstance(cell, Mapping):
        return [f"{name}={times}" for name, times in cell.items()]
    if isinstance(cell, list | set | frozenset | tuple | np.ndarray):
        return sorted(map(str, cell))
    return [] if cell is None else [str(cell)]


def _cells(column: pl.Series) -> pl.Series:
    if column.dtype.is_integer():
        return column
    if column.dtype == pl.Object:
        return pl.Series([_members(cell) for cell in column.to_list()], dtype=pl.List(pl.String))
    if isinstance(column.dtype, pl.List | pl.Array) and not column.dtype.inner.is_nested():
        return column.cast(pl.List(pl.String))
    try:
        text = (column.fill_nan(None) if column.dtype.is_float() else column).cast(pl.String)
    except pl.exceptions.PolarsError:
        text = pl.Series([None if cell is None else str(cell) for cell in column.to_list()], dtype=pl.String)
    return text.str.normalize("NFC").str.strip_chars().replace("", None)


def as_text(column: pl.Series) -> pl.Series:
    """A column of a table as text, whatever it came from."""
    return column.list.join(",") if isinstance(column.dtype, pl.List) else column.cast(pl.String)
