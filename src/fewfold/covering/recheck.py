"""Check chosen sets against the input by adding them up. Nothing here knows how they were found."""

from collections.abc import Hashable, Mapping

from fewfold.core.arrays import Ints, dot
from fewfold.core.numbers import Number, ratio, to_text
from fewfold.covering.needs import Needs
from fewfold.covering.question import Question
from fewfold.covering.sets import Sets
from fewfold.covering.supply import supplied


def added_up(sets: Sets, rows: Ints, times: Ints) -> tuple[Number, dict[Hashable, Number]]:
    """The cost of these sets, and their total of each element."""
    totals = [ratio(units, sets.scale) for units in supplied(sets.supply, rows, times).tolist()]
    cost = ratio(dot(sets.cost.units[rows], times), sets.cost.scale)
    return cost, dict(zip(sets.elements, totals, strict=True))


def overdrawn(sets: Sets, rows: Ints, times: Ints) -> list[str]:
    """A sentence for each set that is taken in a way that is not on offer. The rows should be rising."""
    wrong = (times < 1) | (times > sets.count[rows])
    twice = rows[1:][rows[1:] <= rows[:-1]]
    return [f"set {name!r} is listed twice" for name in sets.names(twice)] + [
        f"set {name!r} is taken {taken} times, with {offered} on offer"
        for name, taken, offered in zip(
            sets.names(rows[wrong]), times[wrong], sets.count[rows[wrong]], strict=True
        )
    ]


def broken(
    needs: Needs, question: Question, cost: Number, totals: Mapping[Hashable, Number], taken: int
) -> list[str]:
    """A sentence for each demand that `taken` sets with this cost and these totals do not meet."""
    faults = [
        f"{need.element!r} comes to {to_text(totals[need.element])}, above its max {to_text(need.max)}"
        for need in needs.entries
        if need.max is not None and totals[need.element] > need.max
    ]
    short = [need for need in needs.entries if totals[need.element] < need.min]
    if question.epsilon is None or question.complete:
        faults += [
            f"{need.element!r} comes to {to_text(totals[need.element])}, below its min {to_text(need.min)}"
            for need in short
        ]
    elif short:
        missed = sum(need.min - totals[need.element] for need in short)
        allowed = question.epsilon * sum(need.min for need in needs.entries)
        if missed >= allowed:
            faults.append(f"the sets miss {to_text(missed)}, and must miss less than {to_text(allowed)}")
    if question.size not in (None, taken):
        faults.append(f"{taken} sets are chosen, not {question.size}")
    if question.budget is not None and cost > question.budget:
        faults.append(f"the cost {to_text(cost)} is over the budget {to_text(question.budget)}")
    return faults
