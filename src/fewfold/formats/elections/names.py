"""Candidates' names: the field that `--candidates` gives, escapes, and names that look like typing errors."""

import re
import unicodedata
from collections import Counter
from collections.abc import Callable, Sequence

import numpy as np

from fewfold.core.arrays import Ints
from fewfold.core.errors import InputError, unknown_name
from fewfold.elections.names import distinct
from fewfold.formats.elections.marks import check_field
from fewfold.formats.inputs import InputFile
from fewfold.formats.text import normal, shown

# While ballots are split, an escaped character is held as a noncharacter, which no name contains.
STAND_INS = {mark: chr(0xFDD0 + number) for number, mark in enumerate("\\>=,;<|")}
_RESTORED = str.maketrans({stand_in: mark for mark, stand_in in STAND_INS.items()})
# Spaces, accents, characters that do not show, punctuation, and the end of a number that became a float.
_SLIGHT = re.compile(
    r"""[\s\u0300-\u036f\xad\u200c-\u200f\u202a-\u202e\u2060-\u2069]|[.,'’"_-](?![0-9])|(?<=[0-9])\.0$"""
)


def hide_escaped(data: bytes) -> bytes:
    if b"\\" in data:
        for mark, stand_in in STAND_INS.items():
            data = data.replace(f"\\{mark}".encode(), stand_in.encode())
    return data


def restored(word: str) -> str:
    return word.translate(_RESTORED)


def escaped(name: str, separators: str) -> str:
    return re.sub(f"[\\\\{separators}]", r"\\\g<0>", name)


def run_together(words: Sequence[str]) -> int | None:
    """The first word that looks like several names with a wrong separator, such as `A;B` beside `A`."""
    pieces = [[piece.strip() for piece in re.split("[,;<>|]", word.rstrip(";"))] for word in words]
    firsts = {parts[0] for parts in pieces}
    names = {parts[0] for parts in pieces if len(parts) == 1}
    for index, parts in enumerate(pieces):
        if len(parts) > 1 and all(parts) and (parts[0] in names or parts[1] in firsts):
            return index
    return None


def listed(names: str | Sequence[str], found: Sequence[str], flag: str = "--candidates") -> list[str]:
    """The names in `A,B,C`. A comma belongs to a name if it is escaped or the file has that name."""
    if isinstance(names, str):
        pieces = [restored(piece) for piece in hide_escaped(normal(names).encode()).decode().split(",")]
        with_commas = {name.casefold() for name in found if "," in name}
        most = max((name.count(",") for name in with_commas), default=0)
        names, start = [], 0
        while start < len(pieces):
            joins = (",".join(pieces[start : start + size]) for size in range(most + 1, 1, -1))
            name = next((join for join in joins if join.strip().casefold() in with_commas), None)
            names.append(name or pieces[start])
            start += name.count(",") + 1 if name else 1
    field = [name for name in (normal(str(name)).strip() for name in names) if name]
    for name, times in Counter(field).items():
        if times > 1:
            raise InputError(f"{flag} has {name!r} twice. Name each once.")
    return field


def field_of(
    file: InputFile,
    names: Sequence[str],
    given: str | Sequence[str] | None,
    line_of: Callable[[int], int | None],
) -> tuple[list[str], Ints]:
    """The candidates, and the place among them of each name in the file (-1 for an empty one)."""
    check_field(file, 0, len(names) - 1 if "" in names else len(names))
    field = sorted(set(names) - {""}, key=_natural) if given is None else listed(given, names)
    place = {name: index for index, name in enumerate(field)} | {"": -1}
    cases = Counter(name.casefold() for name in field)
    folded = {name.casefold(): index for index, name in enumerate(field) if cases[name.casefold()] == 1}
    places = [place.get(name, folded.get(name.casefold())) for name in names]
    if None in places:
        index = places.index(None)
        problem = unknown_name("candidate", names[index], field)
        raise file.error(f"{problem} Correct the name, or add it to --candidates.", line_of(index))
    return field, np.array(places, np.int64)


def told_apart(file: InputFile, names: Sequence[str], tags: Sequence[str]) -> list[str]:
    """The declared names, made distinct, with a warning of those that were shared."""
    times = Counter(names)
    for name in [name for name in times if name and times[name] > 1][:3]:
        file.warnings.append(f"{times[name]} candidates are named {shown(name)}, so each has its id added.")
    return distinct(names, tags)


def warn_alike(file: InputFile, field: Sequence[str]) -> None:
    """Warn of names that differ only in case, spacing, punctuation or accents."""
    seen: dict[str, str] = {}
    pairs = []
    for name in field:
        other = seen.setdefault(simplified_name(name), name)
        if other != name:
            how = "case" if other.casefold() == name.casefold() else "spacing, punctuation or accents"
            pairs.append(
                f"{shown(other)} and {shown(name)} differ only in {how}, and count as two candidates."
            )
    file.warnings += pairs[:3]
    if len(pairs) > 3:
        file.warnings.append(f"So do {len(pairs) - 3} more pairs of names.")


def simplified_name(name: str) -> str:
    """The name without its case, spacing, punctuation and accents."""
    return _SLIGHT.sub("", unicodedata.normalize("NFKD", name)).casefold()


def _natural(name: str) -> tuple[list[tuple[int, str]], str]:
    """A sort key that puts 9 before 10."""
    parts = re.split(r"([0-9]+)", name.casefold())
    return [(len(part) * (index % 2), part) for index, part in enumerate(parts)], name
