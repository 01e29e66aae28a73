"""Disjunctive branch and bound: branch on the logic itself, with no binary variables (Beaumont, 1990).

A node requires some atoms and leaves some gates open. Work on it repeats the first of these that applies:
1. If the latest solution violates required atoms, add them as rows and solve the linear relaxation.
2. If it violates a gate, branch on one part of that gate.
3. Solve the rows in integers. That ends the node, unless the solution violates something new.

Nodes are taken best first, which raises the bound. Some of the steps go to diving, which finds solutions.

In: a problem, as a `RowSolver`, and a condition. Out: the cheapest solution found, and a proved bound.
"""

import math
from itertools import count
from typing import Generic

from fewfold.core.numbers import Number
from fewfold.core.rationals import Rational
from fewfold.core.run import Run
from fewfold.core.status import Status
from fewfold.engine.disjunctive.atoms import Atoms
from fewfold.engine.disjunctive.gates import requiring
from fewfold.engine.disjunctive.learned_bounds import LearnedBounds
from fewfold.engine.disjunctive.logic import Condition
from fewfold.engine.disjunctive.node import Node, branch, most_violated_gate, propagate
from fewfold.engine.disjunctive.node_solver import NodeSolver, NodeStatus
from fewfold.engine.disjunctive.row_solver import RowSolver, S
from fewfold.engine.program import Outcome
from fewfold.engine.search.incumbent import Incumbent
from fewfold.engine.search.node_queue import NodeQueue

# While a condition is compiled, the clock is read once per this many parts, which take some milliseconds.
_PARTS_PER_CLOCK_CHECK = 500
# A condition without gates and with at most this many atoms goes straight to one integer solve.
# Row generation could save no more than it costs.
_FEW_ROWS = 4
# Diving gets at most this share of the steps, so it can at worst double the work of a proof.
_DIVING_SHARE = 0.5
# A subtree is searched best first for this many steps before a dive, which then starts from a better node.
_STEPS_BEFORE_DIVE = 150
# Most searches are over within this many steps. A longer one tries the big-M formulation once.
_STEPS_BEFORE_BIG_M = 150
# After this many infeasible integer solves the relaxation is taken to be weak.
# From then on, a node is solved in integers before each branching.
_INFEASIBLE_BEFORE_INTEGER_FIRST = 8
# A node holds a number for every atom, so this many take a gigabyte or so.
_MAX_OPEN_NODES = 200_000


def cheapest(
    problem: RowSolver[S],
    condition: Condition,
    run: Run,
    *,
    limit: int | None = None,
    target_cost: int | None = None,
) -> Outcome[S]:
    """The cheapest solution that costs at most `limit`. The search may end at any within `target_cost`."""
    try:
        atoms, learned = _compile(problem, condition, run)
    except _CompilationStopped:
        return Outcome(Status.UNKNOWN, bound=0)
    incumbent: Incumbent[S] = Incumbent(limit=limit, target_cost=target_cost, report=run.progress)
    return DisjunctiveBranchAndBound(problem, atoms, learned, incumbent, run).solve()


class _CompilationStopped(Exception):
    """The run stopped while a large condition was being compiled."""


def _compile(problem: RowSolver[S], condition: Condition, run: Run) -> tuple[Atoms, LearnedBounds]:
    """The condition's atoms, and a first bound for each."""
    calls = count(1)

    def checkpoint() -> None:
        if next(calls) % _PARTS_PER_CLOCK_CHECK == 0 and run.stopped:
            raise _CompilationStopped

    atoms, bounds = Atoms(condition, problem.threshold, checkpoint), []
    for atom in range(len(atoms)):
        checkpoint()
        bound = problem.estimate(atoms.row(atom))
        bounds.append(math.inf if bound is None else bound)
    return atoms, LearnedBounds(atoms, bounds)


class DisjunctiveBranchAndBound(Generic[S]):
    """Chooses the next node and the next step on it. `NodeSolver` does the solves."""

    def __init__(
        self, problem: RowSolver[S], atoms: Atoms, learned: LearnedBounds, incumbent: Incumbent[S], run: Run
    ) -> None:
        self._atoms, self._learned, self._incumbent, self._run = atoms, learned, incumbent, run
        self._solver = NodeSolver(problem, atoms, learned, incumbent, run)
        self._queue: NodeQueue[Node] = NodeQueue(_MAX_OPEN_NODES)
        # During a dive, `_queue` has only the dive's subtree, and the other open nodes wait here.
        self._suspended: NodeQueue[Node] = NodeQueue()
        self._steps = self._diving_steps = 0

    def solve(self) -> Outcome[S]:
        incumbent, tried_big_m = self._incumbent, False
        self._push(self._root())
        incumbent.raise_bound(0)
        while not incumbent.done and not incumbent.excludes(self._queue.least):
            if not tried_big_m and self._steps > _STEPS_BEFORE_BIG_M:
                tried_big_m = True
                if self._propagate(root := self._root()):
                    self._solver.solve_with_big_m(root)
            elif (start := self._dive_start()) is not None:
                self._dive_in_subtree(start)
            else:
                self._work_on(self._queue.pop(), dive=False)
            incumbent.raise_bound(self._queue.bound)
            if self._run.stopped:
                break
        return incumbent.outcome()

    def _root(self) -> Node:
        return Node(0, [requiring(self._atoms.root)], self._atoms.initial_violations())

    def _dive_start(self) -> Node | None:
        """The open node that is highest in the tree, if a dive is due. That keeps the dives far apart."""
        if self._diving_steps > _DIVING_SHARE * self._steps:
            return None
        nodes = (node for node in self._queue if not (node.postponed or self._incumbent.excludes(node.bound)))
        return min(nodes, key=lambda node: (node.depth, node.bound), default=None)

    def _dive_in_subtree(self, start: Node) -> None:
        """Search below this node best first for a while, and then dive. A better solution ends that early.

        The first dive of all starts at once, to get an incumbent.
        """
        first_step, cutoff = self._steps, self._incumbent.cutoff
        dive_from = first_step + _STEPS_BEFORE_DIVE if first_step else 0
        self._suspended, self._queue = self._queue, self._queue.split_off(start)
        while self._queue and cutoff == self._incumbent.cutoff:
            if self._queue.peek().postponed or self._run.stopped:
                break
            dive = self._steps >= dive_from
            self._work_on(self._queue.pop(), dive)
            if dive:
                break
        self._queue.merge(self._suspended)
        self._diving_steps += self._steps - first_step

    def _work_on(self, node: Node, dive: bool) -> None:
        """Work on a node and then on its first child, while the bound is the least. A dive goes on anyway."""
        status = NodeStatus.CONTINUE if self._propagate(node) else NodeStatus.PRUNED
        while status is NodeStatus.CONTINUE and not self._incumbent.excludes(node.bound):
            self._show(node.bound)
            self._steps += 1
            if self._run.stopped or (not dive and node.bound > self._queue.least):
                status = NodeStatus.POSTPONED
            elif violated := [atom for atom in node.required if node.violations[atom] > 0]:
                status = self._add_rows(node, violated)
            elif (gate := self._branching_gate(node)) is not None:
                node, sibling = branch(node, gate, self._atoms)
                self._push(sibling)
                status = NodeStatus.CONTINUE if self._propagate(node) else NodeStatus.PRUNED
            else:
                status = self._solve_integer(node)
        if status is NodeStatus.POSTPONED:
            self._push(node)
        elif status is NodeStatus.FINISHED:
            self._queue.abandon(node.bound)

    def _branching_gate(self, node: Node) -> int | None:
        """The gate to branch on, or None if an integer solve comes next."""
        is_weak = self._solver.integer_infeasible >= _INFEASIBLE_BEFORE_INTEGER_FIRST
        if is_weak and node.integer_solved != node.active:
            return None
        return most_violated_gate(node)

    def _add_rows(self, node: Node, violated: list[int]) -> NodeStatus:
        if not node.gates and self._least_open_bound == math.inf and len(node.required) <= _FEW_ROWS:
            node.active = self._atoms.strongest(node.required)
            return self._solve_integer(node)
        return self._solver.add_rows(node, violated)

    def _solve_integer(self, node: Node) -> NodeStatus:
        has_least_bound = node.bound <= self._least_open_bound
        return self._solver.solve_integer(node, has_least_bound=has_least_bound, show=self._show)

    def _propagate(self, node: Node) -> bool:
        return propagate(node, self._atoms, self._learned, self._incumbent.excludes)

    def _push(self, node: Node) -> None:
        self._queue.push(node, node.bound, node.depth)

    @property
    def _least_open_bound(self) -> Rational:
        return min(self._queue.least, self._suspended.least)

    def _show(self, node_bound: Number, cost: Number | None = None) -> None:
        """Report progress during the work on a node, which is then in no queue."""
        self._incumbent.show(cost, min(node_bound, self._queue.bound, self._suspended.bound))
