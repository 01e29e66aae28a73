"""Records with a column per rank, which holds names."""

import re

import numpy as np

from fewfold.formats.elections.cvr.headings import BLANKS, OVERVOTES, rank_heading, seats_in
from fewfold.formats.elections.cvr.law import OVERVOTE, lawful_draft
from fewfold.formats.elections.draft import Draft
from fewfold.formats.elections.marks import Marks, check_field
from fewfold.formats.elections.options import Options, choose_contest
from fewfold.formats.elections.voters import voter_fields
from fewfold.formats.repeats import distinct_rows
from fewfold.formats.tables.cells import distinct
from fewfold.formats.tables.table import Table
from fewfold.formats.text import key, shown


def contests_of(table: Table) -> dict[str, list[tuple[int, str]]]:
    """Each contest's ranks and their headings."""
    contests: dict[str, list[tuple[int, str]]] = {}
    spelling: dict[str, str] = {}
    for heading in table.frame.columns:
        if found := rank_heading(heading):
            contests.setdefault(spelling.setdefault(key(found[0]), found[0]), []).append((found[1], heading))
    return {name: sorted(ranks) for name, ranks in contests.items() if min(ranks)[0] <= 2 or len(ranks) > 1}


def read(table: Table, options: Options) -> Draft:
    contests = contests_of(table)
    if not contests:
        raise table.file.error(
            "has no columns like 'Rank 1' or '1st Choice'. Rename them.", table.header_line
        )
    contest = choose_contest(table.file, list(contests), options.contest)
    columns = _in_order(table, contests[contest])
    cells: dict[str, int] = {}
    codes = np.empty((len(table), len(columns)), np.uint16)
    for rank, column in enumerate(columns):
        values, which = distinct(table.frame[column])
        numbers = [cells.setdefault(value.replace("\n", " "), len(cells)) for value in values.to_list()]
        check_field(table.file, 0, len(cells))
        codes[:, rank] = np.array(numbers, np.uint16).take(which)
        if column in cells:
            table.refuse(column, which == values.index_of(column), "repeats the header. Remove this line.")
    names, marked = _marked(table, list(cells))
    first, ballot = distinct_rows(codes)
    sizes = np.array(list(map(len, marked)), np.int64)
    slots = codes[first].ravel()
    slot = np.repeat(np.arange(len(slots)), sizes[slots])
    within = np.arange(len(slot)) - (np.cumsum(sizes[slots]) - sizes[slots])[slot]
    flat = np.array([name for some in marked for name in some], np.int64)
    candidate = flat[(np.cumsum(sizes) - sizes)[slots[slot]] + within]
    marks = Marks(len(first), slot // len(columns), slot % len(columns) + 1, candidate)

    def line_of(name: int) -> int:
        return int(table.lines[first[marks.ballot[(candidate == name).argmax()]]])

    fields = voter_fields(table, columns) | {"format": "cvr-ranks", "ballot": ballot, "title": contest}
    return lawful_draft(table.file, marks, names, line_of, options, seats_in(contest), **fields)


def _in_order(table: Table, ranks: list[tuple[int, str]]) -> list[str]:
    for expected, (rank, heading) in enumerate(ranks, min(ranks[0][0], 1)):
        if rank != expected:
            problem = (
                f"a second column for rank {rank}" if rank < expected else f"no column for rank {expected}"
            )
            message = (
                f"has {problem}, at {shown(heading)}. Give each rank one column, like 'Rank {expected}'."
            )
            raise table.file.error(message, table.header_line)
    return [heading for _, heading in ranks]


def _marked(table: Table, cells: list[str]) -> tuple[list[str], list[list[int]]]:
    """The names, and those that each distinct cell marks. `A|B` is an overvote for both."""
    if {"0", "1"} == set(cells) - {""}:
        raise table.file.error("the rank columns hold only 0 and 1. Export the names that were chosen.")
    # A column with empty cells is often saved as floats, so that candidate 3 is also 3.0.
    cells = [re.sub(r"^([0-9]+)\.0$", r"\1", cell) for cell in cells]
    names: dict[str, int] = {}
    marked, alone = [], set(cells)
    for cell in cells:
        word = key(cell).removeprefix("$")
        if word in BLANKS or word in OVERVOTES:
            marked.append([OVERVOTE] * (word in OVERVOTES))
            if word not in ("", "undervote", *OVERVOTES):
                table.file.notes.append(f"{shown(cell)} is read as no choice.")
            continue
        parts = [part.strip() for part in re.split(r"[|;,]", cell)]
        if not alone.issuperset(parts) or not all(parts):
            parts = [part.strip() for part in cell.split("|")]
        marked.append([names.setdefault(part, len(names)) for part in dict.fromkeys(parts) if part])
    return list(names), marked
