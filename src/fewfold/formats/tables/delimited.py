"""CSV and its dialects. Polars reads regular text, and the standard library's lenient parser the rest."""

import csv
import io
import re
from collections.abc import Iterator
from itertools import islice

import numpy as np
import polars as pl

from fewfold.arrays import Ints
from fewfold.errors import InputError
from fewfold.formats.inputs import InputFile
from fewfold.formats.tables.heading import HEAD_ROWS, IsHeader, find_header, note_titles
from fewfold.formats.tables.table import Table, check_cells
from fewfold.formats.text import shown
from fewfold.formats.writing import FORMULA

_NAMES = {"comma": ",", "semicolon": ";", "tab": "\t", "\\t": "\t", "bar": "|"}
_HEAD_BYTES = 2**18
_END = "\ufeff"  # decoded text never holds it

Record = tuple[int, int, list[str]]  # the lines before it, its last line, its cells


def read_delimited(file: InputFile, is_header: IsHeader, delimiter: str | None, decimal: str | None) -> Table:
    data = file.utf8
    cut = data.find(b"\n", _HEAD_BYTES)
    head = (data if cut < 0 else data[:cut]).decode()
    declared = re.match(r'"?sep=(.)"?[,;\t]*\n', head, re.IGNORECASE)
    if declared:
        head, delimiter = head[declared.end() - 1 :], delimiter or declared[1]
    delimiter = _NAMES.get(delimiter or "", delimiter) or _likely_delimiter(head, is_header)
    if len(delimiter.encode()) != 1 or delimiter in '"\n\r':
        raise InputError(f"--delimiter {delimiter!r} is not one character. Give one such as ';' or 'tab'.")
    records = list(islice(_records(head, delimiter), HEAD_ROWS))
    rows = [cells for _, _, cells in records]
    index, _ = find_header(rows, is_header)
    note_titles(file, rows[:index])
    start = 0
    for _ in range(records[index][1]):
        start = data.find(b"\n", start) + 1 or len(data)
    return delimited_table(file, rows[index], data[start:], records[index][1], delimiter, decimal)


def delimited_table(
    file: InputFile, header: list[str], body: bytes, line: int, delimiter: str, decimal: str | None = None
) -> Table:
    """The table whose header ends on `line` of the file, and whose other rows are `body`."""
    if any("\n" in cell and delimiter in cell.partition("\n")[2] for cell in header[-1:]) and not body:
        raise file.error("a quotation mark in the header is never closed. Close it or remove it.")
    codes = np.frombuffer(body, np.uint8)
    breaks = sum(int(np.count_nonzero(codes[at : at + 2**18] == 10)) for at in range(0, len(codes), 2**18))
    check_cells(file, breaks, len(header))
    found = _regular(body, breaks + (not body.endswith(b"\n")), len(header), delimiter)
    cells, offsets = found or _lenient(file, body.decode(), line, len(header), delimiter)
    if b"'" in body:
        cells = cells.select(pl.all().str.replace(f"^'({FORMULA})", "$1"))
    header = [re.sub(f"^'({FORMULA})", r"\1", cell) for cell in header]
    padded = b" " in body or b'"' in body or (delimiter != "\t" and b"\t" in body) or not body.isascii()
    offsets += line + 1
    return Table.of(file, header, cells, offsets, line, delimiter=delimiter, decimal=decimal, trim=padded)


def _records(text: str, delimiter: str) -> Iterator[Record]:
    csv.field_size_limit(max(csv.field_size_limit(), min(len(text) + 1, 2**31 - 1)))
    reader = csv.reader(io.StringIO(text), delimiter=delimiter, skipinitialspace=True)
    before = 0
    for cells in reader:
        yield before, reader.line_num, cells
        before = reader.line_num


def _likely_delimiter(head: str, is_header: IsHeader) -> str:
    def fit(delimiter: str) -> tuple[bool, int, int, int]:
        rows = [cells for _, _, cells in islice(_records(head, delimiter), HEAD_ROWS)]
        index, accepted = find_header(rows, is_header)
        width = len(rows[index])
        return accepted, (width > 1) * sum(len(row) == width for row in rows[index:]), -index, width

    return max((mark for mark in ",;\t|" if mark == "," or mark in head), key=fit)


def _regular(body: bytes, lines: int, width: int, delimiter: str) -> tuple[pl.DataFrame, Ints] | None:
    """The cells and each row's line from 0, unless the quoting is irregular or a row is too long."""
    quotes = None
    if b'"' in body:
        codes = np.frombuffer(b"\n" + body + b"\n", np.uint8)
        quotes = np.flatnonzero(codes == ord('"'))
        outside = np.concatenate([codes[quotes[::2] - 1], codes[quotes[1::2] + 1]])
        if len(quotes) % 2 or not ((outside == ord(delimiter)) | (outside == 10) | (outside == 34)).all():
            return None
    schema = {str(column): pl.String for column in range(width)}
    try:
        cells = pl.read_csv(body, has_header=False, separator=delimiter, schema=schema)
    except pl.exceptions.PolarsError:
        return None
    if cells.height == lines:
        return cells, np.arange(lines)
    if quotes is None:
        return None
    breaks = np.flatnonzero(codes[:-2] == 10)
    starts = np.flatnonzero(np.searchsorted(quotes, breaks) % 2 == 0)
    return (cells, starts) if len(starts) == cells.height else None


def _lenient(file: InputFile, text: str, line: int, width: int, delimiter: str) -> tuple[pl.DataFrame, Ints]:
    lines = text.split("\n")
    rows, offsets = [], []
    for before, last, cells in _records(f"{text}\n{_END}", delimiter):
        if last > len(lines) and before == len(lines):
            break
        if last > before + 1 and not _closes(lines[before:last], delimiter):
            message = f"a quotation mark in {shown(lines[before])} is never closed. Close it or remove it."
            raise file.error(message, line + before + 1)
        if any(map(str.strip, cells[width:])):
            raise file.error(
                f"the row {shown(lines[before])} has {len(cells)} cells, but the header has {width}. "
                f"Put a cell that holds {delimiter!r} in double quotes, or give --delimiter.",
                line + before + 1,
            )
        if lines[before].strip():
            rows.append(cells[:width] + [""] * (width - len(cells)))
            offsets.append(before)
    schema = {str(column): pl.String for column in range(width)}
    frame = pl.DataFrame(rows, schema, orient="row")
    return frame.select(pl.all().replace("", None)) if width > 1 else frame, np.array(offsets, np.int64)


def _closes(lines: list[str], delimiter: str) -> bool:
    """Whether a row of several lines is properly quoted, and so is not several rows run together."""
    try:
        list(csv.reader(lines, delimiter=delimiter, skipinitialspace=True, strict=True))
    except csv.Error:
        return False
    return True
