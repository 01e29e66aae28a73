"""Prices and weights from a second table, joined by id."""

from dataclasses import replace
from typing import Any

import numpy as np
import polars as pl

from fewfold.core.source import Source
from fewfold.elections.ballots import ShiftPrices
from fewfold.formats.elections.columns import OTHER_IDS
from fewfold.formats.elections.draft import Draft
from fewfold.formats.elections.options import ReadingOptions
from fewfold.formats.elections.voters import shift_prices, warn_empty
from fewfold.formats.inputs import InputFile
from fewfold.formats.tables import read_table
from fewfold.formats.tables.cells import all_distinct
from fewfold.formats.text import counted, shown

_IDS = ("id", *OTHER_IDS)


def join(draft: Draft, file: InputFile, key: str, options: ReadingOptions) -> Source:
    """Set the draft's `price` (with `shift_prices`) or its `weight` from the file."""
    table = read_table(file, lambda keys: key in keys, delimiter=options.delimiter, decimal=options.decimal)
    names, column = table.find(*_IDS), table.find(key)
    shift = table.find("shift_prices") if key == "price" else None
    if names is None or not (column or shift):
        found = ", ".join(map(repr, table.frame.columns[:8]))
        raise file.error(f"needs the columns 'id' and {key!r}, but has {found}.", table.header_line)
    own = id_texts(draft.ids)
    found_rows = _rows(own, table.ids(names))
    missing = found_rows.is_null().to_numpy() & (draft.count > 0)
    if missing.any():
        raise file.error(
            f"has no row for {counted(int(missing.sum()), 'id')} of the election, such as "
            f"{shown(own[int(missing.argmax())])}. Give every voter a row. `fewfold inspect` shows the ids."
        )
    rows = found_rows.fill_null(0).to_numpy().astype(np.int64)
    if spare := len(table) - len(own) + found_rows.null_count():
        file.warnings.append(f"No voter has the id of {counted(spare, 'row')}.")
    if column:
        warn_empty(table, column)
        if getattr(draft, key) is not None:
            file.warnings.append(f"These {key}s replace those in the election's own file.")
        setattr(draft, key, table.amounts(column, 1).take(rows))
    if shift:
        lists = shift_prices(table, shift)
        draft.shift_prices = ShiftPrices(lists.totals.take(rows), lists.steps[rows])
    return replace(table.source("csv", [names, column, shift]), options={})


def _rows(wanted: pl.Series, ids: pl.Series) -> pl.Series:
    """Each wanted id's row, or null. A data frame may have saved the id 7 as 7.0, in either file."""
    rows = wanted.cast(pl.Enum(ids), strict=False).to_physical()
    if rows.has_nulls():
        wanted, ids = (cells.str.replace(r"^([0-9]+)\.0$", "$1") for cells in (wanted, ids))
        if all_distinct(wanted) and all_distinct(ids):
            return wanted.cast(pl.Enum(ids), strict=False).to_physical()
    return rows


def id_texts(ids: Any) -> pl.Series:
    if isinstance(ids, np.ndarray) and ids.dtype == object:
        return pl.Series([None if one is None else str(one) for one in ids], dtype=pl.String)
    return pl.Series(ids).cast(pl.String)
