"""A set of assertions as a Polars frame."""

import polars as pl

from fewfold.core.forks import fork_safe
from fewfold.report.frames import frame
from fewfold.report.layout import Data


@fork_safe
def assertion_frame(data: Data) -> pl.DataFrame:
    rows = data["assertions"]
    continuing = pl.Series("continuing", [row["continuing"] for row in rows], pl.List(pl.String))
    tallies = frame(rows, winner_tally=int, loser_tally=int, margin=int, sentence=str)
    return frame(rows, type=str, winner=str, loser=str).with_columns(continuing, *tallies)
