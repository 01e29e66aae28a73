"""No-good learning with costs: reuse the bound of a linear program in nodes that have its binding rows.

A dual solution uses only the binding comparisons, so its bound holds for every node that asks for those.

In: solved relaxations. Out: a bound for a new node, without a solve.
"""

from collections.abc import Sequence

from fewfold.elections.irv.comparisons import TallyComparison
from fewfold.elections.irv.node_relaxation import NodeRelaxation


class BoundCache:
    def __init__(self) -> None:
        # An entry is filed under its comparison from the earliest round, which the fewest nodes share.
        self._entries: dict[TallyComparison, list[tuple[frozenset[TallyComparison], float]]] = {}

    def add(self, relaxation: NodeRelaxation) -> None:
        earliest = max(relaxation.binding, key=lambda comparison: len(comparison.ahead_among))
        self._entries.setdefault(earliest, []).append((relaxation.binding, relaxation.bound))

    def bound(self, comparisons: Sequence[TallyComparison]) -> float:
        """The highest known bound on the cost of satisfying all these comparisons."""
        asked = frozenset(comparisons)
        entries = (entry for comparison in comparisons for entry in self._entries.get(comparison, ()))
        return max((bound for binding, bound in entries if binding <= asked), default=0)
