"""The flags that say how to read a file. Each field of `ReadingFlags` is a keyword of `read_election`."""

from dataclasses import dataclass
from typing import Annotated

from fewfold.cli.flags import Flags, text


@dataclass(frozen=True)
class TableFlags(Flags):
    encoding: Annotated[str | None, text("NAME", "The text's encoding, such as cp1250.")] = None
    delimiter: Annotated[str | None, text("MARK", "What stands between cells, such as ';' or tab.")] = None
    decimal: Annotated[str | None, text("MARK", "The decimal mark: point or comma.")] = None
    sheet: Annotated[str | None, text("NAME", "The sheet to read, where a workbook has several.")] = None


@dataclass(frozen=True)
class ReadingFlags(TableFlags):
    format: Annotated[
        str | None,
        text(
            "NAME",
            "Where it is not recognised: csv, cvr, cvr-scores, snapshot, preflib, pabulib, blt, abif, "
            "margin-irv, raire, dominion, hart, nist or rctab.",
        ),
    ] = None
    candidates: Annotated[str | None, text("A,B,C", "The full field, where the ballots omit some.")] = None
    contest: Annotated[str | None, text("NAME", "The contest to read, where the file has several.")] = None
    overvote: Annotated[
        str | None, text("RULE", "At an overvote: stop (default), skip the rank, or keep it as a tie.")
    ] = None
    max_skipped: Annotated[
        int | None, text("N", "End a ballot after more than N skipped ranks in a row. Default: never.")
    ] = None
    repeated: Annotated[
        str | None, text("RULE", "A repeated name counts at its first place (first, default), or: stop.")
    ] = None
    write_ins: Annotated[
        str | None,
        text("RULE", "merge them into one candidate (default), keep them separate, skip them, or out first."),
    ] = None
    aliases: Annotated[str | None, text("FILE", "A table with the columns alias and name.")] = None
    tie_order: Annotated[str | None, text("A,B,C", "Every tie goes to the name that is earlier here.")] = None
    max_ranks: Annotated[int | None, text("N", "A ballot, cast or new, has at most N ranks.")] = None
    ranking_column: Annotated[str | None, text("HEADING", "The column that holds whole rankings.")] = None
    approves_column: Annotated[str | None, text("HEADING", "The column that lists approved names.")] = None
    separator: Annotated[str | None, text("MARK", "What parts the names in that column, or none.")] = None
    count_column: Annotated[str | None, text("HEADING", "The column of numbers of voters.")] = None
    weight_column: Annotated[str | None, text("HEADING", "The column of voters' weights.")] = None
    id_column: Annotated[str | None, text("HEADING", "The column that tells ballots apart.")] = None
    ignore_columns: Annotated[str | None, text("A,B", "Columns to leave unread, with no warning.")] = None
    no_opinion: Annotated[
        str | None, text("RULE", "'No opinion' means: abstain from that candidate's pairs, or rank it last.")
    ] = None
    empty_ballots: Annotated[
        str | None, text("RULE", "A row with the contest's cells all empty: a blank ballot, or skip it.")
    ] = None
    costs: Annotated[str | None, text("FILE", "A budget's projects: the columns id and cost.")] = None
    funds: Annotated[str | None, text("AMOUNT", "The money that a budget rule spends.")] = None
    threshold: Annotated[str | None, text("N", "The least score at which a project is funded.")] = None
    prices: Annotated[str | None, text("FILE", "A table with the columns id and price.")] = None
    weights: Annotated[
        str | None, text("FILE", "A table with the columns id and weight, or PrefLib's .dat of stakes.")
    ] = None
