"""Elections in tables: choose the layout, read it, and test the result for signs of a wrong reading."""

import re
from collections import Counter
from dataclasses import replace

import numpy as np
import polars as pl

from fewfold.formats.elections import own_table as own
from fewfold.formats.elections.aliases import OVERVOTE_LABEL, UNDERVOTE_LABEL, load_aliases
from fewfold.formats.elections.columns import about_voters, is_form, with_flags
from fewfold.formats.elections.cvr import grid, lists, ranks, rows
from fewfold.formats.elections.cvr.grid_values import values_of
from fewfold.formats.elections.cvr.headings import candidate_heading, rank_heading
from fewfold.formats.elections.draft import Draft
from fewfold.formats.elections.exports import snapshot, surveys
from fewfold.formats.elections.layout import Layout, named
from fewfold.formats.elections.marks import flawless
from fewfold.formats.elections.misreads import check_reading
from fewfold.formats.elections.options import ReadingOptions, choose_contest, fitting_contests
from fewfold.formats.elections.voters import with_counts_under_hash, without_total
from fewfold.formats.inputs import InputFile
from fewfold.formats.tables import TextTable, read_table
from fewfold.formats.tables.heading import STACKED
from fewfold.formats.text import counted, key, shown

_UNUSED = "\x1f"
_NO_BALLOTS = (
    "has no ballots that fewfold recognises. A table needs a column 'ranking' or 'approves', columns like "
    "'Rank 1', or a column of ranks or marks for each candidate. For another kind of file, give --format."
)


def read(file: InputFile, options: ReadingOptions) -> Draft:
    return read_ballots(ballot_table(file, options), options)


def read_ballots(table: TextTable, options: ReadingOptions) -> Draft:
    options = replace(options, aliases=load_aliases(options.aliases))
    table, options = surveys.flatten(_with_contests_above(_without_remarks(table)), options)
    headings = table.frame.columns
    table = surveys.without_previews(with_flags(table, options))
    layout = _read_layout(without_total(with_counts_under_hash(table)), options)
    check_reading(layout, options)
    used = set(layout.draft.used)
    layout.draft.ignored = [name for name in headings if name not in used]
    if sentence := layout.sentence():
        table.file.notes.insert(0, sentence)
    return layout.draft


def _read_layout(table: TextTable, options: ReadingOptions) -> Layout:
    if options.ranking_column is not None or options.approves_column is not None:
        return _read_column(table, options)
    format = options.format or "any"
    if format.startswith("snapshot") or (format == "any" and snapshot.recognises(table)):
        return snapshot.read(table, options)
    inferred = format in ("any", "cvr")
    if format == "cvr-rows" or (inferred and rows.recognises(table)):
        return rows.read(table, options)
    if format == "csv" or (format in ("any", "cvr-list") and table.find(*own.KEYS)):
        return _read_column(table, options)
    if format == "cvr-ranks":
        return ranks.read(table, options)
    if inferred and _has_rank_columns(table) and not _asks_for_another(table, options):
        return ranks.read(table, options)
    texts = lists.text_columns(table) if inferred or format == "cvr-list" else []
    questions = lists.questions(table, texts)
    rankings = [name for name in texts if lists.holds_rankings(table, name)]
    if rankings and (options.contest is None or fitting_contests(rankings, options.contest)):
        column = choose_contest(table.file, rankings, options.contest)
        return lists.read(table, column, True, options, [name for name in rankings if name != column])
    asked = fitting_contests(questions, options.contest) if options.contest is not None else []
    if format != "cvr-list" and not _is_one_question(asked) and (layout := grid.read(table, options)):
        return layout
    return _read_question(table, questions, options)


def _read_column(table: TextTable, options: ReadingOptions) -> Layout:
    """Whole ballots in a column that its heading or a flag names. fewfold's own notation is read quickest."""
    column, ranked = own.ballot_column(table)
    labels = {OVERVOTE_LABEL, UNDERVOTE_LABEL} & set(load_aliases(options.aliases).names.values())
    if labels or options.separator is not None or options.empty_ballots == "skip":
        plain = False
    elif column in table.roles or is_form(table):
        separator = lists.likely_separator(table, column, ranked)
        plain = separator == ">" or (column not in table.roles and separator != ";")
    else:
        plain = options.format != "cvr-list"
    return own.read(table, options) if plain else lists.read(table, column, ranked, options, [])


def _is_one_question(headings: list[str]) -> bool:
    return len(headings) == 1 and not candidate_heading(headings[0])[0]


def _asks_for_another(table: TextTable, options: ReadingOptions) -> bool:
    """Whether `--contest` names a question that has no rank columns, in a table where others have."""
    if options.contest is None or fitting_contests(list(ranks.contests_of(table)), options.contest):
        return False
    titles = [candidate_heading(name)[0] or name for name in table.frame.columns if not rank_heading(name)]
    return bool(fitting_contests(titles, options.contest))


def _read_question(table: TextTable, questions: list[str], options: ReadingOptions) -> Layout:
    """Read a form's or a tabulator's column of single names. Lists do not show their kind, so ask for it."""
    known_export = is_form(table) or table.find("cast_vote_record") or options.format == "cvr-list"
    if not questions or not (known_export or options.contest is not None):
        table.warn_misspelt(table.frame.columns, own.KEYS)
        advice = table.file.warnings[-1:]
        if questions:
            advice.append(f"If {named(questions)} holds them, give --ranking-column or --approves-column.")
        raise table.file.error(" ".join([_NO_BALLOTS, *advice]), table.header_line)
    column = choose_contest(table.file, questions, options.contest)
    if lists.likely_separator(table, column, ranked=not is_form(table)) and options.separator != "none":
        raise table.file.error(
            f"the lists in {shown(column)} may be approvals or rankings. Give --approves-column {column!r} "
            f"or --ranking-column {column!r}. If each cell is one name, give --separator none.",
            table.header_line,
        )
    return lists.read(table, column, True, options, [name for name in questions if name != column])


def _without_remarks(table: TextTable) -> TextTable:
    if not table.file.is_text or b"#" not in table.file.surveyed.marks:
        return table
    alone = [pl.nth(at).is_null() for at in range(1, table.frame.width)]
    remark = pl.all_horizontal(pl.first().str.contains(r"^# \D").fill_null(False), *alone)
    kept = ~table.frame.select(remark).to_series()
    if kept.all():
        return table
    table.file.notes.append(f"Skipped {counted(len(table) - int(kept.sum()), 'remark')} marked with '# '.")
    return table.only(kept.to_numpy())


def _with_contests_above(table: TextTable) -> TextTable:
    """Headings like `Mayor [Oak]`, where the row above the header names several contests of a grid."""
    if not table.groups or names_ballots(table):
        return table
    contests = {
        name: contest
        for name, contest in table.groups.items()
        if name in table.keys and not about_voters(table.keys[name]) and not candidate_heading(name)[0]
    }
    if sum(size > 1 for size in Counter(contests.values()).values()) < 2:
        return table
    table.file.notes.append("The labels in the row above the header are read as contests (--contest).")
    columns = (
        cells.alias(f"{contests[cells.name]} [{cells.name}]") if cells.name in contests else cells
        for cells in table.frame
    )
    return replace(table, frame=pl.DataFrame(columns))


def ballot_table(file: InputFile, options: ReadingOptions) -> TextTable:
    file.options.update(ranking_column=options.ranking_column, approves_column=options.approves_column)
    asked = options.ranking_column or options.approves_column
    # A lone column of lists is often typed without quotes, and its commas part no cells.
    heading = re.escape(str(asked or "approves"))
    lone = file.is_text and re.match(rf"\s*{heading} *\n", file.head(), re.IGNORECASE)
    delimiter = options.delimiter or (_UNUSED if lone and b'",' not in file.utf8 else None)

    def is_header(keys: list[str]) -> bool:
        return _is_header(keys) or surveys.starts_header(keys) or bool(asked and key(str(asked)) in keys)

    return read_table(file, is_header, delimiter=delimiter, decimal=options.decimal, sheet=options.sheet)


def names_ballots(table: TextTable) -> bool:
    """Whether the headings alone show that the table holds ballots."""
    return _is_header(list(table.keys.values()))


def _is_header(keys: list[str]) -> bool:
    numbers = [
        found[1] for key in keys if not key[:1].isdigit() or key[-1].isalpha() if (found := _rank(key))
    ]
    known = (*own.KEYS, STACKED, "author_ipfs_hash", "overvote_rank")
    return any(key in known for key in keys) or numbers[:2] == [1, 2] or rows.names_rows(keys)


def _rank(key: str) -> tuple[str, int] | None:
    return rank_heading(key.replace("_", " ")[:500])


def _has_rank_columns(table: TextTable) -> bool:
    """Columns headed by ranks hold names, unless those headings are candidates who go by number."""
    contests = ranks.contests_of(table)
    headings = [heading for found in contests.values() for _, heading in found]
    if not headings:
        return False
    largest = ranks.largest_number(table, headings)
    if largest in (0, 1) and table.find(STACKED):  # ovals, in a contest such as `Council Place 1`
        return False
    if largest is not None and _names_sound_like_ranks(table, contests):
        return False
    if largest is None or not all(candidate_heading(heading)[1].isdigit() for heading in headings):
        if largest is not None and largest > 1:
            table.file.notes.append(
                "The numbers in the cells are read as candidates, not as ranks (--format)."
            )
        return True
    if largest > 1 and len(headings) > 1 and table.roles.get("#") != "count":
        raise table.file.error(
            "the headings and the cells are both numbers. Give --format cvr-ranks if the headings are "
            "ranks, or --format cvr-grid if they are candidates.",
            table.header_line,
        )
    return False


def _names_sound_like_ranks(table: TextTable, contests: dict[str, list[tuple[int, str]]]) -> bool:
    """A lone heading like `First Place Diner` is a candidate's if its numbers fit in with the others'."""
    if any(not name or len(found) > 1 for name, found in contests.items()):
        return False
    columns = [values_of(table, name) for name, own in table.keys.items() if not about_voters(own)]
    numbers = [values for values in columns if values.min(initial=0) >= 0]
    return len(numbers) > 1 and flawless(np.stack(numbers, axis=1))
