"""Branch and bound that records its tree as the steps of a certificate.

A checker's problem and a target go in. The search is best-first, so that a tree which is cut short still
proves as much as it can. Floats guide it, and every bound comes from the checker's own arithmetic.
"""

import math
from collections import OrderedDict
from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from fewfold.certificates.branching import Brancher, Sum
from fewfold.certificates.cuts import Cut, rounding_cuts, suits_cuts
from fewfold.certificates.float_relaxation import Decision, NodeLP, fits_floats
from fewfold.certificates.multipliers import ProvedBound, exact_bound, rounded_bound
from fewfold.checker.problem import Problem, TooLarge
from fewfold.checker.program import Bound, Branch, Multipliers, Program
from fewfold.checker.proof import MAX_BYTES, MAX_DEPTH, MAX_FIXES, MAX_STEPS
from fewfold.core.arrays import Ints, magnitude
from fewfold.core.rationals import to_float, to_python
from fewfold.core.run import Run
from fewfold.core.status import Status
from fewfold.core.stopping import Stopped
from fewfold.engine.lp.linear_program import Vertex
from fewfold.engine.search.incumbent import Incumbent
from fewfold.engine.search.node_queue import NodeQueue

_FLOAT_ERROR = 1e-9  # of a linear program's value, as a share of it
_FIXING_SHARE = 0.5  # a fixing means a new linear program, so it must leave at most this share of the columns
_FEWEST_TO_FIX = 40  # with fewer columns, a node is no faster for losing half of them
_WARM_PROGRAMS = 32  # each holds a solver's memory
_TRIAL_NODES = 40  # for splitting a case that nearly closes, before it is divided into subcases
_NEARLY_CLOSED = 3  # in units of the dearest column, which is about what whole values can add to a bound
_DEPTH_OF_A_STEP = 40  # a round of cuts adds at most so many levels at once
_CUT_ROUNDS = 12  # each makes all later linear programs denser
_LEAST_CUT_GAIN = 0.02  # of the gap, for a round of cuts to be worth that
_BYTES_PER_ENTRY = 10  # for an index and the commas, beside the digits of the value


class _Subproblem:
    """A program that is searched with one warm relaxation: a case's own, or one after a fixing or cuts."""

    def __init__(self, program: Program, brancher: Brancher, *, fixes: int, cut_rounds: int) -> None:
        self.program, self.brancher = program, brancher
        self.fixes, self.cut_rounds = fixes, cut_rounds  # those made so far, and those still allowed
        has_floats = len(program.cost) > 0 and fits_floats(program)
        self.floats = NodeLP(program) if has_floats else None

    def with_rows(self, branches: list[Branch], cut_rounds: int) -> "_Subproblem":
        program = self.program.under(branches)
        brancher = Brancher(program, self.brancher.names, self.brancher)
        return _Subproblem(program, brancher, fixes=self.fixes, cut_rounds=cut_rounds)


@dataclass(eq=False, slots=True)
class _Node:
    """`bound` is the best of the node and its ancestors, and `own` the one that it has as a leaf."""

    case: Any
    bound: Bound
    depth: int = 0
    subproblem: _Subproblem | None = None
    decisions: tuple[Decision, ...] = ()
    own: ProvedBound | None = None
    step: list[Any] = field(default_factory=list)
    children: list["_Node"] = field(default_factory=list)


def prove(problem: Problem, target: Bound, run: Run) -> list[list[Any]]:
    """The steps of a proof that no solution costs less than the target, or of the best bound short of it."""
    root = _Node((), -math.inf)
    program = problem.program(())
    root.own = ProvedBound.without_rows(program)
    root.bound = root.own.bound
    reached = _Search(problem, target, run).run_from(root)

    # The proof is as weak as its weakest leaf, so nothing is kept below a node that is as strong as that.
    steps, pending = [], [root]
    while pending:
        node = pending.pop()
        if node.own is not None and node.own.bound >= reached:
            steps.append(["bound", *_listed(node.own.multipliers)])
        else:
            steps.append(node.step)
            pending.extend(reversed(node.children))
    return steps


def _descendants(node: _Node) -> list[_Node]:
    found, pending = [], node.children[::-1]
    while pending:
        found.append(pending.pop())
        pending.extend(reversed(found[-1].children))
    return found


def _listed(multipliers: Multipliers) -> list[Any]:
    rows = np.flatnonzero(multipliers.rows)
    return [multipliers.cost, rows.tolist(), multipliers.rows[rows].tolist()]


class _Search:
    def __init__(self, problem: Problem, target: Bound, run: Run) -> None:
        self._problem, self._run, self._target = problem, run, target
        self._incumbent = Incumbent[None](below=None if target == math.inf else target, step=0)  # type: ignore[arg-type]
        self._queue = NodeQueue[_Node](MAX_STEPS)
        self._warm: OrderedDict[NodeLP, None] = OrderedDict()
        self._nodes = self._bytes = 0

    def run_from(self, root: _Node, most_nodes: int = MAX_STEPS) -> Bound:
        """Grow the tree under the root, and give the bound that it proves."""
        queue, incumbent = self._queue, self._incumbent
        queue.push(root, root.bound)
        while not incumbent.excludes(queue.least) and not self._run.stopped:
            node = queue.pop()
            try:
                is_settled = self._expand(node)
            except (Stopped, TooLarge):
                is_settled = False
            new = _descendants(node)
            self._nodes += len(new)
            too_large = self._nodes >= most_nodes or self._bytes >= MAX_BYTES * 0.9
            if not is_settled or (node.children and (too_large or node.depth + _DEPTH_OF_A_STEP > MAX_DEPTH)):
                queue.abandon(node.bound)
                break
            for child in new:
                if not child.step:
                    queue.push(child, child.bound, child.depth)
            node.subproblem, node.decisions = None, ()
            if self._run.progress is not None and abs(queue.bound) != math.inf:
                self._run.report(None, to_python(min(queue.bound, self._target)))
        return min(queue.bound, self._target)

    def _expand(self, node: _Node) -> bool:
        """Close the node or give it children. False says that neither can be done."""
        starts_case = node.subproblem is None
        if node.subproblem is None:
            program = self._problem.program(node.case)
            brancher = Brancher(program, np.arange(len(program.cost)), None)
            node.subproblem = _Subproblem(program, brancher, fixes=0, cut_rounds=_CUT_ROUNDS)
        subproblem = node.subproblem
        program = subproblem.program.under([decision.branch for decision in node.decisions])
        if program.has_crossed_bounds:
            self._keep(node, ProvedBound.without_rows(program))
            return True
        vertex = self._bound_in_floats(node, subproblem, program)
        if self._incumbent.excludes(node.bound):
            return True
        if starts_case and (cases := self._problem.subcases(node.case)) is not None:
            if vertex is None:
                self._keep(node, exact_bound(program, self._run)[0])
            if not self._incumbent.excludes(node.bound) and not self._closes_by_splits(node, program):
                self._divide(node, cases)
            return True
        if vertex is not None:
            if self._fix(node, subproblem, program) or self._cut(node, subproblem, vertex):
                return True
            if self._branch(node, subproblem, vertex):
                return True
        return self._settle_exactly(node, subproblem, program)

    def _divide(self, node: _Node, cases: Iterator[Any]) -> None:
        """Give the node a child for each subcase, unless they are too many for the time or for the format."""
        children: list[_Node] = []
        for case in cases:
            if self._run.stopped or self._nodes + len(children) >= MAX_STEPS:
                raise Stopped
            children.append(_Node(case, node.bound, node.depth + 1))
        node.step, node.children = ["cases"], children

    def _solve(self, floats: NodeLP, decisions: tuple[Decision, ...]) -> Vertex:
        self._warm[floats] = None
        self._warm.move_to_end(floats)
        if len(self._warm) > _WARM_PROGRAMS:
            self._warm.popitem(last=False)[0].release()
        vertex = floats.solve(decisions, self._run)
        if self._run.stopped:
            raise Stopped
        return vertex

    def _bound_in_floats(self, node: _Node, subproblem: _Subproblem, program: Program) -> Vertex | None:
        """Bound the node by rounded duals. The vertex is None unless exact arithmetic bears it out."""
        if subproblem.floats is None:
            return None
        vertex = self._solve(subproblem.floats, node.decisions)
        if vertex.status is Status.INFEASIBLE:
            self._keep(node, rounded_bound(program, vertex.duals, math.inf, is_ray=True))
        if vertex.status is not Status.OPTIMAL:
            return None
        error = _FLOAT_ERROR * (1 + abs(vertex.cost))
        wanted = min(vertex.cost - error, self._target)
        found = rounded_bound(program, vertex.duals, wanted, is_ray=False)
        self._keep(node, found)
        nearly_closes = program.cost_step == 0 and vertex.cost + error >= self._target
        return None if found.bound == -math.inf or nearly_closes else vertex

    def _keep(self, node: _Node, found: ProvedBound) -> None:
        if node.own is None or found.bound >= node.own.bound:
            node.own, node.bound = found, max(node.bound, found.bound)
            self._count_bytes(found.multipliers.rows)

    def _count_bytes(self, values: Ints) -> None:
        digits = magnitude(values).bit_length() // 3
        self._bytes += (int(np.count_nonzero(values)) + 3) * (digits + _BYTES_PER_ENTRY)

    def _closes_by_splits(self, node: _Node, program: Program) -> bool:
        """Subcases can be very many, and are no help where only whole values are lacking."""
        if self._target == math.inf or self._target - node.bound > _NEARLY_CLOSED * magnitude(program.cost):
            return False
        trial = _Node(node.case, node.bound, node.depth, node.subproblem, own=node.own)
        search = _Search(self._problem, self._target, self._run.aside())
        if search.run_from(trial, _TRIAL_NODES) < self._target:
            return False
        node.own, node.step, node.children = trial.own, trial.step, trial.children
        self._bytes += search._bytes
        for closed in _descendants(node):
            closed.bound = math.inf  # so that it is never searched again
        return True

    def _fix(self, node: _Node, subproblem: _Subproblem, program: Program) -> bool:
        columns = len(program.cost)
        if self._target == math.inf or columns < _FEWEST_TO_FIX or subproblem.fixes >= MAX_FIXES:
            return False
        assert node.own is not None
        cutoff = math.ceil(self._target)
        smaller, kept = program.fixed(node.own.multipliers, cutoff)
        if len(kept) > _FIXING_SHARE * columns:
            return False
        node.step = ["fix", cutoff, *_listed(node.own.multipliers)]
        brancher = Brancher(smaller, subproblem.brancher.names[kept], subproblem.brancher)
        cut_rounds = 0 if node.decisions else subproblem.cut_rounds
        child = _Subproblem(smaller, brancher, fixes=subproblem.fixes + 1, cut_rounds=cut_rounds)
        node.children = [_Node(node.case, node.bound, node.depth + 1, child)]
        return True

    def _gap(self, subproblem: _Subproblem, vertex: Vertex) -> float:
        """How far the relaxation's value must rise to close the node."""
        size = 1 + abs(vertex.cost)
        if self._target == math.inf:
            return size
        closing = min(self._target, subproblem.program.dearest_below(math.ceil(self._target)))
        return max(0, to_float(closing) - vertex.cost) + _FLOAT_ERROR * size

    def _cut(self, node: _Node, subproblem: _Subproblem, vertex: Vertex) -> bool:
        """Add a round of cuts to a subproblem's root, if they raise its bound enough."""
        program = subproblem.program
        if node.decisions or subproblem.cut_rounds == 0 or self._target == math.inf:
            return False
        if len(program.cost) < _FEWEST_TO_FIX or not suits_cuts(program):
            return False
        cuts = rounding_cuts(program, vertex.values)
        if not cuts:
            return False
        after = self._solve(NodeLP(program.under([cut.inequality for cut in cuts])), ())
        if not after.cost - vertex.cost > _LEAST_CUT_GAIN * self._gap(subproblem, vertex):
            return False
        duals = after.duals[len(program.least) :]
        binding = [cut for cut, dual in zip(cuts, duals, strict=True) if dual > 0]
        if binding:
            self._add_cuts(node, subproblem, binding)
        return bool(binding)

    def _add_cuts(self, node: _Node, subproblem: _Subproblem, cuts: list[Cut]) -> None:
        """Split on each cut in turn. The side that breaks it is split on the cut's reason, and so closes."""
        added: list[Branch] = []
        for inequality, reason in cuts:
            self._split(node, Sum("cut", inequality.columns, inequality.coefficients), inequality.least - 1)
            breaking, meeting = node.children
            breaking.subproblem = subproblem.with_rows([*added, breaking.decisions[-1].branch], 0)
            breaking.decisions = meeting.decisions = ()
            key = "reason", len(subproblem.program.least), len(added)
            chosen = Sum(key, reason.columns, reason.coefficients)
            if reason.is_column_bound:
                column = subproblem.brancher.single(int(reason.columns[0]))
                self._split(
                    breaking, column, reason.least - 1 if reason.coefficients[0] > 0 else -reason.least
                )
            else:
                self._split(breaking, chosen, reason.least - 1)
            breaking.subproblem = None
            added.append(inequality)
            node = meeting
        node.subproblem = subproblem.with_rows(added, subproblem.cut_rounds - 1)

    def _branch(self, node: _Node, subproblem: _Subproblem, vertex: Vertex) -> bool:
        floats = subproblem.floats
        assert floats is not None

        def gain(decision: Decision) -> float:
            child = self._solve(floats, (*node.decisions, decision))
            return 0 if math.isnan(child.cost) else child.cost - vertex.cost

        chosen = subproblem.brancher.choose(vertex.values, self._gap(subproblem, vertex), gain)
        if chosen is not None:
            self._split(node, *chosen)
        return chosen is not None

    def _settle_exactly(self, node: _Node, subproblem: _Subproblem, program: Program) -> bool:
        found, values = exact_bound(program, self._run)
        self._keep(node, found)
        if self._incumbent.excludes(node.bound):
            return True
        if values is None:
            return False
        fractions = [(min(x % 1, -x % 1), j) for j, x in enumerate(values.tolist()) if program.integer[j]]
        distance, column = max(fractions, default=(0, 0))
        if distance > 0:
            value = values[column]
            self._split(node, subproblem.brancher.single(column), int(value.numerator // value.denominator))
            return True
        # The program has a solution of this cost, so no proof can go above it.
        if node.bound == -math.inf:
            return False
        self._incumbent.offer(None, node.bound)
        self._target = node.bound
        self._queue.abandon(node.bound)
        return True

    def _split(self, node: _Node, chosen: Sum, value: int) -> None:
        node.step = ["split", chosen.columns.tolist(), chosen.coefficients.tolist(), value]
        self._count_bytes(chosen.coefficients)
        node.children = [
            _Node(node.case, node.bound, node.depth + 1, node.subproblem, (*node.decisions, decision))
            for decision in chosen.sides(value)
        ]
