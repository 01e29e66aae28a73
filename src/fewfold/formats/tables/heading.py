"""Which of a table's first rows is its header."""

import re
from collections.abc import Callable, Sequence

from fewfold.formats.inputs import InputFile
from fewfold.formats.text import counted, key, shown

IsHeader = Callable[[list[str]], bool]
Rows = Sequence[Sequence[str]]

HEAD_ROWS = 60

_NUMERIC = re.compile(r"[-+]?[0-9.,]+")


def find_header(rows: Rows, is_header: IsHeader) -> tuple[int, bool]:
    """The header's index, and whether `is_header` accepted it."""
    filled = [[cell for cell in map(str.strip, row) if cell] for row in rows]
    accepted = (
        index
        for index, row in enumerate(rows)
        if filled[index] and not filled[index][0].startswith("# ") and is_header([key(cell) for cell in row])
    )
    if (first := next(accepted, None)) is not None:
        # A title may be the one word "Ranking".
        fuller = (index for index in accepted if _is_title(filled[first], [filled[index]]))
        return next(fuller, first) if len(filled[first]) == 1 else first, True
    for index, cells in enumerate(filled):
        if cells and not _is_title(cells, filled[index + 1 :]):
            return index, False
    return 0, False


def note_titles(file: InputFile, rows: Rows) -> None:
    titles = [text for row in rows if (text := " ".join(row).strip())]
    if titles:
        file.notes.append(f"Skipped {counted(len(titles), 'row')} above the header: {shown(titles[0])}.")


def _is_title(cells: list[str], below: list[list[str]]) -> bool:
    """A title is a remark, or stands above a row of distinct words that is at least twice as full."""
    if cells[0].startswith("# ") and any(below):
        return True
    return any(
        len(set(row)) == len(row) >= 2 * len(cells) and not any(map(_NUMERIC.fullmatch, row)) for row in below
    )
