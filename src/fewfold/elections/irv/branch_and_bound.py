"""Branch and bound over the end of the elimination order.

A node fixes who the last few candidates are and the order in which they go out. Its program ignores most of
what happens before, so its cost is a bound. If the recount of its solution reaches the aim, the beginning
took care of itself and the node is closed. Otherwise its children each name who went out just before.
The order is left open from the round in which only wanted candidates stand, since any of them will do.
Where every tie-break must work and one within the ending does not, they each rule that tie-break out.
"""

import math
from collections.abc import Callable
from dataclasses import replace
from functools import partial
from itertools import count

from fewfold.core.errors import InternalError
from fewfold.core.run import Run
from fewfold.core.status import Status
from fewfold.elections.changes import Changes
from fewfold.elections.irv.aggregated_lp import compact_estimate
from fewfold.elections.irv.change_options import ChangeOptions
from fewfold.elections.irv.comparisons import Comparison, Standing, departures
from fewfold.elections.irv.fractional_knapsack import FractionalKnapsack
from fewfold.elections.irv.greedy import neighbours, push_past
from fewfold.elections.irv.node import Frontier, Node
from fewfold.elections.irv.node_constraints import NodeConstraints
from fewfold.elections.irv.node_relaxation import Proofs, general_estimate
from fewfold.elections.irv.ranked_profile import RankedProfile, Ranking, marked
from fewfold.elections.irv.round_bounds import RoundBounds
from fewfold.elections.irv.rounds import eliminations
from fewfold.elections.irv.tie_breaks import TieBreaks
from fewfold.elections.irv.winner_goal import WinnerGoal
from fewfold.engine.disjunctive.logic import all_of
from fewfold.engine.program import Outcome

_LEADING = 12  # the candidates whose subsets are tabulated at first
_LEADING_FROM_TURN = {20: 15, 100: 17}  # and once the search is long enough to pay for a larger table
_TURNS_PER_DIVE = 60
_TURNS_PER_PROBE = 2
_TURNS_BEFORE_PROBES = 20  # most searches are over by then
_DIVE_SECONDS = 1.0


class SuffixBranchAndBound:
    def __init__(
        self, offer: ChangeOptions, aim: WinnerGoal, run: Run, limit: int | None, cheap_bounds: bool
    ) -> None:
        self._offer, self._aim, self._run = offer, aim, run
        self._frontier, self._proofs = Frontier(limit), Proofs()
        self._near_best: list[Ranking] = []
        piles, tariff = offer.piles, FractionalKnapsack(offer)
        order = eliminations(piles, TieBreaks(piles).any_order(), together=True)
        priority = aim.priority(order)
        self._strongest = order[::-1]
        self._targets = [one for one in self._strongest if aim.wanted[one]]
        self._wanted = frozenset(self._targets)
        self._least_for: dict[Standing, float] = {}
        self._demands = NodeConstraints(offer, tariff, priority, self._wanted)
        self._leading = list(dict.fromkeys(self._targets[:1] + self._strongest))
        self._round_bounds = partial(RoundBounds, offer, tariff, priority) if cheap_bounds else None
        self._cheap: RoundBounds | None = None

    def solve(self) -> Outcome[Changes]:
        frontier = self._frontier
        if self._targets and self._offer.menu.exact:
            rival = next(one for one in self._strongest if one != self._targets[0])
            self._keep(push_past(self._offer, self._aim, self._targets[0], rival, self._run))
        self._tabulate(_LEADING)
        for root in self._children(Node(0, ())):
            if root.ending[0] in self._wanted:
                frontier.push(root)
        for turn in count():
            outcome = frontier.outcome()
            if not frontier.admits(frontier.least) or self._run.stopped:
                break
            self._run.report(outcome.cost, outcome.bound)
            if turn in _LEADING_FROM_TURN and len(self._leading) > _LEADING:
                self._tabulate(_LEADING_FROM_TURN[turn])
            self._descend(frontier.pop(), turn % _TURNS_PER_DIVE == 0, frontier.push)
            if turn >= _TURNS_BEFORE_PROBES and turn % _TURNS_PER_PROBE == 0 and self._near_best:
                # A probe only looks for solutions, and the open nodes cover whatever it leaves.
                self._descend(Node(0, self._near_best.pop()), True, lambda _: None)
        return outcome

    def _tabulate(self, size: int) -> None:
        if self._round_bounds is not None:
            self._cheap = self._round_bounds(self._leading[:size], self._frontier.limit)

    def _keep(self, changes: Changes | None, ending: Ranking = ()) -> None:
        if changes is not None:
            changes = self._offer.manipulation.normalized(changes)
            if self._frontier.found(changes, self._offer.manipulation.cost(changes)):
                near = neighbours(ending, self._strongest[:_LEADING])
                self._near_best = [one for one in near if not self._wanted.issuperset(one)][::-1]

    def _descend(self, node: Node, dive: bool, leave: Callable[[Node], None]) -> None:
        """Work on a node and `leave` the rest. A dive goes on with the best child, to find solutions."""
        while True:
            children = sorted(self._step(node, dive), key=lambda child: child.bound)
            goes_on = dive and bool(children) and children[0].promising is None and not self._run.stopped
            for child in children[goes_on:]:
                leave(child)
            if not goes_on or not self._frontier.admits(children[0].bound):
                return
            node = children[0]

    def _step(self, node: Node, dive: bool) -> list[Node]:
        """What takes the node's place: its children, or itself with a better bound."""
        frontier = self._frontier

        def waits(node: Node) -> bool:
            return not frontier.admits(node.bound) or (node.bound > frontier.least and not dive)

        node = node.raised(min(self._earlier(node).values(), default=0))
        if node.promising is None and not waits(node):
            leads = self._demands.of(node, frontier.limit)
            node = node.raised(self._proofs.bound(leads))
            node = node if waits(node) else self._relaxed(node, leads)
        if waits(node):
            return [node]
        if node.promising or len(node.ending) == len(self._strongest):
            return self._settled(node, dive)
        return self._children(node)

    def _earlier(self, node: Node) -> dict[int, float]:
        """Who may go out just before the node's ending, and at what cost at least."""
        if self._cheap is None or len(node.ending) == len(self._strongest):
            return {one: 0 for one in self._strongest if one not in node.ending}
        return self._cheap.before(frozenset(node.ending))

    def _children(self, node: Node) -> list[Node]:
        earlier = self._earlier(node)
        children = [
            Node(max(node.bound, earlier[one]), (one, *node.ending), node.more, binding=node.binding)
            for one in self._strongest
            if self._frontier.admits(earlier.get(one, math.inf))
        ]
        return [child for child in children if not self._repeats(child)]

    def _repeats(self, node: Node) -> bool:
        """An ending of wanted candidates stands for all its orders, so the one of least bound is enough."""
        if not (field := frozenset(node.ending)) <= self._wanted:
            return False
        if node.bound >= self._least_for.get(field, math.inf):
            return True
        self._least_for[field] = node.bound
        return False

    def _relaxed(self, node: Node, leads: list[Comparison]) -> Node:
        """The node with its linear bound. The rounded solution is kept if it reaches the aim."""
        offer = self._offer
        if len(node.ending) == 1 or not leads:
            return replace(node, promising=False)
        estimate = compact_estimate if offer.menu.exact and not node.more else general_estimate
        found = estimate(offer, leads, node, self._run, self._frontier.limit)
        if found.bound > node.bound:
            self._proofs.add(found)
        if found.rounded is not None and self._aim.reached(offer.after(found.rounded)):
            self._keep(found.rounded, node.ending)
        return replace(node.raised(found.bound), promising=found.promising, binding=found.binding)

    def _settled(self, node: Node, dive: bool) -> list[Node]:
        """Solve the node in whole voters."""
        offer, frontier = self._offer, self._frontier
        condition = all_of(map(offer.inequality, self._demands.of(node, frontier.limit)))
        run = (self._run.within(_DIVE_SECONDS) if dive else self._run).reporting(None)
        found = offer.manipulation.cheapest(condition, run, limit=frontier.limit, target_cost=int(node.bound))
        if found.status is Status.INFEASIBLE:
            return []
        node = node.raised(math.ceil(found.bound or 0))
        if found.solution is not None:
            changes = offer.confined(found.solution, node.ending, nested=not node.more)
            after = offer.after(changes)
            if not self._aim.reached(after):
                return self._refined(node, after)
            self._keep(changes, node.ending)
        if run.stopped:
            return [node]
        frontier.set_aside(node)
        return []

    def _refined(self, node: Node, after: RankedProfile) -> list[Node]:
        """Rule out the shortest order within the ending that elects one of the barred, or else go back."""
        tie_breaks = TieBreaks(after)
        for start in reversed(range(len(node.ending) - 1)):
            order = tie_breaks.electing(self._aim.barred, marked(node.ending[start:], after.m))
            if order is not None:
                ways = departures(eliminations(after, order), self._demands.known(node))
                return [
                    Node(node.bound, node.ending, (*node.more, *way), binding=node.binding) for way in ways
                ]
        if len(node.ending) == after.m:
            raise InternalError("a whole order of elimination does not reach the goal")
        return self._children(node)
