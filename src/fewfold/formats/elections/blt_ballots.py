"""Tell a BLT file's ballots apart. Writers disagree on what a 0 and a line break mean.

In the format of Hill, Wichmann and Woodall (Algorithm 123), a 0 ends a ballot and line breaks mean nothing.
Most writers put a ballot on each line. Some of those leave out the closing 0, and some write 0 for a skipped
rank. Where the two readings differ, the one that gives sound ballots is taken.
"""

import re
from collections.abc import Collection
from dataclasses import dataclass
from typing import Any

import numpy as np

from fewfold.core.arrays import Bools, Ints
from fewfold.formats.elections.lines import Lines
from fewfold.formats.inputs import InputFile

_BALLOT_ID = re.compile(r"\([^()\n]*\)")
_SPACED_TIE = re.compile(r"(?<![ \t])[ \t]++=[ \t]*+|=[ \t]++")
_MULTIPLIER = re.compile(r"[0.]*+[1-9][0-9./]*+")
_SKIP = re.compile(r"(?:^|,)0,(?!0(?:,|$))")
_BY_ZEROS = "Each 0 is read as the end of a ballot, wherever the lines break"
_BY_LINES = "Each line is read as one ballot, wherever it has a 0"


@dataclass(frozen=True)
class BallotTexts:
    """Each ballot's multiplier, its preferences such as `3,1=2`, and the line on which it starts."""

    multipliers: list[str]
    preferences: list[str]
    lines: Ints

    def ids(self) -> Any:
        """The line numbers. Where ballots share a line, `7.2` is the second on line 7."""
        if np.diff(self.lines).all():
            return self.lines
        places = np.arange(len(self.lines)) - np.searchsorted(self.lines, self.lines) + 1
        return np.array([f"{line}.{place}" for line, place in zip(self.lines, places, strict=True)], object)

    def skip_a_rank(self) -> Bools:
        """Which ballots have a 0 before a later preference."""
        return np.array(["0," in text and bool(_SKIP.search(text)) for text in self.preferences], bool)


def split_ballots(file: InputFile, body: Lines, tags: Collection[str], has_end_mark: bool) -> BallotTexts:
    """The ballots in these lines. `tags` are the candidates' numbers and nicknames.

    `has_end_mark` tells whether a lone 0 followed the lines. If not, that 0 may be their last word.
    """
    text = "\n".join(body.texts)
    if "(" in text or "=" in text:
        text = _SPACED_TIE.sub("=", _BALLOT_ID.sub(" ", text))
    rows = [line.split() for line in text.split("\n")] if body else []
    body.require(file, rows, "12 3 1 2 0")
    by_lines = _by_lines(rows, body.numbers)
    zeros = [row.count("0") - row[:1].count("0") for row in rows]  # a multiplier of 0 ends nothing
    usual = [count == 1 and row[-1] == "0" for count, row in zip(zeros, rows, strict=True)]
    if all(usual) or not any(zeros):
        return by_lines
    by_zeros = _by_zeros(rows, body.numbers, has_end_mark)
    if by_zeros is None or not _is_possible(by_zeros, tags):
        return by_lines
    if by_zeros.multipliers == by_lines.multipliers:
        return by_zeros
    if not _is_possible(by_lines, tags) or (len(rows) == 1 and not has_end_mark):
        file.notes.append(f"{_BY_ZEROS}.")
        return by_zeros
    if len(rows) == 1 or _oddities(by_lines) > _oddities(by_zeros):
        chosen, other, how = by_zeros, by_lines, _BY_ZEROS
    else:
        chosen, other, how = by_lines, by_zeros, _BY_LINES
    if _oddities(chosen) < _oddities(other):
        file.notes.append(f"{how}.")
    else:
        file.warnings.append(
            f"{how}, but line {body.numbers[usual.index(False)]} could be read otherwise. "
            "To be sure, put each ballot on its own line, with a 0 only at its end."
        )
    return chosen


def _by_lines(rows: list[list[str]], lines: Ints) -> BallotTexts:
    preferences = [",".join(row[1:-1] if row[-1] == "0" else row[1:]) for row in rows]
    return BallotTexts([row[0] for row in rows], preferences, lines)


def _by_zeros(rows: list[list[str]], lines: Ints, has_end_mark: bool) -> BallotTexts | None:
    """None if the last ballot has no end."""
    words = [word for row in rows for word in row]
    if not has_end_mark and words[-2:] == ["0", "0"]:
        words.pop()
    starts, preferences, start = [], [], 0
    while start < len(words):
        try:
            end = words.index("0", start + 1)
        except ValueError:
            return None
        starts.append(start)
        preferences.append(",".join(words[start + 1 : end]))
        start = end + 1
    line_of_word = np.repeat(lines, list(map(len, rows)))
    return BallotTexts([words[start] for start in starts], preferences, line_of_word[starts])


def _is_possible(ballots: BallotTexts, tags: Collection[str]) -> bool:
    """Whether every multiplier is a positive number, and every preference a candidate."""
    named = set(re.split("[,=]", ",".join(ballots.preferences))) - {"", "0"}
    return named <= set(tags) and all(map(_MULTIPLIER.fullmatch, set(ballots.multipliers)))


def _oddities(ballots: BallotTexts) -> int:
    """How many ballots are blank or name someone twice. A wrong reading makes many of those."""
    odd = 0
    for text in ballots.preferences:
        named = [word for word in re.split("[,=]", text) if word not in ("", "0", "-")]
        if not named or len(set(named)) < len(named):
            odd += 1
    return odd
