"""Records with a row for each mark: a ballot's id, a rank, and a name."""

from dataclasses import replace

import numpy as np
import polars as pl

from fewfold.core.arrays import Ints
from fewfold.formats.elections.columns import BOOKKEEPING, KEYS, PLACE, RECORD_ID
from fewfold.formats.elections.cvr.ballot_rules import draft_from_marks
from fewfold.formats.elections.cvr.cells import of_cells
from fewfold.formats.elections.cvr.headings import BLANKS, bare_key, rank_cell, seats_in
from fewfold.formats.elections.layout import Layout, named
from fewfold.formats.elections.options import ReadingOptions, choose_contest
from fewfold.formats.elections.voters import voter_fields
from fewfold.formats.repeats import distinct_rows
from fewfold.formats.tables.cells import all_distinct, distinct
from fewfold.formats.tables.table import TextTable
from fewfold.formats.text import counted, shown

# The keys of each column's usual headings, the likeliest first.
_RANKS = [
    "rank",
    "vote_rank",
    "rank_number",
    "choice_number",
    "preference",
    "pref",
    "position",
    "ranking",
    "order",
    "place",
]
_NAMES = [
    "candidate",
    "candidate_name",
    "candidatename",
    "choice",
    "choice_name",
    "option",
    "option_name",
    "selection",
    "alternative",
    "item",
]
_NAMES += ["candidate_id", "candidateid", "choice_id", "option_id", "vote", "name"]
_CONTESTS = ("contest", "contest_name", "race", "office", "question", "contest_id", "contestid", "race_id")
_OTHER_IDS = ("id", "name", "voter_name", "user", "person", "member", "pref_voter_id", "timestamp")
_SAMPLE = 200  # cells that are enough to show what a column holds


def names_rows(keys: list[str]) -> bool:
    return bool(set(keys) & set(_RANKS)) and bool(set(keys) & set(_NAMES) - {"name"})


def recognises(table: TextTable) -> bool:
    rank = table.find(*_RANKS)
    if rank is None or rank in table.roles or table.find(*_NAMES) is None:
        return False
    if table.find(*_NAMES) == table.find("name") and not any(map(RECORD_ID.fullmatch, table.keys.values())):
        return False
    cells = table.frame[rank].drop_nulls().head(_SAMPLE).to_list()
    if table.keys[rank] == "ranking" and table.find(*_NAMES) == table.find("name"):
        return False  # fewfold's own table, with voters' names and numbered candidates
    return 2 * sum(rank_cell(str(cell)) is not None for cell in cells) > len(cells)


def read(table: TextTable, options: ReadingOptions) -> Layout:
    rank, name = table.find(*_RANKS), table.find(*_NAMES)
    if rank is None or name is None:
        raise table.file.error("needs the columns 'rank' and 'candidate'. Rename them.", table.header_line)
    table, contest = _one_contest(table, options)
    keys = _ballot_keys(table, options)
    first, ballot = distinct_rows(np.stack([distinct(table.frame[key])[1] for key in keys], axis=1))
    cells, cell = distinct(table.frame[name])
    meanings = of_cells(table, cells.to_list(), options)
    level = _levels(table, rank)
    ranked = np.flatnonzero(level)
    is_name = np.array([bool(some) for some in meanings.marked], bool)
    if unranked := int(np.count_nonzero(is_name[cell] & (level == 0))):
        table.file.notes.append(f"The name in {counted(unranked, 'row')} has no rank, and is left unranked.")
    as_given = meanings.marks(len(first), ballot[ranked], level[ranked], cell[ranked])
    marks = as_given.in_order()
    if repeated := len(as_given.ballot) - len(marks.ballot):
        table.file.warnings.append(
            f"The same {shown(keys[0])}, rank and name are repeated in {counted(repeated, 'row')}, which "
            "count once. If they are different ballots, name their ids with --id-column."
        )
    for column in filter(None, map(table.find, KEYS[1:])):
        values = distinct(table.frame[column])[1]
        table.refuse(column, values != values[first][ballot], "differs from that in the ballot's first row.")
    voters = _voters(table, keys, first)
    fields = voter_fields(voters, [rank, name])
    fields |= {"format": "cvr-rows", "title": contest}
    fields["ballot"] = np.arange(len(first))
    used = {*keys, *fields["used"], table.find(*_CONTESTS)}
    fields["used"] = [column for column in table.frame.columns if column in used]
    fields["ignored"] = [column for column in table.frame.columns if column not in used]

    def line_of(place: int) -> int:
        return int(table.lines[np.array([place in some for some in meanings.marked])[cell].argmax()])

    aside = {column: BOOKKEEPING for column, own in voters.keys.items() if own in _NAMES and column != name}
    return Layout(
        table=voters.with_roles(aside),
        draft=draft_from_marks(
            table.file, marks, meanings.names, line_of, options, seats_in(contest), **fields
        ),
        columns=[rank, name],
        description=f"a row per rank, with names in {shown(name)} and one ballot for each {named(keys)}",
        flags="--format, --id-column",
        marks=marks,
    )


def _one_contest(table: TextTable, options: ReadingOptions) -> tuple[TextTable, str]:
    column = table.find(*_CONTESTS)
    if column is None or not len(table):
        return table, choose_contest(table.file, [""], options.contest)
    table.refuse(column, table.frame[column].is_null().to_numpy(), "is empty. Name each row's contest.")
    contests, which = distinct(table.frame[column])
    contest = choose_contest(table.file, contests.to_list(), options.contest)
    return table.only(which == contests.index_of(contest)), contest


def _ballot_keys(table: TextTable, options: ReadingOptions) -> list[str]:
    """The column of ballots' ids, and those of the places in each of which the ids start again."""
    if options.id_column is not None:
        ids = [table.find("id") or ""]
    else:
        ids = [name for name, own in table.keys.items() if RECORD_ID.fullmatch(own)]
        ids += [name for name in map(table.find, _OTHER_IDS) if name and name != table.find(*_NAMES)]
    # A column that differs in every row numbers the rows, unless every ballot has just one.
    ids.sort(key=lambda name: all_distinct(table.frame[name]))
    if not ids:
        raise table.file.error(
            "has a row for each rank, but no column that says whose it is. Name that with --id-column.",
            table.header_line,
        )
    own = table.frame[ids[0]]
    table.refuse(ids[0], own.is_null().to_numpy(), "is empty. Give every row its ballot's id.")
    keys = ids[:1]
    for place in (name for name, key in table.keys.items() if PLACE.fullmatch(key)):
        if table.frame[[*keys, place]].n_unique() > table.frame[keys].n_unique():
            keys.append(place)
    return keys


def _levels(table: TextTable, column: str) -> Ints:
    """Each row's rank, with 0 for none."""
    cells, which = distinct(table.frame[column])
    ranks = [-1 if bare_key(cell) in BLANKS else rank_cell(cell) for cell in cells]
    table.refuse(
        column, np.array([rank is None for rank in ranks], bool)[which], "is not a rank. Correct it."
    )
    if 0 in ranks:
        raise table.error(
            int((which == ranks.index(0)).argmax()),
            f"{column} 0 may be the best rank or no rank. Number the ranks from 1, and leave the rest empty.",
        )
    return np.maximum(np.array(ranks, np.int64), 0)[which]


def _voters(table: TextTable, keys: list[str], first: Ints) -> TextTable:
    """Each ballot's first row, with the whole of its id in the first of the keys."""
    frame = table.frame[first]
    whole_id = pl.concat_str([frame[key].fill_null("") for key in reversed(keys)], separator="/")
    voters = replace(table, frame=frame.with_columns(whole_id.alias(keys[0])), lines=table.lines[first])
    rivals = {name: BOOKKEEPING for name, own in table.keys.items() if own == "id"}
    return voters.with_roles(rivals | {keys[0]: "id"})
