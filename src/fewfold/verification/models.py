"""Check the values of a model."""

from collections.abc import Iterator

from fewfold.core.numbers import to_json
from fewfold.model.model import ModelBuilder
from fewfold.model.tolerance import largest_miss
from fewfold.report.layout import Data
from fewfold.report.words import exact
from fewfold.verification.claims import all_differences, status_faults


def check(saved: Data, model: ModelBuilder) -> Iterator[str]:
    tolerance = exact(saved["question"].get("tolerance", 0))
    allowed = ("unbounded", "approximate") if tolerance else ("unbounded",)
    yield from status_faults(saved, allowed, maximize=model.sense == "maximize")
    if (saved["values"] is None) != (saved["cost"] is None):
        yield "the result has values without a cost, or a cost without values"
    values = {name: exact(value) for name, value in (saved["values"] or {}).items()}
    found = model.evaluate(values, tolerance=tolerance)
    levels = [level.to_dict() for level in found.constraints]
    if saved["values"] is None:
        levels = [level | {"value": None} for level in levels]
    else:
        yield from found.broken
        yield from all_differences(saved, {"cost": to_json(found.cost)})
        if tolerance:
            miss = largest_miss(found.constraints)
            yield from all_differences(saved, {"largest_miss": miss and miss.to_dict()})
            if miss and saved["status"] == "optimal":
                yield f"the status is optimal, but the constraint {miss.constraint!r} is missed"
    yield from all_differences(saved, {"sense": model.sense, "constraints": levels})
    if (conflict := saved["conflict"]) is None:
        return
    if saved["status"] != "infeasible":
        yield f"the status is {saved['status']}, but the result names a conflict"
    for kind, known in ("constraint", {level["name"] for level in levels}), ("variable", model.variables):
        for name in conflict[f"{kind}s"]:
            if name not in known:
                yield f"the conflict names {name!r}, which is no {kind} of the model"
