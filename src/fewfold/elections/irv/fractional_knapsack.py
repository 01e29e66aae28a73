"""The fractional knapsack bound (Dantzig, 1957) on the cost of moving some weight, on whichever ballots.

Voters are taken in rising order of price per unit of weight, and the last one may be taken in part.

In: an amount of weight. Out: a lower bound on its cost. Or the reverse: the most weight that a cost can move.
"""

import math

import numpy as np

from fewfold.core.arrays import Ints, add, magnitude, multiply, prefix_sums, widened_for
from fewfold.elections.irv.change_options import ChangeOptions

# Prices per unit of weight are rounded down to fixed point, which loses under a millionth per voter.
_FRACTION_BITS = 20


class FractionalKnapsack:
    def __init__(self, options: ChangeOptions) -> None:
        row_starts = np.flatnonzero(np.diff(options.row, prepend=-1))
        cost, weight = np.minimum.reduceat(options.cost, row_starts), options.weight[row_starts]
        self._scale = max(1, magnitude(weight) << _FRACTION_BITS)
        rate = multiply(cost, self._scale) // np.maximum(weight, 1)
        order = np.argsort(rate, kind="stable")
        row_weight = multiply(weight, options.count[options.row[row_starts]])[order]
        self._rate = rate[order]
        # The breakpoints of the cost curve. Like the rates, its costs are in units of 1 / `_scale`.
        self._weights, self._costs = prefix_sums(row_weight), prefix_sums(multiply(row_weight, self._rate))

    def least_costs(self, weights: Ints) -> list[float]:
        """A whole number for each weight, or infinity where there is not that much to move."""
        costs = np.full(len(weights), math.inf, object)
        within = np.flatnonzero((weights > 0) & (weights <= self._weights[-1:]))
        piece = np.searchsorted(self._weights, weights[within]) - 1
        scaled = add(self._costs[piece], multiply(weights[within] - self._weights[piece], self._rate[piece]))
        costs[within] = (-(-widened_for(scaled, self._scale) // self._scale)).tolist()
        costs[weights <= 0] = 0
        return costs.tolist()

    def most_weight(self, cost: int | None) -> int:
        """The most weight that this cost can move. None stands for any cost."""
        if cost is None or (scaled := max(cost, 0) * self._scale) >= int(self._costs[-1]):
            return int(self._weights[-1])
        piece = int(np.searchsorted(self._costs, scaled, side="right")) - 1
        return int(self._weights[piece]) + (scaled - int(self._costs[piece])) // int(self._rate[piece])
