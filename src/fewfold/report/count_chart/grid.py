"""What the chart of a count shows: a row for each candidate, a column for each round, a bar for each tally.

In: a result's data, and how many rows and columns fit. Out: one panel for each count, with its labels.
The panels share their scale and their order of candidates, and have the turned round in the same column.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from fractions import Fraction
from typing import Literal

from fewfold.core.numbers import Number
from fewfold.report.count_chart.counts import DrawnCount, Vocabulary, read_counts
from fewfold.report.count_chart.turning import explain_turn, find_turn
from fewfold.report.layout import Data
from fewfold.report.names import name, protagonists
from fewfold.report.words import figure

State = Literal["continuing", "elected", "seated", "out", "rest"]
"""`seated` is elected in an earlier round. `rest` is the state of the rows that are not one candidate's."""

MARKS: dict[State, str] = {"elected": "\N{CHECK MARK}", "out": "\N{MULTIPLICATION X}"}

_MOST_DECIMALS = 12  # in a label; the tables have the rest
_LEADING_ROUNDS = (
    2  # kept before the turn if there are so many: the first round, and the one that leads to it
)
_FOLLOWING_ROUNDS = 2  # kept from the turn on: the turn, and the round that shows its transfers


@dataclass(frozen=True)
class Bar:
    """One tally. `held` and `gained` are shares of the longest bar, and add up to this bar's length.

    `change` is the signed difference from the column before. `is_source` says that votes leave from here.
    """

    votes: Number
    label: str
    change: str
    held: float
    gained: float
    state: State
    is_source: bool


@dataclass(frozen=True)
class Row:
    """A candidate, the sum of the minor ones, or the exhausted votes. A column may have no bar."""

    name: str
    fate: str
    is_winner: bool
    bars: Sequence[Bar | None]


@dataclass(frozen=True)
class Column:
    """`origin` says where the votes gained came from. A column without a heading only aligns the panels."""

    heading: str
    origin: str


@dataclass(frozen=True)
class Panel:
    """One count. `quota` is a share of the longest bar."""

    title: str
    columns: Sequence[Column]
    rows: Sequence[Row]
    quota: float | None

    def transfer(self, column: int) -> tuple[list[int], list[int]]:
        """The rows that votes leave in the column before this one, and the rows that they reach in it."""
        if not 0 < column < len(self.columns):
            return [], []
        pairs = [(row.bars[column - 1], row.bars[column]) for row in self.rows]
        sources = [place for place, (earlier, _) in enumerate(pairs) if earlier and earlier.is_source]
        targets = [place for place, (_, bar) in enumerate(pairs) if bar and bar.change.startswith("+")]
        return (sources, targets) if sources and targets else ([], [])


@dataclass(frozen=True)
class Chart:
    """`turn` is the column that the change turns, and `caption` explains it."""

    terms: Vocabulary
    panels: Sequence[Panel]
    turn: int | None
    caption: Sequence[str]
    notes: Sequence[str]

    def key(self) -> dict[str, str]:
        """What each colour of a bar means."""
        return {
            "continuing": "votes held",
            "gain": "of which just transferred (+)",
            "elected": f"{MARKS['elected']} {self.terms.elected}",
            "out": f"{MARKS['out']} {self.terms.out}",
        }


def count_chart(data: Data, most_rounds: int, most_candidates: int) -> Chart | None:
    """The chart of a result's counts, or None if its rule has no rounds. `most_rounds` is at least 4."""
    counts = read_counts(data)
    if not counts:
        return None
    turn, caption = None, []
    if len(counts) == 2:
        before, after = counts
        turn = find_turn(before, after)
        caption = explain_turn(data, before, after, turn)
    turned = [turn.before, turn.after] if turn else []
    shown, turn_column = _choose_rounds(counts, turned, most_rounds)
    named, minor = _choose_candidates(data, counts, turned, most_candidates)
    builders = [
        _PanelBuilder(data, count, indices, named, minor)
        for count, indices in zip(counts, shown, strict=True)
    ]
    longest = max(builder.longest() for builder in builders) or 1
    panels = [builder.panel(longest) for builder in builders]
    skips_rounds = any(
        len(set(indices) - {None}) < len(count.rounds) for count, indices in zip(counts, shown, strict=True)
    )
    return Chart(counts[0].terms, panels, turn_column, caption, _notes(counts, panels, skips_rounds))


def _choose_rounds(
    counts: Sequence[DrawnCount], turned: Sequence[int], most: int
) -> tuple[list[list[int | None]], int | None]:
    """For each count, the round in each column. Also the column of the turn."""
    lengths = [len(count.rounds) for count in counts]
    splits = turned or lengths
    longest_lead = max(splits)
    longest_tail = max(length - split for length, split in zip(lengths, splits, strict=True))
    tail_width = min(longest_tail, most - min(longest_lead, _LEADING_ROUNDS))
    lead_width = min(longest_lead, most - tail_width)
    shown: list[list[int | None]] = []
    for length, split in zip(lengths, splits, strict=True):
        lead = _ends(range(split), 1, lead_width)
        tail = _ends(range(split, length), min(_FOLLOWING_ROUNDS, tail_width - 1), tail_width)
        shown.append([*[None] * (lead_width - len(lead)), *lead, *tail, *[None] * (tail_width - len(tail))])
    return shown, lead_width if turned else None


def _ends(indices: range, first: int, most: int) -> list[int]:
    """At most `most` of the indices: the `first` ones, and then the last."""
    if len(indices) <= most:
        return list(indices)
    return [*indices[:first], *indices[len(indices) - most + first :]]


def _choose_candidates(
    data: Data, counts: Sequence[DrawnCount], turned: Sequence[int], most: int
) -> tuple[list[str], list[str]]:
    """Those who get a row, winners first and then by how long they last as cast, and those who share one."""
    lasted: dict[str, tuple[int, Number]] = {}
    for count in reversed(counts):
        for index, round_ in enumerate(count.rounds):
            lasted.update((candidate, (index, votes)) for candidate, votes in round_.tallies.items())
    winners = [candidate for round_ in counts[0].rounds for candidate in round_.elected]
    ranked = list(dict.fromkeys([*winners, *sorted(lasted, key=lasted.__getitem__, reverse=True)]))
    if len(ranked) <= most:
        return ranked, []
    central = [candidate for candidate in protagonists(data) if candidate in lasted]
    for count, index in zip(counts, turned, strict=False):
        central += [*count.rounds[index].sources[:1], *count.rounds[index].elected[:1]]
    kept = set(list(dict.fromkeys([*central, *ranked]))[: most - 1])
    return [one for one in ranked if one in kept], [one for one in ranked if one not in kept]


class _PanelBuilder:
    """Lays out one count. `shown` has the index of the round in each column."""

    def __init__(
        self, data: Data, count: DrawnCount, shown: Sequence[int | None], named: list[str], minor: list[str]
    ) -> None:
        self._data, self._count, self._shown, self._named, self._minor = data, count, shown, named, minor
        self._indices = [index for index in shown if index is not None]
        self._previous = dict(zip(self._indices[1:], self._indices, strict=False))
        self._elected_in = {one: n for n, round_ in enumerate(count.rounds) for one in round_.elected}
        self._out_in = {one: n for n, round_ in enumerate(count.rounds) for one in round_.out}
        self._decimals = {index: self._decimals_in(index) for index in self._indices}

    def longest(self) -> Number:
        """The most votes that a bar or the quota stands for."""
        groups = [*([candidate] for candidate in self._named), self._minor, None]
        lengths = [votes for group in groups for votes in self._votes(group).values()]
        return max([*lengths, self._count.quota or 0])

    def panel(self, longest: Number) -> Panel:
        count = self._count
        rows = [
            Row(name(self._data, one), self._fate(one), one in self._elected_in, self._bars([one], longest))
            for one in self._named
        ]
        if self._minor:
            rows.append(
                Row(f"{len(self._minor):,} others", "together", False, self._bars(self._minor, longest))
            )
        if count.rounds[-1].exhausted:
            rows.append(Row(count.terms.exhausted, "", False, self._bars(None, longest)))
        title, quota = count.title, None
        if count.quota is not None:
            title = f"{title}: quota {figure(count.quota)}" if title else f"Quota {figure(count.quota)}"
            quota = float(Fraction(count.quota, longest))
        return Panel(title, [self._column(index) for index in self._shown], rows, quota)

    def _votes(self, group: Sequence[str] | None) -> dict[int, Number]:
        """The group's votes in each round shown in which any of it stands. None asks for the exhausted."""
        rounds = {index: self._count.rounds[index] for index in self._indices}
        if group is None:
            return {index: round_.exhausted for index, round_ in rounds.items()}
        return {
            index: sum(round_.tallies.get(candidate, 0) for candidate in group)
            for index, round_ in rounds.items()
            if any(candidate in round_.tallies for candidate in group)
        }

    def _bars(self, group: Sequence[str] | None, longest: Number) -> list[Bar | None]:
        votes, bars = self._votes(group), {}
        for index, tally in votes.items():
            change = tally - votes[self._previous[index]] if index in self._previous else 0
            gained, state = max(change, 0), self._state(group, index)
            next_is_shown = self._previous.get(index + 1) == index
            bars[index] = Bar(
                votes=tally,
                label=_cut(tally, self._decimals[index]),
                change=_signed(change),
                held=float(Fraction(tally - gained, longest)),
                gained=float(Fraction(gained, longest)),
                state=state,
                is_source=next_is_shown
                and not set(group or ()).isdisjoint(self._count.rounds[index].sources),
            )
        return [None if index is None else bars.get(index) for index in self._shown]

    def _state(self, group: Sequence[str] | None, index: int) -> State:
        if group is None or len(group) > 1:
            return "rest"
        if self._out_in.get(group[0]) == index:
            return "out"
        elected_in = self._elected_in.get(group[0])
        if elected_in is None or index < elected_in:
            return "continuing"
        return "elected" if index == elected_in else "seated"

    def _fate(self, candidate: str) -> str:
        terms = self._count.terms
        if candidate in self._elected_in:
            fate, index = terms.elected, self._elected_in[candidate]
            # Under a quota, a tie decides whose votes move next, and never who is elected.
            tied = self._count.rounds[index].tied and self._count.quota is None
        elif candidate in self._out_in:
            fate, index = terms.out, self._out_in[candidate]
            tied = self._count.rounds[index].tied
        else:
            return "not elected"
        return f"{fate} in {terms.round} {index + 1}{', on a tie' if tied else ''}"

    def _column(self, index: int | None) -> Column:
        if index is None:
            return Column("", "")
        word = self._count.terms.round
        heading = f"{word.capitalize()} {index + 1}"
        if index == 0:
            return Column(heading, "first choices")
        if self._previous[index] != index - 1:
            return Column(heading, f"since {word} {self._previous[index] + 1}")
        earlier = self._count.rounds[index - 1]
        if len(earlier.sources) > 1:
            return Column(heading, f"from {len(earlier.sources):,} candidates")
        source = self._data["labels"].get(earlier.sources[0]) or name(self._data, earlier.sources[0])
        return Column(heading, f"from {source}" if earlier.out else f"surplus of {source}")

    def _decimals_in(self, index: int) -> int:
        """The fewest decimals at which no two different tallies, nor a tally and the quota, look equal."""
        tallies = self._count.rounds[index].tallies
        return _decimals({self._count.quota or 0, 0, *(tallies.get(one, 0) for one in self._named)})


def _decimals(values: set[Number]) -> int:
    for decimals in range(1, _MOST_DECIMALS):
        if len({math.floor(value * 10**decimals) for value in values}) == len(values):
            return decimals
    return _MOST_DECIMALS


def _cut(value: Number, decimals: int) -> str:
    """The figure without its later decimals. Rounding up could show a quota that was not reached."""
    if value.denominator == 1:
        return figure(value)
    whole, part = divmod(math.floor(value * 10**decimals), 10**decimals)
    return f"{figure(whole)}.{part:0{decimals}}"


def _signed(change: Number) -> str:
    if change == 0:
        return ""
    sign, size = ("+", change) if change > 0 else ("\N{MINUS SIGN}", -change)
    return sign + _cut(size, _decimals({0, size}))


def _notes(counts: Sequence[DrawnCount], panels: Sequence[Panel], skips_rounds: bool) -> list[str]:
    notes, word = [], counts[0].terms.round
    if skips_rounds:
        notes.append(f"Some {word}s are left out, and their transfers are added to the next one shown.")
    bars = (bar for panel in panels for row in panel.rows for bar in row.bars if bar)
    if any(bar.votes.denominator != 1 for bar in bars):
        notes.append("Decimals are cut short.")
    if any(round_.tied for count in counts for round_ in count.rounds):
        notes.append("Where there is a tie, one way of breaking it is shown.")
    return notes
