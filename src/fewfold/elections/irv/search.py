"""Branch and bound over the end of the elimination order.

A node fixes who the last few candidates are and the order in which they go out. Its program ignores most of what
happens before, so its cost is a bound. If the recount of its solution reaches the aim, the beginning took care
of itself and the node is closed. Otherwise its children each name the candidate who went out just before.
Where every tie-break must work and one within the ending does not, they each rule that tie-break out.
"""

import math
from collections import defaultdict
from dataclasses import replace
from itertools import count

import numpy as np

from fewfold.arrays import magnitude
from fewfold.elections.changes import Changes
from fewfold.elections.irv.aim import Aim
from fewfold.elections.irv.bounds import RoundBounds, Tariff
from fewfold.elections.irv.count import order_won_by
from fewfold.elections.irv.estimate import estimate
from fewfold.elections.irv.frontier import Frontier, Node
from fewfold.elections.irv.greedy import push_past
from fewfold.elections.irv.leads import Lead, departures, in_order, outlasting
from fewfold.elections.irv.offer import Offer, Purchase
from fewfold.elections.irv.piles import Piles, Ranking, marked
from fewfold.elections.irv.rounds import eliminations
from fewfold.engine.logic import Condition, all_of
from fewfold.engine.program import Outcome
from fewfold.engine.run import Run
from fewfold.errors import InternalError
from fewfold.results import Status

_LEADING = 12  # the candidates whose subsets are tabulated
_OUTSIDERS = 3  # the strongest candidates outside an ending, whom its program makes it outlast
_TURNS_PER_DIVE = 20
_DIVE_SECONDS = 1.0
STATS = {"lp": 0, "mip": 0, "nodes": 0}


class Search:
    """Without `cheap_bounds` only linear programs prune, which benchmarks compare with."""

    def __init__(
        self, offer: Offer, aim: Aim, run: Run, limit: int | None, cheap_bounds: bool = True
    ) -> None:
        self._offer, self._aim, self._run, self._frontier = offer, aim, run, Frontier(limit)
        piles = offer.piles
        self._everyone = frozenset(range(piles.m))
        order = eliminations(piles, order_won_by(piles, np.ones(piles.m, bool)) or [], together=True)
        self._priority = aim.priority(order)
        self._strongest = order[::-1]
        self._most_firsts = sorted(order, key=offer.today.votes(self._everyone).__getitem__, reverse=True)
        self._targets = [one for one in self._strongest if aim.wanted[one]]
        self._tariff = Tariff(offer)
        leading = list(dict.fromkeys(self._targets[:1] + self._strongest))[:_LEADING]
        self._cheap = RoundBounds(offer, self._tariff, self._priority, leading) if cheap_bounds else None
        self._proofs: dict[Lead, list[tuple[frozenset[Lead], float]]] = defaultdict(list)

    def solve(self) -> Outcome[Changes]:
        frontier = self._frontier
        for root in self._children(Node(0, ())):
            if self._aim.wanted[root.ending[0]]:
                frontier.push(root)
        if frontier.admits(frontier.least):
            rival = next(one for one in self._strongest if one != self._targets[0])
            self._keep(push_past(self._offer, self._aim, self._targets[0], rival, self._run))
        for turn in count():
            outcome = frontier.outcome()
            if not frontier.admits(frontier.least) or self._run.stopped:
                break
            self._run.report(outcome.cost, outcome.bound)
            self._descend(frontier.pop(), dive=turn % _TURNS_PER_DIVE == 0)
        return outcome

    def _keep(self, changes: Changes | None) -> None:
        if changes is not None:
            changes = self._offer.campaign.tidy(changes)
            self._frontier.found(changes, self._offer.campaign.cost(changes))

    def _descend(self, node: Node, dive: bool) -> None:
        """Work on a node. A dive goes on with its best child, whatever else is open, to find solutions early."""
        while True:
            children = sorted(self._step(node, dive), key=lambda child: child.bound)
            goes_on = dive and bool(children) and children[0].promising is None and not self._run.stopped
            for child in children[goes_on:]:
                self._frontier.push(child)
            if not goes_on or not self._frontier.admits(children[0].bound):
                return
            node = children[0]

    def _step(self, node: Node, dive: bool) -> list[Node]:
        """What takes the node's place: its children, or itself with a better bound."""
        STATS["nodes"] += 1
        frontier = self._frontier

        def waits(node: Node) -> bool:
            return not frontier.admits(node.bound) or (node.bound > frontier.least and not dive)

        node = node.raised(min(self._earlier(node).values(), default=0))
        if node.promising is None and not waits(node):
            leads = self._leads(node)
            node = node.raised(self._proved_before(leads, node.bound))
            node = node if waits(node) else self._relaxed(node, leads)
        if waits(node):
            return [node]
        if node.promising or len(node.ending) == len(self._everyone):
            return self._settled(node, dive)
        return self._children(node)

    def _earlier(self, node: Node) -> dict[int, float]:
        """Who may go out just before the node's ending, and at what cost at least."""
        field = frozenset(node.ending)
        if self._cheap is None or field == self._everyone:
            return dict.fromkeys(self._everyone - field, 0)
        return self._cheap.before(field)

    def _children(self, node: Node) -> list[Node]:
        earlier = self._earlier(node)
        return [
            Node(max(node.bound, earlier[one]), (one, *node.ending), node.more, binding=node.binding)
            for one in self._strongest
            if self._frontier.admits(earlier.get(one, math.inf))
        ]

    def _leads(self, node: Node) -> list[Lead]:
        """The node's leads, but for those that no change within the limit can break."""
        field, offer = frozenset(node.ending), self._offer
        leads = [*in_order(node.ending, self._priority), *node.more]
        for outsider in [one for one in self._most_firsts if one not in field][:_OUTSIDERS]:
            leads += outlasting(field, outsider, self._everyone, self._priority)
        swing = (offer.takes + offer.puts) * self._tariff.weight(self._frontier.limit)
        return [lead for lead in dict.fromkeys(leads) if offer.today.margin(lead) - lead.by < swing]

    def _proved_before(self, leads: list[Lead], known: float) -> float:
        """The best bound that an earlier program drew from some of these leads."""
        held = frozenset(leads)
        proofs = (proof for lead in leads for proof in self._proofs.get(lead, ()))
        return max((bound for binding, bound in proofs if bound > known and binding <= held), default=known)

    def _relaxed(self, node: Node, leads: list[Lead]) -> Node:
        """The node with its linear bound. The rounded solution is kept if it reaches the aim."""
        offer, limit = self._offer, self._frontier.limit
        if len(node.ending) == 1 or not leads:
            return replace(node, promising=False)
        STATS["lp"] += 1
        if node.more or not offer.menu.exact:
            bound = offer.campaign.bound(_condition(leads), self._run.reporting(None), limit=limit)
            return replace(node.raised(math.inf if bound is None else bound), promising=True)
        found = estimate(
            offer, leads, node.ending, node.binding, self._run, math.inf if limit is None else limit
        )
        if found.bound > node.bound:
            newest = max(found.binding, key=lambda lead: len(lead.among))
            self._proofs[newest].append((found.binding, found.bound))
        node = replace(node.raised(found.bound), promising=False, binding=found.binding)
        if found.guess is None or not self._frontier.admits(node.bound):
            return node
        promising = _gets_to(offer, found.guess, node.ending)
        if promising and offer.allows(found.guess):
            changes = offer.changes(found.guess)
            self._keep(changes if self._aim.reached(offer.after(changes)) else None)
        return replace(node, promising=promising or not self._frontier.admits(node.bound + 2))

    def _settled(self, node: Node, dive: bool) -> list[Node]:
        """Solve the node in whole voters."""
        STATS["mip"] += 1
        offer, frontier, leads = self._offer, self._frontier, self._leads(node)
        run = (self._run.within(_DIVE_SECONDS) if dive else self._run).reporting(None)
        found = offer.campaign.cheapest(_condition(leads), run, limit=frontier.limit, floor=int(node.bound))
        if found.status is Status.INFEASIBLE:
            return []
        node = node.raised(math.ceil(found.bound or 0))
        if found.solution is not None:
            changes = offer.confined(found.solution, node.ending, nested=not node.more)
            after = offer.after(changes)
            if not self._aim.reached(after):
                return self._refined(node, after)
            self._keep(changes)
        if run.stopped:
            return [node]
        frontier.set_aside(node)
        return []

    def _refined(self, node: Node, after: Piles) -> list[Node]:
        """Rule out the shortest order, from some round of the ending, that elects one of the barred."""
        for start in reversed(range(len(node.ending) - 1)):
            order = order_won_by(after, self._aim.barred, marked(node.ending[start:], after.m))
            if order is not None:
                known = {*in_order(node.ending, self._priority), *node.more}
                known |= {lead._replace(by=0) for lead in known}
                ways = departures(eliminations(after, order), known)
                return [Node(node.bound, node.ending, (*node.more, *way)) for way in ways]
        if len(node.ending) == after.m:
            raise InternalError("a whole order of elimination does not reach the goal")
        return self._children(node)


def _condition(leads: list[Lead]) -> Condition:
    return all_of(lead.condition() for lead in leads)


def _gets_to(offer: Offer, guess: Purchase, ending: Ranking) -> bool:
    """Whether, give or take a few voters, everyone outside the ending goes out first. This proves nothing."""
    difference, slack = offer.difference(guess), 3 * magnitude(offer.weight[guess.option])
    outsiders = [one for one in range(difference.m) if one not in ending]
    while outsiders:
        field = frozenset([*ending, *outsiders])
        gained = difference.tallies(marked(field, difference.m)).tolist()
        votes = [today + gain for today, gain in zip(offer.today.votes(field), gained, strict=True)]
        outsiders.sort(key=votes.__getitem__)
        gone = max(1, len(outsiders) - _LEADING)
        if votes[outsiders[gone - 1]] > min(votes[one] for one in ending) + slack:
            return False
        del outsiders[:gone]
    return True
