"""Records with a column of 0 and 1 for each pair of candidate and rank, as voting machines export them."""

import re

import numpy as np

from fewfold.core.arrays import Bools
from fewfold.formats.elections.cvr.ballot_rules import draft_from_marks
from fewfold.formats.elections.cvr.cells import of_headings
from fewfold.formats.elections.cvr.headings import candidate_heading, seats_in
from fewfold.formats.elections.layout import Layout, span
from fewfold.formats.elections.options import ReadingOptions
from fewfold.formats.elections.voters import voter_fields
from fewfold.formats.repeats import distinct_rows
from fewfold.formats.tables.table import TextTable

_WITH_RANK = re.compile(r"(.+?) *[(（]([1-9][0-9]{0,3})[)）]")


def without_rank(name: str) -> str:
    return found[1] if (found := _WITH_RANK.fullmatch(name)) else name


def is_oval(heading: str) -> bool:
    return bool(_WITH_RANK.fullmatch(candidate_heading(heading)[1]))


def ovals_of(columns: list[str]) -> list[tuple[str, int]] | None:
    """Each column's candidate and rank, if the headings are like `Ana(1)` and `Ana(2)`."""
    found = (_WITH_RANK.fullmatch(candidate_heading(heading)[1]) for heading in columns)
    ovals = [(match[1], int(match[2])) for match in found if match]
    return ovals if len(columns) == len(ovals) > len({name for name, _ in ovals}) else None


def read(
    table: TextTable, contest: str, marked: dict[str, Bools], others: list[str], options: ReadingOptions
) -> Layout:
    """Read a table with a column for each candidate and rank.

    `marked` tells for each of the contest's columns in which rows its oval is filled.

    `others` are the columns of the other contests.
    """
    columns = list(marked)
    ovals = ovals_of(columns) or []
    pairs = sorted(zip(ovals, columns, strict=True), key=lambda pair: pair[0][1])
    filled = np.stack([marked[heading] for _, heading in pairs], axis=1)
    meanings = of_headings([name for (name, _), _ in pairs], options)
    ranks = np.array([rank for (_, rank), _ in pairs])
    first, ballot = distinct_rows(np.packbits(filled, axis=1))
    row, column = np.nonzero(filled[first])
    marks = meanings.marks(len(first), row, ranks[column], column)
    if len(meanings.names) < len({name for name, _ in ovals}):
        marks = marks.in_order()
    fields = voter_fields(table, columns)
    fields |= {"format": "cvr-ovals", "ballot": ballot, "title": contest}
    seats = seats_in(columns[0])
    return Layout(
        table=table,
        draft=draft_from_marks(
            table.file, marks, meanings.names, lambda _: table.header_line, options, seats, **fields
        ),
        columns=columns,
        description=f"a column for each candidate and rank, {span(columns)}",
        flags="--format, --candidates",
        other_contests=others,
        marks=marks,
    )
