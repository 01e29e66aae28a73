"""A table with a row per set and a column per element."""

from collections.abc import Sequence
from dataclasses import replace
from math import lcm

import numpy as np
import polars as pl

from fewfold.core.arrays import Amounts, magnitude, whole
from fewfold.core.errors import InputError, unknown_name
from fewfold.covering.matching import positions
from fewfold.covering.sets import Sets
from fewfold.formats.covers.columns import CoverColumns, is_numeric
from fewfold.formats.covers.frames import as_text
from fewfold.formats.tables import TextTable

_MARKS = dict.fromkeys(["x", "y", "yes", "true", "✓"], "1") | dict.fromkeys(["n", "no", "false"], "0")
_REMARKS = ("name", "title", "label", "description", "note", "notes", "comment", "comments", "remarks")
_NO_ELEMENTS = "has no column for an element. Add one per element, or a column `elements` that lists them."
_IN_CELLS = "If a column's cells name the elements, give --element-column."


def read_matrix(columns: CoverColumns, elements: Sequence[str] | None) -> Sets:
    table = columns.table
    others = {columns.id("id"), columns.cost, columns.count}
    names = [name for name in table.frame.columns if name not in others]
    if elements and not names:
        raise table.file.error(_NO_ELEMENTS, table.header_line)
    if elements is None:
        id = columns.row_id(())
        names = [name for name in names if name != id and not _is_remark(table, name)]
        columns.warn_unread(names)
        columns.warn_near_names(names)
    else:
        found = positions(names, elements)
        if -1 in found:
            message = unknown_name("element", elements[found.index(-1)], names)
            raise table.file.error(f"{message} {_IN_CELLS}" if max(found) < 0 else message, table.header_line)
        names = [names[at] for at in dict.fromkeys(found)]
        id = columns.row_id(names)
    if not names and elements is None:
        raise table.file.error(_NO_ELEMENTS, table.header_line)
    read = [_multiplicities(table, name, needed=elements is not None) for name in names]
    scale = lcm(*(column.scale for column in read))
    largest = max((magnitude(column.units) * (scale // column.scale) for column in read), default=0)
    supply = np.empty((len(table), len(names)), np.int8 if largest < 128 else whole(largest).dtype)
    for at, column in enumerate(read):
        supply[:, at] = column.in_units_of(scale)
    return columns.row_per_set("matrix", id, names, supply, elements=tuple(names), scale=scale)


def _is_remark(table: TextTable, name: str) -> bool:
    own = table.keys[name]
    if own.startswith(("(column_", "unnamed:_")):
        table.file.warnings.append(f"The column {name!r} has no heading, and is ignored.")
        return True
    return own in _REMARKS and not is_numeric(table.frame[name]) and table.frame[name].is_not_null().any()


def _multiplicities(table: TextTable, name: str, needed: bool) -> Amounts:
    cells = table.frame[name]
    if (
        not cells.dtype.is_integer()
        and (text := as_text(cells)).cast(pl.Int64, strict=False).count() < text.count()
    ):
        marked = text.str.to_lowercase().replace_strict(_MARKS, default=text)
        table = replace(table, frame=marked.alias(name).to_frame())
    try:
        return table.amounts(name, empty=0)
    except InputError as error:
        if needed or is_numeric(cells):
            raise
        hint = "If the column is not an element, remove it or give the needs by name."
        raise table.file.error(f"{error.message} {hint} {_IN_CELLS}", error.line) from None
