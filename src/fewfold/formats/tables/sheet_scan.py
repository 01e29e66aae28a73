"""What a look at a sheet's XML shows, and the parser of its values does not: size, formulas, merged cells."""

import re
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import IO, NamedTuple
from xml.parsers import expat

from fewfold.formats.tables.memory_limit import MemoryLimit
from fewfold.formats.tables.table import check_cells

BYTES_PER_CELL = 64  # the parser, and then the frame, hold each cell up to the last value, empty or not


class Area(NamedTuple):
    """A rectangle of cells. Rows and columns count from 0, and `bottom` and `right` lie just outside."""

    top: int
    left: int
    bottom: int
    right: int

    def __str__(self) -> str:
        return f"{cell_name(self.top, self.left)}:{cell_name(self.bottom - 1, self.right - 1)}"


class Fault(NamedTuple):
    """A cell without a usable value. `problem` follows the cell's name in a message."""

    row: int
    column: int
    problem: str


@dataclass
class SheetScan:
    """One sheet. `rows` and `columns` reach from A1 to the last value, whatever is formatted beyond it.

    `has_floats` is False if every number is a short whole one. `fault` is the first, if there are any.
    """

    rows: int = 0
    columns: int = 0
    text_bytes: int = 0
    has_floats: bool = False
    formulas: int = 0
    zero_formulas: int = 0
    fault: Fault | None = None
    merged: list[Area] = field(default_factory=list)

    def reach(self, rows: int, columns: int) -> None:
        self.rows, self.columns = max(self.rows, rows), max(self.columns, columns)

    def note_error(self, row: int, column: int, error: str) -> None:
        self.fault = self.fault or Fault(row, column, f"holds the error {error[:40]!r}. Put a value there.")

    def note_uncomputed(self, row: int, column: int) -> None:
        problem = (
            "holds a formula that was never computed. "
            "Open the workbook in a spreadsheet program, recalculate it and save it."
        )
        self.fault = self.fault or Fault(row, column, problem)

    def charge(self, allowance: MemoryLimit, sheet: str) -> None:
        """Count the memory that the sheet will take."""
        if self.rows:
            allowance.take(
                BYTES_PER_CELL * self.rows * self.columns,
                f"the sheet {sheet!r} has values as far as {cell_name(self.rows - 1, self.columns - 1)}",
                "Delete what lies outside the table, or save the table as CSV.",
            )
        check_cells(allowance.file, self.rows, self.columns)
        allowance.take_text(self.text_bytes)


def cell_name(row: int, column: int) -> str:
    letters, rest = "", column + 1
    while rest:
        rest, letter = divmod(rest - 1, 26)
        letters = chr(ord("A") + letter) + letters
    return f"{letters}{row + 1}"


def column_number(letters: str) -> int:
    """0 for A, and 26 for AA."""
    number = 0
    for letter in letters.upper():
        number = 26 * number + ord(letter) - ord("A") + 1
    return number - 1


def cell_position(name: str) -> tuple[int, int]:
    """The row and the column of a cell such as `B7`."""
    found = re.fullmatch(r"\$?([A-Za-z]{1,7})\$?([0-9]{1,12})", name)
    if found is None or not int(found[2]):
        raise ValueError(f"{name[:20]!r} names no cell")
    return int(found[2]) - 1, column_number(found[1])


def walk_xml(
    stream: IO[bytes],
    start: Callable[[str, dict[str, str]], None],
    end: Callable[[str], None] | None = None,
    text: Callable[[str], None] | None = None,
) -> None:
    """Call the handlers on each tag and piece of text. Names keep their prefixes. Entities are refused."""

    def refuse(*_: object) -> None:
        raise ValueError("its XML declares a document type")

    parser = expat.ParserCreate()
    parser.buffer_text = True
    parser.StartDoctypeDeclHandler = refuse
    parser.StartElementHandler, parser.EndElementHandler, parser.CharacterDataHandler = start, end, text
    # In small pieces, expat would scan a very long tag again for each piece.
    while piece := stream.read(2**22):
        parser.Parse(piece)
    parser.Parse(b"", True)
