"""The two branching rules of the search: extend an elimination suffix, or rule out a tie-break within it.

In: a node. Out: its children. If some change in the node reaches the goal, a cheapest such is in a child.
"""

import math
from collections.abc import Callable, Sequence

from fewfold.core.arrays import Bools
from fewfold.elections.irv.comparisons import Standing, TallyComparison, ways_to_prevent
from fewfold.elections.irv.node import Node
from fewfold.elections.irv.ranked_profile import RankedProfile, mask_of
from fewfold.elections.irv.round_bounds import RoundBounds
from fewfold.elections.irv.rounds import elimination_order
from fewfold.elections.irv.tie_breaks import TieBreaks


class SuffixBranching:
    """Each child names who goes out just before its parent's suffix.

    `candidates` gives the order of the children. The search sets `round_bounds`, and may replace them.
    """

    def __init__(
        self, candidates: Sequence[int], targets: Standing, excludes: Callable[[float], bool]
    ) -> None:
        self._candidates, self._targets, self._excludes = candidates, targets, excludes
        self._least_bound_of: dict[Standing, float] = {}
        self.round_bounds: RoundBounds | None = None

    def roots(self) -> list[Node]:
        """A node for each target as the winner."""
        return [root for root in self.children(Node(0, ())) if root.suffix[0] in self._targets]

    def children(self, node: Node) -> list[Node]:
        """The children that are neither excluded by their bound nor dominated."""
        bounds = self._child_bounds(node)
        children = [
            Node(max(node.bound, bounds[one]), (one, *node.suffix), node.tie_comparisons, node.binding)
            for one in self._candidates
            if one in bounds and not self._excludes(bounds[one])
        ]
        return [child for child in children if self._admit(child)]

    def look_ahead(self, node: Node) -> Node:
        """The node with its bound raised to the least of its children's."""
        return node.with_bound(min(self._child_bounds(node).values(), default=0))

    def _child_bounds(self, node: Node) -> dict[int, float]:
        if self.round_bounds is None or len(node.suffix) == len(self._candidates):
            return {one: 0 for one in self._candidates if one not in node.suffix}
        return self.round_bounds.of_children(frozenset(node.suffix))

    def _admit(self, node: Node) -> bool:
        """Record a new node, unless an earlier one dominates it.

        A suffix of targets alone has no constraint on its order, so all its orders are the same problem.
        Only an order with a lower bound than the earlier ones is needed.
        """
        members = frozenset(node.suffix)
        if not members <= self._targets:
            return True
        if node.bound >= self._least_bound_of.get(members, math.inf):
            return False
        self._least_bound_of[members] = node.bound
        return True


def branch_on_tie(
    node: Node, after: RankedProfile, forbidden: Bools, known: set[TallyComparison]
) -> list[Node] | None:
    """Children that rule out the shortest order within the suffix by which a forbidden candidate wins.

    `after` is the profile after the node's solution. `known` are comparisons that hold throughout the node.
    The result is None if there is no such order. Ties that do no harm stay allowed.
    """
    tie_breaks = TieBreaks(after)
    for start in reversed(range(len(node.suffix) - 1)):
        tie_break = tie_breaks.electing(forbidden, mask_of(node.suffix[start:], after.m))
        if tie_break is not None:
            cases = ways_to_prevent(elimination_order(after, tie_break), known)
            return [
                Node(node.bound, node.suffix, (*node.tie_comparisons, *case), node.binding) for case in cases
            ]
    return None
