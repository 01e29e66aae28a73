"""What a report holds, whichever way it is shown."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from fractions import Fraction
from typing import Any

from fewfold.core.numbers import Number
from fewfold.report.words import figure, rounded

Data = Mapping[str, Any]


@dataclass(frozen=True)
class Room:
    """How much a medium can show. `rows` limits a table, and `groups` the changes."""

    rows: int
    groups: int
    detailed: bool


TERMINAL = Room(rows=12, groups=8, detailed=False)
PLOT = Room(rows=24, groups=8, detailed=False)
PAGE = Room(rows=500, groups=30, detailed=True)


@dataclass(frozen=True)
class Difference:
    """A difference, which is shown with its sign, and not at all if it is 0."""

    size: Number


class Rounded(Fraction):
    """A fraction of which only the first digits are shown."""


Cell = str | Number | Difference | None


@dataclass(frozen=True)
class Table:
    """Rows under headings. The columns named in `bars` are drawn where a medium can draw.

    A table that `is_charted` has the figures of the chart of a count, which a page shows in its place.
    `proved` may give each row a limit, beyond which its bars are hatched.
    """

    title: str
    columns: Sequence[str]
    rows: Sequence[Sequence[Cell]]
    note: str = ""
    bars: Sequence[str] = ()
    is_charted: bool = False
    proved: Sequence[Number] = ()

    def is_numeric(self, column: int) -> bool:
        return any(isinstance(row[column], Number | Difference) for row in self.rows)

    def numbers(self, heading: str) -> list[Number | None]:
        cells = (row[self.columns.index(heading)] for row in self.rows)
        return [cell if isinstance(cell, Number) else None for cell in cells]

    def without_empty_columns(self) -> "Table":
        kept = [c for c in range(len(self.columns)) if any(written(row[c]) for row in self.rows)]
        columns, rows = [self.columns[c] for c in kept], [[row[c] for c in kept] for row in self.rows]
        return replace(self, columns=columns, rows=rows, bars=[name for name in self.bars if name in columns])


@dataclass(frozen=True)
class Report:
    """What is said about a result, before it is laid out as text or as a page.

    `answer` is one sentence, and `remarks` say whether it is proved, and `terms` what was asked.

    `settings` go into the record at the foot of a page.
    """

    answer: str
    remarks: Sequence[str]
    tables: Sequence[Table]
    settings: Sequence[tuple[str, str]] = ()
    terms: Sequence[str] = ()


def written(cell: Cell) -> str:
    if isinstance(cell, Difference):
        if not cell.size:
            return ""
        return f"+{figure(cell.size)}" if cell.size > 0 else figure(cell.size)
    if isinstance(cell, Rounded):
        return f"~{rounded(cell)}"
    return cell if isinstance(cell, str) else "" if cell is None else figure(cell)


def charted(tables: Iterable[Table]) -> list[Table]:
    return [replace(table, is_charted=True) for table in tables]


def left_out(count: int, noun: str) -> str:
    """The note under a table that was cut short."""
    return f"{count:,} more {noun}{'' if count == 1 else 's'}; --json has all." if count > 0 else ""
