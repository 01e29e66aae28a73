"""New rankings under positional tallies: a table of how often each candidate takes each position."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from fewfold.core.arrays import Bools, Ints
from fewfold.core.sparse import Sparse
from fewfold.elections.ballots import tier_type
from fewfold.elections.constraints import Constraints
from fewfold.elections.new_ballots.birkhoff import assignments
from fewfold.elections.new_ballots.formulation import Cast, Reach, Supply, listed
from fewfold.elections.tallies import Points

_MAX_CELLS = 60_000


@dataclass(frozen=True)
class _Table:
    """Ballots of one length. A level is a run of positions that are worth the same to every named candidate.

    Cell i counts the ballots with named candidate `who[i]` on level `level[i]`. Levels begin at `starts`.
    """

    length: int
    starts: list[int]
    who: Ints
    level: Ints
    gains: Ints

    @classmethod
    def of(cls, length: int, gains: Ints, allowed: Bools) -> "_Table":
        differs = (gains[:, 1:] != gains[:, :-1]).any((0, 2)) | (allowed[:, 1:] != allowed[:, :-1]).any(0)
        starts = [0, *(np.flatnonzero(differs) + 1).tolist()]
        who, level = np.nonzero(allowed[:, starts])
        return cls(length, [*starts, gains.shape[1]], who, level, gains[who, np.array(starts)[level]])


class Positions:
    """`gains[i, p, r]` is what named candidate i adds to row r from position p, counted from 0."""

    def __init__(self, constraints: Constraints, filler: Sequence[int]) -> None:
        self.constraints, self.named, self.m = constraints, constraints.named, len(filler)
        named = set(self.named)
        self.others = [c for c in filler if c not in named]
        self.points = [tally for tally in constraints.tallies if isinstance(tally, Points)]
        places = np.arange(1, self.m + 1)
        self.gains = self._gains(places, places)
        self.tied = self._gains(places, np.full(self.m, self.m))
        falls, rises = self.gains[:, 1:] < self.gains[:, :-1], self.gains[:, 1:] > self.gains[:, :-1]
        self.down: Bools = np.asarray(~falls.any((1, 2)))
        self.up = ~rises.any((1, 2)) & ~self.down

    def _gains(self, first: Ints, last: Ints) -> Ints:
        values = {tally: tally.vector.of_tiers(first, last) for tally in self.points}
        own = ([tally for tally in self.points if tally.candidate == c] for c in self.named)
        return np.stack([self.constraints.combine({t: values[t] for t in part}, self.m) for part in own])

    def supplies(self, complete: bool, max_ranks: int | None) -> Iterator[Supply]:
        """Supplies in order of size; the last has the widest reach."""
        m, ups = self.m, int(self.up.sum())
        position = np.arange(m)
        sided = bool((self.up | self.down).all())
        allowed = np.ones((len(self.named), m), bool)
        if sided:
            allowed[self.up] = position < ups
            allowed[self.down] = position >= m - self.down.sum()
        averages = {tally.vector.average for tally in self.points}
        if complete or m <= 1:
            yield self._supply([_Table.of(m, self.gains, allowed)], "all")
        elif sided and averages == {False}:
            # Whoever is better off low can be left out, which is as bad as last place.
            length = ups if max_ranks is None else min(ups, max_ranks)
            yield self._supply([_Table.of(length, self._cut(length), allowed)], "all")
        else:
            tables, lengths = [], range(m - 1) if max_ranks is None else range(max_ranks, -1, -1)
            if max_ranks is None:
                tables.append(_Table.of(m, self.gains, allowed))
                # A tier's mean is a mixture of complete rankings, so these alone give the linear bound.
                if averages == {True}:
                    yield self._supply(tables[:1], "hull")
            for length in lengths:
                tables.append(_Table.of(length, self._cut(length), np.ones_like(allowed)))
                if sum(len(table.who) for table in tables) > _MAX_CELLS:
                    yield self._supply(tables, "some")
                    return
            yield self._supply(tables, "all")

    def _cut(self, length: int) -> Ints:
        """The gains on a ballot that stops after this many candidates."""
        gains = self.gains.astype(np.result_type(self.gains, self.tied))
        gains[:, length:] = self.tied[:, length : length + 1]
        return gains

    def _ballot(self, places: Sequence[int], length: int) -> Ints:
        """The named candidates at these positions, and the others, weakest first, in the free ones."""
        line = np.zeros(self.m, tier_type(self.m))
        line[self.named] = np.array(places) + 1
        line[self.others] = np.setdiff1d(np.arange(self.m), places) + 1
        return np.where(line > length, 0, line).astype(line.dtype)

    def _supply(self, tables: list[_Table], reach: Reach) -> Supply:
        k, first = len(self.named), tables[0]
        places = np.empty(k, np.int64)
        order = np.argsort(self.down.astype(int) - self.up, kind="stable")
        places[order] = np.arange(k) + self.down[order] * (self.m - k)
        base, own = self._ballot(places.tolist(), first.length), self._cut(first.length)[np.arange(k), places]
        effects = [table.gains - own[table.who] for table in tables]
        if not any((part > 0).any() for part in effects):
            return listed(self.constraints, base[None], reach)

        # A table's columns are its number of ballots and its cells; its rows are candidates and levels.
        entries, equal, starts = list[tuple[Any, Any, Any]](), list[bool](), [0]
        for table in tables:
            room, counter, top = np.diff(table.starts), starts[-1], len(equal)
            cells = counter + 1 + np.arange(len(table.who))
            entries += [
                (top + table.who, cells, 1),
                (top + np.arange(k), counter, -1),
                (top + k + table.level, cells, -1),
                (top + k + np.arange(len(room)), counter, np.minimum(room, k)),
            ]
            equal += [True] * k + [False] * len(room)
            starts.append(counter + 1 + len(cells))
        row, column, value = map(
            np.concatenate, zip(*(np.broadcast_arrays(*e) for e in entries), strict=True)
        )

        def cast(values: list[int]) -> Cast:
            lines, counts = [base], [0]
            for table, start, end in zip(tables, starts, starts[1:], strict=False):
                cells = zip(table.who.tolist(), table.level.tolist(), values[start + 1 : end], strict=True)
                for chosen, times in assignments(values[start], k, table.starts, cells):
                    lines.append(self._ballot(chosen, table.length))
                    counts.append(times)
            return np.array(lines), counts

        nothing = np.zeros((1, len(self.constraints)), np.int8)
        return Supply(
            base=base,
            effects=np.concatenate([block for part in effects for block in (nothing, part)]),
            ballots=np.isin(np.arange(starts[-1]), starts).astype(np.int64),
            balance=Sparse.from_entries((len(equal), starts[-1]), row, column, value),
            equal=np.array(equal),
            cast=cast,
            reach=reach,
        )
