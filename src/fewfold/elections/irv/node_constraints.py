"""The constraints of a node's program: which comparisons of tallies it asks for.

The rounds within the suffix are stated exactly, as in the distance-to program of Magrino, Rivest, Shen and
Wagner, "Computing the Margin of Victory in IRV Elections" (EVT/WOTE 2011).
To those are added valid inequalities, which say that the strongest outsiders go out before the suffix.

In: a node. Out: comparisons that every change in the node satisfies.
"""

from collections.abc import Sequence

from fewfold.elections.irv.change_options import ChangeOptions
from fewfold.elections.irv.comparisons import (
    Standing,
    TallyComparison,
    eliminated_before,
    eliminated_in_order,
)
from fewfold.elections.irv.fractional_knapsack import FractionalKnapsack
from fewfold.elections.irv.node import Node

# Each outsider in a program splits its ballots into more types. So only the strongest few get all their
# comparisons, and some more get the one that is most violated. Weaker ones seldom bind.
_OUTSIDERS_IN_FULL = 3
_OUTSIDERS_IN_PART = 10


class NodeConstraints:
    def __init__(
        self, options: ChangeOptions, knapsack: FractionalKnapsack, priority: Sequence[int], targets: Standing
    ) -> None:
        self._options, self._knapsack, self._priority, self._targets = options, knapsack, priority, targets
        self._everyone = frozenset(range(options.profile.m))
        first_preferences = options.unchanged.votes(self._everyone)
        self._by_first_preferences = sorted(self._everyone, key=lambda one: -first_preferences[one])

    def of(self, node: Node, cutoff: int | None) -> list[TallyComparison]:
        """The node's comparisons, without those that no change within the cutoff can violate."""
        members, unchanged = frozenset(node.suffix), self._options.unchanged
        comparisons = self._defining(node)
        outsiders = [one for one in self._by_first_preferences if one not in members]
        for place, outsider in enumerate(outsiders[: _OUTSIDERS_IN_FULL + _OUTSIDERS_IN_PART]):
            goes_out_first = list(eliminated_before(outsider, members, self._everyone, self._priority))
            if place < _OUTSIDERS_IN_FULL:
                comparisons += goes_out_first
            elif unchanged.difference(hardest := min(goes_out_first, key=unchanged.difference)) < 0:
                comparisons.append(hardest)
        largest_swing = self._knapsack.most_weight(cutoff)
        if self._options.removes and self._options.adds:
            largest_swing *= 2  # a rewritten ballot can lower one tally and raise the other
        return [one for one in dict.fromkeys(comparisons) if -unchanged.shortfall(one) < largest_swing]

    def known(self, node: Node) -> set[TallyComparison]:
        """The comparisons that define the node, and the non-strict ones that they imply."""
        defining = self._defining(node)
        return {*defining, *(one._replace(strict=False) for one in defining)}

    def _defining(self, node: Node) -> list[TallyComparison]:
        """Rounds in which only targets stand are left out, since it does not matter which of them wins."""
        in_order = eliminated_in_order(node.suffix, self._priority)
        return [*(one for one in in_order if not one.ahead_among <= self._targets), *node.tie_comparisons]
