"""Best-first branch and bound over elimination suffixes.

The method is that of Magrino, Rivest, Shen and Wagner, "Computing the Margin of Victory in IRV Elections"
(EVT/WOTE 2011), with cheap bounds before each linear program as in Blom, Teague, Stuckey and Tidhar,
"Efficient Computation of Exact IRV Margins" (ECAI 2016).

A node fixes the last few candidates and the order in which they go out. Its program ignores most of what
happens earlier, so it is a relaxation. A node goes through these steps, and returns to the queue as soon as
its bound is no longer the least:
1. Bound it by single rounds (`round_bounds`), and by earlier linear programs (`bound_cache`).
2. Solve its linear relaxation (`aggregated_lp` or `general_lp`).
3. If the count of that solution gets to the suffix, solve the node in integers and recount.
   If the recount reaches the goal, the node is closed without fixing the earlier rounds.
4. Otherwise branch (`branching`).

Solutions also come from `greedy`, from rounding, from dives, and from a local search (`neighbourhood`).

In: the options of an action, and a goal. Out: the cheapest changes found, and a proved bound.
"""

import math
from dataclasses import replace
from itertools import count

from fewfold.core.errors import InternalError
from fewfold.core.run import Run
from fewfold.core.status import Status
from fewfold.elections.changes import Changes
from fewfold.elections.irv.aggregated_lp import relax_aggregated
from fewfold.elections.irv.bound_cache import BoundCache
from fewfold.elections.irv.branching import SuffixBranching, branch_on_tie
from fewfold.elections.irv.change_options import ChangeOptions
from fewfold.elections.irv.comparisons import TallyComparison
from fewfold.elections.irv.fractional_knapsack import FractionalKnapsack
from fewfold.elections.irv.general_lp import relax_general
from fewfold.elections.irv.greedy import greedy_solution
from fewfold.elections.irv.neighbourhood import neighbours
from fewfold.elections.irv.node import Node
from fewfold.elections.irv.node_constraints import NodeConstraints
from fewfold.elections.irv.ranked_profile import RankedProfile, Ranking
from fewfold.elections.irv.round_bounds import RoundBounds
from fewfold.elections.irv.rounds import elimination_order
from fewfold.elections.irv.tie_breaks import TieBreaks
from fewfold.elections.irv.winner_goal import WinnerGoal
from fewfold.engine.disjunctive.logic import all_of
from fewfold.engine.program import Outcome
from fewfold.engine.search.incumbent import Incumbent
from fewfold.engine.search.node_queue import NodeQueue

# The `SubsetTable` has this many leading candidates at first, which takes a few milliseconds.
_LEADING = 12
# Each further candidate doubles that time. So the table grows to these sizes only at these iterations,
# when the search has already spent about as long.
_LEADING_AT_ITERATION = {20: 15, 100: 17}
# A dive solves about one program per candidate, so at this interval dives are a small part of the work.
_ITERATIONS_PER_DIVE = 60
# Most searches are over by this iteration. In a longer one, the local search tries a suffix at this interval.
_ITERATIONS_BEFORE_LOCAL_SEARCH, _ITERATIONS_PER_LOCAL_SEARCH = 20, 2
# An integer solve in a dive gets only this long, since the proof may never need that node.
_DIVE_SECONDS = 1.0


class SuffixBranchAndBound:
    def __init__(
        self, options: ChangeOptions, goal: WinnerGoal, run: Run, limit: int | None, use_round_bounds: bool
    ) -> None:
        self._options, self._goal, self._run, self._use_round_bounds = options, goal, run, use_round_bounds
        self._incumbent: Incumbent[Changes] = Incumbent(limit=limit)
        self._queue: NodeQueue[Node] = NodeQueue()
        self._bound_cache, self._knapsack = BoundCache(), FractionalKnapsack(options)
        self._untried_neighbours: list[Ranking] = []  # of the incumbent's suffix, the nearest last

        profile = options.profile
        order = elimination_order(profile, TieBreaks(profile).any_tie_break(), batch=True)
        self._priority, self._strongest_first = goal.priority(order), order[::-1]
        self._targets = frozenset(one for one in order if goal.targets[one])
        self._constraints = NodeConstraints(options, self._knapsack, self._priority, self._targets)
        self._branching = SuffixBranching(self._strongest_first, self._targets, self._incumbent.excludes)

    def solve(self) -> Outcome[Changes]:
        incumbent, queue = self._incumbent, self._queue
        target = next((one for one in self._strongest_first if one in self._targets), None)
        if target is None:
            return Outcome(Status.INFEASIBLE)
        others = [one for one in self._strongest_first if one != target]
        if self._options.exact_costs:
            greedy = greedy_solution(self._options, self._goal, target, others[0], self._run)
            if greedy is not None:
                self._offer(greedy, suffix=())
        leading = [target, *others]
        self._build_round_bounds(leading[:_LEADING])
        self._push(self._branching.roots())
        for iteration in count():
            incumbent.raise_bound(queue.bound)
            outcome = incumbent.outcome()
            if incumbent.excludes(queue.least) or self._run.stopped:
                break
            self._run.report(outcome.cost, outcome.bound)
            if iteration in _LEADING_AT_ITERATION and len(leading) > _LEADING:
                self._build_round_bounds(leading[: _LEADING_AT_ITERATION[iteration]])
            if iteration % _ITERATIONS_PER_DIVE == 0:
                self._dive(queue.pop(), keep_open_nodes=True)
            else:
                self._push(self._process(queue.pop(), diving=False))
            if iteration >= _ITERATIONS_BEFORE_LOCAL_SEARCH and iteration % _ITERATIONS_PER_LOCAL_SEARCH == 0:
                self._try_neighbour()
        return outcome

    @property
    def _cutoff(self) -> int | None:
        cutoff = self._incumbent.cutoff
        return None if cutoff is None else int(cutoff)

    def _build_round_bounds(self, leading: list[int]) -> None:
        if self._use_round_bounds:
            bounds = RoundBounds(self._options, self._knapsack, self._priority, leading, self._cutoff)
            self._branching.round_bounds = bounds

    def _push(self, nodes: list[Node]) -> None:
        for node in nodes:
            if not self._incumbent.excludes(node.bound):
                self._queue.push(node, node.bound, depth=len(node.suffix))

    def _offer(self, changes: Changes, suffix: Ranking) -> None:
        """Offer the incumbent changes that reach the goal, and were found under this suffix."""
        manipulation = self._options.manipulation
        changes = manipulation.normalized(changes)
        if self._incumbent.offer(changes, manipulation.cost(changes)):
            near = neighbours(suffix, self._strongest_first[:_LEADING])
            # A suffix of targets alone is skipped: `SuffixBranching` would record its children as covered.
            self._untried_neighbours = [one for one in reversed(near) if not self._targets.issuperset(one)]

    def _try_neighbour(self) -> None:
        """One step of local search. It only looks for solutions: the queue already covers all its nodes."""
        if self._untried_neighbours:
            self._dive(Node(0, self._untried_neighbours.pop()), keep_open_nodes=False)

    def _dive(self, node: Node, *, keep_open_nodes: bool) -> None:
        """Follow the child with the least bound down the tree, to find a solution."""
        while True:
            successors = sorted(self._process(node, diving=True), key=lambda one: one.bound)
            goes_on = bool(successors) and not successors[0].is_relaxed and not self._run.stopped
            if keep_open_nodes:
                self._push(successors[1:] if goes_on else successors)
            if not goes_on or self._incumbent.excludes(successors[0].bound):
                return
            node = successors[0]

    def _process(self, node: Node, *, diving: bool) -> list[Node]:
        """The nodes that take this one's place: its children, itself with a higher bound, or none."""

        def must_wait(node: Node) -> bool:
            """Whether the node is pruned, or goes back to the queue because another has a lower bound."""
            return self._incumbent.excludes(node.bound) or (node.bound > self._queue.least and not diving)

        node = self._branching.look_ahead(node)
        if not node.is_relaxed and not must_wait(node):
            comparisons = self._constraints.of(node, self._cutoff)
            node = node.with_bound(self._bound_cache.bound(comparisons))
            if not must_wait(node):
                node = self._solve_relaxation(node, comparisons)
        if must_wait(node):
            return [node]
        if node.reaches_suffix or len(node.suffix) == self._options.profile.m:
            return self._solve_integer(node, self._run.within(_DIVE_SECONDS) if diving else self._run)
        return self._branching.children(node)

    def _solve_relaxation(self, node: Node, comparisons: list[TallyComparison]) -> Node:
        """The node with its linear bound. The rounded solution is offered if it reaches the goal."""
        options = self._options
        if len(node.suffix) == 1 or not comparisons:
            return replace(node, is_relaxed=True)
        relax = relax_aggregated if options.exact_costs and not node.tie_comparisons else relax_general
        found = relax(options, comparisons, node, self._run, self._cutoff)
        if found.bound > node.bound:
            self._bound_cache.add(found)
        if found.rounded is not None and self._goal.reached(options.profile_after(found.rounded)):
            self._offer(found.rounded, node.suffix)
        node = node.with_bound(found.bound)
        return replace(node, binding=found.binding, is_relaxed=True, reaches_suffix=found.reaches_suffix)

    def _solve_integer(self, node: Node, run: Run) -> list[Node]:
        """Solve the node's program in whole voters and recount. The result is as for `_process`."""
        options, cutoff = self._options, self._cutoff
        condition = all_of(map(options.inequality, self._constraints.of(node, cutoff)))
        found = options.manipulation.cheapest(
            condition, run.reporting(None), limit=cutoff, target_cost=int(node.bound)
        )
        if found.status is Status.INFEASIBLE:
            return []
        node = node.with_bound(math.ceil(found.bound or 0))
        if found.solution is not None:
            changes = options.confined_to(
                node.suffix, found.solution, end_with_winner=not node.tie_comparisons
            )
            after = options.profile_after(changes)
            if not self._goal.reached(after):
                return self._branch_after_recount(node, after)
            self._offer(changes, node.suffix)
        if run.stopped:
            return [node]
        self._queue.abandon(node.bound)  # if the solver gave up, this bound is all that is proved
        return []

    def _branch_after_recount(self, node: Node, after: RankedProfile) -> list[Node]:
        """The recount missed the goal, through a tie within the suffix or else through an earlier round."""
        children = branch_on_tie(node, after, self._goal.forbidden, self._constraints.known(node))
        if children is not None:
            return children
        if len(node.suffix) == after.m:
            raise InternalError("a whole order of elimination does not reach the goal")
        return self._branching.children(node)
