"""Comparisons of two tallies, which are the linear constraints that make a count go one way.

In: an elimination suffix, and a priority for ties. Out: comparisons that the changed ballots must satisfy.
"""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

from fewfold.elections.tallies import First
from fewfold.engine.disjunctive.logic import Inequality

Standing = frozenset[int]  # the candidates who stand in a round


class TallyComparison(NamedTuple):
    """The votes of `ahead` when `ahead_among` stand are at least those of `behind` when `behind_among` stand.

    If it is `strict`, they are more.
    """

    ahead: int
    ahead_among: Standing
    behind: int
    behind_among: Standing
    strict: bool

    @property
    def least_difference(self) -> int:
        """The least difference of the two tallies, in whole units of weight, at which this holds."""
        return 1 if self.strict else 0

    def negated(self) -> "TallyComparison":
        return TallyComparison(self.behind, self.behind_among, self.ahead, self.ahead_among, not self.strict)

    def inequality(self, contenders: Sequence[int] | None = None) -> Inequality:
        """The comparison over the election's tallies, in which candidate c has the number `contenders[c]`."""

        def votes(candidate: int, standing: Standing) -> First:
            if contenders is None:
                return First(candidate, standing)
            return First(contenders[candidate], frozenset(contenders[one] for one in standing))

        form = {(votes(self.ahead, self.ahead_among), 1), (votes(self.behind, self.behind_among), -1)}
        return Inequality(frozenset(form), 0, self.strict)


def standing_sets(comparisons: Sequence[TallyComparison]) -> list[Standing]:
    """The distinct sets of standing candidates that the comparisons refer to."""
    return list(dict.fromkeys(among for one in comparisons for among in (one.ahead_among, one.behind_among)))


def eliminated_in_order(suffix: Sequence[int], priority: Sequence[int]) -> Iterator[TallyComparison]:
    """Once only the candidates of the suffix stand, they go out in its order.

    A tie eliminates the lower priority, and may go either way between equal ones.
    """
    for place, out in enumerate(suffix[:-1]):
        standing = frozenset(suffix[place:])
        for survivor in suffix[place + 1 :]:
            yield TallyComparison(survivor, standing, out, standing, priority[survivor] < priority[out])


def eliminated_before(
    outsider: int, survivors: Standing, everyone: Standing, priority: Sequence[int]
) -> Iterator[TallyComparison]:
    """What must hold if the outsider goes out before all the survivors, in whichever round.

    In that round the outsider has at least its first preferences.
    Each survivor has at most the votes that it would have if only the survivors and the outsider stood.
    """
    standing = survivors | {outsider}
    for survivor in sorted(survivors):
        yield TallyComparison(survivor, standing, outsider, everyone, priority[survivor] < priority[outsider])


def ways_to_prevent(
    order: Sequence[int], known: set[TallyComparison]
) -> Iterator[tuple[TallyComparison, ...]]:
    """Disjoint cases that together say that no tie-break gives this elimination order.

    In each case, a different comparison of the order is the first to fail. The `known` ones cannot fail.
    """
    no_priority = [0] * (max(order) + 1)
    comparisons = [one for one in eliminated_in_order(order, no_priority) if one not in known]
    for place, comparison in enumerate(comparisons):
        yield (*comparisons[:place], comparison.negated())
