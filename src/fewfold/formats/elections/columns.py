"""What a table's columns are for, besides ballots: the roles that flags give, and known bookkeeping."""

import re
from dataclasses import replace

import numpy as np
import polars as pl

from fewfold.core.errors import unknown_name
from fewfold.formats.elections.names import listed
from fewfold.formats.elections.options import ReadingOptions, flag
from fewfold.formats.tables.table import TextTable
from fewfold.formats.text import key, normal, shown

BOOKKEEPING = "(bookkeeping)"  # the role of a column that an export is known to add

KEYS = ("id", "count", "weight", "price", "shift_prices")
OTHER_IDS = ("voter_id", "ballot_id", "ballotid", "cvr_id", "cast_vote_record", "cvr_number", "cvrnumber")
SYNONYMS = {
    "count": ("votes", "voters", "ballots", "frequency", "freq", "number", "quantity", "tally"),
    "weight": ("shares", "stake", "stakes", "voting_power"),
    "price": ("cost", "costs", "bribe"),
}
SYNONYMS["count"] += ("counts", "multiplicity", "occurrences", "num", "qty", "cnt")

# The keys of a column that tells one record from another, and of one that says where it was cast.
RECORD_ID = re.compile(
    r"(?:ballot|voter|cvr|record|response|respondent|submission|member|student|user|vote|imprinted)"
    r"_?(?:id|guid|uuid|num|number|no\.?|#|key|code)"
    r"|cast_vote_record|ballot|voter|cvr|respondent|uuid|guid|receipt|serial(?:_?number)?"
    r"|e_?mail(?:_address)?|username"
)
PLACE = re.compile(
    r"(?:precinct|batch|tabulator|box|ward|district|county|station|polling_(?:place|station))"
    r"_?(?:id|num|number|name)?"
)

_ABOUT_VOTERS = re.compile(
    r"\(column_[0-9]+\)|unnamed:.*|(?:.*_)?(?:id|index|precinct|timestamp|email|batch|tabulator|comments?)"
    r"|(?:precinct|ballot|batch|voter|tabulator|email|polling|voting|counting|start|completion)_.*"
    r"|(?:ballot|voter|cvr|record|row|batch|precinct|tabulator|respondent)(?:id|num|number|type|style)?"
    r"|ward|district|county|station|name|username|first_name|last_name|age|sex|gender|date|time|notes?|total"
    r"|(?:ballotstyle|box|imprinted)id|boxposition|precinctportion|countinggroup"
    r"|(?:precinctstyle|scancomputer)name|remade|status|valid|finished|submitted|verified|consent"
    r"|(?:end|last_modified|submitted|submission|created)_(?:date|time|at)|(?:ip_)?address|row_no\.?"
    r"|total_(?:points|score)|quiz_feedback|(?:points|feedback)_.+_.+"
    r"|(?:n|no\.?|num|number|total|#)_?(?:of_)?(?:voters|votes|ballots)"
    r"|overvote_rank|has_duplicate_rank"
    r"|#|no\.?|nr\.?"
)
# Text under such a heading is about the voter. Numbers and marks there may be votes.
_FREE_TEXT = re.compile(
    r"(?<![a-z])(?:e_?mail|comments?|feedback|remarks?|your_(?:full_)?name|phone)(?![a-z])"
    r"|^(?:[^_]+_)?(?:name|notes?|reason|date|time|address|hash|signature|language|style|score"
    r"|location|city|town|region|state|country|zip|postcode)\W*$"
)
# Headings that say nothing of what their numbers are.
_VAGUE = re.compile(r"\(column_[0-9]+\)|unnamed:.*|total|#|no\.?|nr\.?")
# Numbers under `ballot_...` or `voter_...` are bookkeeping only if the heading's last word makes them a code.
_ABOUT_ANYTHING = re.compile(r"(?:ballot|voter|voting|counting)_.*")
_CODE = re.compile(r"_(?:id|index|num|number|no\.?|#|key|code|style|type|group|precinct|ward|district|age)$")
_TIME = r"^[0-9]{1,4}[./-][0-9]{1,2}[./-][0-9]{1,4},?[ T][0-9]{1,2}[:.][0-9]{2}"
_FEW_COUNTS = 20  # a longer table of counts has equal ones, so its counts cannot keep rising
_FORM_COLUMNS = 3  # a form has its times in its first columns, after an id at most
_SAMPLE = 500  # so many rows show what kind of cells a column has

_ROLES = {
    "ranking_column": "ranking",
    "approves_column": "approves",
    "count_column": "count",
    "weight_column": "weight",
    "id_column": "id",
}


def about_voters(key: str) -> bool:
    """Whether a heading's key shows that the column is no candidate's."""
    if key == BOOKKEEPING or any(key in keys for keys in (KEYS, OTHER_IDS, *SYNONYMS.values())):
        return True
    if key.endswith("]") or "!!" in key:  # `Ballot measure [Yes]` is a contest's
        return key.endswith(("!!overvote_rank", "!!has_duplicate_rank"))
    return bool(_ABOUT_VOTERS.fullmatch(key) or RECORD_ID.fullmatch(key))


def is_bookkeeping(table: TextTable, column: str) -> bool:
    """Whether the column's heading and cells show that leaving it unread loses no vote."""
    own, cells = table.keys[column], table.frame[column]
    if own == BOOKKEEPING or cells.null_count() == len(cells):
        return True
    first = column == table.frame.columns[0]
    numbers = numbers_in(cells)
    if numbers is None:
        if own.startswith(("(column", "unnamed")):
            return first
        early = first or column in table.frame.columns[:-1][:_FORM_COLUMNS]
        return about_voters(own) or bool(_FREE_TEXT.search(own)) or (early and _holds_times(cells))
    if is_running_number(numbers) and (first or about_voters(own)):
        return True
    if _VAGUE.fullmatch(own):
        # A data frame's index keeps rising when rows are taken out.
        steps = numbers.diff().drop_nulls()
        if not first or own == "total" or len(numbers) <= 3 or not (steps > 0).all():
            return False
        return (
            own.startswith(("(column", "unnamed")) or len(numbers) > _FEW_COUNTS or bool((steps == 1).all())
        )
    if _ABOUT_ANYTHING.fullmatch(own) and not _CODE.search(own):
        return False
    return about_voters(own) and likely_role(table, column) is None


def likely_role(table: TextTable, column: str) -> str | None:
    """The role that a heading like `Votes` or `Number of voters` suggests."""
    own = table.keys[column]
    words = {own, *re.split(r"[\W_]+", own)} - {"number", "num"}
    for role, synonyms in SYNONYMS.items():
        if own in synonyms or words.intersection([role, *synonyms]):
            return role
    return "count" if own == "n" else None


def numbers_in(cells: pl.Series) -> pl.Series | None:
    """The first filled cells as floats, or None unless most of them are numbers."""
    filled = cells.drop_nulls().head(_SAMPLE).cast(pl.String)
    numbers = filled.cast(pl.Float64, strict=False)
    if numbers.has_nulls():
        numbers = filled.str.replace_all("[, ]", "").cast(pl.Float64, strict=False).drop_nulls()
    return numbers if 2 * len(numbers) > len(filled) else None


def is_running_number(numbers: pl.Series) -> bool:
    return numbers[0] in (0, 1) and bool((np.diff(numbers.to_numpy()) == 1).all())


def is_form(table: TextTable) -> bool:
    """Whether the table has the columns that an online form adds to its answers."""
    keys = set(table.keys.values())
    return bool(keys & {"timestamp", "start_time", "completion_time", BOOKKEEPING}) or _holds_times(
        table.frame.to_series()
    )


def _holds_times(cells: pl.Series) -> bool:
    """A form's first column has the time of each answer, under a heading in the user's language."""
    first_cells = cells.drop_nulls().head(20).cast(pl.String)
    return len(first_cells) > 0 and bool(first_cells.str.contains(_TIME).all())


def with_flags(table: TextTable, options: ReadingOptions) -> TextTable:
    """The table without the columns of `--ignore-columns`, and with the roles that other flags give."""
    headings = table.frame.columns
    given = listed(options.ignore_columns or (), headings, "--ignore-columns")
    ignored = {_heading(table, name, "ignore_columns") for name in given}
    if ignored:
        table = replace(table, frame=table.frame.select(table.frame[h] for h in headings if h not in ignored))
        if not table.frame.width:
            raise table.file.error("--ignore-columns leaves no column. Name fewer.")
    taken: dict[str, str] = {}
    for option, role in _ROLES.items():
        if (asked := getattr(options, option)) is None:
            continue
        column = _heading(table, str(asked), option)
        if taken.setdefault(column, option) != option:
            raise table.file.error(f"{flag(taken[column])} and {flag(option)} both name {shown(column)}.")
        rivals = ("ranking", "approves") if role in ("ranking", "approves") else (role,)
        displaced = {name: BOOKKEEPING for name, own in table.keys.items() if own in rivals}
        table = table.with_roles(displaced | {column: role})
    return table


def _heading(table: TextTable, asked: str, option: str) -> str:
    """The heading that a flag names: exactly, in another case or spacing, or by words that only it has."""
    headings, wanted = table.frame.columns, key(normal(asked))
    fits = [name for name in headings if name == asked] or [name for name in headings if key(name) == wanted]
    if not fits and wanted:
        words = re.compile(rf"(?<![^\W_]){re.escape(wanted)}(?![^\W_])")
        fits = [name for name in headings if words.search(key(name))]
    if len(fits) > 1:
        problem = f"{asked!r} fits {shown(fits[0])} and {shown(fits[1])}. Give the whole heading."
        raise table.file.error(f"{flag(option)} {problem}", table.header_line)
    if not fits:
        problem = unknown_name("column", asked, headings)
        raise table.file.error(f"{flag(option)}: {problem}", table.header_line)
    return fits[0]
