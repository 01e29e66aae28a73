"""Workbooks, xlsx and ods, as tables of text. fastexcel reads the values, after a scan of each sheet."""

import io
import zipfile
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from decimal import Decimal
from typing import Any

import numpy as np
import polars as pl

from fewfold.core.errors import InputError, unknown_name
from fewfold.core.size_limit import check_size
from fewfold.formats.compression import ZIP
from fewfold.formats.inputs import InputFile
from fewfold.formats.tables import ods, xlsx
from fewfold.formats.tables.heading import HEAD_ROWS, STACKED, IsHeader, column_groups, find_header, headings
from fewfold.formats.tables.memory_limit import MemoryLimit
from fewfold.formats.tables.merged import unmerge_body, unmerge_heading
from fewfold.formats.tables.sheet_scan import SheetScan, cell_name
from fewfold.formats.tables.table import TextTable
from fewfold.formats.text import key

_DIGITS = 15  # a spreadsheet shows and keeps so many. The rest is the noise of binary arithmetic.
_OTHER_KIND = "this is an xls or xlsb workbook, or one with a password. Save it as plain xlsx or as CSV."


def read_workbook(file: InputFile, is_header: IsHeader, sheet: str | None, decimal: str | None) -> TextTable:
    """The table on the named sheet, or on the only one that has a header."""
    with _opened(file) as book:
        if sheet is not None and sheet not in book.names:
            raise file.error(unknown_name("sheet", sheet, book.names))
        sheets = {name: book.texts(name) for name in (book.names if sheet is None else [sheet])}
        name = _chosen(file, {name: cells for name, cells in sheets.items() if cells.height}, is_header)
        cells = book.checked(name, sheets[name])
    rows, merged = _head(cells), book.surveys[name].merged
    index, _ = find_header(rows, is_header)
    rows = rows[: index + 1]
    unmerge_heading(rows, merged, is_stacked=STACKED in map(key, rows[index]))
    header = headings(file, rows)
    cells = unmerge_body(cells, index, header, merged, book.allowance)
    lines = np.arange(index + 1, cells.height) + 1
    return TextTable.of(
        file, header, cells[index + 1 :], lines, index + 1, decimal=decimal, groups=column_groups(rows)
    )


def first_sheet_cells(file: InputFile) -> pl.DataFrame:
    """The first sheet as text from cell A1 on, with null for an empty cell. No header is looked for."""
    with _opened(file) as book:
        name = book.names[0]
        cells = book.checked(name, book.texts(name))
    return unmerge_body(cells, 0, cells.columns, book.surveys[name].merged, book.allowance)


def normal_cells(column: pl.Series) -> pl.Series:
    """The text in NFC, with plain spaces for no-break ones."""
    return column.str.replace_all("\u00a0", " ", literal=True).str.normalize("NFC")


def damaged(file: InputFile, what: str, error: BaseException) -> InputError:
    reason = str(error).partition("\n")[0][:120]
    return file.error(f"cannot be read as a {what} ({reason}). Export it again, or as CSV.")


class _Book:
    """An open workbook. No sheet reaches the parser before its size has been counted."""

    def __init__(self, file: InputFile, archive: zipfile.ZipFile) -> None:
        import fastexcel

        self.file, self.allowance = file, MemoryLimit(file)
        unpacked = sum(member.file_size for member in archive.infolist())
        check_size(unpacked, file.name)
        # The parser may hold a long text twice: as XML, and as a value.
        self.allowance.take(2 * unpacked, f"its parts hold {unpacked:,} bytes", "Save the table as CSV.")
        parts = {name.replace("\\", "/").lower() for name in archive.namelist()}
        self.surveys: dict[str, SheetScan] = {}
        if "xl/workbook.bin" in parts:
            raise file.error(_OTHER_KIND)
        if "content.xml" in parts:
            for name, scan in ods.scan_sheets(archive):  # the parser loads all of these at once
                scan.charge(self.allowance, name)
                self.surveys[name] = scan
        elif "xl/workbook.xml" in parts:
            self._xlsx = xlsx.Workbook(archive, self.allowance)
        else:
            raise ValueError("it has no sheets")
        self._reader = fastexcel.read_excel(file.data)
        self.names = self._reader.sheet_names

    def texts(self, sheet: str) -> pl.DataFrame:
        """The sheet's cells as the parser gives them."""
        if sheet not in self.surveys:
            self.surveys[sheet] = self._xlsx.scan(sheet)
            self.surveys[sheet].charge(self.allowance, sheet)
        if not self.surveys[sheet].rows:  # as on a sheet that holds only a chart
            return pl.DataFrame()
        return self._load(sheet, "string")

    def checked(self, sheet: str, cells: pl.DataFrame) -> pl.DataFrame:
        """The cells with their true digits. The parser takes a formula without a value for an empty cell."""
        scan = self.surveys[sheet]
        if fault := scan.fault:
            raise self.file.error(
                f"the cell {cell_name(fault.row, fault.column)} {fault.problem}", fault.row + 1
            )
        if scan.formulas and scan.zero_formulas == scan.formulas:
            self.file.warnings.append(
                "Every formula has the value 0. If they were never computed, recalculate the workbook."
            )
        cells = pl.DataFrame([column if _is_empty(column) else normal_cells(column) for column in cells])
        return self._with_true_digits(sheet, cells) if scan.has_floats else cells

    def _with_true_digits(self, sheet: str, cells: pl.DataFrame) -> pl.DataFrame:
        """Asked for text, the parser gives nine decimals: too few for 1e-10, too many for 100000000.1."""
        numbers = self._load(sheet, "float")
        suspects = {}
        for text, number in zip(cells, numbers, strict=True):
            if _is_empty(number):
                continue
            parsed = text.cast(pl.Float64, strict=False)
            is_long = parsed.is_not_null() & (text.str.len_bytes() > _DIGITS)
            suspects[text.name] = ((parsed != number) | is_long).fill_null(False)
        if not any(rows.any() for rows in suspects.values()):
            return cells
        # Digits in a text cell are exact, and stay. Read as booleans, text cells alone are empty.
        booleans = self._load(sheet, "boolean")
        columns = []
        for name, suspect in suspects.items():
            rows = (suspect & booleans[name].is_not_null()).arg_true()
            columns.append(cells[name].scatter(rows, _written(numbers[name].gather(rows).to_list())))
        return cells.with_columns(columns)

    def _load(self, sheet: str, dtype: Any) -> pl.DataFrame:
        """The columns are named by their numbers. The parser leaves out the empty ones at the left."""
        loaded = self._reader.load_sheet(sheet, header_row=None, skip_rows=0, dtypes=dtype)
        frame = loaded.to_polars()
        if not frame.width:
            return frame
        empty = frame.to_series().clear(frame.height)
        columns = [empty] * loaded.selected_columns[0].absolute_index + frame.get_columns()
        return pl.DataFrame({str(number): column for number, column in enumerate(columns)})


@contextmanager
def _opened(file: InputFile) -> Iterator[_Book]:
    if not file.data.startswith(ZIP):
        # The parser takes an xls file's error cells for empty ones, and a damaged file can end the process.
        raise file.error(_OTHER_KIND)
    try:
        with zipfile.ZipFile(io.BytesIO(file.data)) as archive:
            yield _Book(file, archive)
    except (InputError, KeyboardInterrupt):
        raise
    except BaseException as error:  # zip and XML parsers fail in many ways, and a panic is no Exception
        raise damaged(file, "workbook", error) from None


def _written(numbers: Sequence[float]) -> list[str]:
    """Each number as it was typed. A whole number, which may be an id, keeps every digit that a float has."""
    return [
        f"{Decimal(repr(number)):f}".removesuffix(".0")
        if abs(number) >= 10**_DIGITS
        else f"{number:.{_DIGITS}g}"
        for number in numbers
    ]


def _is_empty(column: pl.Series) -> bool:
    return column.null_count() == len(column)


def _head(cells: pl.DataFrame) -> list[list[str]]:
    return [[cell or "" for cell in row] for row in cells.head(HEAD_ROWS).iter_rows()]


def _chosen(file: InputFile, sheets: dict[str, pl.DataFrame], is_header: IsHeader) -> str:
    if not sheets:
        raise file.error("the workbook is empty.")
    fitting = [name for name, cells in sheets.items() if find_header(_head(cells), is_header)[1]] or [*sheets]
    if len(fitting) > 1:
        raise file.error(f"has the sheets {', '.join(map(repr, fitting))}. Choose one with --sheet.")
    if len(sheets) > 1:
        file.notes.append(f"Read the sheet {fitting[0]!r}. --sheet chooses another.")
    for name in sheets:
        if name != fitting[0] and _continues(sheets[name], sheets[fitting[0]]):
            file.warnings.append(
                f"The sheet {name!r} is not read, but looks like more rows of {fitting[0]!r}. "
                "If it is, copy them there, or save each sheet with the header as a file in one folder."
            )
    return fitting[0]


def _continues(other: pl.DataFrame, chosen: pl.DataFrame) -> bool:
    """Whether half of the columns mostly repeat the chosen sheet's cells. Ids and counts need not."""
    if other.width != chosen.width:
        return False
    alike = 0
    for column, known in zip(other, chosen, strict=True):
        cells = column.drop_nulls().cast(pl.String)
        if 2 * cells.is_in(known.drop_nulls().cast(pl.String).unique().implode()).sum() > len(cells):
            alike += 1
    return 2 * alike >= other.width
