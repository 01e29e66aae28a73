"""The report on a model."""

from collections.abc import Iterator
from decimal import ROUND_CEILING, ROUND_FLOOR
from fractions import Fraction

from fewfold.report.layout import Cell, Data, Report, Room, Rounded, Table, left_out
from fewfold.report.words import (
    about,
    exact,
    figure,
    is_readable,
    listed,
    rounded,
    scientific,
    unproved,
    within_gap,
)

_LONGEST_EXACT = 200  # characters of an exact objective that a report still writes out
_MOST_NAMES = 12  # about two lines
_ROUNDED = "A number after ~ is rounded; --json has it exactly."
_OUTWARD = {"at least": ROUND_FLOOR, "at most": ROUND_CEILING}


def describe(data: Data, room: Room) -> Report:
    answer, *remarks = _sentences(data)
    remarks += [*_exact_cost(data), *_tolerance(data), *_straightened(data)]
    settings = [("Objective", data["sense"] or "none")]
    return Report(answer, remarks, [_values(data, room), _constraints(data, room)], settings)


def _sentences(data: Data) -> list[str]:
    rising, status = data["sense"] == "maximize", data["status"]
    best = "maximum" if rising else "minimum"
    if status == "infeasible":
        return ["The model has no solution.", *_conflict(data["conflict"]), "Proved."]
    if status == "unbounded":
        direction = "rise" if rising else "fall"
        return [f"The model has no {best}: its objective can {direction} without end.", "Proved."]
    if status in ("optimal", "approximate") and data["cost"] == data["bound"] and _bound_is_proved(data):
        loosely = " within the tolerance" if status == "approximate" else ""
        if data["sense"] is None:
            return [f"These values meet every constraint{loosely}.", "Proved. The model has no objective."]
        return [f"The {best}{loosely} is {about(data['cost'])}.", "Proved: no solution is better."]
    words = ("at most", "at least") if rising else ("at least", "at most")
    limits = zip(words, (data["bound"], data["cost"]), strict=True)
    known = " and ".join(
        f"{word} {rounded(value, _OUTWARD[word])}" for word, value in limits if value is not None
    )
    if status == "approximate":
        return [f"The {best} is {known}.", within_gap(data)]
    own = []
    if data.get("solver_bound") is not None:
        own = [f"The solver's own bound, which is not proved, is {about(data['solver_bound'])}."]
    if data["cost"] is None:
        limit = f" The {best}, if there is one, is {known}." if known and data["sense"] else ""
        return ["No solution was found.", unproved(data) + limit, *own]
    return [f"The {best} is {known}.", f"{unproved(data)} These are the best values found.", *own]


def _bound_is_proved(data: Data) -> bool:
    return bool(data.get("bound_proved", True))


def _exact_cost(data: Data) -> Iterator[str]:
    if data["cost"] is not None and not is_readable(data["cost"]):
        if len(whole := figure(data["cost"])) <= _LONGEST_EXACT:
            yield f"The objective is exactly {whole}."
        else:
            yield "The exact objective is a long fraction, which --json has."


def _tolerance(data: Data) -> Iterator[str]:
    if "tolerance" not in data["question"]:
        return
    allowed = f"With a tolerance of {scientific(data['question']['tolerance'])}"
    if miss := data["largest_miss"]:
        yield f"{allowed}, the largest miss is {scientific(miss['amount'])}, in {miss['constraint']}."
    elif data["values"] is not None:
        yield f"{allowed}, no constraint is missed."
    else:
        yield f"{allowed}, the limits of the constraints were moved outward."


def _straightened(data: Data) -> Iterator[str]:
    if not (curves := data.get("straightened")):
        return
    most = scientific(max(Fraction(curve["change"]) for curve in curves))
    if len(curves) > 1:
        which = f"{len(curves):,} curves were straightened: they bent"
    else:
        place = curves[0]["constraint"] or "the objective"
        which = f"The curve of {curves[0]['argument']} in {place} was straightened: it bent"
    yield f"{which} the wrong way only by the rounding of floats. No value moved by more than {most}."


def _conflict(conflict: Data | None) -> Iterator[str]:
    if conflict is None:
        return
    constraints, variables = conflict["constraints"], listed(conflict["variables"], _MOST_NAMES)
    within = f" within the range of {variables}" if variables else ""
    if not constraints:
        if variables:
            yield f"No value fits the range of {variables}."
    elif len(constraints) == 1:
        yield f"The constraint {constraints[0]} cannot hold{within}."
    else:
        least = " Without any one of them, the others can." if conflict["minimal"] else ""
        yield f"The constraints {listed(constraints, _MOST_NAMES)} cannot all hold{within}.{least}"
    if conflict.get("miss") is not None:
        subject = "It is missed by" if len(constraints) == 1 else "Together they are missed by"
        yield f"{subject} {scientific(conflict['miss'])} at best."
    if conflict.get("likely_rounding"):
        yield "So small a miss is probably the rounding of floats. --tolerance 1e-9 allows for that."


def _cell(value: object) -> Cell:
    if value is None:
        return None
    number = exact(value)
    return number if is_readable(number) else Rounded(number)


def _note(rows: list[list[Cell]], *sentences: str) -> str:
    cut = any(isinstance(cell, Rounded) for row in rows for cell in row)
    return " ".join(filter(None, [*sentences, _ROUNDED if cut else ""]))


def _values(data: Data, room: Room) -> Table:
    values, most = list((data["values"] or {}).items()), 3 * room.rows
    shown = values if len(values) <= most else [pair for pair in values if pair[1]]
    zeros = f"{len(values) - len(shown):,} other variables are 0." if len(shown) < len(values) else ""
    rows: list[list[Cell]] = [[name, _cell(value)] for name, value in shown[:most] or values[:1]]
    note = _note(rows, zeros, left_out(len(shown) - most, "variable"))
    return Table("Values", ["Variable", "Value"], rows, note, ["Value"])


def _constraints(data: Data, room: Room) -> Table:
    levels, title = data["constraints"], "Constraints"
    if data["values"] is None:
        involved = set((data["conflict"] or {}).get("constraints", ()))
        levels, title = [level for level in levels if level["name"] in involved], "Conflicting constraints"
    prices = data.get("shadow_prices") or {}
    rows: list[list[Cell]] = []
    for level in levels[: 2 * room.rows]:
        low, value, high = (_cell(level[key]) for key in ("min", "value", "max"))
        tight = "yes" if value is not None and value in (low, high) else ""
        rows.append([level["name"], low, value, high, tight, _cell(prices.get(level["name"]))])
    note = _note(rows, left_out(len(levels) - len(rows), "constraint"))
    return Table(title, ["Constraint", "Min", "Value", "Max", "Tight", "Shadow price"], rows, note)
