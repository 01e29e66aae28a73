"""The valid ballot papers as the search sees them, and a rewrite of some of them."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass

import numpy as np

from fewfold.core.arrays import Ints, sum_by
from fewfold.core.grouping import group_rows
from fewfold.elections.ballots import Election, tier_type
from fewfold.elections.changes import Changes
from fewfold.elections.irv.ranked_profile import ranking_table

UNIT = 100_000  # a vote, in the units of the fifth decimal
Ranking = tuple[int, ...]

_CACHED_CELLS = 2**24  # of `first_among`, which has an entry for each ranking and set of candidates


@dataclass(frozen=True, eq=False)
class Rewrite:
    """`removed[i]` papers of ranking i are replaced by the `added` ones, which are as many in all."""

    removed: Ints
    added: Mapping[Ranking, int]

    @property
    def cost(self) -> int:
        return sum(self.added.values())


class Papers:
    """The distinct valid rankings, each cast `count[i]` times. The number m stands for nobody."""

    def __init__(self, election: Election, seats: int) -> None:
        self.m, self.seats = len(election.candidates), seats
        lists = ranking_table(election.ballots)
        self._rows = np.flatnonzero((lists[election.ballot, 0] < self.m) & (election.count > 0))
        self._row_count = election.count[self._rows].astype(np.int64)
        line_member, line_group = group_rows(list(lists.T), len(lists))
        used, self._row_ranking = np.unique(line_group[election.ballot[self._rows]], return_inverse=True)
        self.lists = lists[line_member[used]].astype(np.int64)
        self.count = sum_by(self._row_ranking, self._row_count, len(used)).astype(np.int64)
        self.total = int(self.count.sum())
        self.quota = (self.total // (seats + 1) + 1) * UNIT
        self.first_preferences = sum_by(self.lists[:, 0], self.count, self.m + 1)[:-1]
        self._first_among: dict[frozenset[int], Ints] = {}

    def __getstate__(self) -> dict[str, object]:
        """A worker process fills its own cache, while this one may be changing."""
        return {**vars(self), "_first_among": {}}

    def first_among(self, candidates: frozenset[int]) -> Ints:
        """Each ranking's highest candidate of these, or m."""
        first = self._first_among.get(candidates)
        if first is None:
            if len(self._first_among) * len(self.count) > _CACHED_CELLS:
                self._first_among.clear()
            stops = np.zeros(self.m + 1, bool)
            stops[[*candidates, self.m]] = True
            first = self.lists[np.arange(len(self.lists)), stops[self.lists].argmax(1)].astype(np.int16)
            self._first_among[candidates] = first
        return first

    def completed(self, ranking: Iterable[int]) -> Ranking:
        """The ranking followed by all whom it leaves out."""
        return tuple(dict.fromkeys([*ranking, *range(self.m)]))

    def changes(self, rewrite: Rewrite) -> Changes:
        """The rewrite in terms of the election's rows of voters."""
        left, targets = rewrite.removed.copy(), [pair for pair in rewrite.added.items() if pair[1]]
        moves: list[tuple[int, int, Ranking]] = []
        for place in np.flatnonzero(left[self._row_ranking] > 0).tolist():
            ranking = self._row_ranking[place]
            taken = int(min(left[ranking], self._row_count[place]))
            left[ranking] -= taken
            while taken:
                new, wanted = targets.pop()
                moved = min(taken, wanted)
                moves.append((int(self._rows[place]), moved, new))
                taken -= moved
                if moved < wanted:
                    targets.append((new, wanted - moved))
        to = np.zeros((len(moves), self.m), tier_type(self.m))
        for line, (_, _, new) in zip(to, moves, strict=True):
            line[list(new)] = np.arange(1, len(new) + 1)
        rows, counts = (np.array([move[field] for move in moves], np.int64) for field in (0, 1))
        return Changes(rows, counts, to)
