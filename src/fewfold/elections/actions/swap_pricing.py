"""Each group's best swaps at given row prices, by dynamic programming in exact numbers.

A ranking is written from the top. A state is the set of named candidates placed so far, as a bit mask, and
the number of others placed.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from fractions import Fraction

import numpy as np

from fewfold.core.arrays import Floats, Ints, dot, magnitude, matmul, whole, widened_for
from fewfold.core.run import Run
from fewfold.elections.actions.swap_groups import Groups, Moves
from fewfold.elections.ballots import Ballots

MAX_ARCS = 250_000
MAX_WORK = 8 * 10**8
_TABLE_CELLS = 2**22
_PRICE_BITS = 30


def fits(groups: Groups, work: int = MAX_WORK) -> bool:
    k = len(groups.named)
    arcs = k * 2**k * (groups.m - k + 1)
    return not groups.opaque and arcs <= MAX_ARCS and arcs * len(groups) <= work


@dataclass(frozen=True, eq=False)
class Priced:
    """`bound` is proved. If `complete`, the moves are all that a solution within the asked gap can use."""

    bound: Fraction
    moves: Moves
    complete: bool


class Lattice:
    def __init__(self, groups: Groups) -> None:
        self.groups, places, k = groups, groups.places.astype(np.int64), len(groups.named)
        self.k, self.depth = k, groups.m - k + 1
        before = places[:, None, :] < places[:, :, None]
        self.ahead = (before @ (1 << np.arange(k))).T.astype(np.int32)
        self.passed = (places - before.sum(2)).T.astype(np.int16)
        self.arcs = np.stack([self._arc_effects(index) for index in range(k)])

    def _arc_effects(self, index: int) -> Ints:
        """What a named candidate adds to each row when placed from each state."""
        groups, k = self.groups, self.k
        mask, others = np.divmod(np.arange(2**k * self.depth), self.depth)
        stage = np.where(mask[:, None] >> np.arange(k) & 1, 0, 2)
        stage[:, index] = 1
        places = stage.argsort(1, kind="stable").argsort(1) + others[:, None] * (stage > 0)
        ballots, candidate = Ballots(groups.written(places)), groups.named[index]
        own = [
            tally for tally in groups.constraints.tallies if getattr(tally, "candidate", None) == candidate
        ]
        effects = groups.constraints.combine({tally: tally.values(ballots) for tally in own}, len(ballots))
        return effects.reshape(2**k, self.depth, -1)

    def price(self, duals: Floats, run: Run, width: int = 1, limit: int | None = None) -> Priced | None:
        """The Lagrangian bound, and for each group up to `width` of its best moves.

        With a `limit`, only moves that a solution within it could use. None if the run stops.
        """
        groups = self.groups
        unit = 2 ** (_PRICE_BITS + magnitude(groups.weight).bit_length())
        prices = whole([int(Fraction(max(0.0, dual)) * unit) for dual in np.nan_to_num(duals).tolist()])
        gains = matmul(self.arcs.reshape(-1, len(prices)), prices).reshape(self.arcs.shape[:-1])
        largest = (
            4
            * groups.m
            * (groups.m * magnitude(groups.price) * unit + magnitude(groups.weight) * magnitude(gains))
        )
        largest = max(largest, unit, magnitude(gains))
        costs = _Costs(
            self,
            widened_for(gains, largest),
            widened_for(groups.price, largest) * unit,
            widened_for(groups.weight, largest),
        )
        worth = dot(prices, whole(groups.constraints.needs))
        # One pass gives the bound; a limit needs a second, because its gap depends on the bound.
        found, complete = [], True
        for gap_known in (False, True)[: 1 + (limit is not None)]:
            for part in self._parts(width):
                table = costs.to_go(part, run)
                if table is None:
                    return None
                if not gap_known:
                    worth += dot(table[0, 0] - costs.unchanged(part), groups.count[part])
                if gap_known or limit is None:
                    gap = largest if limit is None else min(largest, limit * unit - worth)
                    moves, all_kept = costs.best_paths(part, table, width, gap)
                    found.append(moves)
                    complete &= all_kept
        return Priced(Fraction(worth, unit), found[0].union(*found[1:]), complete)

    def _parts(self, width: int) -> Iterator[Ints]:
        step = max(1, _TABLE_CELLS // (self.depth * max(2**self.k, 4 * width * self.k)))
        return (
            np.arange(start, min(start + step, len(self.groups)))
            for start in range(0, len(self.groups), step)
        )


@dataclass(frozen=True, eq=False)
class _Costs:
    """An arc costs the group's price for each swap, less its weight times the arc's gain."""

    lattice: Lattice
    gains: Ints
    price: Ints
    weight: Ints

    def unchanged(self, part: Ints) -> Ints:
        lattice = self.lattice
        own = self.gains[np.arange(lattice.k)[:, None], lattice.ahead[:, part], lattice.passed[:, part]]
        return -own.sum(0) * self.weight[part]

    def to_go(self, part: Ints, run: Run) -> Ints | None:
        """The least cost from each state to the end, for each of these groups."""
        lattice, k = self.lattice, self.lattice.k
        price, weight, ahead = self.price[part], self.weight[part], lattice.ahead[:, part]
        passing = np.abs(np.arange(lattice.depth)[:, None] - lattice.passed[:, None, part]) * price
        unweighted = lattice.groups.voters.uniform
        table = np.zeros((2**k, lattice.depth, len(part)), price.dtype)
        for mask in range(2**k - 2, -1, -1):
            if mask % 64 == 0 and run.stopped:
                return None
            left = np.array([i for i in range(k) if not mask >> i & 1])
            cost = table[mask | 1 << left] + passing[left]
            cost += (np.bitwise_count(ahead[left] & ~mask) * price)[:, None]
            cost -= (
                self.gains[left, mask, :, None] if unweighted else self.gains[left, mask, :, None] * weight
            )
            table[mask] = np.minimum.accumulate(cost.min(0)[::-1])[::-1] if lattice.depth > 1 else cost.min(0)
        return table

    def best_paths(self, part: Ints, table: Ints, width: int, gap: int) -> tuple[Moves, bool]:
        """Up to `width` paths of each group within `gap` of its best, and whether those are all."""
        lattice, k, random = self.lattice, self.lattice.k, np.random.default_rng(width)
        local, complete = np.arange(len(part)), True
        mask, others = np.zeros((2, len(part)), np.int64)
        excess, places = (
            np.zeros(len(part), table.dtype),
            np.zeros((len(part), k), lattice.groups.places.dtype),
        )
        for placed in range(k):
            open_named = (mask[:, None] >> np.arange(k) & 1) == 0
            path, i, j = np.nonzero(
                open_named[:, :, None] & (np.arange(lattice.depth) >= others[:, None, None])
            )
            here, was, group = local[path], mask[path], part[local[path]]
            swaps = np.bitwise_count(lattice.ahead[i, group] & ~was) + np.abs(j - lattice.passed[i, group])
            step = swaps * self.price[group] - self.gains[i, was, j] * self.weight[group]
            further = (excess - table[mask, others, local])[path] + step + table[was | 1 << i, j, here]
            near = np.flatnonzero(further <= (0 if width == 1 else gap))
            if width > 1:
                near = near[np.lexsort([random.random(len(near)), further[near], here[near]])]
            kept = near[np.arange(len(near)) - np.searchsorted(here[near], here[near]) < width]
            complete &= width > 1 and len(kept) == len(near)
            local, mask, others, excess = here[kept], was[kept] | 1 << i[kept], j[kept], further[kept]
            places = places[path[kept]]
            places[np.arange(len(kept)), i[kept]] = placed + others
        return Moves(part[local], places), complete
