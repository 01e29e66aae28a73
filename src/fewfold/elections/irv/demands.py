"""Which leads a node asks for."""

from collections.abc import Sequence

from fewfold.elections.irv.frontier import Node
from fewfold.elections.irv.leads import Lead, in_order, outlasting
from fewfold.elections.irv.offer import Offer
from fewfold.elections.irv.tariff import Tariff

# Each outsider in a program splits its kinds of ballot, so only the strongest get all their leads.
_IN_FULL = 3
_IN_PART = 10


class Demands:
    def __init__(self, offer: Offer, tariff: Tariff, priority: Sequence[int]) -> None:
        self._offer, self._tariff, self._priority = offer, tariff, priority
        self._everyone = frozenset(range(offer.piles.m))
        firsts = offer.today.votes(self._everyone)
        self._most_firsts = sorted(self._everyone, key=lambda one: -firsts[one])

    def of(self, node: Node, limit: int | None) -> list[Lead]:
        """Leads that hold throughout the node, but for those that no change within the limit can break."""
        field, margin = frozenset(node.ending), self._offer.today.margin
        leads = [*in_order(node.ending, self._priority), *node.more]
        outsiders = [one for one in self._most_firsts if one not in field][: _IN_FULL + _IN_PART]
        for place, outsider in enumerate(outsiders):
            all_leads = list(outlasting(field, outsider, self._everyone, self._priority))
            if place < _IN_FULL:
                leads += all_leads
            elif margin(hardest := min(all_leads, key=margin)) < 0:
                leads.append(hardest)
        swing = (self._offer.takes + self._offer.puts) * self._tariff.weight(limit)
        return [lead for lead in dict.fromkeys(leads) if margin(lead) - lead.by < swing]

    def known(self, node: Node) -> set[Lead]:
        """The leads that define the node, each also in its weak form."""
        leads = {*in_order(node.ending, self._priority), *node.more}
        return leads | {lead._replace(by=0) for lead in leads}
