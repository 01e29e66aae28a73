"""Signs that a table was read wrongly. The result of every layout is tested here.

A sign is a warning that names the flag which settles it. Where the result is surely wrong, it is an error.
"""

import re
from collections import Counter

import numpy as np
import polars as pl

from fewfold.core.arrays import Bools, Ints, total
from fewfold.formats.elections.aliases import load_aliases
from fewfold.formats.elections.columns import (
    KEYS,
    OTHER_IDS,
    PLACE,
    RECORD_ID,
    about_voters,
    is_bookkeeping,
    likely_role,
    numbers_in,
)
from fewfold.formats.elections.cvr.cells import label_of
from fewfold.formats.elections.cvr.grid import IF_SCORES
from fewfold.formats.elections.cvr.headings import WRITE_IN, bare_key, rank_heading
from fewfold.formats.elections.layout import Layout, named
from fewfold.formats.elections.marks import Marks, flawless, tied
from fewfold.formats.elections.names import simplified_name
from fewfold.formats.elections.options import ReadingOptions
from fewfold.formats.elections.similar_names import differ_by_id, joined_names, resemblances
from fewfold.formats.tables.cells import all_distinct
from fewfold.formats.text import counted, key, shown

_FORM = "Write a ranking like A>B=C, and approvals like A,B."
_LABEL = "If it stands for no choice or a spoilt one, make it an undervote or an overvote with --aliases."
_HEADING = "It looks like a heading. Remove its row if it is one, or name the field with --candidates."
_NO_CANDIDATE = "If its column is no candidate's, give it to --ignore-columns."

_NAMES_IN_CELLS = ("csv", "cvr-ranks", "cvr-rows", "cvr-list")  # the other formats have them in headings

_LABELS = re.compile(
    r"none|nil|empty|missing|unknown|unranked|unmarked|unused|omitted|n\.a\.?|[ou]/v|ovr|und|#[a-z/0]+[!?]?|true|false"
    r"|no_(?:preference|choice|vote|selection|opinion|answer|response|mark|candidate|ranking|one|further.*)"
    r"|not_(?:ranked|voted|marked|selected|applicable|answered|used|counted)|did_not_(?:vote|rank)|no_?one"
    r"|abstain(?:ed)?|abstentions?|spoil(?:ed|t)(?:_.+)?|invalid(?:_.+)?|void|informal|rejected|exhausted"
    r"|redacted|ambiguous|duplicate|multiple(?:_(?:marks|votes))?|(?:blank|over|under)_?(?:vote|rank|ballot).*"
    r"|(?:over|under)_?(?:mark.*|\(?[0-9]+\)?)|(?:multi|multiple|double|too_many)_(?:mark|vote|choice|selection)s?"
    r"|multi|too_many|no_(?:selection|mark|vote|choice)s|inv|err|error|unclear|illegible|unreadable|x{2,3}"
    r"|ung(?:ü|ue)ltig|enthaltung|nul|nulo|vot[eo]_(?:nul|nulo|blanc)|(?:voto_)?en_blanco|ongeldig"
    r"|(?:please_)?(?:select|choose)(?:_(?:one|an?_.+))?\.*|[\W_]+"
)
# Headings of yes-or-no columns that describe a ballot or a voter.
_YES_OR_NO = re.compile(
    r"(?:is|has|was)_.+|absentee|provisional|postal|mail_in|early_voting|eligible|voted|spoil(?:ed|t)"
    r"|duplicated?|adjudicated"
)
_RATINGS = re.compile(r"(?<![^\W_])(?:rate|rating|scores?|stars|points)(?![^\W_])", re.IGNORECASE)
_ODD_NAMES = {
    r"\[\]|\{\}|\['.*|[\[{(].*,.*[\]})]|[\[{(][^\]})]*": f"It looks like part of a list. {_FORM}",
    r".+(?:[≻＞→»]|&gt;).+": _FORM,
    r"[^<>]+[<>][^<>]+|(?:.+<){2}.+|[^&]+[;|].+|(?:[^,]+,){2}[^, ].*": _FORM,
    r"[“‘\"][^”’\"]*|[^“\"]*”": "Its quotation mark is taken as part of the name.",
    r"(?i)(?:grand |sub)?(?:total[se]?|totaal|sum|summe|suma|gesamt|razem):?": "If it is a sum, remove it.",
    r"(?i)(?:source|notes?|exported|generated|printed)(?::| on| at| by) .+": "Remove it if it is a note.",
    r"[0-9]+ *: *\D.*": "Numbers of voters belong in a column 'count'.",
    r".*[ÃÅ][\x80-\xbf‚„…‡‰™œŸ].*": "It looks like text that was saved in the wrong encoding.",
    r"\S+@\S+\.\w+|[0-9/.-]{6,10}[ T][0-9]+:[0-9]{2}:.*": "Check that its row's cells are in their columns.",
}
_MARK_STYLES = {"x": "x", "1": "1", "0": "1", "true": "true", "false": "true"}
_MARK_STYLES |= dict.fromkeys(["yes", "no", "y", "n"], "yes")
_NOT_COUNTED = re.compile(
    r"spoil(?:ed|t)|invalid|rejected|void(?:ed)?|cancell?ed|test|preview|spam|duplicate|superseded|incomplete"
)

# Real voters skip ranks or give equal ones on a few ballots in a hundred.
_MANY_FLAWS = 0.3
_CLEAR_MAJORITY = 0.6  # the share of the ballots that a message calls "most"
_NEARLY_ALL = 0.9  # on a paper with many ranks, voters often jump to the last
_FEW_ROWS = 10_000  # a sample that shows a pattern among rows
_FEW_NAMES = 2000  # names beyond these are a long tail of write-ins, and not worth comparing
_MOST_TWINS = 200  # pairs of names whose ballots are compared
_RARE = 4  # a misspelling is at least this many times rarer than the name


def check_reading(layout: Layout, options: ReadingOptions) -> None:
    if not len(layout.table):
        return
    if options.candidates is None:
        confirmed = set(load_aliases(options.aliases).names.values())
        _check_names(layout, confirmed)
        if layout.draft.format in _NAMES_IN_CELLS:
            _check_twins(layout, confirmed)
    if layout.grid is not None:
        _check_grid(layout, layout.grid, options)
    elif layout.marks is not None:
        _check_ranks(layout, options)
    elif layout.draft.format == "cvr-marks" and options.candidates is None:
        _check_marks(layout)
    _check_first_row(layout)
    _check_counts(layout, options)
    _check_ids(layout)
    _check_status(layout)
    _check_columns(layout)


# Candidates who are none


def _check_names(layout: Layout, confirmed: set[str]) -> None:
    """Of each kind of name that is likely no candidate's, warn of the first."""
    draft = layout.draft
    names = set(draft.candidates)
    in_cells = draft.format in _NAMES_IN_CELLS
    form = _FORM if draft.format == "csv" else "Write names that share a rank like A|B."
    headings = {key(name) for name in layout.table.frame.columns if len(name) > 2}
    all_ranks = all(map(_is_rank, names))
    strays = _strays(layout)
    found: dict[str, str] = {}
    for name in draft.candidates:
        if name in confirmed:
            continue
        short = name[:500]
        if _is_label(short) or (name == "0" and not names & {"1", "2"}):
            found.setdefault(_LABEL, name)
        elif name in strays and not _is_ranked_like_others(layout, name):
            found.setdefault(_LABEL if in_cells else _NO_CANDIDATE, name)
        elif in_cells and (key(short) in headings or (_is_rank(short) and not all_ranks)):
            found.setdefault(_HEADING, name)
        elif not in_cells and not draft.title and (name.endswith("?") or _YES_OR_NO.fullmatch(key(short))):
            found.setdefault(_NO_CANDIDATE, name)
        if in_cells and (parts := joined_names(name, names)) and not _stands_beside(layout, name, parts):
            found.setdefault(f"It looks like two names. {form} If it is one, give --candidates.", name)
        for pattern, advice in _ODD_NAMES.items():
            if re.fullmatch(pattern, short):
                found.setdefault(form if advice == _FORM else advice, name)
    layout.table.file.warnings += [
        f"{shown(name)} is read as a candidate. {why}" for why, name in found.items()
    ]


def _is_label(name: str) -> bool:
    return label_of(name) is not None or (
        (name.isascii() or name.isalpha()) and bool(_LABELS.fullmatch(bare_key(name)))
    )


def _strays(layout: Layout) -> set[str]:
    """The one or two numbers, letters or lower-case words in a field of proper names, as codes would be."""
    draft = layout.draft
    names = {name for name in draft.candidates if not WRITE_IN.fullmatch(bare_key(name))}
    if sum(name[:1].isupper() and len(name) > 2 for name in names) < 2:
        return set()
    kinds = []
    if draft.format in _NAMES_IN_CELLS:
        kinds.append({name for name in names if re.fullmatch("-?[0-9]{1,3}", name)})
    if draft.format in ("cvr-ranks", "cvr-rows") or (
        draft.format in ("cvr-grid", "cvr-marks") and not draft.title
    ):
        letter = "[A-Za-z]" if draft.format in _NAMES_IN_CELLS else "[a-zN]"
        kinds.append({name for name in names if re.fullmatch(letter, name)})
        kinds.append(
            {name for name in names if name.islower() and " " not in name and name.title() not in names}
        )
    return {name for kind in kinds if len(kind) <= 2 for name in kind}


def _is_ranked_like_others(layout: Layout, name: str) -> bool:
    """Whether the ballots show that an odd name, such as `C` among programming languages, is a candidate's.

    In a grid, its ranks just fill the gaps among the others. A label in a cell takes a candidate's place,
    so a ballot that has it above another name does not also name the whole field.
    """
    if layout.draft.format == "cvr-marks":
        return False
    if layout.grid is not None:
        if name not in layout.columns:
            return False
        others = np.delete(layout.grid, list(layout.columns).index(name), axis=1)
        return flawless(layout.grid) and not flawless(others)
    tiers = layout.draft.tiers[:_FEW_ROWS]
    complete = tiers[(tiers > 0).all(axis=1)]
    return bool((complete[:, layout.draft.candidates.index(name)] < complete.max(axis=1)).any())


def _stands_beside(layout: Layout, name: str, parts: tuple[str, str]) -> bool:
    """Whether ballots often name `North East` together with both `North` and `East`."""
    if name != " ".join(parts):
        return False
    places = [layout.draft.candidates.index(own) for own in (name, *parts)]
    is_named = layout.draft.tiers[:_FEW_ROWS, places] > 0
    return bool(_RARE * is_named.all(axis=1).sum() >= max(is_named[:, 0].sum(), 1))


def _is_rank(name: str) -> bool:
    found = rank_heading(name[:500])
    return found is not None and not found[0] and not name.isdigit()


def _check_twins(layout: Layout, confirmed: set[str]) -> None:
    """Two spellings of one candidate look alike, and no voter names both."""
    draft, names = layout.draft, layout.draft.candidates
    if len(names) > _FEW_NAMES:
        return
    field, warnings = set(names), []
    for number, (left, right, strong) in enumerate(resemblances(names)):
        if number == _MOST_TWINS:
            break
        pair = {names[left], names[right]}
        if (
            pair <= confirmed or len(set(map(simplified_name, pair))) == 1
        ):  # the second is told of every format
            continue
        if any(WRITE_IN.fullmatch(bare_key(name)) or joined_names(name, field) for name in pair):
            continue
        if differ_by_id(*pair):  # a voter who repeats a candidate can have both spellings
            warnings.append(
                f"{shown(names[left])} and {shown(names[right])} count as two candidates. If they are one, "
                "merge them with --aliases. If not, give --candidates."
            )
            continue
        if ((draft.tiers[:_FEW_ROWS, left] > 0) & (draft.tiers[:_FEW_ROWS, right] > 0)).any():
            continue
        has_left, has_right = draft.tiers[:, left] > 0, draft.tiers[:, right] > 0
        if (has_left & has_right).any():
            continue
        fewer, more = sorted([draft.voters(has_left), draft.voters(has_right)])
        # Short names that are a letter apart, such as Mark and Mary, need more evidence.
        same_length = len(names[left]) == len(names[right]) and sorted(names[left]) != sorted(names[right])
        if strong or not same_length or len(names[left]) > 6 or _RARE * fewer <= more:
            warnings.append(
                f"{shown(names[left])} and {shown(names[right])} count as two candidates, but no ballot "
                "names both. If they are one, merge them with --aliases. If not, give --candidates."
            )
    layout.table.file.warnings += warnings[:3]
    if len(warnings) > 3:
        layout.table.file.warnings.append(f"So do {len(warnings) - 3} more pairs of similar names.")


# Ballots that no voters would cast


def _share(layout: Layout, chosen: Bools, among: Bools) -> float:
    """The share of those voters whose ballots are chosen. One voter alone shows nothing."""
    voters = layout.draft.voters(chosen & among)
    return voters / layout.draft.voters(among) if voters > 1 else 0


def _check_ranks(layout: Layout, options: ReadingOptions) -> None:
    marks, warnings = layout.marks, layout.table.file.warnings
    assert marks is not None
    if not len(marks.ballot):
        return
    voted = marks.touched(np.ones(len(marks.ballot), bool))
    skipped = marks.skipped()
    if options.max_skipped is None and _share(layout, marks.touched(skipped > 0), voted) > _NEARLY_ALL:
        warnings.append(
            "All or nearly all ballots skip a rank, so the columns may not be what they seem. Check that "
            "none is missing or shifted. If the voters did skip, say what that does with --max-skipped."
        )
    elif options.max_skipped is None and (unused := _unused_rank(layout, marks)):
        warnings.append(
            f"Every ballot skips rank {unused}, though many go on past it. Check that its column is not "
            "emptied or shifted. If the voters did skip it, say what that does with --max-skipped."
        )
    if options.overvote is None and _share(layout, marks.touched(skipped < 0), voted) > _CLEAR_MAJORITY:
        warnings.append(
            "Most ballots have two names at one rank, and end there. Check that each row is one ballot of "
            "one contest. If so, say what equal ranks do: --overvote tie, stop or skip."
        )
    if (
        options.empty_ballots is None
        and layout.other_contests
        and _share(layout, ~voted, voted | ~voted) > _CLEAR_MAJORITY
    ):
        warnings.append(
            "Most ballots are blank. If their papers lack the contest, give --empty-ballots skip, "
            "and if not, --empty-ballots blank."
        )
    if options.candidates is None and layout.draft.format == "cvr-ranks":
        _check_fillers(layout)
        first, second = (set(marks.candidate[marks.level == level].tolist()) for level in (1, 2))
        apart = min(len(first), len(second)) > 1 and marks.ballots > 3 and not first & second
        if apart and not np.isin(marks.candidate[marks.level > 2], list(first)).any():
            warnings.append(
                f"{shown(layout.columns[0])} and {shown(layout.columns[1])} have no name in common, so they "
                "may be two contests. Read one with --ranking-column, or name the field with --candidates."
            )


def _unused_rank(layout: Layout, marks: Marks) -> int | None:
    """The first rank that no ballot uses, if many use a later one."""
    rank = int((np.bincount(marks.level, minlength=int(marks.level.max()) + 2)[1:] == 0).argmax()) + 1
    later = marks.touched(marks.level > rank)
    return rank if _share(layout, later, marks.touched(marks.level > 0)) > _MANY_FLAWS else None


def _check_marks(layout: Layout) -> None:
    """A column of `TRUE` and `FALSE` among columns of `x` answers another question."""
    words = {}
    for name in layout.columns:
        cells = layout.table.frame[name].head(_FEW_ROWS).drop_nulls().unique().to_list()
        if styles := {_MARK_STYLES.get(str(cell).casefold(), "") for cell in cells} - {""}:
            words[name] = styles
    times = Counter(style for styles in words.values() for style in styles)
    odd = [name for name, styles in words.items() if all(times[style] == 1 for style in styles)]
    if len(odd) == 1 and len(words) > 2:
        layout.table.file.warnings.append(
            f"The column {shown(odd[0])} is read as a candidate, but its marks are not like the others. "
            + _NO_CANDIDATE
        )


def _check_fillers(layout: Layout) -> None:
    """A label for "no choice", in any language, fills up ballots: it is repeated, and no name follows it."""
    marks, names = layout.marks, layout.names
    assert marks is not None
    follows = (marks.ballot[1:] == marks.ballot[:-1]) & (marks.candidate[:-1] >= 0)
    earlier, later = marks.candidate[:-1][follows], marks.candidate[1:][follows]
    repeats = np.bincount(earlier[earlier == later], minlength=len(names))
    passes_on = np.bincount(earlier[earlier != later], minlength=len(names))
    after_others = np.bincount(later[(earlier != later) & (later >= 0)], minlength=len(names))
    for place in np.flatnonzero((repeats > 0) & (passes_on == 0) & (after_others > 1))[:1]:
        warning = f"{shown(names[place])} is read as a candidate. {_LABEL}"
        if not WRITE_IN.fullmatch(bare_key(names[place])) and warning not in layout.table.file.warnings:
            layout.table.file.warnings.append(warning)


def _check_ties(layout: Layout, grid: Ints, ties: Bools) -> None:
    """Equal ranks are rare on real ballots. Many point to scores, or to a column that is no candidate's."""
    file, ballot = layout.table.file, layout.draft.ballot
    share = ties[ballot].mean()
    culprits = [
        f"The column {shown(layout.columns[index])} is read as a candidate, and makes all the overvotes. "
        "If it is none, give it to --count-column or --ignore-columns."
        for index in (0, -1)
        if share > _MANY_FLAWS and flawless(np.delete(grid, index, axis=1))
    ]
    if 1 < len(ballot) <= _FEW_ROWS and flawless(grid[ballot].T):
        raise file.error(
            "each column, and not each row, is numbered 1, 2, ..., so the columns look like ballots. "
            "Give each ballot a row. If the rows are ballots, say what equal ranks do with --overvote."
        )
    if (len(ballot) >= 10 and share > _CLEAR_MAJORITY) or (len(ballot) >= 3 and share == 1):
        problem = "most ballots give two candidates the same number, so these may be scores."
        if_ranks = "If they are ranks, say what equal ranks do: --overvote tie, stop or skip."
        raise file.error(" ".join([problem, *culprits, IF_SCORES, if_ranks]))
    file.warnings += culprits


def _check_grid(layout: Layout, grid: Ints, options: ReadingOptions) -> None:
    """Numbers that are taken for ranks may be scores."""
    table = layout.table
    ties = tied(grid) & (options.overvote is None and not layout.keeps_ties)
    if ties.any():
        _check_ties(layout, grid, ties)
    ranks_used = np.count_nonzero(grid, axis=1)
    voted, gaps = ranks_used > 0, grid.max(axis=1) > ranks_used
    if options.format == "cvr-grid":
        return
    cells = [table.frame[name] for name in layout.columns]
    flawed = ties | (gaps & (options.max_skipped is None))
    writes_zeros = not grid.all() and not any(column.has_nulls() for column in cells)
    if writes_zeros and flawless(grid + 1):
        problem = "Every ballot is numbered 0, 1, 2, ..., and 0 is read as unranked."
    elif _share(layout, flawed, voted) > _MANY_FLAWS:
        problem = "Many ballots skip a rank or repeat one."
    elif writes_zeros and _share(layout, flawed, voted & ~grid.all(axis=1)) > _CLEAR_MAJORITY:
        problem = "Most ballots with a 0 skip a rank or repeat one."
    elif _RATINGS.search(layout.draft.title or "") or all(map(_RATINGS.search, layout.columns)):
        problem = "The question seems to ask for ratings."
    elif list(table.keys.values())[:2] == ["ballot_id", "precinct"] and _may_be_stars(layout, grid):
        problem = "BetterVoting writes stars and ranks alike."
    else:
        return
    table.file.warnings.append(
        f"{problem} {IF_SCORES} If they are ranks, with 1 the best, give --format cvr-grid."
    )


def _may_be_stars(layout: Layout, grid: Ints) -> bool:
    return grid.max() == 5 and not any(name.endswith("overvote_rank") for name in layout.draft.used)


# Rows that are not one voter each


def _check_first_row(layout: Layout) -> None:
    """Warn of a blank first ballot that has only words of its own, some of them above numbers."""
    table, draft = layout.table, layout.draft
    if len(table) < 3 or len(draft.ballot) != len(table) or draft.tiers[draft.ballot[0]].any():
        return
    columns = [cells.head(_FEW_ROWS) for cells in table.frame if cells[0] is not None]
    if any(numbers_in(cells[:1]) is not None or (cells[1:] == cells[0]).any() for cells in columns):
        return
    if any(label_of(str(cells[0])) and str(cells[0]).isalpha() for cells in columns):
        return
    if any(numbers_in(cells[1:]) is not None for cells in columns):
        table.file.warnings.append(
            f"Line {table.lines[0]} is read as a blank ballot. If it is part of the header, remove it."
        )


def _check_counts(layout: Layout, options: ReadingOptions) -> None:
    """Warn of a last row that may be a sum, and of counts that count something else."""
    table, draft = layout.table, layout.draft
    column = table.find("count")
    if column not in draft.used or column in layout.columns or len(draft.count) != len(table):
        return
    last = int(draft.count[-1]) if len(table) > 2 else 0
    if last and not draft.tiers[draft.ballot[-1]].any() and last == total(draft.count[:-1]):
        table.file.warnings.append(
            f"Line {table.lines[-1]} is read as {last:,} blank ballots. If it is a sum, remove it."
        )
    if options.count_column is not None:
        return
    counts, ballot = draft.count[:_FEW_ROWS], draft.ballot[:_FEW_ROWS]
    # A table of counts has each ballot once, and in a few rows any pattern can be chance.
    repeats = len(np.unique(ballot)) < len(ballot)
    enough_rows = len(counts) > (3 if draft.format == "csv" else 2)
    if counts.max() < 2 or not (repeats or (enough_rows and len(np.unique(counts)) > 1)):
        return
    lengths = [np.count_nonzero(draft.tiers[ballot], axis=1)]
    if layout.marks is not None:
        lengths.append(np.bincount(layout.marks.ballot, minlength=layout.marks.ballots)[ballot])
    if any((counts == length).all() for length in lengths):
        problem = "equals the number of names on each ballot"
    elif repeats and len(counts) > 4 and (counts == np.arange(1, len(counts) + 1)).all():
        problem = "runs 1, 2, 3, ..."
    else:
        return
    table.file.warnings.append(
        f"The column {shown(column)} is read as a count of voters, but it {problem}. If each row is one "
        f"voter, give --ignore-columns {shown(column)}. If not, give --count-column {shown(column)}."
    )


def _check_ids(layout: Layout) -> None:
    """Warn of a record that is there twice. Ids may start again in each precinct or batch."""
    table = layout.table
    places = [name for name, own in table.keys.items() if PLACE.fullmatch(own)]
    ids = [name for name in layout.draft.ignored if RECORD_ID.fullmatch(table.keys[name])]
    if not ids and table.find("id", *OTHER_IDS) is None:
        ids = [name for name in layout.draft.ignored if re.fullmatch("row_?(id|number)", table.keys[name])]
    for column in ids:
        cells = table.frame[column].cast(pl.String)
        known = (cells.is_not_null() & ~cells.is_in(["anonymous", "Anonymous"])).fill_null(False)
        if all_distinct(cells.filter(known)):
            continue
        within = [] if re.search("cvr|cast_vote|uid|mail", table.keys[column]) else places
        again = ~table.frame.select(pl.struct(column, *within).is_first_distinct()).to_series() & known
        if again.any():
            row = again.arg_true()[0]
            table.file.warnings.append(
                f"{column} {shown(cells[row])} is repeated on line {table.lines[row]}. In all, "
                f"{counted(int(again.sum()), 'row')} with an earlier row's {column} counted as well. Remove "
                f"duplicates, or give --ignore-columns {shown(column)} if they are different ballots."
            )
            return


def _check_status(layout: Layout) -> None:
    """Warn of rows that the file itself marks as not to be counted."""
    table = layout.table
    for column in layout.draft.ignored:
        own, cells = key(column), table.frame[column].cast(pl.String)
        if own in ("valid", "finished", "verified", "submitted", "consent"):
            doubtful = cells.str.to_lowercase().is_in(["false", "no", "n", "0"])
        elif own.endswith("status"):
            doubtful = cells.str.contains(f"(?i)^(?:{_NOT_COUNTED.pattern})$")
        else:
            continue
        rows = doubtful.fill_null(False).to_numpy()
        if len(rows) == len(layout.draft.ballot):
            rows = rows & (layout.draft.tiers.max(axis=1, initial=0) > 0)[layout.draft.ballot]
        if rows.any():
            row = int(rows.argmax())
            table.file.warnings.append(
                f"{column} is {shown(cells[row])} in {counted(int(rows.sum()), 'row')}, first on line "
                f"{table.lines[row]}, but all rows are counted. Remove those that should not be, "
                f"or give --ignore-columns {shown(column)}."
            )


# Columns that were not read


def _check_columns(layout: Layout) -> None:
    """Name each column that is not used, not another contest's, and not known to be bookkeeping."""
    table, draft = layout.table, layout.draft
    others = set(layout.other_contests)
    unread = [name for name in draft.ignored if name not in others]
    missing = [role for role in KEYS if table.find(role) in (None, *layout.columns)]
    roles = {
        name: role for name in unread if name not in table.roles and (role := _role(layout, name, missing))
    }
    for name, role in roles.items():
        or_flag = f" or give --{role}-column" if role in ("id", "count", "weight") else ""
        table.file.warnings.append(
            f"The column {name!r} is not read as {role}. If it should be, rename it {role!r}{or_flag}. "
            "If not, give --ignore-columns."
        )
    numeric, text = [], []
    for name in unread:
        if any(repr(name) in warning or shown(name) in warning for warning in table.file.warnings):
            continue
        if is_bookkeeping(table, name) or _sums_the_marks(layout, name):
            continue
        if numbers_in(table.frame[name]) is None:
            text.append(name)
        else:
            numeric.append(name)
    if numeric:
        table.file.warnings.append(
            f"The numbers in {_all_named(numeric)} are not read. For numbers of voters, give --count-column "
            "or rename it 'count'. For weights, give --weight-column. If neither, give --ignore-columns."
        )
    if text:
        table.file.warnings.append(
            f"The text in {_all_named(text)} is not read. If it holds the ballots, give --ranking-column or "
            "--approves-column. If not, give --ignore-columns."
        )


def _role(layout: Layout, column: str, missing: list[str]) -> str | None:
    """The missing role that the column's heading is a misspelling of, or another word for."""
    table = layout.table
    role = table.nearly(column, missing)
    if role is None and numbers_in(table.frame[column]) is not None and not is_bookkeeping(table, column):
        role = likely_role(table, column)
    return role if role in missing else None


def _all_named(headings: list[str]) -> str:
    return ", ".join(map(shown, headings)) if len(headings) <= 50 else named(headings)


def _sums_the_marks(layout: Layout, column: str) -> bool:
    """Whether the column is a spreadsheet's total of the marks in each row."""
    draft, cells = layout.draft, layout.table.frame[column].head(_FEW_ROWS).cast(pl.Int64, strict=False)
    if (
        not about_voters(layout.table.keys[column])
        or cells.has_nulls()
        or len(draft.ballot) != len(layout.table)
    ):
        return False
    marks = np.count_nonzero(draft.tiers[draft.ballot[:_FEW_ROWS]], axis=1)
    return layout.table.keys[column] == "total" and bool((cells.to_numpy() == marks).all())
