"""Exact LP-based branch and bound (Cook, Koch, Steffy and Wolter), with pseudocost branching and diving.

A program, a root box and an incumbent go in. Solutions and bounds come out through the incumbent.
A node is pruned only by a bound or a Farkas certificate that was evaluated exactly.
There are no cutting planes, so this suits a few hundred columns and tens of rows.
"""

import math
from dataclasses import dataclass

import numpy as np

from fewfold.core.arrays import Floats, Ints, smallest_exact_dtype
from fewfold.core.errors import InternalError
from fewfold.engine.exact.bound_tightening import reduced_cost_fixing
from fewfold.engine.exact.checked_incumbent import CheckedIncumbent
from fewfold.engine.exact.exact_program import Bound, Box, ExactProgram
from fewfold.engine.exact.relaxation import ExactRelaxation, RelaxedSolution
from fewfold.engine.program import Limits, limits
from fewfold.engine.search.node_queue import NodeQueue

_DOWN, _UP = 0, 1
_SHORT_RANGE = 1000  # branching on a column with a wider range settles little, so it comes last
_FLOAT_RESOLUTION = 10**9  # floats cannot tell costs apart that differ by less than the largest over this
_EXTRA_DIVE_NODES = 30  # a dive may visit this many nodes, and two more for each column
_LEAST_DISTANCE, _MOST_GAIN = 1e-6, 10**9  # beyond these, a branching would distort the pseudocosts
# A column's pseudocost starts at the mean over all columns, which counts as this much of one branching.
_PRIOR_WEIGHT = 1 / 8
_LEAST_SHARE = 1e-3  # this share of the mean gain is added to each side, so that a product is never 0


@dataclass(frozen=True, eq=False, slots=True)
class _BoundChanges:
    """The limits in which a node's box differs from its parent's."""

    parent: "_BoundChanges | None"
    index: Ints
    low: Limits
    high: Limits


@dataclass(frozen=True, eq=False, slots=True)
class _Node:
    """An open node. Its branching moved a column by `distance`, in the direction `_DOWN` or `_UP`."""

    bound: Bound
    changes: _BoundChanges | None = None
    direction: int = _DOWN
    distance: float = 0.0


class _Pseudocosts:
    """For each column and direction, the mean rise of the bound for each unit that branching moved it."""

    def __init__(self, columns: int) -> None:
        self._gains, self._trials = np.zeros((2, columns)), np.zeros((2, columns))

    def record(self, columns: Ints, direction: int, gain_per_unit: float) -> None:
        self._gains[direction, columns] += gain_per_unit
        self._trials[direction, columns] += 1

    def best(self, columns: Ints, fractions: Floats) -> int:
        """The column with the largest product of its expected gains down and up."""
        mean = self._gains.sum() / max(self._trials.sum(), 1) or 1.0
        rates = (self._gains[:, columns] + mean * _PRIOR_WEIGHT) / (self._trials[:, columns] + _PRIOR_WEIGHT)
        down, up = rates[_DOWN] * fractions, rates[_UP] * (1 - fractions)
        return int(columns[np.argmax((down + mean * _LEAST_SHARE) * (up + mean * _LEAST_SHARE))])


class BranchAndBound:
    """The search can be paused and resumed. The caller may narrow `root` in between."""

    def __init__(self, exact: ExactProgram, root: Box, incumbent: CheckedIncumbent) -> None:
        self.exact, self.root, self.incumbent = exact, root, incumbent
        self.relaxation = ExactRelaxation(exact, incumbent.run)
        self._queue = NodeQueue[_Node]()
        self._queue.push(_Node(-math.inf), -math.inf)
        self._largest_cost = np.abs(exact.cost).max(initial=0) or 1
        self._pseudocosts = _Pseudocosts(exact.columns)

    def explore(self, nodes: float) -> None:
        """Visit up to this many more nodes."""
        while nodes > 0 and self._queue and not self.incumbent.should_end:
            nodes -= self.dive(nodes)

    def dive(self, most: float = math.inf) -> int:
        """Follow the node with the least bound down the tree. Gives the number of nodes visited."""
        if not self._queue:
            return 0
        # A dive is cut short, since one along an unbounded column would never come back.
        most = min(most, 2 * self.exact.columns + _EXTRA_DIVE_NODES)
        first = self._queue.pop()
        box, visited = self._box(first), 0
        node: _Node | None = first
        while node is not None and visited < most:
            node = self._visit(node, box)
            visited += 1
        if node is not None:
            self._queue.push(node, node.bound)
        self.incumbent.raise_bound(self._queue.bound)
        return visited

    def solve_relaxation(self, box: Box) -> RelaxedSolution | None:
        """The relaxation's solution, which is offered if it is integer. None if the box can be pruned.

        Floats are enough where they show a fractional point and a clear gap. Otherwise it is solved exactly.
        """
        incumbent, cost = self.incumbent, self.exact.cost
        relaxed = None if box.empty else self.relaxation.estimate(box, cost)
        if relaxed is None or incumbent.excludes(relaxed.dual.bound):
            return None
        bound = relaxed.dual.bound
        if bound != -math.inf:
            if self._is_fractional(relaxed):
                if (
                    incumbent.cutoff is None
                    or (incumbent.cutoff - bound) * _FLOAT_RESOLUTION > self._largest_cost
                ):
                    return relaxed
            elif not incumbent.is_mixed:
                incumbent.offer_whole(smallest_exact_dtype(relaxed.nearest))
                if incumbent.excludes(bound):
                    return None
        return self._solve_exactly(box)

    def _solve_exactly(self, box: Box) -> RelaxedSolution | None:
        incumbent = self.incumbent
        relaxed = self.relaxation.solve(box, self.exact.cost)
        if relaxed is None:
            return None
        if relaxed.values is None:
            raise InternalError("the exact simplex method found no bound on a bounded program")
        if not self._is_fractional(relaxed):
            if incumbent.is_mixed:
                incumbent.offer_rational(relaxed.values)
            else:
                incumbent.offer_whole(smallest_exact_dtype(relaxed.nearest))
        return None if incumbent.excludes(relaxed.dual.bound) else relaxed

    def _is_fractional(self, relaxed: RelaxedSolution) -> bool:
        return bool(relaxed.offset[self.exact.program.integer].any())

    def _visit(self, node: _Node, box: Box) -> _Node | None:
        """Prune the node, or branch. One child is queued. The other is returned, with `box` as its box."""
        relaxed = None if self.incumbent.excludes(node.bound) else self.solve_relaxation(box)
        if relaxed is None:
            return None
        bound = max(relaxed.dual.bound, node.bound)
        self._update_pseudocosts(node, bound)
        changes = node.changes
        fixed, low, high = reduced_cost_fixing(self.exact, box, relaxed.dual, self.incumbent.most_cost)
        if len(fixed):
            box.narrow(fixed, low, high)
            changes = _BoundChanges(changes, fixed, low, high)

        column = self._branching_column(relaxed, box)
        offset, index = relaxed.offset[column], np.array([column])
        below = relaxed.nearest[column] - 1 if offset < 0 else relaxed.nearest[column]
        children = {
            _DOWN: _BoundChanges(changes, index, limits([-math.inf]), limits([below])),
            _UP: _BoundChanges(changes, index, limits([below + 1]), limits([math.inf])),
        }
        nearer, farther = (_UP, _DOWN) if offset < 0 else (_DOWN, _UP)
        self._queue.push(_Node(bound, children[farther], farther, 1 - abs(offset)), bound)
        box.narrow(index, children[nearer].low, children[nearer].high)
        return _Node(bound, children[nearer], nearer, abs(offset))

    def _branching_column(self, relaxed: RelaxedSolution, box: Box) -> int:
        fractional = np.flatnonzero((relaxed.offset != 0) & self.exact.program.integer)
        if not len(fractional):
            raise InternalError("an integer solution of the relaxation failed its recheck")
        nearest = relaxed.nearest[fractional]
        short = (box.low[fractional] > nearest - _SHORT_RANGE) & (
            box.high[fractional] < nearest + _SHORT_RANGE
        )
        if short.any():
            fractional = fractional[short]
        return self._pseudocosts.best(fractional, relaxed.offset[fractional] % 1)

    def _update_pseudocosts(self, node: _Node, bound: Bound) -> None:
        if node.changes is not None and node.distance > _LEAST_DISTANCE:
            gain = float(min((bound - node.bound) / self._largest_cost, _MOST_GAIN))
            self._pseudocosts.record(node.changes.index, node.direction, gain / node.distance)

    def _box(self, node: _Node) -> Box:
        box, changes = self.root.copy(), node.changes
        while changes is not None:
            box.narrow(changes.index, changes.low, changes.high)
            changes = changes.parent
        return box
