"""The fewest ballots to rewrite under the single transferable vote, by best-first branch and bound.

In: an election, its seats, and goals of which any will do.
Out: the cheapest changes found, with a proved lower bound.

A search over partial counts with a relaxation at each node is due to Blom, Ek, Stuckey, Teague and Vukcevic,
"Advances in STV Margin Computation". Here a node is a `Scenario`, which fixes the deciding event first and
the order of the early exclusions last, and its relaxation is one linear program.
"""

from collections import Counter
from collections.abc import Sequence
from contextlib import closing
from itertools import product

import numpy as np

from fewfold.core.run import Run
from fewfold.elections.ballots import Election
from fewfold.elections.changes import Changes
from fewfold.elections.rules.protocol import Goal
from fewfold.elections.stv import enumeration, heuristics
from fewfold.elections.stv.expansion import Expander, Expansion, Node
from fewfold.elections.stv.outline import SeatTarget
from fewfold.elections.stv.papers import UNIT, Papers, Rewrite
from fewfold.elections.stv.scenario import Scenario
from fewfold.elections.stv.second_core import SecondCore
from fewfold.elections.stv.trial import TrialCount
from fewfold.engine.program import Outcome
from fewfold.engine.search.incumbent import Incumbent
from fewfold.engine.search.node_queue import NodeQueue

# While no more than this many can be the lowest, following the exclusions one by one is the cheaper way.
FEW_LOWEST = 2
# An exact scenario is given up after this many nodes on whole papers and ties, so that the search ends.
_MAX_EXACT_NODES = 3_000
# A scenario takes a few kilobytes.
_QUEUE_CAPACITY = 300_000
# The simple moves may use this share of the time, so that a short search still gives a bound.
_HEURISTIC_TIME_SHARE = 0.5
# Smaller moves are found by bisection from this one.
_FIRST_MOVE_COST = 16
# A search goes node by node for about a second. After that it takes batches, which keep two cores busy.
_NODES_ALONE = 300
_NODES_PER_BATCH = 24


def cheapest_rewrite(
    election: Election, seats: int, goals: Sequence[Goal], complete: bool, run: Run, limit: int | None
) -> Outcome[Changes]:
    """The cheapest rewrite within `limit` that reaches one of the goals, none of which holds yet.

    With `complete`, the new ballots rank every candidate.
    """
    papers = Papers(election, seats)
    outcome = StvSearch(TrialCount(papers, goals, election.precedence.priority), complete, run, limit).solve()
    changes = None if outcome.solution is None else papers.changes(outcome.solution)
    return Outcome(outcome.status, changes, outcome.cost, outcome.bound)


class StvSearch:
    """Simple moves give an incumbent, branch and bound the proof, and enumeration closes a gap of lots."""

    def __init__(self, trial: TrialCount, complete: bool, run: Run, limit: int | None) -> None:
        self.trial, self.papers, self.complete, self.run = trial, trial.papers, complete, run
        most = self.papers.total if limit is None else min(limit, self.papers.total)
        self.incumbent = Incumbent[Rewrite](limit=most, report=run.report)
        self.queue = NodeQueue[Node](_QUEUE_CAPACITY)
        self.targets = SeatTarget.all_for(trial.goals, self.papers.seats)
        priority = trial.priority or _one_drawing(trial.goals, self.papers.m)
        self.expander = Expander(trial, complete, priority, FEW_LOWEST)
        self.nodes = 0
        self._exact_nodes: Counter[object] = Counter()

    @property
    def most(self) -> int:
        """The most papers that a wanted rewrite changes."""
        assert self.incumbent.cutoff is not None
        return int(self.incumbent.cutoff)

    def solve(self) -> Outcome[Rewrite]:
        self.incumbent.raise_bound(1)
        self._try_simple_moves(self.run.within(_HEURISTIC_TIME_SHARE * self.run.remaining))
        for target in self.targets:
            self.queue.push(Node(target, Scenario(self.papers.m, (), {}), 1), 1)
        with closing(SecondCore(self.expander)) as cores:
            while not self.incumbent.excludes(self.queue.least) and not self.run.stopped:
                nodes = self._next_nodes()
                for node, expansion in zip(nodes, cores.expand(nodes, self.most, self.run), strict=True):
                    self._take(node, expansion)
                self.incumbent.raise_bound(self.queue.bound)
        self._enumerate()
        return self.incumbent.outcome()

    def _next_nodes(self) -> list[Node]:
        """The best node, or in a long search several, which two cores then share."""
        wanted = 1 if self.nodes < _NODES_ALONE else _NODES_PER_BATCH
        nodes: list[Node] = []
        while len(nodes) < wanted and not self.incumbent.excludes(self.queue.least):
            nodes.append(self.queue.pop())
        return nodes

    def _try_simple_moves(self, run: Run) -> None:
        """Try every move at doubling costs. A large move often overshoots, so bisection alone would fail."""
        by_strength = np.argsort(-self.papers.first_preferences, kind="stable").tolist()
        pairs: list[tuple[int, int]] = []
        for target in self.targets:
            if target.to_elect is None:
                pairs += product(
                    sorted(target.to_unseat), (c for c in by_strength if c not in target.to_unseat)
                )
            else:
                pairs += [(donor, target.to_elect) for donor in by_strength if donor != target.to_elect]
                self._try_giving_the_quota(target.to_elect, donor=by_strength[0], run=run)
        cost = _FIRST_MOVE_COST
        while True:
            for donor, receiver in pairs:
                if run.stopped:
                    return
                family = heuristics.simple_move(self.papers, donor, receiver, self.complete)
                self._offer(heuristics.smallest(family, self.trial, 1, min(cost, self.most), run))
            if cost >= self.most:
                return
            cost *= 2

    def _try_giving_the_quota(self, candidate: int, donor: int, run: Run) -> None:
        """A quota of first preferences always elects, so even a short search has a change to show."""
        lacking = self.papers.quota // UNIT - int(self.papers.first_preferences[candidate])
        if 0 < lacking <= self.most:
            family = heuristics.simple_move(self.papers, donor, candidate, self.complete)
            self._offer(heuristics.smallest(family, self.trial, lacking, lacking, run))

    def _offer(self, rewrite: Rewrite | None) -> None:
        if rewrite is not None:
            self.incumbent.offer(rewrite, rewrite.cost)

    def _take(self, node: Node, expansion: Expansion) -> None:
        self.nodes += 1
        self._offer(expansion.rewrite)
        if expansion.gave_up:
            self.queue.abandon(expansion.bound)
        if self.incumbent.excludes(expansion.bound):
            return
        if node.scenario.is_exact:
            self._exact_nodes[node.target, node.scenario.steps] += 1
            if self._exact_nodes[node.target, node.scenario.steps] > _MAX_EXACT_NODES:
                self.queue.abandon(expansion.bound)
                return
        for child in expansion.children:
            if self.run.stopped:
                self.queue.abandon(expansion.bound)
                return
            if child.is_consistent():
                self.queue.push(
                    Node(node.target, child, expansion.bound, node.depth + 1), expansion.bound, node.depth + 1
                )

    def _enumerate(self) -> None:
        """Close what gap is left by trying every rewrite, as far as they are few enough."""
        incumbent = self.incumbent
        while not incumbent.proved and enumeration.is_small(self.papers, cost := int(incumbent.bound)):
            for rewrite in enumeration.rewrites(self.papers, cost, self.complete):
                reached = self.trial.reaches_goal(rewrite, self.run)
                if reached is None:
                    return
                if reached:
                    self._offer(rewrite)
                    return
            incumbent.raise_bound(cost + 1)


def _one_drawing(goals: Sequence[Goal], m: int) -> list[int] | None:
    """For a goal that must hold under every drawing of lots, the priorities of one that is likely to fail."""
    if len(goals) > 1 or goals[0].challengers or goals[0].win != goals[0].outright:
        return None
    priority = list(range(m))
    priority[goals[0].candidate] = -1 if goals[0].win else m
    return priority
