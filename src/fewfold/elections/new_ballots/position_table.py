"""New rankings under scoring rules, as a table of how often each candidate takes each position.

In: constraints whose tallies are all points by position.
Out: `BallotFormulation`s with at most m columns for each candidate and length of ballot.

This is the assignment formulation. By the Birkhoff-von Neumann theorem, a table of whole numbers with equal
row and column sums is a sum of rankings, which `birkhoff` finds. Rankings that may stop early need a table
for each length.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from fewfold.core.arrays import Bools, Ints
from fewfold.core.sparse import Sparse
from fewfold.elections.ballots import tier_type
from fewfold.elections.constraints import Constraints
from fewfold.elections.new_ballots.birkhoff import assignments
from fewfold.elections.new_ballots.formulation import (
    BallotFormulation,
    CountedBallots,
    Coverage,
    list_formulation,
)
from fewfold.elections.tallies import Points

# Tables with more cells than this in all are too slow to solve, so the remaining lengths are left out.
_MAX_CELLS = 60_000


@dataclass(frozen=True)
class _Table:
    """The table for ballots of one length.

    A level is a run of positions that are worth the same to every named candidate.

    Cell i counts the ballots with named candidate `who[i]` on level `level[i]`. Levels begin at `starts`.
    """

    length: int
    starts: list[int]
    candidate: Ints
    level: Ints
    gains: Ints

    @classmethod
    def of(cls, length: int, gains: Ints, allowed: Bools) -> "_Table":
        differs = (gains[:, 1:] != gains[:, :-1]).any((0, 2)) | (allowed[:, 1:] != allowed[:, :-1]).any(0)
        starts = [0, *(np.flatnonzero(differs) + 1).tolist()]
        candidate, level = np.nonzero(allowed[:, starts])
        return cls(
            length, [*starts, gains.shape[1]], candidate, level, gains[candidate, np.array(starts)[level]]
        )


class PositionTable:
    """`gains[i, p, r]` is what named candidate i adds to constraint r from position p, counted from 0.

    `left_out_gains` is the same for a candidate in a last tier that starts at p.
    A candidate is `wanted_low` if no constraint loses when it moves down, and `wanted_high` likewise.
    """

    def __init__(self, constraints: Constraints, default_order: Sequence[int]) -> None:
        self.constraints, self.named, self.m = constraints, constraints.named, len(default_order)
        named = set(self.named)
        self.others = [c for c in default_order if c not in named]
        self.points = [tally for tally in constraints.tallies if isinstance(tally, Points)]
        places = np.arange(1, self.m + 1)
        self.gains = self._gains(places, places)
        self.left_out_gains = self._gains(places, np.full(self.m, self.m))
        falls, rises = self.gains[:, 1:] < self.gains[:, :-1], self.gains[:, 1:] > self.gains[:, :-1]
        self.wanted_low: Bools = np.asarray(~falls.any((1, 2)))
        self.wanted_high = ~rises.any((1, 2)) & ~self.wanted_low

    def _gains(self, first: Ints, last: Ints) -> Ints:
        values = {tally: tally.vector.of_tiers(first, last) for tally in self.points}
        own = ([tally for tally in self.points if tally.candidate == c] for c in self.named)
        return np.stack([self.constraints.combine({t: values[t] for t in part}, self.m) for part in own])

    def formulations(self, complete: bool, max_ranks: int | None) -> Iterator[BallotFormulation]:
        """Formulations in order of size. The last has the widest coverage."""
        m, high = self.m, int(self.wanted_high.sum())
        position = np.arange(m)
        one_sided = bool((self.wanted_high | self.wanted_low).all())
        allowed = np.ones((len(self.named), m), bool)
        if one_sided:
            # Those wanted high may as well take the first positions, and those wanted low the last.
            allowed[self.wanted_high] = position < high
            allowed[self.wanted_low] = position >= m - self.wanted_low.sum()
        averages = {tally.vector.average for tally in self.points}
        if complete or m <= 1:
            yield self._formulation([_Table.of(m, self.gains, allowed)], "all")
        elif one_sided and averages == {False}:
            # Whoever is better off low can be left out, which is as bad as last place.
            length = high if max_ranks is None else min(high, max_ranks)
            yield self._formulation([_Table.of(length, self._truncated_gains(length), allowed)], "all")
        else:
            tables, lengths = [], range(m - 1) if max_ranks is None else range(max_ranks, -1, -1)
            if max_ranks is None:
                tables.append(_Table.of(m, self.gains, allowed))
                # A tier's mean is a mixture of complete rankings, so these alone give the linear bound.
                if averages == {True}:
                    yield self._formulation(tables[:1], "hull")
            for length in lengths:
                tables.append(_Table.of(length, self._truncated_gains(length), np.ones_like(allowed)))
                if sum(len(table.candidate) for table in tables) > _MAX_CELLS:
                    yield self._formulation(tables, "some")
                    return
            yield self._formulation(tables, "all")

    def _truncated_gains(self, length: int) -> Ints:
        """The gains on a ballot that stops after this many candidates."""
        gains = self.gains.astype(np.result_type(self.gains, self.left_out_gains))
        gains[:, length:] = self.left_out_gains[:, length : length + 1]
        return gains

    def _ballot(self, places: Sequence[int], length: int) -> Ints:
        """The named candidates at these positions, and the others, weakest first, in the free ones."""
        line = np.zeros(self.m, tier_type(self.m))
        line[self.named] = np.array(places) + 1
        line[self.others] = np.setdiff1d(np.arange(self.m), places) + 1
        return np.where(line > length, 0, line).astype(line.dtype)

    def _formulation(self, tables: list[_Table], coverage: Coverage) -> BallotFormulation:
        k, first = len(self.named), tables[0]
        places = np.empty(k, np.int64)
        # The base ballot starts with those who are wanted high, and ends with those who are wanted low.
        order = np.argsort(np.select([self.wanted_high, self.wanted_low], [0, 2], 1), kind="stable")
        places[order] = np.arange(k) + np.where(self.wanted_low[order], self.m - k, 0)
        base, own = (
            self._ballot(places.tolist(), first.length),
            self._truncated_gains(first.length)[np.arange(k), places],
        )
        effects = [table.gains - own[table.candidate] for table in tables]
        if not any((part > 0).any() for part in effects):
            return list_formulation(self.constraints, base[None], coverage)

        # A table's columns are its number of ballots and its cells; its rows are candidates and levels.
        # Each named candidate is on every ballot once, and no level holds more than it has positions.
        entries, equal, starts = list[tuple[Any, Any, Any]](), list[bool](), [0]
        for table in tables:
            room, first_column, first_row = np.diff(table.starts), starts[-1], len(equal)
            cells = first_column + 1 + np.arange(len(table.candidate))
            entries += [
                (first_row + table.candidate, cells, 1),
                (first_row + np.arange(k), first_column, -1),
                (first_row + k + table.level, cells, -1),
                (first_row + k + np.arange(len(room)), first_column, np.minimum(room, k)),
            ]
            equal += [True] * k + [False] * len(room)
            starts.append(first_column + 1 + len(cells))
        row, column, value = map(
            np.concatenate, zip(*(np.broadcast_arrays(*e) for e in entries), strict=True)
        )

        def decompose(values: list[int]) -> CountedBallots:
            lines, counts = [base], [0]
            for table, start, end in zip(tables, starts, starts[1:], strict=False):
                cells = zip(
                    table.candidate.tolist(), table.level.tolist(), values[start + 1 : end], strict=True
                )
                for chosen, times in assignments(values[start], k, table.starts, cells):
                    lines.append(self._ballot(chosen, table.length))
                    counts.append(times)
            return np.array(lines), counts

        nothing = np.zeros((1, len(self.constraints)), np.int8)
        return BallotFormulation(
            base=base,
            effects=np.concatenate([block for part in effects for block in (nothing, part)]),
            ballots=np.isin(np.arange(starts[-1]), starts).astype(np.int64),
            balance=Sparse.from_entries((len(equal), starts[-1]), row, column, value),
            equal=np.array(equal),
            decompose=decompose,
            coverage=coverage,
        )
