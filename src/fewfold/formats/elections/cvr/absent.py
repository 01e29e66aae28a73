"""Rows whose ballot paper lacks the contest. They are no ballots, unlike papers that were left blank."""

from collections.abc import Sequence

import numpy as np
import polars as pl

from fewfold.core.arrays import Bools
from fewfold.formats.elections.options import ReadingOptions
from fewfold.formats.tables.table import TextTable
from fewfold.formats.text import counted

_STYLES = ("ballot_style", "ballotstyle", "ballot_style_id", "ballotstyleid", "ballot_type", "ballottype")


def absent_rows(
    table: TextTable,
    columns: Sequence[str],
    options: ReadingOptions,
    *,
    spells_blanks: bool,
    other_contests: bool,
) -> Bools:
    """The rows to skip, with a note of them.

    `spells_blanks` says that the file writes something, such as `undervote` or 0, where a voter made no mark.
    A row of empty cells then had no such contest. So had a ballot style whose rows are all empty.
    """
    absent = np.zeros(len(table), bool)
    if options.empty_ballots == "blank" or not all(table.frame[name].has_nulls() for name in columns):
        return absent
    empty = table.frame.select(pl.all_horizontal(table.frame[name].is_null() for name in columns)).to_series()
    if options.empty_ballots == "skip" or spells_blanks:
        absent = empty.to_numpy()
    elif other_contests and (style := table.find(*_STYLES)):
        rows = pl.DataFrame({"empty": empty, "style": table.frame[style]})
        absent = rows.select(pl.col("empty").all().over("style")).to_series().to_numpy()
    if absent.any():
        rows_skipped = counted(int(absent.sum()), "row")
        table.file.notes.append(
            f"Skipped {rows_skipped} whose ballot paper lacks the contest (--empty-ballots)."
        )
    return absent
