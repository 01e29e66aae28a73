"""A node of the branch and bound over elimination suffixes."""

from dataclasses import dataclass, replace

from fewfold.elections.irv.comparisons import TallyComparison
from fewfold.elections.irv.ranked_profile import Ranking


@dataclass(frozen=True, slots=True)
class Node:
    """The changes after which the count can end in the order of `suffix`. None costs less than `bound`."""

    bound: float
    suffix: Ranking
    tie_comparisons: tuple[TallyComparison, ...] = ()  # these must hold too. They come from branching on ties
    binding: frozenset[TallyComparison] = (
        frozenset()
    )  # in the latest linear program of this node or an ancestor
    is_relaxed: bool = False  # whether the node's own linear program is solved
    reaches_suffix: bool = False  # whether the count of that program's solution seems to get to the suffix

    def with_bound(self, bound: float) -> "Node":
        """The node with this bound, if it is higher than its own."""
        return replace(self, bound=bound) if bound > self.bound else self
