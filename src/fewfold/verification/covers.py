"""Check chosen sets, or the claim that none will do."""

from collections.abc import Iterator

from fewfold.covering.matching import matched
from fewfold.covering.needs import Need, Needs
from fewfold.covering.problem import Problem
from fewfold.covering.recheck import recheck
from fewfold.covering.sets import Sets
from fewfold.numbers import ratio, to_json
from fewfold.report.layout import Data
from fewfold.report.words import exact
from fewfold.verification.claims import differences, status_faults


def check(saved: Data, sets: Sets, needs: Needs | None) -> Iterator[str]:
    asked, stated = saved["question"], saved["needs"]
    yield from status_faults(saved, () if asked["epsilon"] is None else ("approximate",))
    yield from recheck(saved, sets, needs)
    listed = Needs(tuple(Need.of(need["element"], need["min"], need["max"]) for need in stated))
    yield from differences(saved["kind"], Problem.of(*matched(sets, listed), asked["size"]).kind, "kind")
    if saved["missing"].keys() - {need["element"] for need in stated}:
        yield "missing names an element that has no need"
    if saved["cost"] is None:
        yield from differences(saved["sets_chosen"], None, "sets_chosen")
    if saved["status"] == "infeasible":
        yield from _refusal_faults(saved)
    elif saved["reason"] is not None or saved["repair"] is not None:
        yield f"the status is {saved['status']}, but the result says why there is no cover"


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
