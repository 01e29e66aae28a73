"""RAIRE: the assertions that rule out every other winner, with the narrowest lead as wide as possible.

The method is from Blom, Stuckey and Teague, "RAIRE: Risk-Limiting Audits for IRV Elections", 2019.
Call the widest lead of an assertion that contradicts an elimination order the order's cost. Every order with
another winner must be contradicted, so no set has a wider margin than the least cost, and some set has that.

The search builds orders from their ends, by best-first branch and bound. What contradicts the earlier part
of an order depends only on who is left after it, so a node is a set of candidates and not a sequence.
That makes it a bottleneck shortest path over the subsets. A greedy completion of each node gives incumbents.

In come the leads and the winner. Out come the cheapest order found and a bound on all orders' costs.
`claims_with_margin` turns any such bound into a set, so a search that is stopped may still give one.
"""

from fewfold.core.run import Run
from fewfold.elections.irv_audit.claims import Claim, Leads, members
from fewfold.engine.search.incumbent import Incumbent
from fewfold.engine.search.node_queue import NodeQueue

Order = tuple[int, ...]  # candidates as they go out, and last the one who is elected


def cheapest_order(leads: Leads, winner: int, run: Run) -> Incumbent[Order]:
    """Search the orders that elect anyone but the winner."""
    incumbent: Incumbent[Order] = Incumbent()
    queue: NodeQueue[tuple[Order, int]] = NodeQueue()
    least_bounds: dict[int, int] = {}

    def extend(suffix: Order, standing: int, bound: int, earlier: int) -> None:
        standing |= 1 << earlier
        bound = max(bound, _lead(leads.neb_against_outlasting(earlier, standing)))
        if suffix and not incumbent.excludes(bound):
            bound = max(bound, leads.nen_against_leaving(earlier, standing).lead)
        if not incumbent.excludes(bound) and bound < least_bounds.get(standing, bound + 1):
            least_bounds[standing] = bound
            queue.push(((earlier, *suffix), standing), bound, depth=len(suffix))

    for other in members(leads.everyone & ~(1 << winner)):
        extend((), 0, 0, other)
    while not incumbent.excludes(queue.least) and not run.stopped:
        bound = int(queue.least)
        suffix, standing = queue.pop()
        if bound > least_bounds[standing]:
            continue
        prefix, cost = _greedy_prefix(leads, standing, incumbent)
        incumbent.offer((*prefix, *suffix), max(bound, cost))
        for earlier in members(leads.everyone & ~standing):
            extend(suffix, standing, bound, earlier)
    incumbent.raise_bound(queue.bound)
    return incumbent


def _lead(claim: Claim | None) -> int:
    return 0 if claim is None else claim.lead


def _greedy_prefix(leads: Leads, spared: int, incumbent: Incumbent[Order]) -> tuple[list[int], int]:
    """Eliminate all but the spared candidates, the weakest first. Give that order, and its cost.

    It breaks off once the cost is one that the incumbent excludes.
    """
    prefix: list[int] = []
    standing, cost = leads.everyone, 0
    while standing != spared and not incumbent.excludes(cost):
        weakest = min(members(standing & ~spared), key=leads.tallies(standing).__getitem__)
        cost = max(cost, leads.nen_against_leaving(weakest, standing).lead)
        prefix.append(weakest)
        standing ^= 1 << weakest
    return prefix, cost


def claims_with_margin(leads: Leads, winner: int, margin: int) -> list[Claim]:
    """Assertions that rule out every other winner, each with a lead of at least `margin`.

    The margin must be positive, and a bound from `cheapest_order`. Some assertions may be redundant.
    An NEB is preferred, since it rules out many more orders than an NEN.
    """
    claims: set[Claim] = set()
    reached: set[int] = set()
    steps = [(0, other) for other in members(leads.everyone & ~(1 << winner))]
    while steps:
        later, earlier = steps.pop()
        standing = later | 1 << earlier
        claim = leads.neb_against_outlasting(earlier, standing)
        if later and _lead(claim) < margin:
            claim = leads.nen_against_leaving(earlier, standing)
        if claim is not None and claim.lead >= margin:
            claims.add(claim)
        elif standing not in reached:
            reached.add(standing)
            steps += [(standing, one) for one in members(leads.everyone & ~standing)]
    return sorted(claims, key=lambda claim: (claim.lead, claim.winner, claim.loser, claim.continuing or 0))
