"""Merged cells. A workbook stores their value in the first cell only, and the others look empty."""

import re
from collections import defaultdict
from collections.abc import Sequence

import polars as pl

from fewfold.formats.inputs import InputFile
from fewfold.formats.tables.memory_limit import MemoryLimit
from fewfold.formats.tables.sheet_scan import Area
from fewfold.formats.tables.table import TOTAL
from fewfold.formats.text import counted, key, shown

_NUMBER = re.compile(r"[-+]?[0-9][0-9., /e+-]*")
_FIX = "Unmerge them, and give each cell its own value."


def unmerge_heading(rows: list[list[str]], areas: Sequence[Area], *, is_stacked: bool) -> None:
    """Fill in the header, which is the last of these rows, from merged cells that reach down into it.

    In a stacked header, the two rows above it are filled in sideways too.
    """
    header = len(rows) - 1
    for top, left, bottom, right in areas:
        if top >= header or left >= len(rows[top]):
            continue
        if bottom > header:
            rows[header][left], rows[top][left] = rows[top][left], ""
        elif is_stacked and top >= header - 2:
            rows[top][left:right] = [rows[top][left]] * len(rows[top][left:right])


def unmerge_body(
    cells: pl.DataFrame, header_row: int, header: Sequence[str], areas: Sequence[Area], allowance: MemoryLimit
) -> pl.DataFrame:
    """Give every row of a merged area its text. Refuse an area that could mean more than one thing."""
    file, columns = allowance.file, cells.get_columns()
    fills: dict[int, dict[int, str]] = defaultdict(dict)
    filled_areas = 0
    for area in areas:
        if not (header_row <= area.top < cells.height and area.left < cells.width):
            continue
        value = (columns[area.left][area.top] or "").strip()
        if not value:
            continue
        if area.top == header_row:
            _warn_of_shared_heading(file, cells, area, value)
            continue
        if sum(map(bool, header[area.left : area.right])) > 1:
            _refuse_unless_label(file, cells, area, value)
        elif area.bottom - area.top > 1:
            if _NUMBER.fullmatch(value):
                message = f"the merged cells {area} hold {shown(value)}, for each row or for all together."
                raise file.error(f"{message} {_FIX}", area.top + 1)
            rows = range(area.top + 1, min(area.bottom, cells.height))
            allowance.take_text(len(rows) * (len(value) + 100))  # 100 bytes for each entry of `fills`
            fills[area.left].update(dict.fromkeys(rows, value))
            filled_areas += 1
    if filled_areas:
        file.notes.append(f"The text of {counted(filled_areas, 'merged area')} is read in each of its rows.")
    return cells.with_columns(
        columns[at].clone().scatter([*values], [*values.values()]) for at, values in fills.items() if values
    )


def _warn_of_shared_heading(file: InputFile, cells: pl.DataFrame, area: Area, value: str) -> None:
    others = cells[area.bottom :, area.left + 1 : area.right]
    if any(column.is_not_null().any() for column in others):
        file.warnings.append(
            f"The heading {shown(value)} of the merged cells {area} names their first column only. "
            "Give each column its own heading."
        )


def _refuse_unless_label(file: InputFile, cells: pl.DataFrame, area: Area, value: str) -> None:
    """A remark or the label of a total may span columns. A name or a mark may not."""
    is_alone = area.left == 0 and area.bottom - area.top == 1 and not any(cells.row(area.top)[1:])
    if not (TOTAL.fullmatch(key(value)) or (is_alone and " " in value)):
        message = f"the merged cells {area} hold {shown(value)} across several columns."
        raise file.error(f"{message} {_FIX}", area.top + 1)
