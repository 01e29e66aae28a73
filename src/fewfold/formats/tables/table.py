"""A table of trimmed text cells that knows the line of each row."""

import re
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from difflib import get_close_matches
from functools import cached_property
from typing import Any

import numpy as np
import polars as pl

from fewfold.core.arrays import Amounts, Bools, Ints, smallest_exact_dtype, widened_for
from fewfold.core.errors import InputError
from fewfold.core.source import Source
from fewfold.formats.inputs import InputFile
from fewfold.formats.tables.cells import all_distinct
from fewfold.formats.tables.numeric import BadCell, may_be_thousands, parse_amounts
from fewfold.formats.text import counted, key, normal, shown

MAX_CELLS = 500_000_000  # a table is held in memory whole
TOTAL = re.compile(r"(grand_)?(totals?|sum):?")  # the key of the label on a row of sums


def check_cells(file: InputFile, rows: int, columns: int) -> None:
    if rows * columns > MAX_CELLS:
        raise file.error(
            f"has {rows:,} rows of {columns:,} columns, past the limit of {MAX_CELLS:,} cells. "
            "Drop unused rows and columns."
        )


def column_name(heading: str) -> str:
    """The heading, in brackets if Polars would take it for a pattern and not for a name."""
    return f"({heading})" if re.fullmatch(r"\*|\^.*\$", heading) else heading


@dataclass(frozen=True, eq=False)
class TextTable:
    """A table whose cells are trimmed text.

    `frame` has a text column per heading, with null for an empty cell. Row r is on line `lines[r]`.

    A column with no heading is named like `(column 3)`. `delimiter` is None unless the file is text. `roles`
    gives some columns another key than that of their heading, as `--count-column` does. `groups` has the
    label that stands over a column in the row above the header, where there is one.
    """

    file: InputFile
    frame: pl.DataFrame
    lines: Ints
    header_line: int
    delimiter: str | None = None
    decimal: str | None = None
    roles: Mapping[str, str] = field(default_factory=dict)
    groups: Mapping[str, str] = field(default_factory=dict)

    @classmethod
    def of(
        cls,
        file: InputFile,
        header: Sequence[str],
        cells: pl.DataFrame,
        lines: Ints,
        header_line: int,
        *,
        delimiter: str | None = None,
        decimal: str | None = None,
        trim: bool = True,
        groups: Sequence[str] = (),
    ) -> "TextTable":
        """Trim the cells, name the columns, and drop empty rows and empty columns without a heading."""
        header = [" ".join(normal(cell).split("\n")).strip() for cell in header]
        header = list(map(column_name, header))
        if not any(header):
            raise file.error("the file is empty.")
        # In a single column, "" is a row with an empty cell, and a blank line is no row.
        quoted_empty = (cells.to_series() == "").fill_null(False).to_numpy() if cells.width == 1 else False
        if trim:
            cells = _trimmed(cells)
        if (
            cells.height
            and all(re.fullmatch(r":?---+:?", cell) for cell in cells.row(0) if cell)
            and any(cells.row(0))
        ):
            cells, lines = cells[1:], lines[1:]  # the rule under a Markdown table's header
        if all(column.has_nulls() for column in cells):
            kept = (
                cells.select(pl.any_horizontal(pl.all().is_not_null())).to_series().to_numpy() | quoted_empty
            )
            if inner := np.count_nonzero(~np.trim_zeros(kept)):
                file.notes.append(f"Skipped {counted(int(inner), 'empty row')}.")
            cells, lines = cells.filter(pl.Series(kept)), lines[kept]
        columns: dict[str, pl.Series] = {}
        for number, (heading, column) in enumerate(zip(header, cells, strict=True), 1):
            if heading in columns:
                raise file.error(
                    f"two columns are headed {shown(heading)}. Rename or remove one.", header_line
                )
            if heading or column.null_count() < len(column):
                columns[heading or f"(column {number})"] = column
        labels = {name: label for name, label in zip(header, groups, strict=False) if name and label}
        return cls(file, pl.DataFrame(columns), lines, header_line, delimiter, decimal, groups=labels)

    def __len__(self) -> int:
        return self.frame.height

    @cached_property
    def keys(self) -> dict[str, str]:
        """Each heading's key: lower case, with `_` for spaces and hyphens."""
        return {name: self.roles.get(name) or key(name) for name in self.frame.columns}

    def with_roles(self, roles: Mapping[str, str]) -> "TextTable":
        return replace(self, roles={**self.roles, **roles})

    def find(self, *keys: str) -> str | None:
        """The heading with the first of these keys that any column has."""
        for wanted in keys:
            found = [name for name, own in self.keys.items() if own == wanted]
            if len(found) > 1:
                message = (
                    f"the columns {found[0]!r} and {found[1]!r} both mean {wanted}. Rename or remove one."
                )
                raise self.file.error(message, self.header_line)
            if found:
                return found[0]
        return None

    def only(self, kept: Bools) -> "TextTable":
        return replace(self, frame=self.frame.filter(pl.Series(kept)), lines=self.lines[kept])

    def error(self, row: int, message: str) -> InputError:
        return self.file.error(message, int(self.lines[row]))

    def refuse(self, column: str, bad: Bools, why: str) -> None:
        """Raise for the first bad row, as "COLUMN 'VALUE' why"."""
        if bad.any():
            row = int(bad.argmax())
            cell = self.frame[column][row]
            raise self.error(row, f"{column} {why}" if cell is None else f"{column} {shown(cell)} {why}")

    def amounts(self, column: str, empty: int | None = None, negative: bool = False) -> Amounts:
        """A column's exact numbers. An empty cell stands for `empty`, and is refused if that is None."""
        cells = self.frame[column]
        if cells.has_nulls():
            if empty is None:
                raise self.error(cells.is_null().arg_true()[0], f"{column} is empty. Give a number.")
            cells = cells.fill_null(str(empty))
        try:
            values = parse_amounts(cells, column, self.decimal, self.delimiter)
        except BadCell as bad:
            raise self.error(bad.row, bad.message) from None
        if self.delimiter == "\t":
            self._warn_of_thousands(column, values)
        # Long numbers are slow to compare, so the text is asked first.
        if not negative and (
            values.units.dtype != object or cells.cast(pl.String).str.starts_with("-").any()
        ):
            self.refuse(column, values.units < 0, "is negative. Give 0 or more.")
        return values

    def integers(self, column: str, empty: int | None = None, negative: bool = False) -> Ints:
        """Like `amounts`, for whole numbers. `3.0` is 3."""
        values = self.amounts(column, empty, negative)
        if values.scale == 1:
            return values.units
        units = widened_for(values.units, values.scale)
        self.refuse(
            column, units % values.scale != 0, "is not a whole number. Correct it, or check --decimal."
        )
        self._warn_of_thousands(column, values)
        return smallest_exact_dtype(units // values.scale)

    def _warn_of_thousands(self, column: str, values: Amounts) -> None:
        if values.scale == 1000 and not self.decimal and (cell := may_be_thousands(self.frame[column])):
            self.file.warnings.append(
                f"{column} {shown(cell)} is read with a decimal point. "
                "If the point marks thousands, give --decimal comma."
            )

    def ids(self, column: str | None) -> Any:
        """The column's cells, which must be filled and distinct, or the line numbers if it is None."""
        if column is None:
            return self.lines
        cells = self.frame[column]
        if cells.has_nulls():
            raise self.error(cells.is_null().arg_true()[0], f"{column} is empty. Give each row its own.")
        if not all_distinct(cells):
            row = (~cells.is_first_distinct()).arg_true()[0]
            first = self.lines[(cells == cells[row]).arg_true()[0]]
            raise self.error(
                row,
                f"{column} {shown(cells[row])} is also on line {first}. Give each row its own, "
                "or remove a repeated row.",
            )
        return cells

    def warn_misspelt(self, columns: Iterable[str], keys: Iterable[str]) -> None:
        """Warn of each of these columns that nearly has one of the keys, where no column has that key."""
        missing = [wanted for wanted in keys if wanted not in self.keys.values()]
        for name in columns:
            if near := self.nearly(name, missing):
                self.warn_unread(name, near)

    def nearly(self, column: str, keys: Sequence[str]) -> str | None:
        """The key that the column's heading is close to, or has among its words."""
        own = self.keys[column]
        near = get_close_matches(own, keys, n=1, cutoff=0.75) if len(own) > 3 else []
        near += [wanted for wanted in keys if wanted != "id" and wanted in re.split(r"[\W_]", own)]
        return near[0] if near else None

    def warn_unread(self, column: str, wanted: str) -> None:
        self.file.warnings.append(
            f"The column {column!r} is not read as {wanted}. If it should be, rename it {wanted!r}."
        )

    def source(self, format: str, /, used: Iterable[str | None], **options: Any) -> Source:
        """The file's record, with the columns that are not among `used` listed as ignored."""
        read = set(used)
        names = self.frame.columns
        ignored = [name for name in names if name not in read]
        return self.file.source(format, [name for name in names if name in read], ignored, **options)


def _trimmed(cells: pl.DataFrame) -> pl.DataFrame:
    """Finding the columns that need it takes a third of the time of trimming them."""
    size = pl.all().str.len_bytes()
    loose = cells.select(((pl.all().str.strip_chars().str.len_bytes() < size) | (size == 0)).any())
    names = [column.name for column in loose if column.item()]
    return cells.with_columns(pl.col(names).str.strip_chars().replace("", None)) if names else cells
