"""One contest's marks as a vendor recorded them, and the step from there to a draft."""

import re
from array import array
from collections.abc import Hashable, Sequence
from dataclasses import dataclass, replace

import numpy as np
import polars as pl

from fewfold.core.arrays import Ints, filled
from fewfold.core.errors import InputError
from fewfold.formats.bundles import Member
from fewfold.formats.elections.aliases import (
    OVERVOTE_LABEL,
    UNDERVOTE_LABEL,
    WRITE_IN_LABEL,
    load_aliases,
)
from fewfold.formats.elections.cvr.ballot_rules import OVERVOTE, draft_from_marks
from fewfold.formats.elections.cvr.headings import WRITE_IN
from fewfold.formats.elections.draft import Draft
from fewfold.formats.elections.marks import Marks, check_field
from fewfold.formats.elections.names import told_apart
from fewfold.formats.elections.options import ReadingOptions, choose_contest
from fewfold.formats.inputs import InputFile
from fewfold.formats.tables.cells import all_distinct
from fewfold.formats.text import counted, key, normal, shown

MAX_RANK = 10_000  # far more than any ballot has; a faulty rank must not size an array
MAX_MARKS = 10**8  # ballots count as marks here; applying the rules takes some 50 bytes for each

_WRITE_IN_WORDS = re.compile(r"writ(?:e|ten)[\W_]*in")


@dataclass(frozen=True)
class RecordedChoice:
    """A line of the ballot paper. `codes` are the other things that it goes by, such as its id."""

    name: str
    codes: tuple[str, ...] = ()
    write_in: bool = False


@dataclass(frozen=True, eq=False, kw_only=True)
class Contest:
    """One contest's ballots as a vendor recorded them, before local rules are applied.

    Ballot b has the next `sizes[b]` marks. Mark i puts `choices[choice[i]]` at `rank[i]`.

    `ids` has null for a ballot without one. `ranks` is the number that the paper offers, where that is known.
    `files` are those in which the ballots were found. `seats` is None if a voter may approve of any number.
    """

    format: str
    title: str
    choices: Sequence[RecordedChoice]
    sizes: Ints
    rank: Ints
    choice: Ints
    ids: pl.Series
    files: Sequence[Member]
    seats: int | None = 1
    ranked: bool = True
    ranks: int | None = None


class Collector:
    """Gathers a contest ballot by ballot. `keys` numbers whatever the records call their choices by."""

    def __init__(self) -> None:
        self.keys: dict[Hashable, int] = {}
        self.ids: list[str | None] = []
        self._sizes, self._rank, self._choice = array("i"), array("h"), array("i")

    def add(self, ballot_id: str | None, marks: Sequence[tuple[int, Hashable]]) -> None:
        self.ids.append(ballot_id)
        self._sizes.append(len(marks))
        for rank, choice in marks:
            self._rank.append(rank)
            self._choice.append(self.keys.setdefault(choice, len(self.keys)))

    def __len__(self) -> int:
        return len(self._sizes) + len(self._rank)

    def contest(
        self, format: str, title: str, choices: Sequence[RecordedChoice], files: Sequence[Member]
    ) -> Contest:
        """`choices` starts with one for each key, and may go on with those that nobody marked."""
        return Contest(
            format=format,
            title=title,
            choices=choices,
            sizes=np.asarray(self._sizes),
            rank=np.asarray(self._rank),
            choice=np.asarray(self._choice),
            ids=pl.Series(self.ids, dtype=pl.String),
            files=files if self.ids else [],
        )


def check_marks(name: str, marks: int) -> None:
    if marks > MAX_MARKS:
        raise InputError(f"the records pass {MAX_MARKS:,} ballots and marks, which is the limit.", name)


def clean(name: str) -> str:
    return " ".join(normal(name).split())


def choose(file: InputFile, titles: dict[str, str], asked: str | None) -> str:
    """The id of the only contest, or of the one that is asked for by its id or its name."""
    if asked in titles:
        return asked
    same = [number for number, title in titles.items() if asked is not None and title == clean(asked)]
    if len(same) > 1:
        raise file.error(
            f"the contests {' and '.join(same[:5])} share that name. Give --contest one of these ids."
        )
    names = told_apart(file.afresh(), list(titles.values()), list(titles))
    return list(titles)[names.index(choose_contest(file, names, asked and clean(asked)))]


def may_be_asked(title: str, number: str, asked: str | None) -> bool:
    """False for a contest that `choose` cannot pick, whatever others there are, and so need not be kept."""
    if asked is None or asked == number:
        return True
    try:
        choose_contest(InputFile("", b""), [f"{title} ({number})"], clean(asked))
    except InputError:
        return False
    return True


def declared_choices(file: InputFile, choices: Sequence[RecordedChoice]) -> list[RecordedChoice]:
    """The choices with distinct names: a write-in line is named as one, and namesakes get their ids.

    A write-in that the records resolve to a person keeps that name.
    """
    regular = [choice for choice in choices if not choice.write_in]
    names = iter(told_apart(file, [one.name for one in regular], [one.codes[0] for one in regular]))
    several_lines = sum(map(_is_unresolved, choices)) > 1
    named, line = [], 0
    for choice in choices:
        if _is_unresolved(choice):
            line += 1
            name = f"{WRITE_IN_LABEL} {line}" if several_lines else WRITE_IN_LABEL
        elif choice.write_in:
            name = choice.name
        else:
            name = next(names)
        named.append(replace(choice, name=name, codes=(*choice.codes, choice.name)))
    return named


def _is_unresolved(choice: RecordedChoice) -> bool:
    name = key(choice.name)
    return choice.write_in and (not name or bool(WRITE_IN.fullmatch(name) or _WRITE_IN_WORDS.search(name)))


def warn_if_unrelated(file: InputFile, fields: Sequence[tuple[str, set[str]]]) -> None:
    """`fields` has each part's path and the candidates in it. The parts of one contest share some."""
    groups: list[tuple[str, set[str]]] = []
    for path, names in fields:
        names = {name for name in names if not WRITE_IN.fullmatch(key(name))}
        if len(names) > 1:  # a small precinct may have voted for one candidate alone
            related = [group for group in groups if group[1] & names]
            groups = [group for group in groups if not group[1] & names]
            groups.append((path, names.union(*(others for _, others in related))))
    if len(groups) > 1:
        file.warnings.append(
            f"{groups[0][0]!r} and {groups[1][0]!r} have no candidate in common, but are counted as one "
            "contest. If they are two, name one of them, or give them to `fewfold batch`."
        )


def joined_parts(file: InputFile, contests: Sequence[Contest]) -> Contest:
    """Join the parts of a vendor's records that have one title, which two contests may have too."""
    fields = [(one.files[0].path, {choice.name for choice in one.choices}) for one in contests if one.files]
    warn_if_unrelated(file, fields)
    return joined(contests)


def joined(contests: Sequence[Contest]) -> Contest:
    """The ballots of all, one after the other, under the first one's title."""
    if len(contests) == 1:
        return contests[0]
    numbers: dict[RecordedChoice, int] = {}
    renumbered = []
    for contest in contests:
        own = [numbers.setdefault(choice, len(numbers)) for choice in contest.choices]
        renumbered.append(np.array(own, np.int32)[contest.choice])
    return replace(
        contests[0],
        choices=list(numbers),
        sizes=np.concatenate([contest.sizes for contest in contests]),
        rank=np.concatenate([contest.rank for contest in contests]),
        choice=np.concatenate(renumbered),
        ids=pl.concat([contest.ids for contest in contests]),
        files=[member for contest in contests for member in contest.files],
        ranked=any(contest.ranked for contest in contests),
    )


def vendor_draft(file: InputFile, contest: Contest, options: ReadingOptions) -> Draft:
    """The contest under the names that its own records give, and under the reading flags."""
    aliases, names = load_aliases(options.aliases), []
    for choice in contest.choices:
        renamed = (name for text in (choice.name, *choice.codes) if (name := aliases.name(text)) != text)
        names.append(next(renamed, choice.name))
    marks, names = marks_of(file, contest, names)
    approval = not contest.ranked and contest.seats != 1
    draft = draft_of(file, contest, marks, names, options, approval=approval)
    if not contest.ranked and not approval:
        draft.ranking_rule = "plurality"
    resolved = {choice.name for choice in contest.choices if choice.write_in and not _is_unresolved(choice)}
    if resolved:
        people = shown(", ".join(sorted(resolved)))
        file.notes.append(f"Write-ins that the records resolve to a name count for it: {people}.")
    if contest.ranks and options.max_ranks is None and contest.ranks < len(draft.candidates) - 1:
        file.notes.append(
            f"The paper has {counted(contest.ranks, 'rank')}. "
            f"A margin's new ballots keep to that with --max-ranks {contest.ranks}."
        )
    return draft


def marks_of(file: InputFile, contest: Contest, names: Sequence[str]) -> tuple[Marks, list[str]]:
    """The marks in order, and the distinct names that they index, given each choice's name or label.

    Two marks for one candidate at one rank are one mark. Two write-in lines stay two, and so an overvote.
    """
    check_field(file, 0, len(names))
    check_marks(file.name, len(contest.sizes) + len(contest.rank))
    number = {OVERVOTE_LABEL: OVERVOTE, UNDERVOTE_LABEL: OVERVOTE - 1}
    field = [name for name in dict.fromkeys(names) if name not in number]
    number |= {name: place for place, name in enumerate(field)}
    first_line: dict[str, int] = {}
    lines = [
        line if WRITE_IN.fullmatch(key(name)) else first_line.setdefault(name, line)
        for line, name in enumerate(names)
    ]
    # One integer per mark, with 16 bits each for its rank and its line, sorts by ballot and then by rank.
    packed = np.repeat(np.arange(len(contest.sizes), dtype=np.int64) << 32, contest.sizes)
    packed |= contest.rank.astype(np.int32) << 16 | np.array(lines, np.int32)[contest.choice]
    packed.sort(kind="stable")
    candidate = np.array([number[name] for name in names], np.int32)[packed.astype(np.uint16)]
    kept = candidate != number[UNDERVOTE_LABEL]
    kept[1:] &= packed[1:] != packed[:-1]
    ballot, level = (packed >> 32).astype(np.int32), (packed >> 16).astype(np.int16)
    return Marks(len(contest.sizes), ballot, level, candidate).only(kept), field


def draft_of(
    file: InputFile,
    contest: Contest,
    marks: Marks,
    names: list[str],
    options: ReadingOptions,
    *,
    approval: bool,
) -> Draft:
    if not marks.ballots:
        raise file.error(f"no ballot has the contest {shown(contest.title)}. Check --contest.")
    return draft_from_marks(
        file,
        marks,
        names,
        lambda _: None,
        options,
        contest.seats,
        format=contest.format,
        kind="approval" if approval else "ranking",
        title=contest.title,
        ballot=np.arange(marks.ballots),
        count=filled(1, marks.ballots),
        ids=_ballot_ids(contest.ids),
    )


def warn_of_repeated_ids(file: InputFile, ids: pl.Series) -> None:
    known = ids.drop_nulls()
    if not all_distinct(known):
        again = known.filter(~known.is_first_distinct())
        file.warnings.append(
            f"Repeated record ids: {len(again):,}, such as {shown(again[0])}. Every record is counted. "
            "If the files overlap, remove the copies."
        )


def _ballot_ids(ids: pl.Series) -> pl.Series | Ints:
    """The records' own ids if they tell the ballots apart, and else the ballots' numbers from 1."""
    if ids.has_nulls() or not all_distinct(ids):
        return np.arange(1, len(ids) + 1)
    return ids
