"""What the search asks of the changed ballots: that one tally is at least another."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

from fewfold.elections.tallies import First
from fewfold.engine.disjunctive.logic import Inequality

Standing = frozenset[int]  # the candidates who stand in a round


class Comparison(NamedTuple):
    """The votes of `ahead` in `among` are at least those of `behind` in `behind_among`, plus `by`.

    `by` is 0, or 1 for the least step of weight.
    """

    ahead: int
    among: Standing
    behind: int
    behind_among: Standing
    by: int

    def denied(self) -> "Comparison":
        return Comparison(self.behind, self.behind_among, self.ahead, self.among, 1 - self.by)

    def inequality(self, contenders: Sequence[int] | None = None) -> Inequality:
        """Over the election's tallies. `contenders` has its numbers of the candidates, where they differ."""

        def votes(candidate: int, field: Standing) -> First:
            if contenders is None:
                return First(candidate, field)
            return First(contenders[candidate], frozenset(contenders[one] for one in field))

        form = {(votes(self.ahead, self.among), 1), (votes(self.behind, self.behind_among), -1)}
        return Inequality(frozenset(form), 0, strict=bool(self.by))


def fields_of(leads: Sequence[Comparison]) -> list[Standing]:
    return list(dict.fromkeys(field for lead in leads for field in (lead.among, lead.behind_among)))


def in_order(ending: Sequence[int], priority: Sequence[int]) -> Iterator[Comparison]:
    """Once only the candidates of `ending` stand, they go out in that order.

    A tie goes against the lower priority, and either way between equal ones.
    """
    for place, out in enumerate(ending[:-1]):
        field = frozenset(ending[place:])
        for other in ending[place + 1 :]:
            yield Comparison(other, field, out, field, int(priority[other] < priority[out]))


def outlasting(
    field: Standing, outsider: int, everyone: Standing, priority: Sequence[int]
) -> Iterator[Comparison]:
    """What must hold if the outsider goes out before all of `field`, in whichever round.

    By then it has at least its first preferences, and each of them at most its votes with nobody else left.
    """
    wider = field | {outsider}
    for other in sorted(field):
        yield Comparison(other, wider, outsider, everyone, int(priority[other] < priority[outsider]))


def departures(order: Sequence[int], known: set[Comparison]) -> Iterator[tuple[Comparison, ...]]:
    """The ways in which no tie-break can follow this order, while the `known` leads hold. No two overlap."""
    leads = [lead for lead in in_order(order, [0] * (max(order) + 1)) if lead not in known]
    for place, lead in enumerate(leads):
        yield (*leads[:place], lead.denied())
