"""Tables of text cells, from CSV in its many dialects, workbooks and Parquet."""

from fewfold.core.errors import InputError
from fewfold.formats.inputs import InputFile
from fewfold.formats.tables.binary import read_parquet, read_workbook
from fewfold.formats.tables.delimited import read_delimited
from fewfold.formats.tables.heading import IsHeader
from fewfold.formats.tables.table import TextTable

__all__ = ["TextTable", "read_table"]


def read_table(
    file: InputFile,
    is_header: IsHeader = lambda keys: False,
    *,
    delimiter: str | None = None,
    decimal: str | None = None,
    sheet: str | None = None,
) -> TextTable:
    """Read the file's table.

    `is_header` is shown the keys of each of the first rows, and the first row that it accepts is the header.
    If it accepts none, the header is the first row that does not look like a title.
    """
    mark = {"point": ".", "comma": ","}.get(decimal or "", decimal)
    if mark not in (None, ".", ","):
        raise InputError(f"--decimal {decimal!r} is not a decimal mark. Give 'point' or 'comma'.")
    file.options.update(delimiter=delimiter, decimal=decimal, sheet=sheet)
    if file.is_text:
        return read_delimited(file, is_header, delimiter, mark)
    if file.data.startswith(b"PAR1"):
        return read_parquet(file, mark)
    return read_workbook(file, is_header, sheet, mark)
