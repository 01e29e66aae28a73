"""The report on a model."""

from fewfold.report.layout import Cell, Data, Report, Room, Table, left_out
from fewfold.report.words import exact, figure, listed, maybe, unproved


def describe(data: Data, room: Room) -> Report:
    answer, *remarks = _sentences(data)
    settings = [("Objective", data["sense"] or "none")]
    return Report(answer, remarks, [_values(data, room), _constraints(data, room)], settings)


def _sentences(data: Data) -> list[str]:
    rising = data["sense"] == "maximize"
    best = "maximum" if rising else "minimum"
    if data["status"] == "infeasible":
        return ["The model has no solution.", *_conflict(data["conflict"]), "Proved."]
    if data["status"] == "unbounded":
        return [
            f"The model has no {best}: its objective can {'rise' if rising else 'fall'} without end.",
            "Proved.",
        ]
    if data["status"] == "optimal":
        if data["sense"] is None:
            return ["These values meet every constraint.", "Proved. The model has no objective."]
        return [f"The {best} is {figure(data['cost'])}.", "Proved: no solution is better."]
    words = ("at most", "at least") if rising else ("at least", "at most")
    limits = zip(words, (data["bound"], data["cost"]), strict=True)
    known = " and ".join(f"{word} {figure(value)}" for word, value in limits if value is not None)
    if data["cost"] is None:
        limit = f" The {best}, if there is one, is {known}." if known and data["sense"] else ""
        return ["No solution was found.", unproved(data) + limit]
    return [f"The {best} is {known}.", f"{unproved(data)} These are the best values found."]


def _conflict(conflict: Data | None) -> list[str]:
    if conflict is None:
        return []
    constraints, variables = conflict["constraints"], listed(conflict["variables"], 12)
    if not constraints:
        return [f"No value fits the range of {variables}."] if variables else []
    within = f" within the range of {variables}" if variables else ""
    if len(constraints) == 1:
        return [f"The constraint {constraints[0]} cannot hold{within}."]
    least = " Without any one of them, the others can." * conflict["minimal"]
    return [f"The constraints {listed(constraints, 12)} cannot all hold{within}.{least}"]


def _values(data: Data, room: Room) -> Table:
    values = [(name, exact(value)) for name, value in (data["values"] or {}).items()]
    most = 3 * room.rows
    shown = values if len(values) <= most else [pair for pair in values if pair[1]]
    zeros = f"{len(values) - len(shown):,} other variables are 0. " * (len(shown) < len(values))
    note = (zeros + left_out(len(shown) - most, "variable")).strip()
    return Table("Values", ["Variable", "Value"], shown[:most] or values[:1], note, ["Value"])


def _constraints(data: Data, room: Room) -> Table:
    levels, title = data["constraints"], "Constraints"
    if data["values"] is None:
        involved = set((data["conflict"] or {}).get("constraints", ()))
        levels, title = [level for level in levels if level["name"] in involved], "Conflicting constraints"
    rows: list[list[Cell]] = []
    for level in levels[: 2 * room.rows]:
        low, value, high = (maybe(level[key]) for key in ("min", "value", "max"))
        rows.append(
            [level["name"], low, value, high, "yes" if value is not None and value in (low, high) else ""]
        )
    note = left_out(len(levels) - len(rows), "constraint")
    return Table(title, ["Constraint", "Min", "Value", "Max", "Tight"], rows, note)
