"""Records with a column per candidate, which holds ranks or marks of approval."""

from collections.abc import Iterable

import numpy as np

from fewfold.arrays import Bools, Ints
from fewfold.formats.elections.cvr import ovals
from fewfold.formats.elections.cvr.headings import (
    BLANKS,
    about_voters,
    candidate_heading,
    rank_cell,
    seats_in,
)
from fewfold.formats.elections.cvr.law import lawful_draft
from fewfold.formats.elections.draft import Draft
from fewfold.formats.elections.marks import Marks, check_field
from fewfold.formats.elections.names import listed
from fewfold.formats.elections.options import Options, choose_contest
from fewfold.formats.elections.voters import KEYS, voter_fields
from fewfold.formats.repeats import distinct_rows
from fewfold.formats.tables.cells import distinct
from fewfold.formats.tables.heading import STACKED
from fewfold.formats.tables.table import Table
from fewfold.formats.text import counted, key, shown

_MARK, _OTHER = -1, -2
_WORDS = dict.fromkeys(["x", "×", "✓", "✔", "✗", "*", "y", "yes", "true", "approve", "approved"], _MARK)
_WORDS |= dict.fromkeys([*BLANKS, "n", "no", "false", "unranked"], 0)
_NOT_BY_BALLOT = ("candidate", "candidates", "rank", "preference", "position")
_MOST_VALUES = 10_000
_FIX = "Correct it, or name the candidates' columns with --candidates."
_NO_BALLOTS = (
    "has no ballots that fewfold recognises. A table needs a column 'ranking' or 'approves', columns like "
    "'Rank 1', or a column of ranks or marks for each candidate. For another kind of file, give --format."
)


def read(table: Table, options: Options) -> Draft:
    check_field(table.file, 0, table.frame.width)
    values = {heading: _values(table, heading) for heading in table.frame.columns}
    contest, columns = _columns(table, values, options)
    seats = seats_in(columns[0])
    if seats and (absent := _without_contest(table, columns)).any():
        table.file.notes.append(
            f"Skipped {counted(int(absent.sum()), 'row')} whose ballot paper lacks the contest."
        )
        table, values = table.only(~absent), {heading: cells[~absent] for heading, cells in values.items()}
    in_ovals = bool(ovals.ovals_of(columns))
    if seats or in_ovals:
        _refuse_redacted(table, {heading: values[heading] for heading in columns}, in_ovals)
    if in_ovals:
        return ovals.read(table, contest, {heading: values[heading] != 0 for heading in columns}, options)
    if options.format == "cvr-ovals":
        raise table.file.error("has no columns like 'Ana(1)' and 'Ana(2)'. Rename them.", table.header_line)
    if options.candidates is None and (odd := table.find(*_NOT_BY_BALLOT)):
        raise table.file.error(
            f"has a column {shown(odd)}, so its rows do not look like ballots. Give each ballot one row, "
            "or name the candidates' columns with --candidates.",
            table.header_line,
        )
    for heading in columns:
        table.refuse(heading, values[heading] == _OTHER, f"is neither a rank nor a mark like x. {_FIX}")
    matrix = np.stack([values[heading] for heading in columns], axis=1)
    ranked = options.format == "cvr-grid" or (options.format != "cvr-marks" and matrix.max(initial=0) > 1)
    if ranked and options.format != "cvr-grid":
        _check_numbering(table, columns, matrix)
    first, ballot = distinct_rows(matrix)
    matrix = np.abs(matrix[first])
    if ranked and options.candidates is None:
        others = {heading: values[heading][first] for heading in values if heading not in columns}
        _refuse_lost_candidate(table, others, matrix)
    most = max(len(columns), len(listed(options.candidates or (), columns))) if ranked else 1
    for heading in columns:
        if ranked:
            table.refuse(heading, values[heading] == _MARK, f"is a mark, but other cells hold ranks. {_FIX}")
        if options.format != "cvr-grid":
            kind = f"a rank from 1 to {most}" if ranked else "a mark like x"
            table.refuse(heading, values[heading] > most, f"is not {kind}. {_FIX}")
    if ranked and options.overvote is None:
        _check_ties(table, columns, matrix, ballot)
    order = np.argsort(matrix, axis=1, kind="stable")
    levels = np.take_along_axis(matrix, order, axis=1)
    marked = levels > 0
    marks = Marks(len(matrix), np.nonzero(marked)[0], levels[marked].astype(np.int64), order[marked])
    fields = voter_fields(table, columns) | {"ballot": ballot, "title": contest}
    fields |= {"format": "cvr-grid"} if ranked else {"format": "cvr-marks", "kind": "approval"}
    names = [candidate_heading(heading)[1] for heading in columns]
    return lawful_draft(table.file, marks, names, lambda _: table.header_line, options, seats, **fields)


def _refuse_redacted(table: Table, values: dict[str, Ints], in_ovals: bool) -> None:
    """Beside a machine's 1, an X or a * is a vote that is kept secret, and a larger number a sum of votes."""
    ones = any((cells == 1).any() for cells in values.values())
    no_ranks = in_ovals or table.find(STACKED) is not None
    for heading, cells in values.items():
        bad = ((cells == _MARK) & ones) | (((cells == _OTHER) | (cells > 1)) & no_ranks)
        table.refuse(
            heading, bad, "is neither 0 nor 1. Correct it, or remove the row if it is redacted or a sum."
        )


def _without_contest(table: Table, columns: list[str]) -> Bools:
    """A machine writes 0 for an oval that is not filled, and nothing for one that is not on the paper."""
    empty = sum(table.frame[heading].is_null().to_numpy().astype(np.int32) for heading in columns)
    absent: Bools = np.equal(empty, len(columns))
    zeros = any((table.frame[heading] == "0").any() for heading in columns)
    return absent & bool(zeros and np.array_equal(absent, np.greater(empty, 0)))


def _values(table: Table, heading: str) -> Ints:
    """Each row's rank, 0 for none, _MARK or _OTHER."""
    cells = table.frame[heading]
    if cells.head(2 * _MOST_VALUES).n_unique() > _MOST_VALUES:
        return np.full(len(table), _OTHER, np.int16)
    known, which = distinct(cells)
    return np.array(list(map(_value, known.to_list())), np.int16).take(which)


def _value(cell: str) -> int:
    value = _WORDS.get(key(cell), rank_cell(cell))
    return _OTHER if value is None else value


def largest_rank(cells: Iterable[str]) -> int | None:
    """The largest rank in cells that all hold ranks or marks, or None if one holds something else."""
    values = set(map(_value, cells))
    return None if _OTHER in values else max(values, default=0)


def _columns(table: Table, values: dict[str, Ints], options: Options) -> tuple[str, list[str]]:
    """The contest, and its candidates' headings."""
    names = {heading: candidate_heading(heading) for heading in values}
    if options.candidates is not None:
        field = {name.casefold() for name in listed(options.candidates, [name for _, name in names.values()])}
        fitting = [
            heading
            for heading, (_, name) in names.items()
            if field & {name.casefold(), ovals.without_rank(name).casefold()}
        ]
    else:
        fitting = _likely_candidates(table, values)
    contests: dict[str, list[str]] = {}
    for heading in fitting:
        contests.setdefault(names[heading][0], []).append(heading)
    if any(name and len(headings) > 1 for name, headings in contests.items()):
        contests.pop("", None)  # a form's other questions
    elif len(fitting) > 1:
        contests = {"": fitting}
    else:
        table.warn_misspelt(table.frame.columns, ["ranking", "approves"])
        raise table.file.error(" ".join([_NO_BALLOTS, *table.file.warnings[-1:]]), table.header_line)
    contest = choose_contest(table.file, list(contests), options.contest)
    _warn_of_others(table, values, names, contests, contest, options)
    return contest, contests[contest]


def _likely_candidates(table: Table, values: dict[str, Ints]) -> list[str]:
    """A machine's columns go by their headings, so that one with bad cells is refused and not left out."""

    def fits(heading: str) -> bool:
        if seats_in(heading) and candidate_heading(heading)[0]:
            return True
        cells, zeros = values[heading], (table.frame[heading] == "0").sum()
        return bool(np.count_nonzero(cells == _OTHER) <= (np.count_nonzero(cells) + int(zeros)) / 2)

    fitting = [heading for heading in values if not about_voters(table.keys[heading]) and fits(heading)]
    if any(map(ovals.is_oval, fitting)) and ovals.ovals_of(list(filter(ovals.is_oval, values))):
        kept = {heading for heading in fitting if candidate_heading(heading)[0]}
        return [heading for heading in values if heading in kept or ovals.is_oval(heading)]
    return fitting


def _warn_of_others(
    table: Table,
    values: dict[str, Ints],
    names: dict[str, tuple[str, str]],
    contests: dict[str, list[str]],
    contest: str,
    options: Options,
) -> None:
    """Warn of columns on the wrong side of the line between candidates and the rest."""
    chosen = set(contests[contest])
    if options.candidates is None:
        table.warn_misspelt(contests[contest], KEYS)
    for heading, cells in values.items():
        if heading in chosen or names[heading][0] != contest or table.keys[heading] in KEYS:
            continue
        votes = (cells != _OTHER).all() and cells.max(initial=0) <= len(chosen) + 1 and cells.any()
        if (votes and not cells.all()) or not (votes or about_voters(table.keys[heading])):
            table.file.warnings.append(
                f"The column {shown(heading)} is not read as a candidate. "
                "--candidates names the columns to read."
            )


def _refuse_lost_candidate(table: Table, others: dict[str, Ints], matrix: Ints) -> None:
    """Refuse a column, such as that of a candidate named Ward, whose numbers just fill the ballots' gaps."""
    gaps = matrix.max(axis=1, initial=0) > np.count_nonzero(matrix, axis=1)
    for heading, ranks in others.items():
        if gaps.any() and ranks.min() >= 0 and _flawless(np.column_stack([matrix, ranks])):
            raise table.file.error(
                f"the column {shown(heading)} may describe the voters or hold a candidate's ranks. "
                "Name the candidates' columns with --candidates.",
                table.header_line,
            )


def _check_numbering(table: Table, columns: list[str], matrix: Ints) -> None:
    """Refuse a row of sums under marks, and warn where every ballot is numbered from 0."""
    if np.abs(matrix[:-1]).max(initial=0) == 1 and (np.abs(matrix[:-1]).sum(axis=0) == matrix[-1]).all():
        raise table.error(-1, "this row looks like a sum, not a ballot. Remove it, or move it up.")
    if not any(table.frame[heading].has_nulls() for heading in columns) and _flawless(matrix + 1):
        table.file.warnings.append(
            "Every ballot is numbered 0, 1, 2, ..., and 0 is read as unranked, 1 as the best. "
            "If the numbers are ranks from 0, or points, renumber them."
        )


def _tied(matrix: Ints) -> Ints:
    ordered = np.sort(matrix, axis=1)
    return ((ordered[:, 1:] == ordered[:, :-1]) & (ordered[:, 1:] > 0)).any(axis=1)


def _flawless(matrix: Ints) -> bool:
    """Whether every ballot is numbered 1, 2, ... with no gap and no tie."""
    return bool((matrix.max(axis=1) == np.count_nonzero(matrix, axis=1)).all()) and not _tied(matrix).any()


def _check_ties(table: Table, columns: list[str], matrix: Ints, ballot: Ints) -> None:
    """Equal ranks are rare on real ballots. Many point to scores, or to a column that is no candidate."""
    tied = _tied(matrix)
    share = tied[ballot].mean() if tied.any() else 0
    for index in (0, -1) if share > 0.3 else ():
        if _flawless(np.delete(matrix, index, axis=1)):
            table.file.warnings.append(
                f"The column {shown(columns[index])} is read as a candidate, and makes all the overvotes. "
                "If it is none, name the candidates' columns with --candidates."
            )
    if (len(ballot) >= 10 and share > 0.6) or (len(ballot) >= 3 and share == 1):
        raise table.file.error(
            "most ballots give two candidates the same number, so the numbers may be scores and not ranks. "
            "If they are ranks, with 1 the best, say what equal ranks do: --overvote tie, stop or skip."
        )
