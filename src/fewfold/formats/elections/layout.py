"""How a table was read: what a layout's reader hands to the checks in `misreads`."""

from collections.abc import Sequence
from dataclasses import dataclass

from fewfold.core.arrays import Ints
from fewfold.formats.elections.draft import Draft
from fewfold.formats.elections.marks import Marks
from fewfold.formats.tables.table import TextTable
from fewfold.formats.text import shown

_MOST_NAMED = 6  # more headings than this make a sentence too long to read


@dataclass(frozen=True, kw_only=True, eq=False)
class Layout:
    """The draft, and the evidence by which it can be judged.

    `table` has the rows that were read, and `columns` are those of its columns that hold the ballots.
    `description` completes "Read as ...", and is None where the headings left nothing to infer.
    `flags` are those that override the inference.
    `other_contests` are the columns of the contests that were not chosen.
    `marks` are the ranks as the voters gave them, before local law, where ranks can be skipped.
    Their candidates are places in `names`.
    `grid` has a row for each of the draft's ballots and a number for each of `columns`, where those are
    taken for candidates' ranks. `keeps_ties` says that the format allows equal ranks.
    """

    table: TextTable
    draft: Draft
    columns: Sequence[str]
    description: str | None = None
    flags: str = "--format"
    other_contests: Sequence[str] = ()
    marks: Marks | None = None
    names: Sequence[str] = ()
    grid: Ints | None = None
    keeps_ties: bool = False

    def sentence(self) -> str | None:
        """The one line that says how the table was read, and what became of every other column."""
        if self.description is None and not self.draft.ignored:
            return None
        parts = [f"Read as {self.description or f'ballots in {shown(self.columns[0])}'} ({self.flags})"]
        for role, meaning in ("count", "the number of voters"), ("weight", "the weight"):
            column = self.table.find(role)
            if column in self.draft.used and column not in self.columns:
                parts.append(f"{shown(column)} is {meaning} (--{role}-column)")
        others = set(self.other_contests)
        unread = [name for name in self.draft.ignored if name not in others]
        if unread:
            parts.append(f"not read: {named(unread)}")
        if others:
            parts.append("other contests are left out (--contest)")
        return "; ".join(parts) + "."


def named(headings: Sequence[str]) -> str:
    """The first few headings, quoted, and the number of the rest."""
    text = ", ".join(map(shown, headings[:_MOST_NAMED]))
    if len(headings) > _MOST_NAMED:
        text += f" and {len(headings) - _MOST_NAMED:,} more"
    return text


def span(headings: Sequence[str]) -> str:
    if len(headings) > 2:
        return f"{shown(headings[0])} to {shown(headings[-1])}"
    return " and ".join(map(shown, headings))
