"""Records with a column of 0 and 1 for each pair of candidate and rank, as voting machines export them."""

import re

import numpy as np

from fewfold.arrays import Bools
from fewfold.formats.elections.cvr.headings import candidate_heading, seats_in
from fewfold.formats.elections.cvr.law import lawful_draft
from fewfold.formats.elections.draft import Draft
from fewfold.formats.elections.marks import Marks
from fewfold.formats.elections.options import Options
from fewfold.formats.elections.voters import voter_fields
from fewfold.formats.repeats import distinct_rows
from fewfold.formats.tables.table import Table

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


def read(table: Table, contest: str, marked: dict[str, Bools], options: Options) -> Draft:
    """`marked` tells for each of the contest's columns in which rows its oval is filled."""
    columns = list(marked)
    ovals = ovals_of(columns) or []
    pairs = sorted(zip(ovals, columns, strict=True), key=lambda pair: pair[0][1])
    filled = np.stack([marked[heading] for _, heading in pairs], axis=1)
    names = list(dict.fromkeys(name for name, _ in ovals))
    candidates = np.array([names.index(name) for (name, _), _ in pairs])
    ranks = np.array([rank for (_, rank), _ in pairs])
    first, ballot = distinct_rows(np.packbits(filled, axis=1))
    row, column = np.nonzero(filled[first])
    marks = Marks(len(first), row, ranks[column], candidates[column])
    fields = voter_fields(table, columns) | {"format": "cvr-ovals", "ballot": ballot, "title": contest}
    return lawful_draft(
        table.file, marks, names, lambda _: table.header_line, options, seats_in(columns[0]), **fields
    )
