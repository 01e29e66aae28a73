"""The public way to read an election, with a keyword for each reading flag."""

import os
from collections.abc import Sequence

from fewfold.core.errors import InputError
from fewfold.core.forks import fork_safe
from fewfold.elections.ballots import Election
from fewfold.formats.elections.options import TABLE_OPTIONS, Options
from fewfold.formats.elections.records.detect import holds_records
from fewfold.formats.elections.sources import read_source
from fewfold.formats.inputs import Input, open_input

_NOT_FOR_POOLS = ("format", "sheet", "prices", "weights", "tie_order")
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
    encoding: str | None = None,
    delimiter: str | None = None,
    decimal: str | None = None,
    sheet: str | None = None,
) -> Election:
    """Read an election from a path, from `-` for standard input, or from an open file.

    The keywords are the command's reading flags, which docs/formats.md describes. The result's `source`
    says how the file was understood, and holds the warnings.
    """
    options = Options(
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
    return read_source(path, options, prices=prices, weights=weights, encoding=encoding)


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
