"""Which of a table's first rows is its header."""

import re
from collections import Counter
from collections.abc import Callable, Sequence
from functools import lru_cache
from itertools import zip_longest

from fewfold.formats.inputs import InputFile
from fewfold.formats.text import counted, key, shown

IsHeader = Callable[[list[str]], bool]
Rows = Sequence[Sequence[str]]

HEAD_ROWS = 60  # the header is sought in so many rows, since titles and notes may precede it
STACKED = "cvrnumber"  # the key that shows a header of three rows

_known_key = lru_cache(maxsize=1024)(key)  # the first rows repeat their cells, and are looked at many times
_NUMERIC = re.compile(r"[-+]?[0-9.,]+")


def find_header(rows: Rows, is_header: IsHeader) -> tuple[int, bool]:
    """The header's index, and whether `is_header` accepted it."""
    filled = [[cell for cell in map(str.strip, row) if cell] for row in rows]
    accepted = (
        index
        for index, cells in enumerate(filled)
        if cells and not cells[0].startswith("# ") and _heads(rows, index, is_header)
    )
    if (first := next(accepted, None)) is not None:
        # A title may be the one word "Ranking".
        fuller = (index for index in accepted if _is_title(filled[first], [filled[index]]))
        return next(fuller, first) if len(filled[first]) == 1 else first, True
    for index, cells in enumerate(filled):
        if cells and not _is_title(cells, filled[index + 1 :]):
            return index, False
    return 0, False


def headings(file: InputFile, rows: Rows) -> list[str]:
    """The headings in the last of these rows. What stands above them is noted as skipped."""
    *above, header = [[cell.strip() for cell in row] for row in rows]
    above, keys = list(filter(any, above)), list(map(key, header))
    if STACKED in keys and len(above) > 1 and not any(_cell(row, keys.index(STACKED)) for row in above[-2:]):
        above, header = above[:-2], _stacked(above[-2], above[-1], header)
    if above:
        title = shown(" ".join(above[0]).strip())
        file.notes.append(f"Skipped {counted(len(above), 'row')} above the header: {title}.")
    return _with_races(header)


def column_groups(rows: Rows) -> list[str]:
    """For each heading in the last of these rows, the label above it or the nearest one to its left.

    A row that starts in the first column is a title, and gives none.
    """
    if len(rows) < 2 or _cell(rows[-2], 0).strip():
        return []
    groups, label = [], ""
    for at in range(len(rows[-1])):
        label = _cell(rows[-2], at).strip() or label
        groups.append(label)
    return groups


def _with_races(header: list[str]) -> list[str]:
    """BetterVoting repeats two headings after each ranked race. Each gets the name of its race."""
    if header.count("overvote_rank") < 2:
        return header
    named, race = [], ""
    for heading in header:
        race = heading.rpartition("!!")[0] or race
        named.append(f"{race}!!{heading}" if heading in ("overvote_rank", "has_duplicate_rank") else heading)
    return named


def _stacked(contests: list[str], names: list[str], parties: list[str]) -> list[str]:
    """Dominion's rows of contests, candidates and parties, as one row of `Contest [Candidate]`."""
    header, times = [], Counter[tuple[str, str]]()
    for contest, name, heading in zip_longest(contests, names, parties, fillvalue=""):
        times[contest, name] += 1
        if times[contest, name] > 1:  # a contest for several seats has as many lines for write-ins
            name = re.sub(r"(?i)^write.?in", rf"\g<0> {times[contest, name]}", name)
        header.append(f"{contest} [{name}]" if contest else heading)
    return header


def _cell(row: Sequence[str], at: int) -> str:
    return row[at] if at < len(row) else ""


def _heads(rows: Rows, index: int, is_header: IsHeader) -> bool:
    """Words that other rows have too, as a form's answers have `1st` and `2nd`, make no header."""
    keys = list(map(_known_key, rows[index]))
    if not is_header(keys):
        return False
    others = (list(map(_known_key, row)) for row in rows if sum(map(bool, row)) > 1)
    common = {word for other in others if other != keys for word in other}
    return is_header(["" if word in common else word for word in keys])


def _is_title(cells: list[str], below: list[list[str]]) -> bool:
    """A title is a remark, or stands above a row of distinct words that is at least twice as full."""
    if cells[0].startswith("# ") and any(below):
        return True
    return any(
        len(set(row)) == len(row) >= 2 * len(cells) and not any(map(_NUMERIC.fullmatch, row)) for row in below
    )
