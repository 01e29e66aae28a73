"""Write the chosen sets as a table."""

import os

import numpy as np
import polars as pl

from fewfold.core.arrays import Amounts, magnitude
from fewfold.core.errors import InputError
from fewfold.core.forks import fork_safe
from fewfold.core.numbers import to_text
from fewfold.covering.needs import Needs
from fewfold.covering.results import CoverResult
from fewfold.covering.sets import Sets
from fewfold.formats.covers.frames import flat
from fewfold.formats.writing import Path, write_table


@fork_safe
def write_chosen(result: CoverResult, sets: Sets, needs: Needs, path: Path) -> None:
    """Write the input's rows for the chosen sets.

    Where a set may be taken more than once, a last column `chosen` says how often it is.
    """
    if result.cost is None:
        raise InputError(f"there is no cover to write, since the status is {result.status}.")
    rows = result.rows
    if sets.records is None:
        ids = pl.Series([str(name) for name in sets.names(rows)], dtype=pl.String)
        frame, owner = pl.DataFrame({"id": ids, "cost": _column(sets.cost.take(rows))}), np.arange(len(rows))
    else:
        frame, owner = sets.records(rows)
        parquet = os.fspath(path).lower().endswith(".parquet")
        frame = frame.with_columns(
            flat(column) for column in frame if not parquet or column.dtype == pl.Object
        )
    if magnitude(sets.count) > 1:
        heading = "chosen"
        while heading in frame.columns:
            heading += "_"
        frame = frame.with_columns(_column(Amounts(result.times[owner])).alias(heading))
    write_table(path, frame, [source.name for source in (sets.source, needs.source) if source])


def _column(amounts: Amounts) -> pl.Series:
    if amounts.scale == 1 and amounts.units.dtype != object:
        return pl.Series(amounts.units)
    return pl.Series([to_text(amounts[row]) for row in range(len(amounts))], dtype=pl.String)
