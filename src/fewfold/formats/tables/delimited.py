"""CSV and its dialects. Polars reads regular text, and the standard library's lenient parser the rest."""

import csv
import re
from itertools import islice

import numpy as np
import polars as pl

from fewfold.core.arrays import Ints
from fewfold.core.errors import InputError
from fewfold.formats.inputs import InputFile
from fewfold.formats.tables.heading import HEAD_ROWS, IsHeader, column_groups, find_header, headings
from fewfold.formats.tables.table import TextTable, check_cells
from fewfold.formats.text import Record, TextScan, csv_records, shown
from fewfold.formats.threads import spans
from fewfold.formats.writing import FORMULA

_NAMES = {"comma": ",", "semicolon": ";", "tab": "\t", "\\t": "\t", "bar": "|"}
_HEAD_BYTES = 2**17  # the opening in which the header and the delimiter are sought
_BLOCK = 2**18  # bytes scanned at once, which stay in the processor's cache
_FIRST_WIDE_SPACE = 0xE1  # in UTF-8, spaces beyond ASCII start with such a byte or with 0xC2
_END = "\ufeff"  # decoded text never holds it


def read_delimited(
    file: InputFile, is_header: IsHeader, delimiter: str | None, decimal: str | None
) -> TextTable:
    text = _unwrapped(file.surveyed)
    data = text.data
    cut = data.find(b"\n", _HEAD_BYTES)
    head = (data if cut < 0 else data[:cut]).decode()
    declared = re.match(r'"?sep=(.)"?[,;\t]*\n', head, re.IGNORECASE)
    if declared:
        head, delimiter = head[declared.end() - 1 :], delimiter or declared[1]
    delimiter = _NAMES.get(delimiter or "", delimiter) or _likely_delimiter(head, is_header)
    if len(delimiter.encode()) != 1 or delimiter in '"\n\r':
        raise InputError(f"--delimiter {delimiter!r} is not one character. Give one such as ';' or 'tab'.")
    records = _first_records(head, delimiter)
    if not records:
        raise file.error("the file is empty.")
    rows = [cells for _, _, cells in records]
    index, _ = find_header(rows, is_header)
    header = [re.sub(f"^'({FORMULA})", r"\1", cell) for cell in headings(file, rows[: index + 1])]
    for before, last, _ in records[: index + 1]:
        _check_quotes(file, head.split("\n", last)[before:last], before + 1, delimiter)
    line, width = records[index][1], len(header)
    start = 0
    for _ in range(line):
        start = data.find(b"\n", start) + 1 or len(data)
    found = _regular(file, text, start, line, width, delimiter) if start < len(data) else None
    cells, offsets = found or _lenient(file, data[start:].decode(), line, width, delimiter)
    if len(offsets) > 1 and len(rows) > index + 1 and len(rows[index + 1]) >= width:
        _check_last_row(file, data, width, delimiter)
    if b"'" in text.marks:
        guarded = [column.name for column in cells if column.str.starts_with("'").any()]
        cells = cells.with_columns(pl.col(guarded).str.replace(f"^'({FORMULA})", "$1"))
    row_per_line = len(offsets) == _line_count(text) - line
    if not row_per_line:
        _check_swallowed_rows(file, cells, offsets + line + 1, delimiter)
    padded = found is None or not row_per_line or _may_be_padded(text, start, delimiter)
    offsets += line + 1
    groups = column_groups(rows[: index + 1])
    return TextTable.of(
        file, header, cells, offsets, line, delimiter=delimiter, decimal=decimal, trim=padded, groups=groups
    )


def _unwrapped(text: TextScan) -> TextScan:
    """Without a Markdown page's fence, and with `="007"`, which keeps a spreadsheet's zeros, as `"007"`."""
    data = text.data
    if data.startswith(b"```"):
        data = re.sub(rb"(?m)^```\w*$", b"", data)
    if b'"' in text.marks and data.find(b'="', 0, _HEAD_BYTES) >= 0:
        data = re.sub(rb'=(?<=[,;\t\n]=)(?="[^",;\n]*"(?:[,;\t\n]|$))', b"", data)
    return text if data is text.data else TextScan.of(data)


def _check_swallowed_rows(file: InputFile, cells: pl.DataFrame, lines: Ints, delimiter: str) -> None:
    """Two stray quotation marks make one cell of the rows between them."""
    for column in cells if cells.width > 1 else ():
        breaks = column.str.count_matches("\n", literal=True)
        marks = column.str.count_matches(delimiter, literal=True)
        for row in ((breaks > 0) & (marks >= breaks * (cells.width - 1))).arg_true()[:1]:
            file.warnings.append(
                f"{shown(column[row])} on line {lines[row]} is read as one cell. "
                "If it holds rows, remove its quotation marks."
            )


def _may_be_padded(text: TextScan, start: int, delimiter: str) -> bool:
    """Whether a cell may have space at an end, or be two quotation marks with nothing between."""
    data = text.data
    if text.largest >= _FIRST_WIDE_SPACE or (text.largest >= 128 and b"\xc2" in data):
        return True
    if all(data.find(mark, start) < 0 for mark in text.marks if chr(mark) not in f"{delimiter}'#"):
        return False
    whole = np.frombuffer(data, np.uint8, offset=start - 1)
    for span in spans(len(whole), _BLOCK):
        codes = whole[span.start : span.stop + 1]
        quote = codes == ord('"')
        edge = (codes == ord("\n")) | (codes == ord(delimiter))
        space = (codes <= ord(" ")) & ~edge
        edge |= quote
        if ((space[1:] & edge[:-1]) | (space[:-1] & edge[1:]) | (quote[1:] & quote[:-1])).any():
            return True
    return data[-1:] in b" \t"


def _check_last_row(file: InputFile, data: bytes, width: int, delimiter: str) -> None:
    _, whole, last = data[-_HEAD_BYTES:].rstrip(b"\n ").rpartition(b"\n")
    if whole and last.strip(b"\t,;|") and b'"' not in last and last.count(delimiter.encode()) < width - 1:
        file.warnings.append(
            f"The last row, {shown(last.decode())}, has fewer cells than the header. "
            "If it is a footnote, remove it. If the file is cut short, fetch it again."
        )


def _first_records(head: str, delimiter: str) -> list[Record]:
    filled = (record for record in csv_records(head, delimiter) if "".join(record[2]).strip())
    return list(islice(filled, HEAD_ROWS))


def _line_count(text: TextScan) -> int:
    """The last line need not end in a line break."""
    return text.breaks if text.data.endswith(b"\n") else text.breaks + 1


def _likely_delimiter(head: str, is_header: IsHeader) -> str:
    def fit(delimiter: str) -> tuple[bool, int, int, int]:
        rows = [cells for _, _, cells in _first_records(head, delimiter)] or [[]]
        index, accepted = find_header(rows, is_header)
        width = len(rows[index])
        regular_rows = sum(len(row) == width for row in rows[index:]) if width > 1 else 0
        return accepted, regular_rows, -index, width

    return max((mark for mark in ",;\t|" if mark == "," or mark in head), key=fit)


def _regular(
    file: InputFile, text: TextScan, start: int, line: int, width: int, delimiter: str
) -> tuple[pl.DataFrame, Ints] | None:
    """The cells after the header and each row's line from 0, unless quotes are irregular or a row is long."""
    data = text.data
    codes = np.frombuffer(data, np.uint8, offset=start - 1)  # from the line break that ends the header
    lines = _line_count(text) - line
    check_cells(file, lines, width)
    quoted = b'"' in text.marks and data.find(b'"', start) >= 0
    if quoted and not _quotes_are_regular(codes, delimiter):
        return None
    if data.endswith(delimiter.encode()) and data.count(data[-1:], data.rfind(b"\n")) >= width:
        return None  # Polars overlooks one empty cell too many at the very end
    schema = {str(column): pl.String for column in range(width)}
    try:
        cells = pl.read_csv(data, has_header=False, skip_lines=line, separator=delimiter, schema=schema)
    except pl.exceptions.PolarsError:
        return None
    if cells.height == lines:
        return cells, np.arange(lines)
    if not quoted:
        return None
    quotes, breaks = np.flatnonzero(codes == ord('"')), np.flatnonzero(codes[:-1] == 10)
    starts = np.flatnonzero(np.searchsorted(quotes, breaks) % 2 == 0)
    return (cells, starts) if len(starts) == cells.height else None


def _quotes_are_regular(codes: Ints, delimiter: str) -> bool:
    """Whether the quotation marks pair up, and each pair has a cell's edge or another pair on both sides."""
    edge = np.isin(np.arange(256), list(f'{delimiter}\n"'.encode()))
    odd = 0
    for start in range(0, len(codes), _BLOCK):
        quotes = np.flatnonzero(codes[start : start + _BLOCK] == ord('"')) + start
        quotes[odd::2] -= 1
        quotes[1 - odd :: 2] += 1
        if not edge.take(codes.take(quotes, mode="clip")).all():
            return False
        odd = (odd + len(quotes)) % 2
    return not odd


def _lenient(file: InputFile, text: str, line: int, width: int, delimiter: str) -> tuple[pl.DataFrame, Ints]:
    lines = text.split("\n")
    rows, offsets, sizes = [], [], []
    for before, last, cells in csv_records(f"{text}\n{_END}", delimiter):
        if last > len(lines) and before == len(lines):
            break
        if last > before + 1:
            _check_quotes(file, [*lines[before:last], ""], line + before + 1, delimiter)
        if any(map(str.strip, cells[width:])):
            raise _too_long(file, lines[before], line + before + 1, len(cells), width, delimiter)
        if lines[before].strip():
            rows.append(cells[:width] + [""] * (width - len(cells)))
            offsets.append(before)
            sizes.append(len(cells))
    if (row := _shifted_row(rows, sizes, [lines[at] for at in offsets], delimiter)) is not None:
        raise _too_long(file, lines[offsets[row]], line + offsets[row] + 1, sizes[row], width, delimiter)
    schema = {str(column): pl.String for column in range(width)}
    frame = pl.DataFrame(rows, schema, orient="row")
    return frame.select(pl.all().replace("", None)) if width > 1 else frame, np.array(offsets, np.int64)


def _too_long(file: InputFile, text: str, line: int, size: int, width: int, delimiter: str) -> InputError:
    return file.error(
        f"the row {shown(text)} has {size} cells, but the header has {width}. Put a cell that holds "
        f"{delimiter!r} in double quotes, remove a {delimiter!r} that is too many, or give --delimiter.",
        line,
    )


def _shifted_row(rows: list[list[str]], sizes: list[int], texts: list[str], delimiter: str) -> int | None:
    """The first row whose extra cells are empty, but may have been pushed there by an unquoted delimiter.

    They are harmless if every row has them, or if the last column holds a number in every row.
    """
    width = len(rows[0]) if rows else 0
    if max(sizes, default=0) <= width:
        return None
    filled = [at for at, cells in enumerate(rows) if sum(bool(cell.strip()) for cell in cells) > 1]
    long = [at for at in filled if sizes[at] > width]
    if not long or all(re.fullmatch(r" *[-+]?[0-9][0-9., ]*", rows[at][-1]) for at in filled):
        return None
    shortest = max(width, min(sizes[at] for at in filled))
    for at in long:
        # In `4,Hill, East,Oak,` the one delimiter with a space after it belongs to a cell.
        unquoted = re.sub('"[^"]*"', "", texts[at]).rstrip(f"{delimiter} ")
        if sizes[at] > shortest or 0 < unquoted.count(f"{delimiter} ") < unquoted.count(delimiter):
            return at
    return None


def _check_quotes(file: InputFile, lines: list[str], line: int, delimiter: str) -> None:
    """Refuse a row of several lines unless it is properly quoted, and so is not several rows run together."""
    if len(lines) < 2:
        return
    try:
        list(csv.reader(lines, delimiter=delimiter, skipinitialspace=True, strict=True))
    except csv.Error:
        message = f"a quotation mark in {shown(lines[0])} is never closed. Close it or remove it."
        raise file.error(message, line) from None
