"""What the formats with a ballot per line share. None of them needs Polars."""

from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from fewfold.core.arrays import Bools, Ints, whole
from fewfold.core.errors import InputError, unknown_name
from fewfold.core.numbers import to_number
from fewfold.formats.elections.tokens import tokenize
from fewfold.formats.inputs import InputFile
from fewfold.formats.text import shown


@dataclass(frozen=True)
class Lines:
    """A file's lines that are not blank, trimmed, and the number of each."""

    texts: list[str]
    numbers: Ints

    @classmethod
    def of(cls, text: str) -> "Lines":
        texts = list(map(str.strip, text.split("\n")))
        return cls(list(filter(None, texts)), np.flatnonzero(list(map(bool, texts))) + 1)

    def __len__(self) -> int:
        return len(self.texts)

    def __getitem__(self, span: slice) -> "Lines":
        return Lines(self.texts[span], self.numbers[span])

    def pairs(self) -> list[tuple[int, str]]:
        return list(zip(self.numbers.tolist(), self.texts, strict=True))

    def only(self, kept: Sequence[bool]) -> "Lines":
        texts = [text for text, keep in zip(self.texts, kept, strict=True) if keep]
        return Lines(texts, self.numbers[np.array(kept, bool)])

    def require(self, file: InputFile, fits: Sequence[Any], example: str) -> None:
        """Refuse the first line that does not fit."""
        if not all(fits):
            index = [bool(fit) for fit in fits].index(False)
            message = f"cannot read {shown(self.texts[index])}. A line here looks like {example!r}."
            raise file.error(message, int(self.numbers[index]))


def natural(file: InputFile, text: str, what: str, line: int | None) -> int:
    """A whole number that is not negative."""
    try:
        number = to_number(text, what)
    except InputError as error:
        raise file.error(error.message, line) from None
    if not isinstance(number, int) or number < 0:
        raise file.error(f"{what} {shown(text.strip())} is not a whole number of 0 or more.", line)
    return number


def counts(file: InputFile, texts: Sequence[str], lines: Ints, what: str = "count") -> Ints:
    texts = list(map(str.strip, texts))
    joined = "".join(texts)
    if joined.isascii() and joined.isdigit() and all(texts) and max(map(len, texts)) < 19:
        return np.array(list(map(int, texts)), np.int64)
    return whole([natural(file, text, what, int(line)) for text, line in zip(texts, lines, strict=True)])


def check_total(file: InputFile, heading: str, stated: str, line: int | None, found: int) -> None:
    if natural(file, stated, heading, line) != found:
        raise file.error(
            f"the header gives {heading} as {stated.strip()}, but the file has {found}. "
            "It may be cut short or edited: fetch it again, or correct the header.",
            line,
        )


def numbered(file: InputFile, ids: Sequence[str], line: int | None) -> dict[str, int]:
    """Each declared id's place."""
    for name, times in Counter(ids).items():
        if times > 1 or not name:
            problem = f"the candidate {shown(name)} is declared twice" if name else "a candidate has no id"
            raise file.error(f"{problem}. Give each its own id.", line)
    return {name: place for place, name in enumerate(ids)}


def row_ids(file: InputFile, ids: Sequence[str], lines: Ints) -> Any:
    """The file's own ids if each row has its own, and otherwise line numbers."""
    if all(ids) and len(set(ids)) == len(ids):
        return np.array(ids, object)
    file.warnings.append("Some voters' ids are missing or repeated, so rows go by their line numbers.")
    return lines


def parse_ballots(
    file: InputFile,
    texts: Sequence[str],
    lines: Ints,
    places: Mapping[str, int],
    then: str | None,
    tie: str | None,
    repeated: str | None,
) -> tuple[Ints, Bools]:
    """The tiers of ballots written in declared ids, and which repeat one. A place of -1 is passed over."""
    data = "\n".join([*texts, ""]).encode()
    if data.count(b"\n") != len(texts):
        line = next(line for line, text in zip(lines, texts, strict=True) if "\n" in text)
        raise file.error("a ballot runs over several lines. Check its quotation marks.", int(line))
    tokens = tokenize([lambda: data], then, tie)
    for index, word in enumerate(tokens.words):
        if word and word not in places:
            problem = unknown_name("candidate", word[:60], places)
            raise file.error(problem, int(lines[tokens.first_ballot(index)]))
    candidate_of = np.array([places.get(word, -1) for word in tokens.words], np.int64)
    return tokens.tiers(file, candidate_of, max(places.values(), default=-1) + 1, repeated)


def unique_texts(texts: Sequence[str], lines: Ints) -> tuple[list[str], Ints, Ints]:
    """The distinct texts, the line where each first stands, and each row's index among them."""
    index = {text: number for number, text in enumerate(dict.fromkeys(texts))}
    which = np.fromiter(map(index.__getitem__, texts), np.int64, len(texts))
    first = np.empty(len(index), np.int64)
    first[which[::-1]] = lines[::-1]
    return list(index), first, which
