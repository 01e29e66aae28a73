"""The cheapest change that meets one of some targets, by branch and bound over the order of the projects.

A node is an `OrderCase`. Its relaxation has a row for each pair that the case orders and that some
fractional solution has broken. A node is split only on the reason why that solution misses the target.

The search goes by iterative deepening. A limit on the cost confines each score to a range, which orders most
pairs and settles most fates before any linear program is solved. A round that finds nothing proves its limit.
"""

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field

import numpy as np

from fewfold.core.arrays import Bools, Floats, Ints, add, multiply
from fewfold.core.gap import GapWatch
from fewfold.core.numbers import Number
from fewfold.core.run import Run
from fewfold.core.status import Status
from fewfold.elections.budgets.fates import FateTarget, OrderBranch, OrderCase
from fewfold.elections.budgets.moves import Moves, Pair, Plan
from fewfold.elections.budgets.relaxation import Fractional, OrderRelaxation
from fewfold.elections.budgets.whole_voters import WholeVoters
from fewfold.engine.search.incumbent import Incumbent
from fewfold.engine.search.node_queue import NodeQueue

_TIE_STEP = 1e-6  # times the rank in the tie order, it breaks the ties of a fractional solution
_NEW_ROWS = 30  # broken pairs that join the relaxation at a time
_REPAIRS = 12  # steps of the repair heuristic, and of rounding
_NODES_PER_REPAIR = 20  # a repair takes a few linear programs, so this keeps it to a small share
_REPAIR_REACH = 2  # times the round's limit
_ROUGH_PARTS = 200  # beyond the round's limit, rounding may lose one part in this many
_BISECTION_PARTS = 20  # bisection ends within one part in this many
_SPARE_TYPES = 30  # rounding may use this many types beyond those of the fractional solution
_ROUNDING_SECONDS = 1.0
_CHEAP_ROUND = 30  # nodes. After a smaller round the limit grows faster
_ROUND_GROWTH = 4  # the aim for a round's nodes over the last one's, so that repeated work stays a third
_MOST_NODES = 200_000
_CROWD_FACTOR = 1000  # invented voters are searched up to this many times the projects and the top score


@dataclass(frozen=True, eq=False)
class _Node:
    """The parent's case, with its matrices packed into bits, and what this node adds to it."""

    target: FateTarget
    parent: tuple[Ints, Bools, Bools] | None = None
    branch: OrderBranch = field(default_factory=OrderBranch)
    pairs: tuple[Pair, ...] = ()
    guide: Fractional | None = None
    bound: int = 0
    depth: int = 0

    def case(self, fixed: Bools) -> OrderCase:
        if self.parent is None:
            return self.target.root(fixed)
        bits, paid, unpaid = self.parent
        ahead, barred = np.unpackbits(bits, count=2 * len(paid) ** 2).view(bool).reshape(2, len(paid), -1)
        case = OrderCase(ahead, barred, paid.copy(), unpaid.copy())
        case.add_order(fixed)
        self.branch.apply(case)
        return case


class OrderSearch:
    """A search that can be taken up again. `best` holds what it has found and proved.

    `reached` tells from the funded set whether a target is met. `found` is shown every plan that turns up.
    """

    def __init__(
        self,
        moves: Moves,
        relaxation: OrderRelaxation,
        targets: Sequence[FateTarget],
        reached: Callable[[Bools], bool],
        best: Incumbent[Plan],
        found: Callable[[Plan, Bools], None],
        gap: Number,
    ) -> None:
        self.best, self.nodes = best, 0
        self._moves, self._relaxation, self._ledger = moves, relaxation, targets[0].ledger
        self._gap = GapWatch(gap)
        self._targets, self._reached, self._found = targets, reached, found
        self._most = moves.total_price
        if moves.unlimited:
            self._most = _CROWD_FACTOR * len(moves.scores) * (int(moves.scores.max()) // moves.unit + 1)
        self._queue = NodeQueue[_Node]()
        self._limit: int | float = -1
        self._step, self._round_start, self._last_round = 1, 0, 0
        self._fixed: tuple[int | None, Bools] | None = None
        self._repaired_at = -_NODES_PER_REPAIR
        self._estimates: dict[tuple[int, Plan], int | float] = {}  # infinite once a plan has been tried
        best.raise_bound(0)

    @property
    def _cutoff(self) -> int | None:
        """The highest cost that this round looks for."""
        cutoff = min(self._limit, math.inf if self.best.cutoff is None else self.best.cutoff)
        return None if cutoff == math.inf else int(cutoff)

    def find_first(self, run: Run) -> None:
        """Look for a first solution to a single target."""
        if len(self._targets) == 1 and self.best.solution is None and not self.ended and not run.stopped:
            self._repaired_at = self.nodes
            self._repair(self._targets[0], (), self._relaxation.solve((), None, run), self._whole_cutoff, run)

    def bound_by_propagation(self, run: Run) -> None:
        """Raise the bound by bisection, to about the highest limit that propagation alone refutes."""
        high = self._most if self.best.cutoff is None else int(self.best.cutoff)
        while not self.best.done and not run.stopped:
            low = int(self.best.bound)
            if high - low <= low // _BISECTION_PARTS:
                return
            limit = min(high - 1, math.isqrt((low + 1) * high))
            fixed = self._fixed_pairs(limit)
            if any(target.propagate(target.root(fixed)) for target in self._targets):
                high = limit
            else:
                self.best.raise_bound(limit + 1)

    def start_from(self, plans: Mapping[int, Plan], run: Run) -> None:
        """A heuristic: take over the most promising of the plans that reverse other projects' fates.

        Such a plan may leave money over for its own project. So that project drops out of the plan's pairs,
        and the repair heuristic moves this search's project in.
        """
        if len(self._targets) > 1 or self.ended or run.stopped:
            return
        (target,), moves = self._targets, self._moves

        def estimate(owner: int, plan: Plan) -> int:
            """The plan's voters can move the project too, so only the dearer of the two tasks counts."""
            scores = plan.scores.copy()
            scores[owner] = min(scores[owner], moves.scores[owner])
            jumps = target.repair(moves.order(scores))
            distance = max((scores[second] - scores[first] for first, second in jumps), default=0)
            return max(plan.cost, moves.rough_cost(int(distance)))

        for owner, plan in plans.items():
            if (owner, plan) not in self._estimates and not self.best.excludes(plan.cost):
                self._estimates[owner, plan] = estimate(owner, plan)
        if not self._estimates:
            return
        owner, plan = min(self._estimates, key=self._estimates.__getitem__)
        promise, self._estimates[owner, plan] = self._estimates[owner, plan], math.inf
        if not self.best.excludes(promise):
            pairs, cutoff = tuple(pair for pair in plan.pairs if pair[0] != owner), self._whole_cutoff
            self._repair(target, pairs, self._relaxation.solve(pairs, cutoff, run), cutoff, run)

    @property
    def ended(self) -> bool:
        """Whether the answer is proved or within the gap, or nothing more can be done."""
        best = self.best
        if best.done or self._gap.is_met(best.cost, best.outcome().bound):
            return True
        return self._round_is_over and (self._limit == math.inf or best.excludes(self._limit + 1))

    @property
    def _round_is_over(self) -> bool:
        cutoff = self._cutoff
        return not self._queue or (cutoff is not None and self._queue.least > cutoff)

    def advance(self, run: Run, turn: Run | None = None) -> None:
        """Search until the end, or until the run stops. The end of the `turn` lets a node be finished."""
        while not self.ended and not run.stopped:
            if self._round_is_over:
                self._start_round()
            elif not self._expand(node := self._queue.pop(), run):
                self._queue.push(node, node.bound, node.depth)
            self.best.raise_bound(min(self._queue.bound, self._limit + 1))
            if turn is not None and turn.stopped:
                return

    def _start_round(self) -> None:
        nodes, bound = self.nodes - self._round_start, int(max(self.best.bound, self._limit + 1))
        if nodes < _CHEAP_ROUND:
            self._step = max(1, min(2 * self._step, bound // 2), bound // 8)
        elif nodes > 2 * _ROUND_GROWTH * max(self._last_round, _CHEAP_ROUND):
            self._step = max(1, self._step // 2)
        elif nodes < _ROUND_GROWTH * self._last_round // 2:
            self._step *= 2
        self._round_start, self._last_round = self.nodes, nodes
        self._limit = bound + self._step - 1
        if self.best.cutoff is not None and self.best.cutoff <= self._limit + self._step // 2:
            self._limit = int(self.best.cutoff)
        elif self._limit >= self._most:
            self._limit = math.inf
        self._queue = NodeQueue(_MOST_NODES)
        fixed = self._fixed_pairs(self._cutoff)
        for target in self._targets:
            if not target.is_ruled_out(fixed):
                self._queue.push(_Node(target), 0)

    def _fixed_pairs(self, cutoff: int | None) -> Bools:
        """Who stays ahead of whom after every change that costs at most the cutoff."""
        if self._fixed is None or self._fixed[0] != cutoff:
            moves, size = self._moves, len(self._moves.scores)
            fixed = np.zeros((size, size), bool)
            if cutoff is not None or not moves.unlimited:
                ranges = moves.score_ranges(moves.total_price if cutoff is None else cutoff)
                low, high = (add(multiply(scores, size), -moves.tie_rank) for scores in ranges)
                fixed = low[:, None] > high
            self._fixed = cutoff, fixed
        return self._fixed[1]

    def _order(self, scores: Floats) -> Ints:
        tie_rank = self._moves.tie_rank
        return np.argsort(tie_rank * _TIE_STEP - scores, kind="stable")

    def _expand(self, node: _Node, run: Run) -> bool:
        """Settle or split the node. False says that the run stopped first."""
        cutoff = self._cutoff
        case = node.case(self._fixed_pairs(cutoff))
        if not node.target.propagate(case):
            return True
        self.nodes += 1
        pairs, guide, bound = node.pairs, node.guide, node.bound
        while True:
            guide = guide or self._relaxation.solve(pairs, cutoff, run)
            if guide.bound == math.inf or (cutoff is not None and guide.bound > cutoff):
                return True
            bound = max(bound, int(guide.bound))
            if guide.scores is None:
                break
            order = self._order(guide.scores)
            broken = _broken(case.ahead, order)
            if not broken:
                reached = self._reached(self._ledger.funded(order))
                if reached and guide is not node.guide:
                    self._round(pairs, guide, run)
                elif self.nodes >= self._repaired_at + _NODES_PER_REPAIR:
                    self._repaired_at = self.nodes
                    self._repair(node.target, pairs, guide, self._repair_cutoff, run)
                if self.best.excludes(bound):
                    return True
                if self._split(node, case, order, pairs, guide, bound):
                    return True
                break
            if not set(broken).isdisjoint(pairs):  # floats cannot tell the scores apart
                break
            pairs, guide = (*pairs, *broken), None
        return not run.stopped and self._expand_exactly(node, case, pairs, bound, run)

    def _expand_exactly(
        self, node: _Node, case: OrderCase, pairs: tuple[Pair, ...], bound: int, run: Run
    ) -> bool:
        """The same with whole voters, where the fractional solution gives nothing to split on."""
        everyone = np.arange(len(self._moves.count))
        while True:
            cutoff = self._cutoff
            limit = self._most if cutoff is None else cutoff
            outcome = WholeVoters(self._moves, pairs, everyone, limit).cheapest(run.aside(), bound)
            if outcome.status is Status.INFEASIBLE:
                if cutoff is None and self._moves.unlimited:
                    self._queue.abandon(max(bound, limit + 1))
                return True
            bound = max(bound, int(outcome.bound or 0))
            if outcome.solution is not None:
                self._offer(outcome.solution)
            if self.best.excludes(bound):
                return True
            if run.stopped:
                return False
            if outcome.solution is None:
                break
            order = self._moves.order(outcome.solution.scores)
            if broken := _broken(case.ahead, order):
                pairs = (*pairs, *broken)
            elif self._split(node, case, order, pairs, None, bound):
                return True
            else:
                break
        self._queue.abandon(bound)
        return True

    def _split(
        self,
        node: _Node,
        case: OrderCase,
        order: Ints,
        pairs: tuple[Pair, ...],
        guide: Fractional | None,
        bound: int,
    ) -> bool:
        branches = node.target.split(case, order)
        if branches is None:
            return False
        parent = np.packbits([case.ahead, case.barred]), case.paid, case.unpaid
        # The reduced costs have an entry for every type, which is too much to keep for every node.
        guide = guide and Fractional(guide.bound, guide.scores, guide.types)
        for branch in reversed(branches):
            child = _Node(node.target, parent, branch, pairs, guide, bound, node.depth + 1)
            self._queue.push(child, bound, child.depth)
        return True

    def _offer(self, plan: Plan) -> bool:
        """Keep the plan if it is the best so far, and say whether it meets a target."""
        funded = self._ledger.funded(self._moves.order(plan.scores))
        self._found(plan, funded)
        reached = self._reached(funded)
        if reached:
            self.best.offer(plan, plan.cost)
        return reached

    def _repair(
        self, target: FateTarget, pairs: tuple[Pair, ...], guide: Fractional, cutoff: int | None, run: Run
    ) -> None:
        """A heuristic: move the target's project along the order until it has its way, and solve again."""
        for _ in range(_REPAIRS):
            if guide.scores is None or self.best.excludes(guide.bound):
                return
            order = self._order(guide.scores)
            if self._reached(self._ledger.funded(order)):
                self._round(pairs, guide, run)
                return
            jumps = [pair for pair in target.repair(order) if pair not in pairs]
            if not jumps:
                return
            pairs = (*pairs, *jumps)
            guide = self._relaxation.solve(pairs, cutoff, run)

    @property
    def _whole_cutoff(self) -> int | None:
        return None if self.best.cutoff is None else int(self.best.cutoff)

    @property
    def _repair_cutoff(self) -> int | None:
        """Once there is a solution, repairs stay near this round's limit, since dear ones take long."""
        if self.best.solution is None or self._limit == math.inf:
            return self._whole_cutoff
        return min(int(self.best.cutoff or 0), _REPAIR_REACH * int(self._limit))

    def _round(self, pairs: tuple[Pair, ...], guide: Fractional, run: Run) -> None:
        """A heuristic: find whole voters near a fractional solution that meets a target."""
        assert guide.scores is not None and guide.types is not None
        wanted, types = self._order(guide.scores), guide.types
        if guide.reduced_cost is not None:
            types = np.union1d(types, np.argsort(guide.reduced_cost, kind="stable")[:_SPARE_TYPES])
        place, enough = np.argsort(wanted), int(guide.bound)
        if enough > self._limit:
            enough += enough // _ROUGH_PARTS
        for _ in range(_REPAIRS):
            limit = self._most if self._whole_cutoff is None else self._whole_cutoff
            if limit < guide.bound:
                return
            problem = WholeVoters(self._moves, pairs, np.sort(types), limit)
            plan = problem.cheapest(run.aside().within(_ROUNDING_SECONDS), min(limit, enough)).solution
            if plan is None or self._offer(plan):
                return
            flipped = _broken(place[:, None] < place, self._moves.order(plan.scores))
            pairs = (*pairs, *flipped)


def _broken(ahead: Bools, order: Ints) -> list[Pair]:
    """Some of the pairs that the order breaks, those furthest apart first."""
    place = np.argsort(order)
    first, second = np.nonzero(ahead & (place[:, None] > place))
    worst = np.argsort(place[second] - place[first], kind="stable")[:_NEW_ROWS]
    return list(zip(first[worst].tolist(), second[worst].tolist(), strict=True))
