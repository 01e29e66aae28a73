"""Check chosen sets, or the claim that none will do."""

from collections.abc import Iterator
from dataclasses import fields

import numpy as np

from fewfold.core.arrays import total, whole
from fewfold.core.numbers import Number, ratio, to_json, to_text
from fewfold.covering.matching import matched
from fewfold.covering.needs import Need, Needs
from fewfold.covering.problem import CoverProblem
from fewfold.covering.question import Question
from fewfold.covering.recheck import added_up, broken, overdrawn
from fewfold.covering.sets import Sets
from fewfold.report.layout import Data
from fewfold.report.words import exact
from fewfold.verification.claims import differences, status_faults


def check(saved: Data, sets: Sets, needs: Needs | None) -> Iterator[str]:
    """The needs are the saved ones. If `needs` is given, they must also be the same as those."""
    asked = saved["question"]
    yield from status_faults(saved, () if asked["epsilon"] is None else ("approximate",))
    stated = Needs(tuple(Need.of(need["element"], need["min"], need["max"]) for need in saved["needs"]))
    if needs is not None and _listed(matched(sets, needs)[1]) != _listed(stated):
        yield "the result's needs are not the ones given"
    sets, stated = matched(sets, stated)
    yield from _compared("the number of sets on offer", saved["sets_offered"], total(sets.count))
    available = added_up(sets, np.arange(len(sets)), sets.count)[1].values()
    for entry, has in zip(saved["needs"], available, strict=True):
        yield from _compared(f"the total of {entry['element']!r} on offer", entry["available"], has)
    yield from differences(saved["kind"], CoverProblem.of(sets, stated, asked["size"]).kind, "kind")
    if saved["missing"].keys() - {need["element"] for need in saved["needs"]}:
        yield "missing names an element that has no need"
    if saved["cost"] is not None:
        yield from _chosen_faults(saved, sets, stated)
    else:
        yield from differences(saved["sets_chosen"], None, "sets_chosen")
        if (
            saved["chosen"]
            or saved["missing"]
            or any(need["supplied"] is not None for need in saved["needs"])
        ):
            yield "the result has chosen sets but no cost"
    if saved["status"] == "infeasible":
        yield from _refusal_faults(saved)
    elif saved["reason"] is not None or saved["repair"] is not None:
        yield f"the status is {saved['status']}, but the result says why there is no cover"


def _chosen_faults(saved: Data, sets: Sets, needs: Needs) -> Iterator[str]:
    position = {str(name): row for row, name in enumerate(sets.names(np.arange(len(sets))))}
    taken = []
    for entry in saved["chosen"]:
        if entry["id"] not in position:
            yield f"there is no set {entry['id']!r}"
        elif type(entry["count"]) is not int:
            yield f"set {entry['id']!r} has the count {entry['count']!r}, which is not whole"
        else:
            taken.append((position[entry["id"]], entry["count"]))
    if len(taken) < len(saved["chosen"]):
        return
    taken.sort()
    rows, times = whole([row for row, _ in taken]), whole([count for _, count in taken])
    cost, totals = added_up(sets, rows, times)
    question = Question.of(**{field.name: saved["question"][field.name] for field in fields(Question)})
    yield from overdrawn(sets, rows, times)
    yield from broken(needs, question, cost, totals, total(times))
    yield from _compared("the cost", saved["cost"], cost)
    yield from _compared("the number of sets chosen", saved["sets_chosen"], total(times))
    for need, entry in zip(needs.entries, saved["needs"], strict=True):
        name, has = entry["element"], totals[need.element]
        yield from _compared(f"the total of {name!r}", entry["supplied"], has)
        yield from _compared(f"the shortfall of {name!r}", saved["missing"].get(name), max(0, need.min - has))


def _refusal_faults(saved: Data) -> Iterator[str]:
    needs = {need["element"]: need for need in saved["needs"]}
    unlimited = saved["question"]["size"] is None and saved["question"]["budget"] is None
    if unlimited and all(
        n["max"] is None and exact(n["min"]) <= exact(n["available"]) for n in needs.values()
    ):
        yield "the status is infeasible, but all the sets together meet every need"
    if (repair := saved["repair"]) is None:
        return
    for change in repair["changes"]:
        element, limit = change["element"], change["limit"]
        yield from differences(
            change["from"], needs.get(element, {}).get(limit), f"the {limit} of {element!r}"
        )
    steps = [exact(change["to"]) - exact(change["from"]) for change in repair["changes"]]
    total = ratio(sum(max(step, -step) for step in steps))
    yield from differences(repair["total"], to_json(total), "the total change of needs")


def _compared(what: str, said: object, found: Number) -> Iterator[str]:
    if said != to_json(found):
        yield f"{what} is {to_text(found)}, not {said}"


def _listed(needs: Needs) -> set[tuple[str, Number, Number | None]]:
    return {(str(need.element), need.min, need.max) for need in needs.entries}
