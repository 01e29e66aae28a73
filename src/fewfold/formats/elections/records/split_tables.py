"""One contest that is published as several workbooks or CSV files, as in New York and Maine.

The tables are stacked and then read as one, so that one layout and one set of rules hold for all.
New York's cells hold ids, and one more table gives their names.
"""

import re
from bisect import bisect_left
from collections.abc import Container
from dataclasses import replace

import numpy as np
import polars as pl

from fewfold.core.errors import InputError
from fewfold.formats.bundles import Member, expect
from fewfold.formats.elections import tabular
from fewfold.formats.elections.columns import OTHER_IDS
from fewfold.formats.elections.cvr.headings import WRITE_IN
from fewfold.formats.elections.cvr.ranks import contests_of
from fewfold.formats.elections.draft import Draft
from fewfold.formats.elections.options import ReadingOptions, choose_contest
from fewfold.formats.elections.records.contest import clean, may_be_asked, warn_if_unrelated
from fewfold.formats.elections.records.detect import FilesByKind
from fewfold.formats.elections.records.vendors import some_of, warn_of_copies, warn_of_strays
from fewfold.formats.elections.voters import without_total
from fewfold.formats.inputs import InputFile
from fewfold.formats.tables import TextTable
from fewfold.formats.tables.cells import all_distinct
from fewfold.formats.tables.table import check_cells
from fewfold.formats.text import counted, key, shown

_CANDIDATE_ID = re.compile(r"candida(?:cy|te)_?id")
_CANDIDATE_NAME = re.compile(r"(?:default_?ballot_?|ballot_?|candidate_?)?name")
_NUMBER = re.compile(r"([0-9]+)(?:\.0)?")
_LINE = re.compile(r"\bline ([0-9]+)\b")


def read(file: InputFile, found: FilesByKind, options: ReadingOptions, side_files: Container[str]) -> Draft:
    """Read one contest from several tables.

    `side_files` holds the digests of the aliases, prices and weights, which may lie among the tables.
    """
    expect(found.kinds["table"])
    tables: dict[Member, TextTable] = {}
    names: dict[str, str] = {}
    titles: dict[str, str] = {}
    named: dict[Member, dict[str, set[str]]] = {}
    for member in found.kinds["table"]:
        part = member.whole(file.options["encoding"])
        if part.sha256 in side_files:
            member.sha256 = None
            continue
        table = _table(part, options)
        if not _add_names(table, names):
            contests = contests_of(table)
            titles = {key(title): title for title in contests} | titles
            named[member] = {title: _cells(table, ranks) for title, ranks in contests.items()}
            tables[member] = _without_other_contests(table, contests, options.contest)
        check_cells(file, sum(len(one) * one.frame.width for one in tables.values()), 1)

    ballots = _with_ballots(file, tables, titles, options)
    strays = [member for member in tables if member not in ballots and not contests_of(tables[member])]
    strays = [member for member in strays if tables[member].frame.width]
    for member in strays:
        member.sha256 = None
    warn_of_strays(file, [*strays, *found.besides("table")], found)
    if names:
        ballots = _with_names(file, ballots, names)
    filled = {member: table for member, table in ballots.items() if len(table)}
    copies = warn_of_copies(file, list(filled)) or _warn_of_equal_tables(file, filled)
    for member, table in ballots.items():
        file.notes += [f"{member.path}: {note}" for note in table.file.notes]
        file.warnings += [f"{member.path}: {warning}" for warning in table.file.warnings]
    draft = _read_stacked(file, _with_distinct_ids(file, ballots, warn=not copies), options)
    _warn_if_unrelated(file, draft, filled)
    left_out = {member: contests for member, contests in named.items() if member not in ballots}
    _warn_of_same_field(file, draft, left_out, names)
    return draft


def _cells(table: TextTable, ranks: list[tuple[int, str]]) -> set[str]:
    return {cell for _, heading in ranks for cell in table.frame[heading].unique().drop_nulls()}


def _warn_of_equal_tables(file: InputFile, tables: dict[Member, TextTable]) -> bool:
    """Whether one table is there in two forms, such as a workbook and the CSV file saved from it."""
    by_shape: dict[tuple[int, int], list[Member]] = {}
    for member, table in tables.items():
        alike = by_shape.setdefault(table.frame.shape, [])
        for other in alike:
            if table.frame.equals(tables[other].frame):
                file.warnings.append(
                    f"The files {some_of([other, member])} hold the same rows, and the ballots of each are "
                    "counted. If one is a copy, remove it."
                )
                return True
        alike.append(member)
    return False


def _warn_if_unrelated(file: InputFile, draft: Draft, tables: dict[Member, TextTable]) -> None:
    ends = np.cumsum([len(table) for table in tables.values()])
    if len(ends) < 2 or ends[-1] != len(draft.ballot):  # the rows are not ballots one for one
        return
    fields = []
    for member, ballots in zip(tables, np.split(draft.ballot, ends[:-1]), strict=True):
        marked = np.flatnonzero(draft.tiers[np.unique(ballots)].any(axis=0))
        fields.append((member.path, {draft.candidates[place] for place in marked.tolist()}))
    warn_if_unrelated(file, fields)


def _warn_of_same_field(
    file: InputFile, draft: Draft, left_out: dict[Member, dict[str, set[str]]], names: dict[str, str]
) -> None:
    """A contest under another heading may be this one, if it has two of the same candidates."""
    field = {name for name in draft.candidates if not WRITE_IN.fullmatch(key(name))}
    for member, contests in left_out.items():
        for title, cells in contests.items():
            if len(field & {names.get(_plain_id(cell), cell) for cell in cells}) > 1:
                file.warnings.append(
                    f"Did not count {member.path!r}, whose contest {shown(title)} has these candidates. "
                    "If it is the same contest, give its columns the same headings as in the other files."
                )
                return


def _table(part: InputFile, options: ReadingOptions) -> TextTable:
    """The file's table, which keeps the file's name and record but lets go of its bytes."""
    table = without_total(tabular.ballot_table(part, options))
    record = InputFile(part.name, b"")
    record.notes, record.warnings = part.notes, part.warnings
    return replace(table, file=record)


def _add_names(table: TextTable, names: dict[str, str]) -> bool:
    """Whether this is a table of candidates' ids and names. If so, they are added."""
    ids, spelt = (
        [heading for heading, own in table.keys.items() if pattern.fullmatch(own)]
        for pattern in (_CANDIDATE_ID, _CANDIDATE_NAME)
    )
    about_ballots = tabular.names_ballots(table) or table.find("rank", *OTHER_IDS)
    if len(ids) != 1 or len(spelt) != 1 or about_ballots:
        return False
    for row, (candidate, name) in enumerate(table.frame.select(*ids, *spelt).iter_rows()):
        if not candidate or not name:
            raise table.error(row, "a candidate's id or name is empty. Give both.")
        if names.setdefault(_plain_id(candidate), clean(name)) != clean(name):
            raise table.error(row, f"the id {candidate} has two names, one being {shown(name)}. Keep one.")
    return True


def _plain_id(cell: str) -> str:
    number = _NUMBER.fullmatch(cell)
    return number[1] if number else cell


def _without_other_contests(
    table: TextTable, contests: dict[str, list[tuple[int, str]]], asked: str | None
) -> TextTable:
    """A city's workbook holds dozens of contests. One with none that may be meant is left with no column."""
    unwanted = [title for title in contests if not may_be_asked(title, "", asked)]
    if contests and len(unwanted) == len(contests):
        return replace(table, frame=pl.DataFrame())
    return replace(table, frame=table.frame.drop(name for title in unwanted for _, name in contests[title]))


def _with_ballots(
    file: InputFile, tables: dict[Member, TextTable], titles: dict[str, str], options: ReadingOptions
) -> dict[Member, TextTable]:
    """The tables that hold the contest's ballots, with the same heading for the same column."""
    if not titles:
        return _with_same_columns(file, tables)
    title = choose_contest(file, sorted(titles.values()), options.contest)
    headings: dict[int, str] = {}
    ballots, without = {}, []
    for member, table in tables.items():
        contests = contests_of(table)
        own = next((ranks for name, ranks in contests.items() if key(name) == key(title)), None)
        if own is None:
            if contests or not table.frame.width:
                without.append(member)
            continue
        if [rank for rank, _ in own] != list(range(min(own[0][0], 1), own[-1][0] + 1)):
            raise table.file.error(
                f"has the ranks {', '.join(str(rank) for rank, _ in own)}. Give each rank one column.",
                table.header_line,
            )
        others = [heading for ranks in contests.values() if ranks is not own for _, heading in ranks]
        renamed = {heading: headings.setdefault(rank, heading) for rank, heading in own}
        ballots[member] = replace(table, frame=table.frame.drop(others).rename(renamed))
    if without:
        file.notes.append(f"{counted(len(without), 'file')} held only other contests: {some_of(without)}.")
    return ballots


def _with_same_columns(file: InputFile, tables: dict[Member, TextTable]) -> dict[Member, TextTable]:
    """Without rank columns to go by, tables are one contest only if they have the same columns."""
    ballots = {member: table for member, table in tables.items() if tabular.names_ballots(table)} or tables
    if not ballots:
        raise file.error("holds no table of ballots.")
    first = next(iter(ballots.values()))
    for table in ballots.values():
        for odd in sorted(set(table.keys.values()) ^ set(first.keys.values())):
            raise table.file.error(
                f"only one of this file and {first.file.name} has the column {odd!r}, so they are not "
                "one election. Name one file, or give them to `fewfold batch`.",
                table.header_line,
            )
    return ballots


def _with_names(
    file: InputFile, ballots: dict[Member, TextTable], names: dict[str, str]
) -> dict[Member, TextTable]:
    named = {}
    for member, table in ballots.items():
        columns = [heading for ranks in contests_of(table).values() for _, heading in ranks]
        cells = {cell for column in columns for cell in table.frame[column].unique().drop_nulls()}
        for cell in sorted(cells):
            if _NUMBER.fullmatch(cell) and _plain_id(cell) not in names:
                column = next(column for column in columns if cell in table.frame[column])
                marked = (table.frame[column] == cell).fill_null(False).to_numpy()
                table.refuse(column, marked, "is an id that the table of names lacks. Add it there.")
        spelt = {cell: names[_plain_id(cell)] for cell in cells if _plain_id(cell) in names}
        named[member] = replace(table, frame=table.frame.with_columns(pl.col(columns).replace(spelt)))
        ids = {_plain_id(cell) for cell in spelt}
        if len({names[one] for one in ids}) < len(ids):
            file.warnings.append(f"In {member.path}, several ids have one name, and count as one candidate.")
    file.notes.append("The candidates' ids are replaced by the names in the table that lists both.")
    return named


def _with_distinct_ids(
    file: InputFile, ballots: dict[Member, TextTable], *, warn: bool
) -> dict[Member, TextTable]:
    """Where files number their records each from the start, an id gets its file's path in front."""
    columns = {member: table.find("id", *OTHER_IDS) for member, table in ballots.items()}
    ids = {member: ballots[member].frame[name] for member, name in columns.items() if name}
    if len(ids) < 2 or all_distinct(pl.concat([own.drop_nulls().unique() for own in ids.values()])):
        return ballots
    if warn:
        everyone = pl.concat([own.drop_nulls().unique(maintain_order=True) for own in ids.values()])
        again = everyone.filter(~everyone.is_first_distinct())
        holders = [member for member, own in ids.items() if again[0] in own]
        file.warnings.append(
            f"Record ids that stand in more than one file: {len(again):,}, such as {shown(again[0])} in "
            f"{some_of(holders)}. Every record is counted. If the files overlap, remove the copies."
        )
    prefixed = {member: (f"{member.path}:" + own).alias(own.name) for member, own in ids.items()}
    return ballots | {
        member: replace(ballots[member], frame=ballots[member].frame.with_columns(own))
        for member, own in prefixed.items()
    }


def _read_stacked(file: InputFile, ballots: dict[Member, TextTable], options: ReadingOptions) -> Draft:
    """Lines are counted on through the files while the stack is read, and messages are then put right."""
    members, tables = list(ballots), list(ballots.values())
    headings: dict[str, str] = {}
    frames, lines, starts = [], [], [0]
    for table in tables:
        same = {name: headings.setdefault(own, name) for name, own in table.keys.items()}
        frames.append(table.frame.rename(same) if len(set(same.values())) == len(same) else table.frame)
        lines.append(pl.Series(table.lines + starts[-1], dtype=pl.Int64))
        starts.append(starts[-1] + int(table.lines.max(initial=table.header_line)))

    def place(line: int) -> tuple[Member, int]:
        index = min(max(bisect_left(starts, line) - 1, 0), len(members) - 1)
        return members[index], line - starts[index]

    def placed(text: str) -> str:
        return _LINE.sub(lambda found: "line {1} of {0.path}".format(*place(int(found[1]))), text)

    # Remarks are only looked for in a file that holds their mark.
    stack = InputFile(file.name, b"#")
    frame = pl.concat(frames, how="diagonal")
    try:
        stacked = replace(tables[0], file=stack, frame=frame, lines=pl.concat(lines).to_numpy())
        draft = tabular.read_ballots(stacked, options)
    except InputError as error:
        if error.line is None:
            raise
        member, line = place(error.line)
        raise member.error(placed(error.message), line) from None
    file.notes[:0] = [f"Read {counted(len(members), 'table')} as one.", *map(placed, stack.notes)]
    file.warnings += map(placed, stack.warnings)
    return draft
