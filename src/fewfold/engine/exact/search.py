"""Branch and bound in which every discarded box has a certificate in exact arithmetic."""

import heapq
import math
from dataclasses import dataclass
from itertools import count

import numpy as np

from fewfold.core.arrays import Ints, smallest_exact_dtype
from fewfold.core.errors import InternalError
from fewfold.engine.exact import narrowing
from fewfold.engine.exact.best import Best
from fewfold.engine.exact.form import Bound, Box, Form
from fewfold.engine.exact.relaxation import Corner, Relaxation
from fewfold.engine.program import Limits, limits

_SHORT = 1000
_BLUR = 10**9  # floats cannot tell costs apart that differ by less than the largest over this


@dataclass(frozen=True, eq=False, slots=True)
class _Node:
    """A box, as the limits in which it differs from its parent."""

    parent: "_Node | None"
    index: Ints
    low: Limits
    high: Limits


@dataclass(frozen=True, eq=False, slots=True)
class _Branch:
    """A box that waits. Its last step moved a column by `distance`, upward if `side` is 1."""

    bound: Bound
    node: _Node | None = None
    side: int = 0
    distance: float = 0.0


class Search:
    """It dives from the box with the lowest bound, and can be paused. `root` may be narrowed meanwhile."""

    def __init__(self, form: Form, root: Box, best: Best) -> None:
        self.form, self.root, self.best = form, root, best
        self.relaxation = Relaxation(form, best.run)
        self._order = count()
        self._waiting = [(-math.inf, next(self._order), _Branch(-math.inf))]
        self._largest_cost = np.abs(form.cost).max(initial=0) or 1
        self._gains, self._trials = np.zeros((2, form.columns)), np.zeros((2, form.columns))

    def explore(self, nodes: float) -> None:
        while nodes > 0 and not self.best.done:
            nodes -= self.dive(nodes)

    def dive(self, most: float = math.inf) -> int:
        """Follow the box with the lowest bound down. Gives the number of boxes visited."""
        waiting, visited = self._waiting, 0
        box = self._box(waiting[0][2].node)
        branch: _Branch | None = heapq.heappop(waiting)[2]
        # A dive is cut short, since one along an endless column would never come back.
        while branch is not None and visited < min(most, 2 * self.form.columns + 30):
            branch, visited = self._visit(branch, box), visited + 1
        if branch is not None:
            self._push(branch)
        self.best.raise_bound(waiting[0][0] if waiting else math.inf)
        return visited

    def corner(self, box: Box) -> Corner | None:
        """The cheapest corner, whose point is offered if whole. None if the box holds nothing better."""
        best, cost = self.best, self.form.cost
        corner = None if box.empty else self.relaxation.estimate(box, cost)
        if corner is None or best.excludes(corner.proof.bound):
            return None
        bound = corner.proof.bound
        if bound != -math.inf:
            if corner.offset[self.form.program.integer].any():
                if best.cutoff == math.inf or (best.cutoff - bound) * _BLUR > self._largest_cost:
                    return corner
            elif not best.mixed:
                best.offer(smallest_exact_dtype(corner.nearest))
                if best.excludes(bound):
                    return None
        corner = self.relaxation.solve(box, cost)
        if corner is None:
            return None
        if corner.values is None:
            raise InternalError("the exact simplex method found no bound on a bounded program")
        if not corner.offset[self.form.program.integer].any():
            if best.mixed:
                best.offer_fractions(corner.values)
            else:
                best.offer(smallest_exact_dtype(corner.nearest))
        return None if best.excludes(corner.proof.bound) else corner

    def _visit(self, branch: _Branch, box: Box) -> _Branch | None:
        """Split the box in two. One half waits, and `box` becomes the other, which is returned."""
        corner = None if self.best.excludes(branch.bound) else self.corner(box)
        if corner is None:
            return None
        bound = max(corner.proof.bound, branch.bound)
        self._learn(branch, bound)
        node = branch.node
        narrowed = narrowing.by_reduced_costs(self.form, box, corner.proof, self.best.cutoff)
        if len(narrowed[0]):
            box.narrow(*narrowed)
            node = _Node(node, *narrowed)
        column = self._choose(corner, box)
        offset = corner.offset[column]
        below, index = corner.nearest[column] - int(offset < 0), np.array([column])
        down = _Node(node, index, limits([-math.inf]), limits([below]))
        up = _Node(node, index, limits([below + 1]), limits([math.inf]))
        near, far = (up, down) if offset < 0 else (down, up)
        self._push(_Branch(bound, far, int(far is up), 1 - abs(offset)))
        box.narrow(near.index, near.low, near.high)
        return _Branch(bound, near, int(near is up), abs(offset))

    def _choose(self, corner: Corner, box: Box) -> int:
        """The fractional column whose two halves have raised the bound most so far."""
        fractional = np.flatnonzero((corner.offset != 0) & self.form.program.integer)
        if not len(fractional):
            raise InternalError("a whole corner of the exact search failed its recheck")
        # A step of a column with a vast range settles little, so such columns come last.
        near = corner.nearest[fractional]
        short = (box.low[fractional] > near - _SHORT) & (box.high[fractional] < near + _SHORT)
        fractional = fractional[short] if short.any() else fractional
        above = corner.offset[fractional] % 1
        usual = self._gains.sum() / max(self._trials.sum(), 1) + 1e-12
        rates = (self._gains[:, fractional] + usual / 8) / (self._trials[:, fractional] + 1 / 8)
        return int(
            fractional[np.argmax((rates[0] * above + usual / 1e3) * (rates[1] * (1 - above) + usual / 1e3))]
        )

    def _learn(self, branch: _Branch, bound: Bound) -> None:
        if branch.node is not None and branch.distance > 1e-6:
            gain = float(min((bound - branch.bound) / self._largest_cost, 10**9))
            self._gains[branch.side, branch.node.index] += gain / branch.distance
            self._trials[branch.side, branch.node.index] += 1

    def _push(self, branch: _Branch) -> None:
        heapq.heappush(self._waiting, (branch.bound, next(self._order), branch))

    def _box(self, node: _Node | None) -> Box:
        box = self.root.copy()
        while node is not None:
            box.narrow(node.index, node.low, node.high)
            node = node.parent
        return box
