"""The pricing problem of swap bribery, by dynamic programming over subsets of candidates.

The recursion is that of Bellman, and of Held and Karp, for sequencing problems (1962).

In: `SwapGroups`, and a dual price for each constraint.
Out: each group's rankings of least reduced cost, and the Lagrangian bound that they prove.

A ranking is written from the top. A state is the set of named candidates placed so far, as a bit mask, and
the number of other candidates placed. An arc places one more named candidate. Its cost is the voter's price
for the swaps that this takes, less the dual value of its effects. The duals are rounded to fixed point, so
all of it is in integers and the bound is exact.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from fractions import Fraction

import numpy as np

from fewfold.core.arrays import Floats, Ints, dot, magnitude, matmul, whole, widened_for
from fewfold.core.run import Run
from fewfold.elections.actions.swap_groups import SwapColumns, SwapGroups
from fewfold.elections.ballots import Ballots

# Past these, the table of arcs or one pass over it for all groups is too slow for a loop of many passes.
MAX_ARCS = 250_000
MAX_WORK = 8 * 10**8
# Groups are priced in batches whose tables have about this many entries, which limits the memory.
_TABLE_CELLS = 2**22
# The binary digits that a dual keeps after the point. They leave room for the sums in 64 bits.
_DUAL_BITS = 30
# The clock is read once in this many states, since that costs as much as a small state does.
_STATES_PER_CLOCK_CHECK = 64


def can_price(groups: SwapGroups, work: int = MAX_WORK) -> bool:
    """Whether the dynamic program applies and is small enough. `work` limits arcs times groups."""
    k = len(groups.named)
    arcs = k * 2**k * (groups.m - k + 1)
    return not groups.has_custom_tally and arcs <= MAX_ARCS and arcs * len(groups) <= work


@dataclass(frozen=True, eq=False)
class PricedColumns:
    """`bound` is proved. If `complete`, the columns are all that a solution within the limit can use."""

    bound: Fraction
    columns: SwapColumns
    complete: bool


class SwapPricing:
    """There are `k` named candidates, and a state can have placed 0 to `depth` - 1 others.

    In group g, `ahead[i, g]` is the mask of the named candidates above named candidate i,
    and `passed[i, g]` is the number of others above it.
    """

    def __init__(self, groups: SwapGroups) -> None:
        self.groups, positions, k = groups, groups.positions.astype(np.int64), len(groups.named)
        self.k, self.depth = k, groups.m - k + 1
        before = positions[:, None, :] < positions[:, :, None]
        self.ahead = (before @ (1 << np.arange(k))).T.astype(np.int32)
        self.passed = (positions - before.sum(2)).T.astype(np.int16)
        self.arcs = np.stack([self._arc_effects(index) for index in range(k)])

    def _arc_effects(self, index: int) -> Ints:
        """What a named candidate adds to each constraint when placed from each state."""
        groups, k = self.groups, self.k
        mask, others = np.divmod(np.arange(2**k * self.depth), self.depth)
        # A ranking for each state: the named who are placed (stage 0), this one (1), and the rest (2).
        stage = np.where(mask[:, None] >> np.arange(k) & 1, 0, 2)
        stage[:, index] = 1
        positions = stage.argsort(1, kind="stable").argsort(1) + np.where(stage > 0, others[:, None], 0)
        ballots, candidate = Ballots(groups.as_tiers(positions)), groups.named[index]
        own = [
            tally for tally in groups.constraints.tallies if getattr(tally, "candidate", None) == candidate
        ]
        effects = groups.constraints.combine({tally: tally.values(ballots) for tally in own}, len(ballots))
        return effects.reshape(2**k, self.depth, -1)

    def price(
        self, duals: Floats, run: Run, width: int = 1, limit: int | None = None
    ) -> PricedColumns | None:
        """The Lagrangian bound, and for each group up to `width` of its best columns.

        With a `limit`, only columns that a solution within it could use. None if the run stops.
        """
        groups = self.groups
        unit = 2 ** (_DUAL_BITS + magnitude(groups.weight).bit_length())
        fixed_duals = whole([int(Fraction(max(0.0, dual)) * unit) for dual in np.nan_to_num(duals).tolist()])
        gains = matmul(self.arcs.reshape(-1, len(fixed_duals)), fixed_duals).reshape(self.arcs.shape[:-1])
        # No entry of a table exceeds this, so it decides how wide the integers must be.
        largest = (
            4
            * groups.m
            * (groups.m * magnitude(groups.price) * unit + magnitude(groups.weight) * magnitude(gains))
        )
        largest = max(largest, unit, magnitude(gains))
        costs = _ArcCosts(
            self,
            widened_for(gains, largest),
            widened_for(groups.price, largest) * unit,
            widened_for(groups.weight, largest),
        )
        bound = dot(fixed_duals, whole(groups.constraints.needs))
        # One pass gives the bound; a limit needs a second, because its gap depends on the bound.
        found, complete = [], True
        for gap_known in [False] if limit is None else [False, True]:
            for batch in self._batches(width):
                table = costs.cost_to_go(batch, run)
                if table is None:
                    return None
                if not gap_known:
                    bound += dot(table[0, 0] - costs.unchanged(batch), groups.count[batch])
                if gap_known or limit is None:
                    gap = largest if limit is None else min(largest, limit * unit - bound)
                    columns, all_kept = costs.best_paths(batch, table, width, gap)
                    found.append(columns)
                    complete &= all_kept
        return PricedColumns(Fraction(bound, unit), found[0].union(*found[1:]), complete)

    def _batches(self, width: int) -> Iterator[Ints]:
        step = max(1, _TABLE_CELLS // (self.depth * max(2**self.k, 4 * width * self.k)))
        return (
            np.arange(start, min(start + step, len(self.groups)))
            for start in range(0, len(self.groups), step)
        )


@dataclass(frozen=True, eq=False)
class _ArcCosts:
    """An arc costs the group's price for each swap, less its weight times the arc's gain."""

    pricing: SwapPricing
    gains: Ints
    price: Ints
    weight: Ints

    def unchanged(self, batch: Ints) -> Ints:
        """The cost of the path that leaves each group's ranking as it is."""
        pricing = self.pricing
        own = self.gains[np.arange(pricing.k)[:, None], pricing.ahead[:, batch], pricing.passed[:, batch]]
        return -own.sum(0) * self.weight[batch]

    def cost_to_go(self, batch: Ints, run: Run) -> Ints | None:
        """The least cost from each state to the end, for each of these groups."""
        pricing, k = self.pricing, self.pricing.k
        price, weight, ahead = self.price[batch], self.weight[batch], pricing.ahead[:, batch]
        passing = np.abs(np.arange(pricing.depth)[:, None] - pricing.passed[:, None, batch]) * price
        unweighted = pricing.groups.voters.unweighted
        table = np.zeros((2**k, pricing.depth, len(batch)), price.dtype)
        for mask in range(2**k - 2, -1, -1):
            if mask % _STATES_PER_CLOCK_CHECK == 0 and run.stopped:
                return None
            left = np.array([i for i in range(k) if not mask >> i & 1])
            cost = table[mask | 1 << left] + passing[left]
            cost += (np.bitwise_count(ahead[left] & ~mask) * price)[:, None]
            cost -= (
                self.gains[left, mask, :, None] if unweighted else self.gains[left, mask, :, None] * weight
            )
            table[mask] = np.minimum.accumulate(cost.min(0)[::-1])[::-1] if pricing.depth > 1 else cost.min(0)
        return table

    def best_paths(self, batch: Ints, table: Ints, width: int, gap: int) -> tuple[SwapColumns, bool]:
        """Up to `width` paths of each group within `gap` of its best, and whether those are all.

        This is a beam search. A partial path's `excess` is by how much its best completion misses the best.
        """
        pricing, k, random = self.pricing, self.pricing.k, np.random.default_rng(width)
        local, complete = np.arange(len(batch)), True
        mask, others = np.zeros((2, len(batch)), np.int64)
        excess, positions = (
            np.zeros(len(batch), table.dtype),
            np.zeros((len(batch), k), pricing.groups.positions.dtype),
        )
        for placed in range(k):
            open_named = (mask[:, None] >> np.arange(k) & 1) == 0
            path, i, j = np.nonzero(
                open_named[:, :, None] & (np.arange(pricing.depth) >= others[:, None, None])
            )
            here, was, group = local[path], mask[path], batch[local[path]]
            swaps = np.bitwise_count(pricing.ahead[i, group] & ~was) + np.abs(j - pricing.passed[i, group])
            step = swaps * self.price[group] - self.gains[i, was, j] * self.weight[group]
            new_excess = (excess - table[mask, others, local])[path] + step + table[was | 1 << i, j, here]
            within_gap = np.flatnonzero(new_excess <= (0 if width == 1 else gap))
            if width > 1:
                within_gap = within_gap[
                    np.lexsort([random.random(len(within_gap)), new_excess[within_gap], here[within_gap]])
                ]
            kept = within_gap[
                np.arange(len(within_gap)) - np.searchsorted(here[within_gap], here[within_gap]) < width
            ]
            complete &= width > 1 and len(kept) == len(within_gap)
            local, mask, others, excess = here[kept], was[kept] | 1 << i[kept], j[kept], new_excess[kept]
            positions = positions[path[kept]]
            positions[np.arange(len(kept)), i[kept]] = placed + others
        return SwapColumns(batch[local], positions), complete
