"""Elections in tables: fewfold's own, or cast vote records."""

import re

import polars as pl

from fewfold.formats.elections import own
from fewfold.formats.elections.cvr import grid, ranks
from fewfold.formats.elections.cvr.headings import candidate_heading, rank_heading
from fewfold.formats.elections.draft import Draft
from fewfold.formats.elections.options import Options
from fewfold.formats.elections.slips import warn_of_counts, warn_of_names
from fewfold.formats.elections.voters import without_total
from fewfold.formats.inputs import InputFile
from fewfold.formats.tables import Table, read_table
from fewfold.formats.tables.heading import STACKED
from fewfold.formats.text import counted

_UNUSED = "\x1f"


def read(file: InputFile, options: Options) -> Draft:
    return read_ballots(ballot_table(file, options), options)


def read_ballots(table: Table, options: Options) -> Draft:
    table = without_total(_without_remarks(table))
    if options.format == "csv" or (options.format is None and table.find(*own.KEYS)):
        draft = own.read(table, options)
    elif options.format == "cvr-ranks" or (options.format in (None, "cvr") and _has_rank_columns(table)):
        draft = ranks.read(table, options)
    else:
        draft = grid.read(table, options)
    if options.candidates is None:
        warn_of_names(table, draft)
    warn_of_counts(table, draft)
    return draft


def _without_remarks(table: Table) -> Table:
    if not table.file.is_text or b"#" not in table.file.surveyed.marks:
        return table
    alone = [pl.nth(at).is_null() for at in range(1, table.frame.width)]
    remark = pl.all_horizontal(pl.first().str.contains(r"^# \D").fill_null(False), *alone)
    kept = ~table.frame.select(remark).to_series()
    if kept.all():
        return table
    table.file.notes.append(f"Skipped {counted(len(table) - int(kept.sum()), 'remark')} marked with '# '.")
    return table.only(kept.to_numpy())


def ballot_table(file: InputFile, options: Options) -> Table:
    # A lone column of approvals is often typed without quotes, and its commas part no cells.
    lone = (
        file.is_text and re.match(r"\s*approves *\n", file.head(), re.IGNORECASE) and b'",' not in file.utf8
    )
    delimiter = options.delimiter or (_UNUSED if lone else None)
    return read_table(file, _is_header, delimiter=delimiter, decimal=options.decimal, sheet=options.sheet)


def names_ballots(table: Table) -> bool:
    """Whether the headings alone show that the table holds ballots."""
    return _is_header(list(table.keys.values()))


def _is_header(keys: list[str]) -> bool:
    numbers = [
        found[1] for key in keys if not key[:1].isdigit() or key[-1].isalpha() if (found := _rank(key))
    ]
    return any(key in (*own.KEYS, STACKED) for key in keys) or numbers[:2] == [1, 2]


def _rank(key: str) -> tuple[str, int] | None:
    return rank_heading(key.replace("_", " ")[:500])


def _has_rank_columns(table: Table) -> bool:
    """Columns headed by ranks hold names, unless those headings are candidates who go by number."""
    headings = [heading for found in ranks.contests_of(table).values() for _, heading in found]
    if not headings:
        return False
    largest = grid.largest_rank(
        {cell for name in headings for cell in table.frame[name].head(200).drop_nulls()}
    )
    if largest in (0, 1) and table.find(STACKED):  # ovals, in a contest such as `Council Place 1`
        return False
    if largest is None or not all(candidate_heading(heading)[1].isdigit() for heading in headings):
        if largest is not None and largest > 1:
            table.file.notes.append(
                "The numbers in the cells are read as candidates, not as ranks (--format)."
            )
        return True
    if largest > 1 and len(headings) > 1:
        raise table.file.error(
            "the headings and the cells are both numbers. Give --format cvr-ranks if the headings are "
            "ranks, or --format cvr-grid if they are candidates.",
            table.header_line,
        )
    return False
