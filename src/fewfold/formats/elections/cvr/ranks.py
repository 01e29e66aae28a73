"""Records with a column per rank, which holds names."""

from collections import Counter, defaultdict

import numpy as np

from fewfold.formats.elections.columns import is_form
from fewfold.formats.elections.cvr import lists
from fewfold.formats.elections.cvr.absent import absent_rows
from fewfold.formats.elections.cvr.ballot_rules import draft_from_marks
from fewfold.formats.elections.cvr.cells import of_cells
from fewfold.formats.elections.cvr.grid_values import largest_rank
from fewfold.formats.elections.cvr.headings import bare_key, candidate_heading, rank_heading, seats_in
from fewfold.formats.elections.layout import Layout, span
from fewfold.formats.elections.marks import check_field
from fewfold.formats.elections.options import ReadingOptions, choose_contest
from fewfold.formats.elections.voters import voter_fields
from fewfold.formats.repeats import distinct_rows
from fewfold.formats.tables.cells import distinct
from fewfold.formats.tables.table import TextTable
from fewfold.formats.text import key, shown

_SAMPLE = 200  # rows that show whether columns hold names or numbers
_UNDERVOTES = ("undervote", "under_vote", "under", "uv", "undervoted")


def contests_of(table: TextTable) -> dict[str, list[tuple[int, str]]]:
    """Each contest's ranks and their headings."""
    contests: dict[str, list[tuple[int, str]]] = {}
    spelling: dict[str, str] = {}
    in_grids = _grid_columns(table)
    for heading in table.frame.columns:
        if heading not in table.roles and heading not in in_grids and (found := rank_heading(heading)):
            contests.setdefault(spelling.setdefault(key(found[0]), found[0]), []).append((found[1], heading))
    return {
        name: sorted(ranks)
        for name, ranks in contests.items()
        if len(ranks) > 1 or (ranks[0][0] <= 2 and not _holds_lists(table, ranks[0][1]))
    }


def _holds_lists(table: TextTable, heading: str) -> bool:
    """A form's question like `Put your first choice on top` is answered with a whole ballot."""
    if is_form(table) and lists.likely_separator(table, heading, ranked=True):
        return True
    return lists.holds_rankings(table, heading)


def largest_number(table: TextTable, headings: list[str]) -> int | None:
    """The largest rank in the first rows of these columns, or None if they hold names."""
    return largest_rank({cell for name in headings for cell in table.frame[name].head(_SAMPLE).drop_nulls()})


def _grid_columns(table: TextTable) -> set[str]:
    """Columns like `Rank them (1 = first choice) [Oak]` hold ranks, whatever the question says."""
    questions = defaultdict(list)
    for heading in table.frame.columns:
        if question := candidate_heading(heading)[0]:
            questions[question].append(heading)
    found = set()
    for headings in questions.values():
        named = not all(rank_heading(candidate_heading(heading)[1]) for heading in headings)
        doubtful = len(headings) > 1 and named and any(map(rank_heading, headings))
        if doubtful and _mostly_numbers(table, headings):
            found.update(headings)
    return found


def _mostly_numbers(table: TextTable, headings: list[str]) -> bool:
    """A stray cell must not change the layout, or its error would point elsewhere."""
    cells = Counter(cell for name in headings for cell in table.frame[name].head(_SAMPLE).drop_nulls())
    names = sum(times for cell, times in cells.items() if largest_rank([cell]) is None)
    return names <= sum(times for cell, times in cells.items() if largest_rank([cell]))


def read(table: TextTable, options: ReadingOptions) -> Layout:
    contests = contests_of(table)
    if not contests:
        raise table.file.error(
            "has no columns like 'Rank 1' or '1st Choice'. Rename them.", table.header_line
        )
    contest = choose_contest(table.file, list(contests), options.contest)
    columns = _in_order(table, contests[contest])
    others = [heading for name, ranks in contests.items() if name != contest for _, heading in ranks]
    ranked = {*columns, *others}
    others += [
        heading for heading in table.frame.columns if heading not in ranked and _is_race(table, heading)
    ]
    cells: dict[str, int] = {}
    codes = np.empty((len(table), len(columns)), np.uint16)
    for rank, column in enumerate(columns):
        values, which = distinct(table.frame[column])
        numbers = [cells.setdefault(value, len(cells)) for value in values.to_list()]
        check_field(table.file, 0, len(cells))
        codes[:, rank] = np.array(numbers, np.uint16).take(which)
        if column in cells and not column.isdigit():
            table.refuse(column, which == values.index_of(column), "repeats the header. Remove this line.")
    if {"0", "1"} == set(cells) - {""} and options.format != "cvr-ranks":
        raise table.file.error(
            "the rank columns hold only 0 and 1. Export the names that were chosen, "
            "or give --format cvr-ranks if those are the candidates."
        )
    official = bool(others) or table.find("cast_vote_record", "ballot_style") is not None
    spells_blanks = official and any(bare_key(cell) in _UNDERVOTES for cell in cells)
    spells_blanks = spells_blanks or any(_is_race(table, heading) for heading in others)
    if others and any(bare_key(cell) in ("skipped", "blank") for cell in cells):
        # These words may mark only a gap. They mark every unused rank if no ballot is partly empty.
        empty = np.stack([table.frame[heading].is_null().to_numpy() for heading in columns])
        spells_blanks = spells_blanks or np.array_equal(empty.any(axis=0), empty.all(axis=0))
    absent = absent_rows(table, columns, options, spells_blanks=spells_blanks, other_contests=bool(others))
    if absent.any():
        table, codes = table.only(~absent), codes[~absent]
    meanings = of_cells(table, list(cells), options)
    first, ballot = distinct_rows(codes)
    slots = np.arange(len(first) * len(columns))
    marks = meanings.marks(len(first), slots // len(columns), slots % len(columns) + 1, codes[first].ravel())

    def line_of(name: int) -> int:
        return int(table.lines[first[marks.ballot[(marks.candidate == name).argmax()]]])

    fields = voter_fields(table, columns)
    fields |= {"format": "cvr-ranks", "ballot": ballot, "title": contest}
    return Layout(
        table=table,
        draft=draft_from_marks(
            table.file, marks, meanings.names, line_of, options, seats_in(contest), **fields
        ),
        columns=columns,
        description=f"a column per rank, with names in {span(columns)}",
        other_contests=others,
        marks=marks,
        names=meanings.names,
    )


def _is_race(table: TextTable, heading: str) -> bool:
    """Whether the column is a tabulator's, which writes `undervote` and `overvote` among the names."""
    cells = table.frame[heading].drop_nulls().head(50 * _SAMPLE).cast(str)
    return not heading.startswith("(column") and bool(cells.is_in(["undervote", "overvote"]).any())


def _in_order(table: TextTable, ranks: list[tuple[int, str]]) -> list[str]:
    for expected, (rank, heading) in enumerate(ranks, min(ranks[0][0], 1)):
        if rank != expected:
            problem = (
                f"a second column for rank {rank}" if rank < expected else f"no column for rank {expected}"
            )
            message = (
                f"has {problem}, at {shown(heading)}. Give each rank one column, like 'Rank {expected}'."
            )
            raise table.file.error(message, table.header_line)
    return [heading for _, heading in ranks]
