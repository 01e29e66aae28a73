"""Records with a column per candidate, which holds ranks, scores or marks of approval."""

import re
from dataclasses import replace

import numpy as np

from fewfold.core.arrays import Bools, Ints
from fewfold.elections.ballots import close_gaps
from fewfold.formats.elections.cvr import ovals
from fewfold.formats.elections.cvr.absent import absent_rows
from fewfold.formats.elections.cvr.ballot_rules import draft_from_marks
from fewfold.formats.elections.cvr.cells import of_headings
from fewfold.formats.elections.cvr.grid_columns import GridColumns, find_columns
from fewfold.formats.elections.cvr.grid_values import MARK, NO_OPINION, OTHER, values_of
from fewfold.formats.elections.cvr.headings import candidate_heading, is_clear_ballot, seats_in
from fewfold.formats.elections.layout import Layout, span
from fewfold.formats.elections.marks import check_field, flawless
from fewfold.formats.elections.names import listed
from fewfold.formats.elections.options import ReadingOptions
from fewfold.formats.elections.voters import voter_fields
from fewfold.formats.repeats import distinct_rows
from fewfold.formats.tables.heading import STACKED
from fewfold.formats.tables.table import TextTable
from fewfold.formats.text import shown

_NOT_BY_BALLOT = ("candidate", "candidates", "rank", "preference", "position")
_FIX = "Correct it, or name the candidates' columns with --candidates."
IF_SCORES = "If the numbers are scores, with the highest the best, give --format cvr-scores."
_MEANS = r" *(?:=|:|-|–|\(|is|being|for|as|means)? *(?:the |your |my )?"
_HIGH_IS_BEST = re.compile(
    rf"\b(?:[2-9]|10){_MEANS}(?:best|most|highest|top|favou?rite|first)\b"
    rf"|\b[01]{_MEANS}(?:worst|least|lowest|last)\b|\bhigher (?:is|=) better\b",
    re.IGNORECASE,
)
_CONTENTS = {"cvr-grid": "ranks, 1 the best", "cvr-marks": "marks of approval", "cvr-scores": "scores"}


def read(table: TextTable, options: ReadingOptions) -> Layout | None:
    """Read a table with a column for each candidate.

    None if the table has no two columns that could be candidates'.
    """
    check_field(table.file, 0, table.frame.width)
    values = {heading: values_of(table, heading) for heading in table.frame.columns}
    found = find_columns(table, values, options)
    if found is None:
        return None
    columns, seats = found.columns, seats_in(found.columns[0])
    machine = bool(seats or table.find(STACKED))
    absent = absent_rows(
        table,
        columns,
        options,
        spells_blanks=machine and _spells_blanks(table, columns),
        other_contests=bool(found.other_contests),
    )
    if absent.any():
        table, values = table.only(~absent), {heading: cells[~absent] for heading, cells in values.items()}
    in_ovals = bool(ovals.ovals_of(columns))
    if seats or in_ovals:
        _refuse_redacted(table, {heading: values[heading] for heading in columns}, in_ovals)
    if in_ovals:
        filled = {heading: values[heading] != 0 for heading in columns}
        return ovals.read(table, found.contest, filled, found.other_contests, options)
    if options.format == "cvr-ovals":
        raise table.file.error("has no columns like 'Ana(1)' and 'Ana(2)'. Rename them.", table.header_line)
    if options.candidates is None and (odd := table.find(*_NOT_BY_BALLOT)):
        raise table.file.error(
            f"has a column {shown(odd)}, so its rows do not look like ballots. Give each ballot one row, "
            "or name the candidates' columns with --candidates.",
            table.header_line,
        )
    format = _format(table, found, values, options)
    _refuse_bad_cells(table, columns, values, format, options)
    return _read_cells(table, found, values, format, options)


def _format(table: TextTable, found: GridColumns, values: dict[str, Ints], options: ReadingOptions) -> str:
    """Whether the cells are ranks, marks or scores. Only a flag makes them scores."""
    if options.format in _CONTENTS:
        return str(options.format)
    largest = max(int(values[heading].max(initial=0)) for heading in found.columns)
    if largest <= 1 and found.overvote_rank is None:
        return "cvr-marks"
    cells = {cell for heading in found.columns for cell in table.frame[heading].head(200).drop_nulls()}
    for text in found.contest, *sorted(map(str, cells)):
        if _HIGH_IS_BEST.search(text):
            raise table.file.error(
                f"{shown(text)} says that a high number is best, so the numbers are not ranks. {IF_SCORES} "
                "If 1 is the best, give --format cvr-grid.",
                table.header_line,
            )
    return "cvr-grid"


def _refuse_bad_cells(
    table: TextTable, columns: list[str], values: dict[str, Ints], format: str, options: ReadingOptions
) -> None:
    for heading in columns:
        why = f"is neither a rank nor a mark like x. {_FIX} Scores must be whole numbers from 0."
        table.refuse(heading, values[heading] == OTHER, why)
        if options.no_opinion is None:
            table.refuse(
                heading,
                values[heading] == NO_OPINION,
                "is not last place: in CIVS, the ballot then compares that candidate with nobody. "
                "Give --no-opinion abstain to read it so, or --no-opinion last.",
            )
    if format == "cvr-grid" and options.format != format:
        matrix = np.stack([values[heading] for heading in columns]).T  # in memory by column, as it is summed
        if matrix[:-1].max(initial=0) <= 1:
            _refuse_sums(table, matrix)
        if options.candidates is None:
            contest = candidate_heading(columns[0])[0]
            beside = [
                name for name in values if name not in columns and candidate_heading(name)[0] == contest
            ]
            _refuse_lost_candidate(table, {name: values[name] for name in beside}, np.maximum(matrix, 0))
    most = max(len(columns), len(listed(options.candidates or (), columns)))
    for heading in columns:
        if format == "cvr-marks":
            table.refuse(heading, values[heading] > 1, f"is not a mark like x. {_FIX}")
            continue
        table.refuse(heading, values[heading] == MARK, f"is a mark, but other cells hold ranks. {_FIX}")
        if options.format != format:
            advice = f"{_FIX} If the column counts voters, give --count-column. {IF_SCORES}"
            table.refuse(heading, values[heading] > most, f"is not a rank from 1 to {most}. {advice}")


def _read_cells(
    table: TextTable, found: GridColumns, values: dict[str, Ints], format: str, options: ReadingOptions
) -> Layout:
    columns, names = found.columns, found.names
    read_columns = list(columns)
    if found.overvote_rank is not None and format == "cvr-grid":
        read_columns.append(found.overvote_rank)
        names = [*names, "overvote"]
        values = values | {found.overvote_rank: _unmarked_overvotes(table, found, values)}
    matrix = np.stack([values[heading] for heading in read_columns], axis=1)
    first, ballot = distinct_rows(matrix)
    matrix = matrix[first]
    silent = matrix == NO_OPINION
    matrix = np.where(silent, 0, np.abs(matrix))
    # These formats allow equal ranks, and only the order of the numbers counts.
    only_order = format == "cvr-scores" or options.no_opinion is not None
    keeps_ties = format != "cvr-marks" and (only_order or table.roles.get("#") == "count")
    if format == "cvr-scores":
        matrix = np.where(matrix > 0, matrix.max(initial=0) + 1 - matrix, 0)
    if only_order:
        matrix = close_gaps(matrix)
    if keeps_ties and options.overvote is None:
        options = replace(options, overvote="tie")
    if any(map(is_clear_ballot, columns)):  # it numbers the one rank of a contest without ranks
        names = list(map(ovals.without_rank, names))
    meanings = of_headings(names, options)
    order = np.argsort(matrix, axis=1, kind="stable")
    levels = np.take_along_axis(matrix, order, axis=1)
    marked = levels > 0
    marks = meanings.marks(len(matrix), np.nonzero(marked)[0], levels[marked].astype(np.int64), order[marked])
    if meanings.merges:
        marks = marks.in_order()
    fields = voter_fields(table, read_columns)
    fields |= {"format": format, "ballot": ballot, "title": found.contest}
    content = _CONTENTS[format]
    if format == "cvr-marks":
        fields["kind"] = "approval"
    elif options.no_opinion == "abstain" and silent.any():
        fields |= {"no_opinion": meanings.of_all(silent), "ranking_rule": "maximin"}
        content += ", and no preference either way for 'No opinion'"
    elif format == "cvr-scores":
        fields["ranking_rule"] = "copeland"
        content += ", which give an order only and are not summed"
    seats = seats_in(columns[0])
    return Layout(
        table=table,
        draft=draft_from_marks(
            table.file, marks, meanings.names, lambda _: table.header_line, options, seats, **fields
        ),
        columns=columns,
        description=f"a column per candidate, {span(columns)}, with {content}",
        flags="--format, --candidates",
        other_contests=found.other_contests,
        grid=matrix[:, : len(columns)] if format == "cvr-grid" and not only_order else None,
        keeps_ties=keeps_ties,
    )


def _unmarked_overvotes(table: TextTable, found: GridColumns, values: dict[str, Ints]) -> Ints:
    """BetterVoting's rank of each ballot's overvote, or 0 where the candidates' own cells already show it."""
    assert found.overvote_rank is not None
    ranks = values[found.overvote_rank]
    table.refuse(found.overvote_rank, ranks < 0, "is not a rank. Correct it, or leave it empty.")
    at_rank = sum((values[heading] == ranks).astype(np.int32) for heading in found.columns)
    return np.where(np.less(at_rank, 2), ranks, 0)


def _refuse_redacted(table: TextTable, values: dict[str, Ints], in_ovals: bool) -> None:
    """Beside a machine's 1, an X or a * is a vote that is kept secret, and a larger number a sum of votes."""
    ones = any((cells == 1).any() for cells in values.values())
    no_ranks = in_ovals or table.find(STACKED) is not None
    for heading, cells in values.items():
        bad = ((cells == MARK) & ones) | (((cells < MARK) | (cells > 1)) & no_ranks)
        table.refuse(
            heading, bad, "is neither 0 nor 1. Correct it, or remove the row if it is redacted or a sum."
        )


def _spells_blanks(table: TextTable, columns: list[str]) -> bool:
    """A machine writes 0 for an oval that is not filled, and nothing for one that is not on the paper."""
    empty = sum(table.frame[heading].is_null().to_numpy().astype(np.int32) for heading in columns)
    whole_rows = np.array_equal(np.equal(empty, len(columns)), np.greater(empty, 0))
    return whole_rows and any((table.frame[heading] == "0").any() for heading in columns)


def _refuse_sums(table: TextTable, matrix: Ints) -> None:
    marks = (matrix[:-1] == 1) | (matrix[:-1] == MARK)
    if marks.any() and matrix[-1].max() > 1 and (marks.sum(axis=0) == matrix[-1]).all():
        raise table.error(-1, "this row looks like a sum, not a ballot. Remove it, or move it up.")


def _refuse_lost_candidate(table: TextTable, others: dict[str, Ints], matrix: Ints) -> None:
    """Refuse a column, such as that of a candidate named Ward, whose numbers just fill the ballots' gaps."""
    gaps: Bools = matrix.max(axis=1, initial=0) > np.count_nonzero(matrix, axis=1)
    for heading, ranks in others.items() if gaps.any() else ():
        if heading in table.roles or heading.endswith("overvote_rank"):
            continue
        if ranks.min() >= 0 and flawless(np.column_stack([matrix, ranks])):
            raise table.file.error(
                f"the column {shown(heading)} may describe the voters or hold a candidate's ranks. "
                "Name the candidates' columns with --candidates.",
                table.header_line,
            )
