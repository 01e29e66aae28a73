"""What it costs at least to move some weight, whichever ballots it is on."""

import math

import numpy as np

from fewfold.core.arrays import Ints, add, magnitude, multiply, prefix_sums, widened_for
from fewfold.elections.irv.change_options import ChangeOptions

_PRICE_BITS = 20


class FractionalKnapsack:
    """Voters in order of price per unit of weight, rounded down, and any part of one for sale."""

    def __init__(self, offer: ChangeOptions) -> None:
        starts = np.flatnonzero(np.diff(offer.row, prepend=-1))
        cost, weight = np.minimum.reduceat(offer.cost, starts), offer.weight[starts]
        self._scale = magnitude(weight) << _PRICE_BITS or 1
        rate = multiply(cost, self._scale) // np.maximum(weight, 1)
        order = np.argsort(rate, kind="stable")
        supply = multiply(weight, offer.count[offer.row[starts]])[order]
        self._rate = rate[order]
        self._weights, self._costs = prefix_sums(supply), prefix_sums(multiply(supply, self._rate))

    def costs(self, weights: Ints) -> list[float]:
        """Whole numbers, or infinity where there is not that much weight."""
        costs = np.full(len(weights), math.inf, object)
        within = np.flatnonzero((weights > 0) & (weights <= self._weights[-1:]))
        last = np.searchsorted(self._weights, weights[within]) - 1
        scaled = add(self._costs[last], multiply(weights[within] - self._weights[last], self._rate[last]))
        costs[within] = (-(-widened_for(scaled, self._scale) // self._scale)).tolist()
        costs[weights <= 0] = 0
        return costs.tolist()

    def weight(self, cost: int | None) -> int:
        """The most weight that this cost can move, or any cost."""
        if cost is None or (scaled := max(cost, 0) * self._scale) >= int(self._costs[-1]):
            return int(self._weights[-1])
        last = int(np.searchsorted(self._costs, scaled, side="right")) - 1
        return int(self._weights[last]) + (scaled - int(self._costs[last])) // int(self._rate[last])
