"""What a cell of names marks: a candidate, several of them, an overvote, or nobody."""

import re
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from fewfold.core.arrays import Bools, Ints
from fewfold.formats.elections.aliases import OVERVOTE_LABEL, UNDERVOTE_LABEL, load_aliases
from fewfold.formats.elections.cvr.ballot_rules import OVERVOTE
from fewfold.formats.elections.cvr.headings import BLANKS, OVERVOTES, bare_key
from fewfold.formats.elections.marks import Marks, check_field
from fewfold.formats.elections.names import listed
from fewfold.formats.elections.options import ReadingOptions
from fewfold.formats.tables.table import TextTable
from fewfold.formats.text import shown

_SHORT_LABELS = {
    "over": OVERVOTE_LABEL,
    "ov": OVERVOTE_LABEL,
    "under": UNDERVOTE_LABEL,
    "uv": UNDERVOTE_LABEL,
}
_INITIALS = 3  # among capitals this few, `OV` may well be one too
# Names joined by one of the first kind are an overvote. The second kind can also make a ticket's name.
_JOINS = (r"\n", r"\|", ";", ",", r"[\n|;,]")
_DOUBTFUL_JOINS = (r"/", r"&", r"\+", r"(?i)\sand\s")
_WITH_ID = re.compile(r"(.*\S) *[(\[][0-9]+[)\]]")


@dataclass(frozen=True, eq=False)
class CellMeanings:
    """The candidates that each distinct cell of a record marks.

    `marked[i]` lists what the i-th distinct cell marks, as places in `names` or as OVERVOTE.
    """

    names: list[str]
    marked: list[list[int]]

    @property
    def merges(self) -> bool:
        """Whether two cells mark the same."""
        flat = [name for some in self.marked for name in some]
        return len(set(flat)) < len(flat)

    def of_all(self, chosen: Bools) -> Bools:
        """From a column for each cell to one for each name, true where all of that name's cells are."""
        names = np.ones((len(chosen), len(self.names)), bool)
        for cell, some in enumerate(self.marked):
            for name in set(some) - {OVERVOTE}:
                names[:, name] &= chosen[:, cell]
        return names

    def marks(self, ballots: int, ballot: Ints, level: Ints, cell: Ints) -> Marks:
        """The marks of ballots, given the cell that each has at each level."""
        sizes = np.array(list(map(len, self.marked)), np.int64)
        flat = np.array([name for some in self.marked for name in some], np.int64)
        if (sizes == 1).all():
            return Marks(ballots, ballot, level, flat.take(cell))
        own_sizes = sizes[cell]
        slot = np.repeat(np.arange(len(cell)), own_sizes)
        within = np.arange(len(slot)) - (np.cumsum(own_sizes) - own_sizes)[slot]
        return Marks(
            ballots, ballot[slot], level[slot], flat[(np.cumsum(sizes) - sizes)[cell[slot]] + within]
        )


def of_cells(table: TextTable, cells: Sequence[str], options: ReadingOptions) -> CellMeanings:
    """Read distinct cells. `--aliases` comes first, and a name in `--candidates` is always that candidate."""
    check_field(table.file, 0, len(cells))
    aliases = load_aliases(options.aliases)
    # A column with empty cells is often saved as floats, so that candidate 3 is also 3.0.
    cells = [re.sub(r"^([0-9]+)\.0$", r"\1", cell) for cell in cells]
    texts = [aliases.name(cell.replace("\n", " ")) for cell in cells]
    certain = {name.casefold() for name in listed(options.candidates or (), texts)}
    certain |= {name.casefold() for name in aliases.names.values()} - {OVERVOTE_LABEL, UNDERVOTE_LABEL}
    labels = _labels(table, [text for text in texts if text.casefold() not in certain])
    known = {text.casefold() for text in texts if text not in labels} | certain
    known |= {alias.casefold() for alias in aliases.names}
    spelling = _without_ids(table, [text for text in texts if text not in labels], certain)
    names: dict[str, int] = {}
    marked = []
    for cell, text in zip(cells, texts, strict=True):
        whole = text in labels or text.casefold() in certain
        parts = [text] if whole else [aliases.name(part) for part in _parts(table, cell, known)]
        own = []
        for part in parts:
            label = labels.get(part, part)
            if label == OVERVOTE_LABEL:
                own.append(OVERVOTE)
            elif label != UNDERVOTE_LABEL:
                own.append(names.setdefault(spelling.get(part, part), len(names)))
        marked.append(list(dict.fromkeys(own)))
    return CellMeanings(list(names), marked)


def of_headings(headings: Sequence[str], options: ReadingOptions) -> CellMeanings:
    """Read the names that head a grid's columns. A tabulator may add columns for over- and undervotes."""
    aliases = load_aliases(options.aliases)
    names: dict[str, int] = {}
    marked = []
    for name in map(aliases.name, headings):
        word = bare_key(name).replace("_", "").removesuffix("s")
        if word == OVERVOTE_LABEL:
            marked.append([OVERVOTE])
        elif word == UNDERVOTE_LABEL:
            marked.append([])
        else:
            marked.append([names.setdefault(name, len(names))])
    return CellMeanings(list(names), marked)


def label_of(text: str) -> str | None:
    """OVERVOTE_LABEL or UNDERVOTE_LABEL, if the text is a usual word for either."""
    word = bare_key(text)
    if word in OVERVOTES:
        return OVERVOTE_LABEL
    return UNDERVOTE_LABEL if word in BLANKS else _SHORT_LABELS.get(word)


def _labels(table: TextTable, texts: list[str]) -> dict[str, str]:
    """The texts that stand for an overvote or for no choice. All but the plainest are told of."""
    labels = {text: label for text in texts if (label := label_of(text))}
    among_initials = all(
        len(text) <= _INITIALS and not text[1:].islower() for text in texts if text not in labels
    )
    for text, label in labels.items():
        if bare_key(text) in ("", OVERVOTE_LABEL, UNDERVOTE_LABEL, "over_vote"):
            continue
        sentence = f"{shown(text)} is read as {'an overvote' if label == OVERVOTE_LABEL else 'no choice'}"
        if among_initials and bare_key(text) in _SHORT_LABELS:
            table.file.warnings.append(f"{sentence}. If it is a candidate, name it in --candidates.")
        else:
            table.file.notes.append(f"{sentence} (--candidates).")
    return labels


def _parts(table: TextTable, cell: str, known: set[str]) -> list[str]:
    """The names in a cell. `A|B` is always two, and `A;B` if each also has a cell of its own."""
    for join in *_JOINS, *_DOUBTFUL_JOINS:
        parts = [part.strip() for part in re.split(join, cell)]
        enough = any if join == _JOINS[0] else all  # a line break is seldom part of a name
        if len(parts) > 1 and all(parts) and enough(part.casefold() in known for part in parts):
            if join in _DOUBTFUL_JOINS or not all(part.casefold() in known for part in parts):
                table.file.warnings.append(
                    f"{shown(cell)} is read as {len(parts)} candidates, which at one rank is an overvote. "
                    "If it is one candidate, name it in --candidates."
                )
            return parts
    return [part for piece in cell.replace("\n", " ").split("|") if (part := piece.strip())]


def _without_ids(table: TextTable, names: list[str], certain: set[str]) -> dict[str, str]:
    """ES&S writes `Oak, Ida (5471)` on some ballots and `Oak, Ida` on others. Those are one candidate."""
    if table.find("cast_vote_record") is None:
        return {}
    spellings = defaultdict(list)
    for name in dict.fromkeys(names):
        if (found := _WITH_ID.fullmatch(name)) and name.casefold() not in certain:
            spellings[found[1]].append(name)
    merged: dict[str, str] = {}
    for bare, tagged in spellings.items():
        sentence = f"{' and '.join(map(shown, tagged))} is read as {shown(bare)}"
        if len(tagged) > 1:
            table.file.warnings.append(
                f"Each of {sentence}. If they are different people, name them in --candidates."
            )
        elif bare in names or bare.casefold() in certain:
            table.file.notes.append(f"{sentence}, with the tabulator's id (--candidates).")
        else:
            continue
        merged |= dict.fromkeys(tagged, bare)
    return merged
