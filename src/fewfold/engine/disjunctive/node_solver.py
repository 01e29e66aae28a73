"""Solve a node by row generation: an atom becomes a row once a solution violates it.

In: a node, and the problem's `RowSolver`.
Out: the node with a higher bound and new violations. Solutions of the whole condition go to the incumbent,
and proved bounds are learned for other nodes.
"""

import math
from collections.abc import Callable
from enum import Enum, auto
from typing import Generic

from fewfold.core.errors import InternalError
from fewfold.core.numbers import Number
from fewfold.core.run import Run
from fewfold.core.status import Status
from fewfold.engine.disjunctive.atoms import Atoms
from fewfold.engine.disjunctive.gates import bottleneck
from fewfold.engine.disjunctive.learned_bounds import LearnedBounds
from fewfold.engine.disjunctive.node import Node
from fewfold.engine.disjunctive.row_solver import RowSolver, S
from fewfold.engine.search.incumbent import Incumbent
from fewfold.engine.search.row_generation import most_violated

# With more rows, fewer of the problem's items are equal and can be merged. So few are activated at a time.
_MIN_ROWS_TO_ADD = 3
# If more than this share of the active rows bind, so will most of those to come.
_MOSTLY_BINDING = 2 / 3
# Then this many rows are added for each active one. Otherwise one is added for every two.
_FAST_GROWTH = 3
# The share says little until this many rows are active.
_MIN_ROWS_TO_JUDGE = 5
# An integer solve that may not be needed gets this long, so that it cannot use up the time of a cheaper node.
# Each further attempt gets this many times as long, so the earlier ones waste a third at most.
_FIRST_ATTEMPT_SECONDS, _ATTEMPT_GROWTH = 3.0, 4
# A dive only wants a good solution, so its solve may end within one part in this many of the node's bound.
_DIVE_GAP_PARTS = 500


class NodeStatus(Enum):
    """What the search is to do with a node after a step."""

    CONTINUE = auto()  # go on working on it
    PRUNED = auto()  # it has no solution that is wanted
    POSTPONED = auto()  # put it back in the queue
    FINISHED = auto()  # the solver can do no more, and the node's bound is all that is proved


class NodeSolver(Generic[S]):
    def __init__(
        self, problem: RowSolver[S], atoms: Atoms, learned: LearnedBounds, incumbent: Incumbent[S], run: Run
    ) -> None:
        self._problem, self._atoms, self._learned = problem, atoms, learned
        self._incumbent, self._run = incumbent, run
        self.integer_infeasible = 0  # how many integer solves have found that nothing is within the cutoff

    def add_rows(self, node: Node, violated: list[int]) -> NodeStatus:
        """Activate the most violated of these atoms, and solve the linear relaxation."""
        atoms, count = self._atoms, max(_MIN_ROWS_TO_ADD, node.rows_to_add)
        added = most_violated(sorted(violated), node.violations.__getitem__, count)
        node.active = atoms.strongest([*node.active, *added])
        relaxed = self._problem.relax(atoms.rows(node.active), self._run, self._cutoff, node.bound)
        binding = [node.active[row] for row in relaxed.binding]
        if relaxed.bound is None:
            self._learned.learn(binding, math.inf)
            return NodeStatus.PRUNED
        self._learned.learn(binding, relaxed.bound)
        node.bound = max(node.bound, relaxed.bound)
        if self._incumbent.excludes(node.bound):
            return NodeStatus.PRUNED
        node.rows_to_add = _rows_to_add(len(node.active), len(binding))
        if relaxed.solution is None:
            node.violations = [0] * len(atoms)  # with nothing to guide it, the next step is an integer solve
            return NodeStatus.CONTINUE
        node.violations = self._fractional_violations(node, relaxed.solution)
        if bottleneck(atoms.root, node.violations) == 0:
            self._try_rounding(relaxed.solution)
        return NodeStatus.CONTINUE

    def solve_integer(self, node: Node, *, has_least_bound: bool, show: Callable[..., None]) -> NodeStatus:
        """Solve the active rows in integers. The node continues if the solution violates the condition.

        `has_least_bound` says that no open node has a lower bound, so that the proof needs this solve.
        `show` takes a running bound of the node, and the cost of a solution if there is one.
        """
        atoms, incumbent = self._atoms, self._incumbent
        has_all_rows = not node.gates and set(atoms.strongest(node.required)) <= set(node.active)
        run, target_cost = self._run, node.bound
        if not (has_least_bound and (has_all_rows or node.integer_attempts > 0)):
            run = run.within(_FIRST_ATTEMPT_SECONDS * _ATTEMPT_GROWTH**node.integer_attempts)
        if not has_least_bound:
            target_cost += 1 + node.bound // _DIVE_GAP_PARTS
        node.postponed = not has_least_bound and incumbent.excludes(target_cost)
        if node.postponed:
            return NodeStatus.POSTPONED

        def progress(cost: Number | None, bound: Number | None) -> None:
            show(max(node.bound, bound or 0), cost if has_all_rows else None)

        if run.progress is not None:
            run = run.reporting(progress)
        outcome = self._problem.select(atoms.rows(node.active), run, self._cutoff, target_cost)
        if outcome.status is Status.INFEASIBLE:
            self.integer_infeasible += 1
            # This holds only within the cutoff, which is enough because the cutoff never rises.
            self._learned.learn(node.active, math.inf)
            return NodeStatus.PRUNED
        bound = math.ceil(outcome.bound or 0)
        node.bound = max(node.bound, bound)
        self._learned.learn(node.active, bound)
        if outcome.solution is not None and outcome.cost is not None:
            violations = self._violations(outcome.solution, fractional=False)
            if bottleneck(atoms.root, violations) > 0:
                if any(violations[atom] > 0 for atom in node.active):
                    raise InternalError("a solution breaks a row that it was meant to meet")
                node.violations, node.integer_solved = violations, node.active
                return NodeStatus.CONTINUE
            incumbent.offer(outcome.solution, int(outcome.cost))
        if has_least_bound and not run.stopped:
            return NodeStatus.FINISHED
        node.integer_attempts, node.postponed = node.integer_attempts + 1, True
        return NodeStatus.POSTPONED

    def solve_with_big_m(self, root: Node) -> None:
        """If the propagated root is one at-least gate over atoms, give the problem to the solver as one MIP.

        Such a gate, as in "beat all but k rivals", has too many cases to branch on. A plain "or" does not.
        """
        if len(root.gates) != 1:
            return
        need, parts, weights = root.gates[0]
        optional = [part for part in parts if isinstance(part, int)]
        if len(optional) < len(parts) or need <= min(weights):
            return
        incumbent, rows = self._incumbent, self._atoms.rows([*root.required, *optional])
        run, target_cost = self._run.reporting(incumbent.show), int(incumbent.sufficient_cost)
        outcome = self._problem.select_enough(rows, weights, need, run, self._cutoff, target_cost)
        if outcome is not None:
            incumbent.take(outcome)

    @property
    def _cutoff(self) -> int | None:
        cutoff = self._incumbent.cutoff
        return None if cutoff is None else int(cutoff)

    def _try_rounding(self, solution: S) -> None:
        """The rounding heuristic, for a fractional solution that satisfies the whole condition."""
        if (found := self._problem.round_up(solution)) is None:
            return
        cost, rounded = found
        if self._incumbent.excludes(cost):
            return
        if bottleneck(self._atoms.root, self._violations(rounded, fractional=False)) == 0:
            self._incumbent.offer(rounded, cost)

    def _violations(self, solution: S, *, fractional: bool) -> list[float]:
        increases = self._problem.moves(self._atoms.quantities, solution)
        return self._atoms.violations(increases, fractional=fractional)

    def _fractional_violations(self, node: Node, solution: S) -> list[float]:
        """The active rows and the atoms that they imply count as met, whatever error the floats have."""
        form, least = self._atoms.form, self._atoms.least
        violations = self._violations(solution, fractional=True)
        active_minimum = {form[atom]: least[atom] for atom in node.active}
        for atom in node.required:
            if active_minimum.get(form[atom], -math.inf) >= least[atom]:
                violations[atom] = 0
        return violations


def _rows_to_add(active: int, binding: int) -> int:
    if active >= _MIN_ROWS_TO_JUDGE and binding > _MOSTLY_BINDING * active:
        return _FAST_GROWTH * active
    return active // 2
