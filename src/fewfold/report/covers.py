"""The report on a cover."""

from fewfold.formats.text import counted
from fewfold.report.layout import Cell, Data, Difference, Report, Room, Table, left_out
from fewfold.report.words import exact, figure, maybe, percent, unproved, within_gap


def describe(data: Data, room: Room) -> Report:
    almost = data["question"]["epsilon"] is not None and data["cost"] is not None
    answer, *remarks = _almost(data) if almost else _sentences(data)
    elements, sets = counted(len(data["needs"]), "element"), counted(data["sets_offered"], "set")
    problem = f"{data['kind']} of {elements} by {sets}"
    remarks.append(f"Problem: {problem}. Method: {data['method']}.")
    settings = [("Problem", problem), ("Method", data["method"])]
    return Report(answer, remarks, [_repair(data), _needs(data, room), _chosen(data, room)], settings)


def _sentences(data: Data) -> list[str]:
    if data["status"] == "infeasible":
        return ["There is no cover.", data["reason"], "Proved."]
    least = figure(data["bound"] or 0)
    if data["cost"] is None:
        return [f"A cover costs at least {least}; none was found.", unproved(data)]
    sets = counted(data["sets_chosen"], "set")
    if data["status"] == "optimal":
        return [
            f"The cheapest cover costs {figure(data['cost'])} and takes {sets}.",
            "Proved: none is cheaper.",
        ]
    proof = within_gap(data) if data["status"] == "approximate" else unproved(data)
    return [
        f"The cheapest cover costs at least {least} and at most {figure(data['cost'])}.",
        f"{proof} The best cover found takes {sets}.",
    ]


def _almost(data: Data) -> list[str]:
    sets, missed = counted(data["sets_chosen"], "set"), sum(map(exact, data["missing"].values()))
    asked = sum(exact(need["min"]) for need in data["needs"])
    least = data["bound"] or 0
    # The bound is a cost, which is a number of sets only where each costs 1.
    if data["cost"] == data["sets_chosen"] > 0:
        bound = f"A full cover takes at least {counted(least, 'set')}."
    else:
        bound = f"These cost {figure(data['cost'])}, and a full cover costs at least {figure(least)}."
    if data["question"]["complete"] and not missed:
        proof = "Proved cheapest." if data["cost"] == data["bound"] else "Not proved cheapest."
        return [f"The cover takes {sets} and meets every need.", f"{proof} {bound}"]
    misses = (
        f"{figure(missed)} of the {figure(asked)} needed ({percent(missed, asked)})" if missed else "nothing"
    )
    proved = data["status"] == "approximate"
    proof = (
        "Proved: no full cover has fewer sets."
        if proved
        else f"{unproved(data)} A full cover may have fewer."
    )
    return [f"The almost-cover takes {sets} and misses {misses}.", f"{proof} {bound}"]


def _needs(data: Data, room: Room) -> Table:
    def shortfall(need: Data) -> Cell:
        has = need["available"] if need["supplied"] is None else need["supplied"]
        return max(0, exact(need["min"]) - exact(has)) or None

    shown = data["needs"]
    if len(shown) > 3 * room.rows:
        shown = sorted(shown, key=lambda need: shortfall(need) is None)[: room.rows]
    rows = [
        [
            need["element"],
            *(maybe(need[key]) for key in ("min", "max", "supplied", "available")),
            shortfall(need),
        ]
        for need in shown
    ]
    columns = ["Element", "Need", "Max", "Supplied", "On offer", "Short by"]
    bars = ["Need", "On offer" if data["cost"] is None else "Supplied"]
    return Table("Needs", columns, rows, left_out(len(data["needs"]) - len(rows), "element"), bars)


def _chosen(data: Data, room: Room) -> Table:
    chosen = data["chosen"]
    rows = [[entry["id"], entry["count"]] for entry in chosen[: room.rows]]
    more = len(chosen) - len(rows)
    note = f"{counted(more, 'more set')}; --output FILE.csv writes all." if more else ""
    return Table("Chosen", ["Set", "Copies"], rows, note)


def _repair(data: Data) -> Table:
    repair = data["repair"] or {"changes": [], "smallest": True}
    rows = [
        [
            one["element"],
            one["limit"],
            exact(one["from"]),
            exact(one["to"]),
            Difference(exact(one["to"]) - exact(one["from"])),
        ]
        for one in repair["changes"]
    ]
    title = f"{'The smallest' if repair['smallest'] else 'A'} change of needs that would work"
    note = "" if repair["smallest"] else "A smaller one may exist."
    return Table(title, ["Element", "Limit", "From", "To", "Change"], rows, note)
