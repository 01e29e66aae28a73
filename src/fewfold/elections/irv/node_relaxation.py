"""The linear bound on making some leads hold, and what its fractional solution suggests."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

from fewfold.core.arrays import magnitude
from fewfold.core.run import Run
from fewfold.elections.changes import Changes
from fewfold.elections.irv.change_options import ChangeOptions
from fewfold.elections.irv.comparisons import Comparison, fields_of
from fewfold.elections.irv.node import Node
from fewfold.elections.irv.ranked_profile import RankedProfile, Ranking, marked
from fewfold.engine.disjunctive.row_solver import FINE

_ONE_BY_ONE = 12
SPARE_VOTERS = 3  # about as many as rounding can move


@dataclass(frozen=True)
class NodeRelaxation:
    """The `binding` leads alone cost at least `bound`.

    It is `promising` if the count of the fractional solution gets to the ending, and `rounded` is near it.
    """

    bound: float
    binding: frozenset[Comparison]
    promising: bool = False
    rounded: Changes | None = None


class Proofs:
    """Bounds that rest on a few leads. They hold for every node that asks for those, whatever its order."""

    def __init__(self) -> None:
        self._by_lead: dict[Comparison, list[tuple[frozenset[Comparison], float]]] = {}

    def add(self, found: NodeRelaxation) -> None:
        earliest = max(found.binding, key=lambda lead: len(lead.among))
        self._by_lead.setdefault(earliest, []).append((found.binding, found.bound))

    def bound(self, leads: Sequence[Comparison]) -> float:
        asked = frozenset(leads)
        proofs = (proof for lead in leads for proof in self._by_lead.get(lead, ()))
        return max((bound for binding, bound in proofs if binding <= asked), default=0)


def general_estimate(
    offer: ChangeOptions, leads: Sequence[Comparison], node: Node, run: Run, limit: int | None
) -> NodeRelaxation:
    """For any leads, by the action's own relaxation. Leads become rows as its solutions break them."""
    manipulation, m = offer.manipulation, offer.piles.m
    live = [lead for lead in leads if lead in node.binding] or [min(leads, key=offer.today.margin)]
    while True:
        rows = [(one.form, manipulation.threshold(one)) for one in map(offer.inequality, live)]
        found = manipulation.relax(rows, run, limit)
        bound = math.inf if found.bound is None else found.bound
        binding = frozenset([live[row] for row in found.binding] or live)
        if (limit is not None and bound > limit) or found.solution is None or run.stopped:
            return NodeRelaxation(bound, binding, promising=True)
        fine = offer.moved(found.solution).without_empty()
        gained = {field: fine.tallies(marked(field, m)).tolist() for field in fields_of(leads)}
        short = {
            lead: (lead.by - offer.today.margin(lead)) * FINE
            - (gained[lead.among][lead.ahead] - gained[lead.behind_among][lead.behind])
            for lead in leads
            if lead not in live
        }
        broken = sorted((lead for lead in short if short[lead] > FINE // 64), key=short.__getitem__)
        if not broken:
            difference = replace(fine, weight=(fine.weight + FINE // 2) // FINE)
            return NodeRelaxation(
                bound,
                binding,
                gets_to(offer, difference, node.ending, SPARE_VOTERS * magnitude(offer.weight)),
            )
        live += broken[-len(node.ending) :]


def gets_to(offer: ChangeOptions, difference: RankedProfile, ending: Ranking, slack: int) -> bool:
    """Whether, give or take the slack, everyone outside the ending goes out first. This proves nothing."""
    outsiders = [one for one in range(difference.m) if one not in ending]
    while outsiders:
        field = frozenset([*ending, *outsiders])
        gained = difference.tallies(marked(field, difference.m)).tolist()
        votes = [today + gain for today, gain in zip(offer.today.votes(field), gained, strict=True)]
        outsiders.sort(key=votes.__getitem__)
        gone = max(1, len(outsiders) - _ONE_BY_ONE)
        if votes[outsiders[gone - 1]] > min(votes[one] for one in ending) + slack:
            return False
        del outsiders[:gone]
    return True
