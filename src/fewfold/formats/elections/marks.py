"""From the marks on ballots to the matrix of tiers."""

from dataclasses import dataclass

import numpy as np

from fewfold.core.arrays import Bools, Ints
from fewfold.elections.ballots import tier_type
from fewfold.formats.inputs import InputFile

MAX_CANDIDATES = 20_000  # far more than any real field, so more means a misread column
MAX_ENTRIES = 2 * 10**9  # ballots times candidates; the matrix of tiers must fit in memory

_BLOCK = 2**16  # ballots that are placed at a time, which bounds the memory for the steps between


@dataclass(frozen=True, eq=False)
class Marks:
    """The marks on many ballots, as parallel arrays.

    Mark i puts `candidate[i]` at `level[i]` on `ballot[i]`. They are in order of ballot, then level.

    Levels may have gaps. Equal levels on a ballot are a tie.
    """

    ballots: int
    ballot: Ints
    level: Ints
    candidate: Ints

    def only(self, kept: Bools) -> "Marks":
        return Marks(self.ballots, self.ballot[kept], self.level[kept], self.candidate[kept])

    def in_order(self) -> "Marks":
        """These marks sorted by ballot and level, with one of any that are the same in all three."""
        order = np.lexsort([self.candidate, self.level, self.ballot])
        fields = [field[order] for field in (self.ballot, self.level, self.candidate)]
        new = np.ones(len(order), bool)
        new[1:] = np.logical_or.reduce([field[1:] != field[:-1] for field in fields])
        return Marks(self.ballots, *fields).only(new)

    def skipped(self) -> Ints:
        """How many levels are left out just above each mark, or -1 if it ties with the one before."""
        same_ballot = np.diff(self.ballot, prepend=-1) == 0
        return self.level - np.where(same_ballot, np.roll(self.level, 1), 0) - 1

    def touched(self, chosen: Bools) -> Bools:
        """Which ballots have one of the chosen marks."""
        return np.bincount(self.ballot[chosen], minlength=self.ballots) > 0

    def before(self, stops: Bools) -> Bools:
        """Which marks are at a better level than all of their ballot's stops."""
        limit = np.full(self.ballots, np.iinfo(np.int64).max)
        np.minimum.at(limit, self.ballot[stops], self.level[stops])
        return self.level < limit[self.ballot]


def tied(grid: Ints) -> Bools:
    """Which ballots, as rows of ranks with 0 for none, give one rank twice."""
    ordered = np.sort(grid, axis=1)
    found: Bools = ((ordered[:, 1:] == ordered[:, :-1]) & (ordered[:, 1:] > 0)).any(axis=1)
    return found


def flawless(grid: Ints) -> bool:
    """Whether every ballot is numbered 1, 2, ... with no gap and no tie."""
    return (
        bool((grid.max(axis=1, initial=0) == np.count_nonzero(grid, axis=1)).all()) and not tied(grid).any()
    )


def check_field(file: InputFile, ballots: int, candidates: int) -> None:
    if candidates > MAX_CANDIDATES:
        raise file.error(
            f"has {candidates:,} candidates, past the limit of {MAX_CANDIDATES:,}. "
            "Check that the ballots' columns and separators are the intended ones."
        )
    if ballots * candidates > MAX_ENTRIES:
        raise file.error(
            f"has {ballots:,} ballots of {candidates:,} candidates, past the limit of {MAX_ENTRIES:,} "
            "for their product. Merge the minor candidates."
        )


def to_tiers(file: InputFile, marks: Marks, candidates: int, repeated: str | None) -> tuple[Ints, Bools]:
    """The matrix of tiers, and which ballots name someone twice."""
    check_field(file, marks.ballots, candidates)
    tiers = np.zeros((marks.ballots, candidates), tier_type(candidates))
    repeats = np.zeros(marks.ballots, bool)
    for start in range(0, marks.ballots, _BLOCK):
        rows = slice(start, min(start + _BLOCK, marks.ballots))
        own = slice(*np.searchsorted(marks.ballot, [rows.start, rows.stop]))
        block = Marks(rows.stop - start, marks.ballot[own] - start, marks.level[own], marks.candidate[own])
        repeats[rows] = fill(tiers[rows], block, repeated)
    return tiers, repeats


def fill(tiers: Ints, marks: Marks, repeated: str | None) -> Bools:
    """Write the marks into a matrix of zeros, and tell which ballots name someone twice."""
    _place(marks, tiers)
    if np.count_nonzero(tiers) == len(marks.ballot):
        return np.zeros(marks.ballots, bool)
    again = np.ones(len(marks.ballot), bool)
    again[np.unique(marks.ballot * tiers.shape[1] + marks.candidate, return_index=True)[1]] = False
    tiers[:] = 0
    _place(marks.only(marks.before(again) if repeated == "stop" else ~again), tiers)
    return marks.touched(again)


def _place(marks: Marks, tiers: Ints) -> None:
    if not len(marks.ballot):
        return
    first = np.concatenate([[0], np.flatnonzero(marks.ballot[1:] != marks.ballot[:-1]) + 1])
    # Each mark's step from the tier of the mark before it. A ballot's first mark steps back to tier 1.
    steps = np.ones(len(marks.ballot), tiers.dtype)
    steps[1:] = marks.level[1:] != marks.level[:-1]
    steps[first] = 1
    steps[first[1:]] -= np.add.reduceat(steps, first, dtype=tiers.dtype)[:-1]
    tiers.reshape(-1)[marks.ballot * tiers.shape[1] + marks.candidate] = np.cumsum(steps, dtype=tiers.dtype)
