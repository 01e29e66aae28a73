"""The columns that describe a table's voters: id, count, weight, price and shift_prices."""

import re
from dataclasses import replace
from typing import Any

import numpy as np
import polars as pl

from fewfold.core.arrays import Amounts, Ints, filled, total
from fewfold.elections.ballots import ShiftPrices
from fewfold.formats.elections.columns import KEYS, OTHER_IDS, about_voters, is_running_number
from fewfold.formats.tables.cells import all_distinct
from fewfold.formats.tables.table import TOTAL, TextTable, check_cells
from fewfold.formats.text import counted, key, shown


def voter_fields(table: TextTable, ballot_columns: list[str]) -> dict[str, Any]:
    """The keywords of a `Draft` that do not depend on how the table writes a ballot."""
    found = {key: None if (name := table.find(key)) in ballot_columns else name for key in KEYS}
    ids = table.ids(found["id"])
    if found["id"] is None and (other := table.find(*OTHER_IDS)) and other not in ballot_columns:
        cells = table.frame[other]
        if not cells.has_nulls() and all_distinct(cells):
            found["id"], ids = other, cells
    count, weight, price, shift = (found[key] for key in KEYS[1:])
    for column in filter(None, [count, weight, price]):
        warn_empty(table, column)
    used = {*ballot_columns, *found.values()}
    ignored = [name for name in table.frame.columns if name not in used]
    return {
        "ids": ids,
        "count": table.integers(count, 1) if count else filled(1, len(table)),
        "weight": table.amounts(weight, 1) if weight else None,
        "price": table.amounts(price, 1) if price else None,
        "shift_prices": shift_prices(table, shift) if shift else None,
        "used": [name for name in table.frame.columns if name in used],
        "ignored": ignored,
    }


def warn_empty(table: TextTable, column: str) -> None:
    cells = table.frame[column]
    if cells.has_nulls():
        line = table.lines[cells.is_null().arg_true()[0]]
        rows = counted(cells.null_count(), "row")
        table.file.warnings.append(f"{column} is empty in {rows}, first on line {line}, and is taken as 1.")


def shift_prices(table: TextTable, column: str) -> ShiftPrices:
    lists = table.frame[column].fill_null("").str.extract_all(r"\S+")
    steps: Ints = lists.list.len().to_numpy().astype(np.int64)
    most = int(steps.max(initial=0))
    if most == 1 and table.delimiter != ";" and table.decimal is None:
        listed = (
            table.frame[column].cast(pl.String).str.contains(",", literal=True).fill_null(False).to_numpy()
        )
        table.refuse(column, listed, "is ambiguous. Write a list like 1 3 7, or give --decimal.")
    check_cells(table.file, len(table), most)
    entries = lists.filter(pl.Series(steps > 0)).explode().to_frame(column)
    flat = replace(table, frame=entries, lines=np.repeat(table.lines, steps)).amounts(column)
    units = np.zeros((len(table), most), flat.units.dtype)
    listed = np.arange(most) < steps[:, None]
    units[listed] = flat.units
    falls = (listed[:, 1:] & (units[:, 1:] < units[:, :-1])).any(axis=1)
    if falls.any():
        row = int(falls.argmax())
        table.file.warnings.append(
            f"{column} {shown(table.frame[column][row])} on line {table.lines[row]} goes down. "
            "The entries are read as totals for 1, 2, ... steps, not as the price of each step."
        )
    return ShiftPrices(Amounts(units, flat.scale), steps)


def without_total(table: TextTable) -> TextTable:
    """The table without a last row that sums the others, as spreadsheets have."""
    if len(table) < 2:
        return table
    label, *others = [cell for cell in table.frame.row(-1) if cell] or [""]
    if not TOTAL.fullmatch(key(label)) or not all(re.fullmatch(r"[0-9., ]+", cell) for cell in others):
        return table
    rest = replace(table, frame=table.frame[:-1], lines=table.lines[:-1])
    if any(column.str.contains(label, literal=True).any() for column in rest.frame):
        return table
    count = table.find("count")
    if not count or not table.frame[count][-1]:
        raise table.error(-1, f"the row {label!r} looks like a sum, not a ballot. Remove it, or move it up.")
    stated, found = int(table.integers(count, 1)[-1]), total(rest.integers(count, 1))
    if stated != found:
        message = f"the row {label!r} gives {count} as {stated}, but the rows above it add up to {found}."
        raise table.error(-1, f"{message} Correct it or remove it.")
    table.file.warnings.append(f"The last row, {label!r}, is taken for a sum and is not a ballot.")
    return rest


def with_counts_under_hash(table: TextTable) -> TextTable:
    """pref_voting keeps its counts in a last column `#`. Elsewhere such a column numbers the rows."""
    *others, last = table.frame.columns
    if last != "#" or not others or last in table.roles or not len(table):
        return table
    numbers = table.frame[last].cast(pl.Float64, strict=False)
    if numbers.has_nulls() or any(about_voters(table.keys[name]) for name in others):
        return table
    rising = len(table) > 1 and bool((numbers.diff().drop_nulls() > 0).all())
    if rising and table.frame[others].n_unique() < len(table):  # a table of counts has each ballot once
        return table
    if rising and is_running_number(numbers):
        table.file.warnings.append(
            "The column '#' is read as numbers of voters, but it runs 1, 2, ... If it numbers the rows, "
            "give --id-column '#'. If not, give --count-column '#'."
        )
    return table.with_roles({last: "count"})
