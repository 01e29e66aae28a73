"""The open nodes of a search, its best solution, and what they prove."""

import heapq
import math
from dataclasses import dataclass, replace
from itertools import count

from fewfold.core.status import Status
from fewfold.elections.changes import Changes
from fewfold.elections.irv.comparisons import Comparison
from fewfold.elections.irv.ranked_profile import Ranking
from fewfold.engine.program import Outcome

_MAX_OPEN = 1_000_000


@dataclass(frozen=True, slots=True)
class Node:
    """The changes after which the count can end in the order of `ending`, and `more` leads hold.

    `promising` is None until the linear program is solved, and then whether whole voters are worth a try.
    `binding` are the leads that held the latest linear bound up.
    """

    bound: float
    ending: Ranking
    more: tuple[Comparison, ...] = ()
    promising: bool | None = None
    binding: frozenset[Comparison] = frozenset()

    def raised(self, bound: float) -> "Node":
        return replace(self, bound=bound) if bound > self.bound else self


class Frontier:
    """Only solutions that cost at most `limit` are still of use. Costs are whole numbers or infinity."""

    def __init__(self, limit: int | None) -> None:
        self.limit = limit
        self._best: Changes | None = None
        self._cost: int | None = None
        self._open: list[tuple[float, int, int, Node]] = []
        self._serial = count()
        self._unsettled = math.inf

    @property
    def least(self) -> float:
        return self._open[0][0] if self._open else math.inf

    def admits(self, cost: float) -> bool:
        return cost != math.inf and (self.limit is None or cost <= self.limit)

    def push(self, node: Node) -> None:
        """Of equal bounds the longest ending comes first, since it is nearest to a solution."""
        if self.admits(node.bound):
            heapq.heappush(self._open, (node.bound, -len(node.ending), next(self._serial), node))
        if len(self._open) > _MAX_OPEN:
            self._open.sort()
            self.set_aside(self._open[_MAX_OPEN // 2][-1])
            del self._open[_MAX_OPEN // 2 :]

    def pop(self) -> Node:
        return heapq.heappop(self._open)[-1]

    def set_aside(self, node: Node) -> None:
        """Give up on a node that the solver cannot settle or memory cannot hold. Its bound still counts."""
        self._unsettled = min(self._unsettled, node.bound)

    def found(self, changes: Changes, cost: int) -> bool:
        """Keep the solution if it is the best so far, and say whether it is."""
        if better := self.admits(cost):
            self._best, self._cost, self.limit = changes, cost, cost - 1
        return better

    def outcome(self) -> Outcome[Changes]:
        bound, best, cost = min(self.least, self._unsettled), self._best, self._cost
        if self.admits(bound):
            return Outcome(Status.UNKNOWN if best is None else Status.FEASIBLE, best, cost, int(bound))
        return Outcome(Status.INFEASIBLE if best is None else Status.OPTIMAL, best, cost, cost)
