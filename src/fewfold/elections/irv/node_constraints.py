"""Which leads a node asks for."""

from collections.abc import Sequence

from fewfold.elections.irv.change_options import ChangeOptions
from fewfold.elections.irv.comparisons import Comparison, Standing, in_order, outlasting
from fewfold.elections.irv.fractional_knapsack import FractionalKnapsack
from fewfold.elections.irv.node import Node

# Each outsider in a program splits its kinds of ballot, so only the strongest get all their leads.
_IN_FULL = 3
_IN_PART = 10


class NodeConstraints:
    def __init__(
        self, offer: ChangeOptions, tariff: FractionalKnapsack, priority: Sequence[int], wanted: Standing
    ) -> None:
        self._offer, self._tariff, self._priority, self._wanted = offer, tariff, priority, wanted
        self._everyone = frozenset(range(offer.piles.m))
        firsts = offer.today.votes(self._everyone)
        self._most_firsts = sorted(self._everyone, key=lambda one: -firsts[one])

    def of(self, node: Node, limit: int | None) -> list[Comparison]:
        """Leads that hold throughout the node, but for those that no change within the limit can break."""
        field, margin = frozenset(node.ending), self._offer.today.margin
        leads = self._defining(node)
        outsiders = [one for one in self._most_firsts if one not in field][: _IN_FULL + _IN_PART]
        for place, outsider in enumerate(outsiders):
            all_leads = list(outlasting(field, outsider, self._everyone, self._priority))
            if place < _IN_FULL:
                leads += all_leads
            elif margin(hardest := min(all_leads, key=margin)) < 0:
                leads.append(hardest)
        swing = (self._offer.takes + self._offer.puts) * self._tariff.weight(limit)
        return [lead for lead in dict.fromkeys(leads) if margin(lead) - lead.by < swing]

    def known(self, node: Node) -> set[Comparison]:
        """The leads that define the node, each also in its weak form."""
        return {form for lead in self._defining(node) for form in (lead, lead._replace(by=0))}

    def _defining(self, node: Node) -> list[Comparison]:
        """Once only wanted candidates stand, it does not matter which of them goes out."""
        rounds = in_order(node.ending, self._priority)
        return [*(lead for lead in rounds if not lead.among <= self._wanted), *node.more]
