"""Which columns of a grid are candidates', and of which contest."""

import re
from collections import Counter
from dataclasses import dataclass

import numpy as np

from fewfold.core.arrays import Ints
from fewfold.formats.elections.aliases import load_aliases
from fewfold.formats.elections.columns import KEYS, about_voters, is_bookkeeping
from fewfold.formats.elections.cvr import ovals
from fewfold.formats.elections.cvr.grid_values import MARK, OTHER
from fewfold.formats.elections.cvr.headings import candidate_heading, seats_in
from fewfold.formats.elections.names import listed
from fewfold.formats.elections.options import ReadingOptions, choose_contest
from fewfold.formats.tables.table import TextTable
from fewfold.formats.text import shown

# What may stand between a contest and a candidate, where neither is in brackets.
_PARTINGS = ("::", " - ", " – ", ":", "|", "/", "__", "_", ".")


@dataclass(frozen=True)
class GridColumns:
    """The chosen contest's columns and their candidates' names. `overvote_rank` is BetterVoting's column."""

    contest: str
    columns: list[str]
    names: list[str]
    other_contests: list[str]
    overvote_rank: str | None


def find_columns(table: TextTable, values: dict[str, Ints], options: ReadingOptions) -> GridColumns | None:
    names = {heading: candidate_heading(heading) for heading in values}
    likely = _likely_candidates(table, values)
    if options.candidates is None or options.contest is not None:
        names |= _parted([heading for heading in likely if not names[heading][0]])
    fitting = likely if options.candidates is None else _named_candidates(table, names, options)
    contests: dict[str, list[str]] = {}
    for heading in fitting:
        contests.setdefault(names[heading][0], []).append(heading)
    if any(name and len(headings) > 1 for name, headings in contests.items()):
        contests.pop("", None)  # a form's other questions
    elif len(fitting) > 1:
        contests = {"": fitting}
    else:
        return None
    contest = choose_contest(table.file, list(contests), options.contest)
    columns = contests[contest]
    others = [
        heading for heading in likely if heading not in columns and names[heading][0] not in ("", contest)
    ]
    found = GridColumns(
        contest, columns, [names[heading][1] for heading in columns], others, _overvote_rank(table, columns)
    )
    if options.candidates is None:
        table.warn_misspelt(columns, KEYS)
    _warn_of_lost_candidates(table, values, [name for name in values if names[name][0] == contest], found)
    return found


def _named_candidates(
    table: TextTable, names: dict[str, tuple[str, str]], options: ReadingOptions
) -> list[str]:
    aliases = load_aliases(options.aliases)
    found = [name for _, name in names.values()]
    field = {name.casefold() for name in listed(options.candidates or (), [*found, *aliases.names.values()])}
    return [
        heading
        for heading, (_, name) in names.items()
        if heading not in table.roles
        and field & {aliases.name(form).casefold() for form in (name, ovals.without_rank(name))}
    ]


def _likely_candidates(table: TextTable, values: dict[str, Ints]) -> list[str]:
    """A machine's columns go by their headings, so that one with bad cells is refused and not left out."""

    def fits(heading: str) -> bool:
        if seats_in(heading) and candidate_heading(heading)[0]:
            return True
        cells, zeros = values[heading], (table.frame[heading] == "0").sum()
        return bool(np.count_nonzero(cells == OTHER) <= (np.count_nonzero(cells) + int(zeros)) / 2)

    fitting = [heading for heading in values if not about_voters(table.keys[heading]) and fits(heading)]
    if any(map(ovals.is_oval, fitting)) and ovals.ovals_of(list(filter(ovals.is_oval, values))):
        kept = {heading for heading in fitting if candidate_heading(heading)[0]}
        return [heading for heading in values if heading in kept or ovals.is_oval(heading)]
    return fitting


def _parted(headings: list[str]) -> dict[str, tuple[str, str]]:
    """Each contest and candidate, if the headings are like `Mayor: Oak` and show several contests."""
    for parting in _PARTINGS:
        parts = {heading: heading.partition(parting) for heading in headings}
        names = {
            heading: (contest.strip(), name.strip())
            for heading, (contest, _, name) in parts.items()
            if len(contest.strip()) > 1 and name.strip()
        }
        sizes = Counter(contest for contest, _ in names.values())
        if len(names) == len(headings) and sum(size > 1 for size in sizes.values()) > 1:
            return names
    return _parted_by_parentheses(headings)


def _parted_by_parentheses(headings: list[str]) -> dict[str, tuple[str, str]]:
    """The same for `Mayor (Oak)`. A party, as in `Oak (Green)`, differs in that several headings have it."""
    found = [re.fullmatch(r"([^()]*[^() ]) *\(([^()]*[^\W\d][^()]*)\)", heading) for heading in headings]
    names = {match[0]: (match[1], match[2].strip()) for match in found if match}
    sizes = Counter(contest for contest, _ in names.values())
    all_differ = len({name for _, name in names.values()}) == len(headings)
    return names if all_differ and len(sizes) > 1 and min(sizes.values()) > 1 else {}


def _overvote_rank(table: TextTable, columns: list[str]) -> str | None:
    """BetterVoting puts this column right after the candidates of a ranked race."""
    after = table.frame.columns[table.frame.columns.index(columns[-1]) + 1 :]
    return next((name for name in after[:1] if table.keys[name].endswith("overvote_rank")), None)


def _warn_of_lost_candidates(
    table: TextTable, values: dict[str, Ints], beside: list[str], found: GridColumns
) -> None:
    """Warn of a column that is left out, though its heading or its cells are like the candidates'."""
    in_marks = all(values[heading].max(initial=0) <= 1 for heading in found.columns)
    headings = table.frame.columns
    among = set(headings[headings.index(found.columns[0]) : headings.index(found.columns[-1])])
    for heading in beside:
        own, cells = table.keys[heading], values[heading]
        if heading in found.columns or heading in table.roles or own in KEYS:
            continue
        if own.endswith(("overvote_rank", "has_duplicate_rank")):
            continue
        votes = (cells != OTHER).all() and cells.max(initial=0) <= len(found.columns) + 1 and cells.any()
        votes = votes and (in_marks or (cells != MARK).all())
        # A column that is full is a code, such as a ward's number, unless it has marks or stands among them.
        crossed = table.frame[heading].head(1).cast(str).is_in(["x", "X"]).any()
        all_marked = in_marks and cells.max(initial=0) <= 1 and (crossed or heading in among)
        if (votes and (all_marked or not cells.all())) or (
            not votes and not is_bookkeeping(table, heading) and not about_voters(own)
        ):
            table.file.warnings.append(
                f"The column {shown(heading)} is not read as a candidate. "
                "--candidates names the columns to read, and --ignore-columns those to leave."
            )
