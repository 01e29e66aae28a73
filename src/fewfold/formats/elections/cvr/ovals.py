"""Records with a column of 0 and 1 for each pair of candidate and rank, as voting machines export them."""

import csv
import io
import re

import numpy as np

from fewfold.formats.elections.cvr.headings import candidate_heading
from fewfold.formats.elections.cvr.law import lawful_draft
from fewfold.formats.elections.draft import Draft
from fewfold.formats.elections.marks import Marks
from fewfold.formats.elections.options import Options
from fewfold.formats.elections.voters import voter_fields
from fewfold.formats.inputs import InputFile
from fewfold.formats.repeats import distinct_rows
from fewfold.formats.tables.table import Table
from fewfold.formats.text import Surveyed

_WITH_RANK = re.compile(r"(.+?) *[(（]([1-9][0-9]{0,3})[)）]")
_STACKED = re.compile(rb'(?:.*\n)?(,.+\n,.+\n"?CvrNumber\b.*)', re.IGNORECASE)


def flatten_header(file: InputFile) -> None:
    """Make Dominion's rows of contests, candidates and parties one row of `Contest [Candidate]`."""
    found = _STACKED.match(file.utf8)
    if found is None:
        return
    contests, names, own = (next(csv.reader([line])) for line in found[1].decode().split("\n"))
    if not len(contests) == len(names) == len(own):
        raise file.error("the header's rows of contests, candidates and parties differ in length.", 2)
    header = io.StringIO()
    cells = zip(contests, names, own, strict=True)
    csv.writer(header, lineterminator="").writerow(
        f"{contest} [{name}]" if contest else heading for contest, name, heading in cells
    )
    blank = b"\n" * file.utf8.count(b"\n", 0, found.end())
    body = file.utf8[found.end() :].replace(b'\n="', b'\n"').replace(b',="', b',"')  # ids come as ="12"
    file.surveyed = Surveyed.of(blank + header.getvalue().encode() + body)


def without_rank(name: str) -> str:
    return found[1] if (found := _WITH_RANK.fullmatch(name)) else name


def ovals_of(columns: list[str]) -> list[tuple[str, int]] | None:
    """Each column's candidate and rank, if the headings are like `Ana(1)` and `Ana(2)`."""
    found = (_WITH_RANK.fullmatch(candidate_heading(heading)[1]) for heading in columns)
    ovals = [(match[1], int(match[2])) for match in found if match]
    return ovals if len(columns) == len(ovals) > len({name for name, _ in ovals}) else None


def read(
    table: Table, contest: str, columns: list[str], ovals: list[tuple[str, int]], options: Options
) -> Draft:
    pairs = sorted(zip(ovals, columns, strict=True), key=lambda pair: pair[0][1])
    filled = np.empty((len(table), len(columns)), bool)
    for index, (_, heading) in enumerate(pairs):
        cells = table.frame[heading].fill_null("0")
        filled[:, index] = cells.is_in(["1", "1.0", "x", "X"]).to_numpy()
        known = filled[:, index] | cells.is_in(["0", "0.0"]).to_numpy()
        table.refuse(heading, ~known, "is neither 0 nor 1. Correct it, or remove the row.")
    names = list(dict.fromkeys(name for name, _ in ovals))
    candidates = np.array([names.index(name) for (name, _), _ in pairs])
    ranks = np.array([rank for (_, rank), _ in pairs])
    first, ballot = distinct_rows(np.packbits(filled, axis=1))
    row, column = np.nonzero(filled[first])
    marks = Marks(len(first), row, ranks[column], candidates[column])
    fields = voter_fields(table, columns) | {"format": "cvr-ovals", "ballot": ballot, "title": contest}
    return lawful_draft(table.file, marks, names, lambda _: table.header_line, options, **fields)
