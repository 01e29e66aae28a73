"""Workbooks and Parquet files, as tables of text."""

import io
import re
import zipfile
from typing import Any
from xml.etree import ElementTree

import numpy as np
import polars as pl

from fewfold.errors import InputError, unknown_name
from fewfold.formats.inputs import InputFile
from fewfold.formats.packing import ZIP, check_size
from fewfold.formats.tables.heading import HEAD_ROWS, IsHeader, find_header, headings
from fewfold.formats.tables.table import Table, check_cells

_NO_VALUE = re.compile(rb"</f>(?:<v ?/>|<v></v>)?</c>")
_ODS_ERROR = re.compile(rb'value-type="error"[^>]*>\s*(?:<text:p>)?([^<]*)')
_EXTENT = re.compile(rb'<dimension ref="[A-Z]+[0-9]+:([A-Z]{1,3})([0-9]{1,9})"')


def read_parquet(file: InputFile, decimal: str | None) -> Table:
    try:
        scan = pl.scan_parquet(io.BytesIO(file.data))
        check_cells(file, scan.select(pl.len()).collect().item(), len(scan.collect_schema()))
        frame = scan.collect()
    except (pl.exceptions.PolarsError, pl.exceptions.PanicException, OSError) as error:
        raise _damaged(file, "Parquet file", error) from None
    cells = pl.DataFrame([_as_text(column).alias(str(index)) for index, column in enumerate(frame)])
    return Table.of(file, frame.columns, cells, np.arange(frame.height) + 2, 1, decimal=decimal)


def read_workbook(file: InputFile, is_header: IsHeader, sheet: str | None, decimal: str | None) -> Table:
    if not file.data.startswith(ZIP):
        # The parser takes an xls file's error cells for empty ones, and a damaged file can end the process.
        raise file.error("this is an xls workbook, or one with a password. Save it as plain xlsx or as CSV.")
    import fastexcel

    try:
        _check_archive(file)
        book = fastexcel.read_excel(file.data)
        if sheet is not None and sheet not in book.sheet_names:
            raise file.error(unknown_name("sheet", sheet, book.sheet_names))
        sheets = {name: _cells(book, name, "string") for name in ([sheet] if sheet else book.sheet_names)}
        name = _chosen(file, {name: cells for name, cells in sheets.items() if cells.height}, is_header)
        _refuse_errors(file, book.sheet_names.index(name))
        cells = _with_all_digits(sheets[name], book, name)
    except (InputError, KeyboardInterrupt):
        raise
    except BaseException as error:  # zip and XML parsers fail in many ways, and a panic is no Exception
        raise _damaged(file, "workbook", error) from None
    rows = _head(cells)
    index, _ = find_header(rows, is_header)
    lines = np.arange(index + 1, cells.height) + 1
    return Table.of(
        file, headings(file, rows[: index + 1]), cells[index + 1 :], lines, index + 1, decimal=decimal
    )


def _damaged(file: InputFile, what: str, error: BaseException) -> InputError:
    reason = str(error).partition("\n")[0][:120]
    return file.error(f"cannot be read as a {what} ({reason}). Export it again, or as CSV.")


def _check_archive(file: InputFile) -> None:
    with zipfile.ZipFile(io.BytesIO(file.data)) as archive:
        check_size(sum(member.file_size for member in archive.infolist()), file.name)
        for name in archive.namelist():
            with archive.open(name) as member:
                extent = _EXTENT.search(member.read(4096))
            if extent:  # the parser holds every cell up to the last one, empty or not
                columns = sum((letter - 64) * 26**place for place, letter in enumerate(extent[1][::-1]))
                check_cells(file, int(extent[2]), columns)


def _refuse_errors(file: InputFile, sheet: int) -> None:
    """Refuse a formula that failed or was never computed, which fastexcel would give as an empty cell."""
    with zipfile.ZipFile(io.BytesIO(file.data)) as archive:
        parts = archive.namelist()
        if "xl/workbook.xml" in parts:
            _refuse_xlsx_errors(file, archive, sheet)
        elif "content.xml" in parts:
            xml = archive.read("content.xml").split(b"<table:table ")[sheet + 1]
            if found := _ODS_ERROR.search(xml):
                raise file.error(f"a cell holds the error {found[1].decode()!r}. Put a value there.")


def _refuse_xlsx_errors(file: InputFile, archive: zipfile.ZipFile, sheet: int) -> None:
    sheets = ElementTree.fromstring(archive.read("xl/workbook.xml")).findall("{*}sheets/{*}sheet")
    link = next(value for name, value in sheets[sheet].items() if name.endswith("}id"))
    links = ElementTree.fromstring(archive.read("xl/_rels/workbook.xml.rels"))
    target = next(one.attrib["Target"] for one in links if one.get("Id") == link)
    xml = archive.read(target[1:] if target.startswith("/") else f"xl/{target}")
    failed = re.search(rb' t="e"', xml) or next(
        (
            found
            for found in _NO_VALUE.finditer(xml)
            if b't="str"' not in xml[xml.rfind(b"<c ", 0, found.start()) : found.start()]
        ),
        None,
    )
    if failed:
        cell = re.compile(rb'[^>]*? r="([A-Z]+)([0-9]+)"').match(xml, xml.rfind(b"<c ", 0, failed.start()))
        where, line = (f"the cell {(cell[1] + cell[2]).decode()}", int(cell[2])) if cell else ("a cell", None)
        raise file.error(f"{where} holds an error or an uncomputed formula. Put a value there.", line)


def _cells(book: Any, sheet: str, dtype: str) -> pl.DataFrame:
    frame: pl.DataFrame = book.load_sheet(sheet, header_row=None, skip_rows=0, dtypes=dtype).to_polars()
    return frame.rename({name: str(index) for index, name in enumerate(frame.columns)})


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
    return fitting[0]


def _with_all_digits(cells: pl.DataFrame, book: Any, sheet: str) -> pl.DataFrame:
    """Restore the number cells that fastexcel, asked for text, rounded to nine decimals."""
    cells = cells.select(_normal(column) for column in cells)
    if not any(column.str.contains(r"^-?(0|[0-9]+\.[0-9]+)$").any() for column in cells):
        return cells
    columns = []
    for text, value in zip(cells, _cells(book, sheet, "float"), strict=True):
        rounded = (text.cast(pl.Float64, strict=False) != value).fill_null(False)
        # A spreadsheet shows and keeps 15 digits: the rest is the noise of its arithmetic.
        rows = rounded.arg_true()
        columns.append(text.scatter(rows, [f"{number:.15g}" for number in value.gather(rows)]))
    return pl.DataFrame(columns)


def _normal(column: pl.Series) -> pl.Series:
    return column.str.replace_all("\u00a0", " ", literal=True).str.normalize("NFC")


def _as_text(column: pl.Series) -> pl.Series:
    try:
        if isinstance(column.dtype, pl.List | pl.Array):
            column = column.cast(pl.List(pl.String)).list.join(",")
        return _normal(column.cast(pl.String))
    except pl.exceptions.PolarsError:
        return pl.Series(
            [None if value is None else str(value) for value in column.to_list()], dtype=pl.String
        )
