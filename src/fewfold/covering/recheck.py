"""Check chosen sets against the input by adding them up. Nothing here knows how they were found."""

from collections.abc import Hashable, Mapping
from dataclasses import fields
from typing import Any

import numpy as np

from fewfold.arrays import Ints, dot, total, whole
from fewfold.covering.matching import matched
from fewfold.covering.needs import Need, Needs
from fewfold.covering.question import Question
from fewfold.covering.sets import Sets
from fewfold.covering.supply import supplied
from fewfold.numbers import Number, ratio, to_json, to_text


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


def recheck(saved: Mapping[str, Any], sets: Sets, needs: Needs | None = None) -> list[str]:
    """What is wrong with a saved result, in sentences; none if it holds.

    The needs are the saved ones. If `needs` is given, they must also be the same as those.
    """
    stated = Needs(tuple(Need.of(need["element"], need["min"], need["max"]) for need in saved["needs"]))
    faults = []
    if needs is not None and _listed(matched(sets, needs)[1]) != _listed(stated):
        faults.append("the result's needs are not the ones given")
    sets, stated = matched(sets, stated)
    faults += _compared("the number of sets on offer", saved["sets_offered"], total(sets.count))
    available = added_up(sets, np.arange(len(sets)), sets.count)[1].values()
    for entry, has in zip(saved["needs"], available, strict=True):
        faults += _compared(f"the total of {entry['element']!r} on offer", entry["available"], has)
    if saved["cost"] is not None:
        return faults + _faults_of_chosen(saved, sets, stated)
    if saved["chosen"] or saved["missing"] or any(entry["supplied"] is not None for entry in saved["needs"]):
        faults.append("the result has chosen sets but no cost")
    return faults


def _faults_of_chosen(saved: Mapping[str, Any], sets: Sets, needs: Needs) -> list[str]:
    position = {str(name): row for row, name in enumerate(sets.names(np.arange(len(sets))))}
    faults = []
    for entry in saved["chosen"]:
        if entry["id"] not in position:
            faults.append(f"there is no set {entry['id']!r}")
        elif type(entry["count"]) is not int:
            faults.append(f"set {entry['id']!r} has the count {entry['count']!r}, which is not whole")
    if faults:
        return faults
    taken = sorted((position[entry["id"]], entry["count"]) for entry in saved["chosen"])
    rows, times = whole([row for row, _ in taken]), whole([count for _, count in taken])
    cost, totals = added_up(sets, rows, times)
    question = Question.of(**{field.name: saved["question"][field.name] for field in fields(Question)})
    faults = overdrawn(sets, rows, times) + broken(needs, question, cost, totals, total(times))
    faults += _compared("the cost", saved["cost"], cost)
    faults += _compared("the number of sets chosen", saved["sets_chosen"], total(times))
    for need, entry in zip(needs.entries, saved["needs"], strict=True):
        name, has = entry["element"], totals[need.element]
        faults += _compared(f"the total of {name!r}", entry["supplied"], has)
        faults += _compared(f"the shortfall of {name!r}", saved["missing"].get(name), max(0, need.min - has))
    return faults


def _compared(what: str, said: Any, found: Number) -> list[str]:
    return [] if said == to_json(found) else [f"{what} is {to_text(found)}, not {said}"]


def _listed(needs: Needs) -> set[tuple[str, Number, Number | None]]:
    return {(str(need.element), need.min, need.max) for need in needs.entries}
