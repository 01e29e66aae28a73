"""The public way to read an election, with a keyword for each reading flag."""

import os
from collections.abc import Sequence

from fewfold.core.arguments import NumberLike
from fewfold.core.errors import InputError
from fewfold.core.forks import fork_safe
from fewfold.elections.ballots import Election
from fewfold.formats.elections.options import TABLE_OPTIONS, ReadingOptions
from fewfold.formats.elections.records.detect import holds_records
from fewfold.formats.elections.sources import read_source
from fewfold.formats.inputs import Input, open_input

_NOT_FOR_POOLS = ("format", "sheet", "prices", "weights", "tie_order", "costs", "funds", "threshold")
# These formats say what a table's numbers mean, which the pool's own cells cannot show either.
_MEANINGS = ("cvr-scores", "snapshot-ranked", "snapshot-approval", "snapshot-weighted")
_NAME_COLUMNS = (*TABLE_OPTIONS, "contest")


@fork_safe
def read_election(
    path: Input,
    *,
    format: str | None = None,
    candidates: str | Sequence[str] | None = None,
    contest: str | None = None,
    overvote: str | None = None,
    max_skipped: int | None = None,
    repeated: str | None = None,
    write_ins: str | None = None,
    aliases: Input | None = None,
    tie_order: str | Sequence[str] | None = None,
    max_ranks: int | None = None,
    ranking_column: str | None = None,
    approves_column: str | None = None,
    separator: str | None = None,
    count_column: str | None = None,
    weight_column: str | None = None,
    id_column: str | None = None,
    ignore_columns: str | Sequence[str] | None = None,
    no_opinion: str | None = None,
    empty_ballots: str | None = None,
    prices: Input | None = None,
    weights: Input | None = None,
    costs: Input | None = None,
    funds: NumberLike | None = None,
    threshold: NumberLike | None = None,
    encoding: str | None = None,
    delimiter: str | None = None,
    decimal: str | None = None,
    sheet: str | None = None,
) -> Election:
    """Read an election. The keywords are the command's reading flags.

    Args:
        path: A file, a folder of official records, `-` for standard input, or an open file.
        format: The format, where it is not recognised: "csv", "cvr", "cvr-scores", "snapshot", "preflib",
            "pabulib", "blt", "abif", "margin-irv", "raire", "dominion", "hart", "nist" or "rctab".
        candidates: The full field, where the ballots omit some. A list, or one text with commas.
        contest: The contest to read, where the file has several.
        overvote: At an overvote, "stop" the ballot (the default), "skip" the rank, or keep it as a "tie".
        max_skipped: End a ballot after more than this many skipped ranks in a row. By default, never.
        repeated: A repeated name counts at its "first" place (the default), or makes the ballot "stop".
        write_ins: "merge" them into one candidate (the default), keep them "separate", "skip" them, or
            eliminate them "first".
        aliases: A table with the columns `alias` and `name`, for names with several spellings.
        tie_order: All candidates, in order. Every tie goes to the one who is earlier.
        max_ranks: A ballot, cast or new, has at most this many ranks.
        ranking_column: The heading of the column that holds whole rankings.
        approves_column: The heading of the column that lists approved names.
        separator: What stands between the names in that column, or "none".
        count_column: The heading of the column of numbers of voters.
        weight_column: The heading of the column of voters' weights.
        id_column: The heading of the column that tells ballots apart.
        ignore_columns: Columns to leave unread, with no warning.
        no_opinion: Whether "no opinion" means to "abstain" from that candidate's pairs, or to rank it "last".
        empty_ballots: Whether a row whose cells are all empty is a "blank" ballot, or one to "skip".
        prices: A table with the columns `id` and `price`.
        weights: A table with the columns `id` and `weight`, or PrefLib's `.dat` file of stakes.
        costs: For a budget rule, a table of the projects with the columns `id` and `cost`.
        funds: For a budget rule, the money to spend.
        threshold: For a budget rule, the least score at which a project can be funded.
        encoding: The text's encoding, such as "cp1250". By default it is recognised.
        delimiter: What stands between cells, such as ";" or "tab". By default it is recognised.
        decimal: The decimal mark, "point" or "comma". By default it is recognised.
        sheet: The sheet to read, where a workbook has several.

    Returns:
        The election. Its `source` says how the file was understood, and holds any `warnings`.

    Raises:
        InputError: The file is missing, faulty or ambiguous, or a keyword does not apply to its format.

    Examples:
        >>> from io import StringIO
        >>> election = fewfold.read_election(StringIO("count,ranking\\n7,Oak>Pine\\n3,Pine>Oak\\n"))
        >>> election.candidates, election.voters
        (('Oak', 'Pine'), 10)
    """
    options = ReadingOptions(
        format=format and format.lower(),
        candidates=_names(candidates),
        contest=None if contest is None else str(contest),
        overvote=overvote,
        max_skipped=max_skipped,
        repeated=repeated,
        write_ins=write_ins,
        aliases=aliases,
        tie_order=_names(tie_order),
        max_ranks=max_ranks,
        ranking_column=ranking_column,
        approves_column=approves_column,
        separator=separator,
        count_column=count_column,
        weight_column=weight_column,
        id_column=id_column,
        ignore_columns=_names(ignore_columns),
        no_opinion=no_opinion,
        empty_ballots=empty_ballots,
        delimiter=delimiter,
        decimal=decimal,
        sheet=sheet,
    )
    return read_source(
        path,
        options,
        prices=prices,
        weights=weights,
        encoding=encoding,
        costs=costs,
        funds=funds,
        threshold=threshold,
    )


def _names(names: str | Sequence[str] | None) -> str | list[str] | None:
    return names if names is None or isinstance(names, str) else [*map(str, names)]


def read_pool(path: Input, election: Election) -> Election:
    """Read voters who may be added to the election, with the reading options that it was given.

    The pool may also be fewfold's own table, which lacks the columns and the contest that those options name.
    """
    given = election.source.options if election.source else {}
    options = {name: value for name, value in given.items() if name not in _NOT_FOR_POOLS}
    if given.get("format") in _MEANINGS:
        options["format"] = given["format"]
    for_own_table = {name: value for name, value in options.items() if name not in (*_NAME_COLUMNS, "format")}
    records = isinstance(path, str | os.PathLike) and holds_records(os.fspath(path), None)
    if for_own_table == options or records:
        return read_election(path, **options)
    file = open_input(path, options.get("encoding"))
    try:
        return read_election(file.afresh(), **options)
    except InputError as error:
        try:
            return read_election(file.afresh(), format="csv", **for_own_table)
        except InputError:
            raise error from None
