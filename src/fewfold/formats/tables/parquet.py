"""Parquet files, as tables of text."""

import io
import os
import sys
from contextlib import suppress
from functools import partial
from typing import Any

import numpy as np
import polars as pl

from fewfold.core.errors import InputError, InternalError
from fewfold.core.worker import Worker
from fewfold.formats.inputs import InputFile
from fewfold.formats.tables.memory_limit import MemoryLimit, check_memory_cap
from fewfold.formats.tables.parquet_pages import pages
from fewfold.formats.tables.table import TextTable, check_cells
from fewfold.formats.tables.workbook import damaged, normal_cells
from fewfold.formats.text import key

_BYTES_PER_VALUE = 16  # Polars' record of a text, apart from the text itself
_BYTES_PER_ROW = 24  # a row's line number, ballot and count
_PEAK_BYTES_PER_ROW = 128  # measured while a column of short rankings is read and counted
_FOR_POLARS_ITSELF = 2**30  # bytes, mostly for the stacks and buffers of its threads
_SEPARATORS = r"[\\>=,;<|]"  # in a ballot, each of these is part of a name only after a backslash
_FIX = "Drop unused columns, or merge equal rows with a count column."


def read_parquet(file: InputFile, decimal: str | None) -> TextTable:
    """The file's table, whose first row counts as line 2. Lists are written out as a CSV file has them."""
    try:
        frame = _unpacked(file)
    except InputError:
        raise
    except (Exception, pl.exceptions.PanicException) as error:  # damaged metadata fail in many ways
        raise damaged(file, "Parquet file", error) from None
    cells = pl.DataFrame([_as_text(file, column).alias(str(index)) for index, column in enumerate(frame)])
    return TextTable.of(file, frame.columns, cells, np.arange(frame.height) + 2, 1, decimal=decimal)


def _unpacked(file: InputFile) -> pl.DataFrame:
    """The file's frame. Each step is counted before it is taken."""
    allowance = MemoryLimit(file)
    values = size = prefix_bound = 0
    for page in pages(file.data):
        values += page.values
        size += page.values * max(page.width, _BYTES_PER_VALUE) + page.unpacked_bytes
        if page.shares_prefixes:
            prefix_bound += page.values * page.unpacked_bytes
        if size > allowance.left:
            break
    allowance.take(size, f"holds {values:,} values or more, in {size:,} bytes", _FIX)
    scan = pl.scan_parquet(io.BytesIO(file.data))
    rows, schema = scan.select(pl.len()).collect().item(), scan.collect_schema()
    check_cells(file, rows, len(schema))
    allowance.take(_BYTES_PER_ROW * rows, f"has {rows:,} rows", _FIX)
    check_memory_cap(file, _PEAK_BYTES_PER_ROW * rows, f"has {rows:,} rows", _FIX)
    slots = rows * sum(map(_slots, schema.dtypes()))
    allowance.take(_BYTES_PER_VALUE * (slots - values), f"holds {slots:,} values", _FIX)
    if prefix_bound > allowance.left and not _unpacks_within(file.data, allowance.left):
        allowance.take(prefix_bound, "its texts repeat long beginnings", _FIX)
    # The repeats of a dictionary's text share its memory, until something changes or joins them.
    frame = scan.collect()
    allowance.take_text(sum(map(_text_bytes, frame)))
    return frame


def _unpacks_within(data: bytes, size: int) -> bool:
    """Try it in another process, which may run out of memory without harm."""
    worker = Worker()
    try:
        return bool(worker.call(partial(_try_unpacking, data, size)))
    except InternalError:
        return False
    finally:
        worker.close()


def _try_unpacking(data: bytes, size: int) -> bool:
    """False only if the text is too long. A damaged file is left for the caller to report."""
    os.dup2(os.open(os.devnull, os.O_WRONLY), 2)  # Polars prints a message as it gives up
    if sys.platform == "linux":
        import resource

        with suppress(ValueError):  # the limit is lower already
            resource.setrlimit(resource.RLIMIT_DATA, (size + _FOR_POLARS_ITSELF,) * 2)
    try:
        return sum(map(_text_bytes, pl.read_parquet(data))) <= size
    except pl.exceptions.PolarsError:
        return True


def _slots(dtype: Any) -> int:
    """The values that one row takes at least. An array of fixed size takes them even where it is null."""
    if isinstance(dtype, pl.Array):
        return dtype.size * _slots(dtype.inner)
    if isinstance(dtype, pl.Struct):
        return sum(_slots(field.dtype) for field in dtype.fields)
    return 1


def _text_bytes(column: pl.Series) -> int:
    if isinstance(column.dtype, pl.List | pl.Array):
        return _text_bytes(column.explode())
    if isinstance(column.dtype, pl.Struct):
        names = sum(len(field.name) for field in column.dtype.fields) * len(column)
        return names + sum(map(_text_bytes, column.struct.unnest()))
    if isinstance(column.dtype, pl.Categorical | pl.Enum):
        sizes = column.cat.len_bytes()
    elif column.dtype in (pl.String, pl.Binary):
        sizes = column.cast(pl.Binary).bin.size()
    else:  # a map, for one, is stored as a list of structures
        stored = column.to_physical()
        return 0 if stored.dtype == column.dtype else _text_bytes(stored)
    return int(sizes.cast(pl.Int64).sum())


def _as_text(file: InputFile, column: pl.Series) -> pl.Series:
    try:
        if isinstance(column.dtype, pl.List | pl.Array):
            column = _joined(file, column)
        return normal_cells(column.cast(pl.String))
    except pl.exceptions.PolarsError:
        return pl.Series(
            [None if value is None else str(value) for value in column.to_list()], dtype=pl.String
        )


def _joined(file: InputFile, column: pl.Series) -> pl.Series:
    """Each list as text: `A,B` for approvals, `A>B` for a ranking, and `A>B=C` for a list of tiers."""
    heading, dtype = key(column.name), column.dtype
    name = pl.element().str.replace_all(_SEPARATORS, r"\$0")
    if isinstance(dtype, pl.List | pl.Array) and isinstance(dtype.inner, pl.List | pl.Array):
        tiers = column.cast(pl.List(pl.List(pl.String))).list.eval(
            pl.element().list.eval(name).list.join("=")
        )
        return tiers.list.filter(pl.element() != "").list.join(">")
    lists = column.cast(pl.List(pl.String))
    if heading == "shift_prices":
        return lists.list.join(" ")
    if heading == key(file.options.get("ranking_column") or "ranking"):
        return lists.list.eval(name).list.join(">")
    is_ballot = heading == key(file.options.get("approves_column") or "approves")
    if is_ballot or (lists.list.len() > 1).any():
        lists = lists.list.eval(name)
    return lists.list.join(",")
