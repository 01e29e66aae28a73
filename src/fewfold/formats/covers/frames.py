"""A table from a file, or from a pandas or Polars data frame."""

from collections import Counter
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import polars as pl

from fewfold.core.arrays import Ints
from fewfold.core.source import Source
from fewfold.covering.inputs import is_frame
from fewfold.formats.inputs import InputFile, open_input
from fewfold.formats.tables import TextTable, read_table
from fewfold.formats.tables.heading import IsHeader
from fewfold.formats.text import normal


@dataclass(frozen=True, eq=False, kw_only=True)
class TypedTable(TextTable):
    """A table that came from a data frame or another source with typed columns.

    Integer and list columns stay as they are in `original`, which has every column in its own type.
    """

    original: pl.DataFrame

    def source(self, form: str, /, used: Iterable[str | None], **options: Any) -> Source:
        source = super().source(form, used, **options)
        return source if self.file.data else replace(source, sha256="")


def open_table(given: Any, is_header: IsHeader, encoding: str | None, **dialect: str | None) -> TextTable:
    """Read a file or a data frame as a table.

    A data frame's rows have their positions for lines.
    """
    if is_frame(given):
        given = given.collect() if isinstance(given, pl.LazyFrame) else given
        columns = list(given) if isinstance(given, pl.DataFrame) else _from_pandas(given)
        return _typed(InputFile("the data frame", b""), columns, np.arange(len(given)), 0, ".")
    table = read_table(file := open_input(given, encoding), is_header, **dialect)
    if not file.data.startswith(b"PAR1") or file.is_text:
        return table
    columns = list(pl.read_parquet(file.data)[table.lines - 2])
    return _typed(file, columns, table.lines, table.header_line, table.decimal)


@dataclass(frozen=True, eq=False)
class SourceRows:
    """The rows that sets were read from, with all their columns as the input had them.

    `owner` gives each row's set. Without it, each row is one set.
    """

    frame: pl.DataFrame
    owner: Ints | None

    @classmethod
    def of(cls, table: TextTable, owner: Ints | None = None) -> "SourceRows":
        return cls(table.original if isinstance(table, TypedTable) else table.frame, owner)

    def __call__(self, sets: Ints) -> tuple[pl.DataFrame, Ints]:
        """The rows of these sets, and for each row its set's position in `sets`."""
        if self.owner is None:
            return self.frame[sets], np.arange(len(sets))
        kept = np.flatnonzero(np.isin(self.owner, sets))
        return self.frame[kept], np.searchsorted(sets, self.owner[kept])


def _typed(
    file: InputFile, columns: list[pl.Series], lines: Ints, header: int, decimal: str | None
) -> TextTable:
    names = [normal(column.name).strip() or f"(column {at})" for at, column in enumerate(columns, 1)]
    if twice := [name for name, times in Counter(names).items() if times > 1]:
        raise file.error(f"two columns are headed {twice[0]!r}. Rename or remove one.")
    frame = pl.DataFrame(dict(zip(names, map(_cells, columns), strict=True)))
    return TypedTable(file, frame, lines, header, decimal=decimal, original=pl.DataFrame(columns))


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


def flat(column: pl.Series) -> pl.Series:
    """The column as text, if CSV cannot hold it as it is."""
    plain = column.dtype.is_numeric() or column.dtype in (pl.String, pl.Boolean, pl.Date)
    return column if plain else as_text(_cells(column)).alias(column.name)
