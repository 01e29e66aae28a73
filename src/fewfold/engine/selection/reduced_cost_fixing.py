"""Reduced-cost fixing (Dantzig, Fulkerson and Johnson, 1954; Crowder, Johnson and Padberg, 1983).

A solution costs at least the dual bound plus the penalties of the columns that it moves.
So a column whose penalty exceeds the gap between the bound and the cutoff can be fixed.
The columns with the smallest penalties are the likeliest to move, and they make a good core.

In go an exact dual bound and each column's penalty. Out come sets of columns, and tighter upper bounds.
"""

import math
from dataclasses import dataclass

import numpy as np

from fewfold.core.arrays import Ints, smallest_exact_dtype, widened_for
from fewfold.engine.lp.dual_bound import DualBound

_TIE_BITS = 16  # penalties within 2**-16 of a unit of cost differ only by the rounding of the duals


@dataclass(frozen=True, eq=False)
class ReducedCostFixing:
    """`penalty` is in the units of `dual_bound`. Every core holds the LP solution's `fractional` columns."""

    dual_bound: DualBound
    penalty: Ints
    fractional: Ints

    def unfixed(self, cost: int | None) -> Ints:
        """The columns that a solution of at most this cost may move. With no cost, that is all of them."""
        if cost is None:
            return np.arange(len(self.penalty))
        return np.flatnonzero(self.penalty <= self.dual_bound.gap_to(cost))

    def core(self, candidates: Ints, size: int) -> tuple[Ints, float]:
        """The `size` candidates of least penalty, with the fractional columns. Ties are broken at random.

        Also returns a bound on the solutions that move any other candidate. It is infinite if there is none.
        """
        if len(candidates) <= size:
            return np.union1d(candidates, self.fractional), math.inf
        penalty = self.penalty if len(candidates) == len(self.penalty) else self.penalty[candidates]
        threshold, tolerance = int(np.partition(penalty, size)[size]), self.dual_bound.scale >> _TIE_BITS
        near = np.flatnonzero(penalty <= threshold + tolerance)
        is_tied = penalty[near] >= threshold - tolerance
        certain, tied = near[~is_tied], near[is_tied]
        drawn = np.random.default_rng(size).choice(tied, size - len(certain), replace=False)
        columns = np.union1d(candidates[np.append(certain, drawn)], self.fractional)
        return columns, self.dual_bound.bound(int(penalty[tied].min()))

    def tightened(self, columns: Ints, upper: Ints, cost: int | None) -> Ints:
        """These columns' upper bounds, lowered to how far a solution of at most this cost can move each."""
        upper = smallest_exact_dtype(upper)
        if cost is None:
            return upper
        gap = self.dual_bound.gap_to(cost)
        penalty = widened_for(self.penalty[columns], gap)
        affordable = gap // np.maximum(penalty, 1)
        return smallest_exact_dtype(np.where(penalty > 0, np.minimum(upper, affordable), upper))
