"""The three kinds of table that an RCTab configuration can name, read by its columns and rows.

`ess` has a column per rank, `genericCsv` a column per candidate, and `clearBallot` a column per oval.
"""

import numpy as np
import polars as pl

from fewfold.formats.bundles import Member
from fewfold.formats.elections.records.configuration import RecordSource
from fewfold.formats.elections.records.contest import MAX_RANK, Contest, RecordedChoice, check_marks
from fewfold.formats.inputs import InputFile
from fewfold.formats.tables.cells import distinct
from fewfold.formats.tables.table import check_cells
from fewfold.formats.tables.workbook import first_sheet_cells
from fewfold.formats.text import csv_records, shown

_BLANK = "\x00"  # stands for an empty cell that counts as a write-in; no text holds it
_OVAL_FIELDS = 6  # choice, contest, rank, number of winners, candidate, party


def read(file: InputFile, member: Member, source: RecordSource, max_ranks: int | None) -> Contest:
    cells = _cells(file)
    first_row = 2 if source.provider == "clearBallot" else source.first_row or 2
    if source.provider != "ess":
        first_row = max(first_row, 2)  # the first row names the candidates
    header = [cell or "" for cell in cells.row(0)] if cells.height else []
    rows = cells.with_row_index("line", offset=1)[first_row - 1 :]
    if cells.width:
        rows = rows.filter(pl.any_horizontal(pl.exclude("line").is_not_null()))
    if not rows.height:
        raise file.error(f"has no ballots from row {first_row} on. Check firstVoteRowIndex.")
    if max(source.first_column or 1, source.id_column or 1) > cells.width:
        raise file.error(f"has only {cells.width} columns. Check firstVoteColumnIndex and idColumnIndex.")

    id_column = source.id_column
    if source.provider == "ess":
        marks = _by_rank(file, rows, source, max_ranks)
    elif source.provider == "genericCsv":
        marks = _by_candidate(file, rows, header, source)
    else:
        marks = _by_oval(file, rows, header, source)
        id_column = header.index("BallotID") + 1 if "BallotID" in header else None
    table = pl.concat(marks).sort("ballot")
    texts, choice = distinct(table["text"])
    return Contest(
        format=source.provider,
        title=source.contest or "",
        choices=[RecordedChoice(text, write_in=text == _BLANK) for text in texts],
        sizes=np.bincount(table["ballot"].to_numpy(), minlength=rows.height),
        rank=table["rank"].to_numpy(),
        choice=choice,
        ids=rows[str(id_column)] if id_column else pl.repeat(None, rows.height, dtype=pl.String, eager=True),
        files=[member],
    )


def _cells(file: InputFile) -> pl.DataFrame:
    """Trimmed text with null for an empty cell. The columns are named by their numbers from 1."""
    if file.is_text:
        records = [cells for _, _, cells in csv_records(file.text, ",")]
        width = max(map(len, records))
        check_cells(file, len(records), width)
        schema = {str(number): pl.String for number in range(width)}
        cells = pl.DataFrame([row + [""] * (width - len(row)) for row in records], schema, orient="row")
    else:
        cells = first_sheet_cells(file)
    return cells.select(
        pl.col(name).str.strip_chars().replace("", None).alias(str(number))
        for number, name in enumerate(cells.columns, 1)
    )


def _marks(rows: pl.DataFrame, rank: pl.Expr, text: pl.Expr) -> pl.DataFrame:
    """A mark for each row in which neither the rank nor the text is null."""
    ballot = pl.int_range(pl.len(), dtype=pl.Int32)
    return rows.select(ballot=ballot, rank=rank.cast(pl.Int16), text=text).drop_nulls()


def _by_rank(
    file: InputFile, rows: pl.DataFrame, source: RecordSource, max_ranks: int | None
) -> list[pl.DataFrame]:
    first, last = source.first_column or 1, rows.width - 1
    after_ranks = min((column for column in source.other_columns if column > first), default=last + 1)
    ranks = min(max_ranks or after_ranks - first, MAX_RANK)
    ranks = min(ranks, last - first + 2)  # blanks further past the table could only repeat the first
    check_marks(file.name, ranks * rows.height)
    marks = []
    for rank, column in enumerate(range(first, first + ranks), 1):
        text = pl.col(str(column)) if column <= last else pl.lit(None, pl.String)
        some = _marks(rows, pl.lit(rank), text.fill_null(_BLANK) if source.blank_is_write_in else text)
        if source.overvote_delimiter:
            parts = some.with_columns(pl.col("text").str.split(source.overvote_delimiter)).explode("text")
            some = parts.with_columns(pl.col("text").str.strip_chars()).drop_nulls()
        marks.append(some)
    return marks


def _by_candidate(
    file: InputFile, rows: pl.DataFrame, header: list[str], source: RecordSource
) -> list[pl.DataFrame]:
    marks = []
    for column, name in enumerate(header, 1):
        if column >= (source.first_column or 1) and column not in source.other_columns:
            rank = pl.col(str(column)).str.strip_suffix(".0").cast(pl.Int16, strict=False)
            _check_cells(file, rows, column, rank.is_between(1, MAX_RANK), "is not a rank. Give 1 or more.")
            marks.append(_marks(rows, rank, pl.lit(name)))
    if not marks:
        raise file.error("has no column of ranks. Check firstVoteColumnIndex.")
    return marks


def _by_oval(
    file: InputFile, rows: pl.DataFrame, header: list[str], source: RecordSource
) -> list[pl.DataFrame]:
    marks = []
    contests: dict[str, None] = {}
    for column, heading in enumerate(header, 1):
        fields = [field.strip() for field in heading.split(":")]
        if len(fields) == _OVAL_FIELDS and fields[2].isdecimal() and 1 <= int(fields[2][:9]) <= MAX_RANK:
            contests[fields[1]] = None
            if fields[1] == source.contest:
                cell = pl.col(str(column))
                _check_cells(file, rows, column, cell.is_in(["0", "1"]), "is neither 0 nor 1. Correct it.")
                marks.append(_marks(rows, pl.when(cell == "1").then(int(fields[2])), pl.lit(fields[4])))
        elif source.contest in fields[1:2]:
            raise file.error(f"the heading {shown(heading)} is not one of Clear Ballot's for a rank.", 1)
    if not marks:
        found = ", ".join(map(repr, list(contests)[:20])) or "none"
        raise file.error(
            f"has no contest {source.contest!r}. Correct contestId. Its ranked contests: {found}."
        )
    return marks


def _check_cells(file: InputFile, rows: pl.DataFrame, column: int, valid: pl.Expr, why: str) -> None:
    wrong = rows.filter(pl.col(str(column)).is_not_null() & ~valid.fill_null(False))
    if wrong.height:
        raise file.error(f"{shown(wrong[str(column)][0])} in column {column} {why}", wrong["line"][0])
