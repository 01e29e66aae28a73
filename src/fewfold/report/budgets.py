"""The report on a participatory budget: what is funded, and what change would alter that."""

from collections.abc import Iterator
from dataclasses import replace
from itertools import product

from fewfold.formats.text import counted
from fewfold.report import elections
from fewfold.report.changes import changes_table, deed
from fewfold.report.layout import Cell, Data, Difference, Report, Room, Table, left_out
from fewfold.report.names import name, names, short
from fewfold.report.words import exact, figure, listed, maybe

TO_FUND, TO_UNFUND = "To fund", "To unfund"
_OPEN = ("feasible", "unknown", "approximate")


def is_budget(data: Data) -> bool:
    return "funding" in data or "funding_before" in data


def describe(data: Data, room: Room) -> Report:
    terms = [f"Rule: {_rule(data)}.", *elections.law_sentences(data)]
    settings = [("Election", _size(data)), ("Rule", _rule(data))]
    if data["question"]["command"] == "winners":
        answer = f"Under {data['rule']}, {_spending(data['funding'], data['winners'])}."
        return Report(answer, [f"{_size(data)}."], [_count_table(data, room)], settings, terms)
    remarks = [elections.proof_sentence(data), *_obstacle(data), *_open_fates(data)]
    remarks.append(f"As cast, {_spending(data['funding_before'], data['winners_before'])}.")
    if data["changes"]:
        remarks += [_new_outcome(data), _reason(data)]
    scores = [] if "each" in data else [_comparison_table(data, room)]
    tables = [_each_table(data, room), *scores, changes_table(_with_points_shown(data), room)]
    settings.append(("Action", f"{data['question']['by']}: {deed(data)}"))
    return Report(elections.answer_sentence(data, _goal(data)), remarks, tables, settings, terms)


def _size(data: Data) -> str:
    return f"{counted(data['voters'], 'voter')} and {counted(len(data['candidates']), 'project')}"


def _rule(data: Data) -> str:
    funding = data.get("funding") or data["funding_before"]
    rule = f"{data['rule']}, with {figure(funding['funds'])} to spend"
    if exact(funding["threshold"]):
        rule += f" and a threshold of {figure(funding['threshold'])}"
    if struck := data["question"]["exclude"]:
        rule += f", without {names(data, struck)}"
    return rule


def _spending(funding: Data, funded: list[str]) -> str:
    left = exact(funding["left"])
    if not funded:
        return f"no project is funded, and all {figure(left)} is left"
    verb = "is" if len(funded) == 1 else "are"
    rest = f"{figure(left)} is left" if left >= 0 else f"that is {figure(-left)} over the funds"
    spent = figure(exact(funding["funds"]) - left)
    return f"{counted(len(funded), 'project')} {verb} funded for {spent}, and {rest}"


def _goal(data: Data) -> tuple[str, str]:
    """The goal as something to make happen, and as something that holds already."""
    asked = data["question"]
    if asked["command"] == "margin" and asked["among"]:
        return f"reverse the fate of {names(data, asked['among'], last='or')}", ""
    if asked["command"] == "margin":
        return "change which projects are funded", ""
    project = name(data, data["candidate"])
    if asked["command"] == "win":
        return f"fund {project}", f"{project} is already funded"
    return f"leave {project} unfunded", f"{project} is already unfunded"


def _obstacle(data: Data) -> Iterator[str]:
    """Why a project cannot be funded, where that has nothing to do with the votes."""
    if data["status"] != "infeasible" or data["question"]["command"] != "win":
        return
    funding, project = data["funding_before"], data["candidate"]
    entry = _turns(funding)[project]
    has_share = ":" in data["rule"]  # then a project can be funded with less than its cost
    if entry["fate"] == "withdrawn":
        yield f"{short(project)} is withdrawn."
    elif exact(entry["cost"]) > exact(funding["funds"]) and not has_share:
        cost, funds = figure(entry["cost"]), figure(funding["funds"])
        yield f"{short(project)} costs {cost}, and there is only {funds} to spend."


def _open_fates(data: Data) -> Iterator[str]:
    if "each" in data:
        proved = sum(one["status"] not in _OPEN for one in data["each"].values())
        projects = counted(len(data["each"]), "project")
        yield f"The cost of reversing its fate is proved for {proved:,} of {projects}."


def _new_outcome(data: Data) -> str:
    before, after = data["winners_before"], data["winners_after"]
    parts = []
    for projects, fate in ((after, "now funded"), (before, "no longer funded")):
        altered = [short(one) for one in projects if (one in before) != (one in after)]
        if altered:
            parts.append(f"{listed(altered, 8)} {'is' if len(altered) == 1 else 'are'} {fate}")
    return f"After the change: {'; '.join(parts)}."


def _turns(funding: Data) -> dict[str, Data]:
    """Each project's entry by its id, with its place in the order."""
    return {entry["id"]: {**entry, "place": place} for place, entry in enumerate(funding["projects"])}


def _reason(data: Data) -> str:
    """Why the project that the answer is about has another fate. A side effect is the one to explain."""
    before, after = _turns(data["funding_before"]), _turns(data["funding_after"])
    project, asked = data["candidate"], data["question"]
    explained = [project]
    if asked["command"] == "margin" and not asked["among"]:
        explained = [one for one in after if after[one]["fate"] == "funded" != before[one]["fate"]]
    for one in explained:
        if sentence := _side_effect(one, before, after):
            return sentence
    old, new = before[project], after[project]
    ahead = list(after)[: new["place"]]
    if new["fate"] == "under threshold":
        return f"{short(project)} falls under the threshold."
    if new["fate"] == "not reached":
        last = next(one for one in reversed(ahead) if after[one]["fate"] in ("funded", "does not fit"))
        return f"The count now ends at {short(last)}, before it reaches {short(project)}."
    if new["fate"] != "funded":
        passing = [short(one) for one in ahead if before[one]["place"] > old["place"]]
        fall = f"falls behind {listed(passing)}, and " if passing else ""
        return f"{short(project)} {fall}no longer fits: {_money(old, new)}."
    steps = ["reaches the threshold"] if old["fate"] == "under threshold" else []
    if passed := [short(one) for one in list(before)[: old["place"]] if one not in ahead]:
        steps.append(f"overtakes {listed(passed)}")
    return f"{short(project)} {' and '.join(steps) or 'keeps its place'}: {_money(old, new)}."


def _side_effect(project: str, before: Data, after: Data) -> str | None:
    """The rule is not monotone: two other projects can change places, and leave other money over."""
    old, new = before[project], after[project]
    if not {old["fate"], new["fate"]} <= {"funded", "does not fit"}:
        return None
    ahead = list(after)[: new["place"]]
    entered = [one for one in ahead if after[one]["fate"] == "funded" != before[one]["fate"]]
    displaced = [one for one in ahead if before[one]["fate"] == "funded" != after[one]["fate"]]
    for faller, riser in product(displaced, entered):
        if (
            before[riser]["place"] > before[faller]["place"]
            and after[riser]["place"] < after[faller]["place"]
        ):
            return (
                f"{short(project)} {'gets in' if new['fate'] == 'funded' else 'drops out'} because "
                f"{short(riser)} overtakes {short(faller)}, which then no longer fits; that leaves "
                f"{figure(new['left'])} instead of {figure(old['left'])} "
                f"for its cost of {figure(new['cost'])}."
            )
    return None


def _money(old: Data, new: Data) -> str:
    text = f"it costs {figure(new['cost'])}, and {figure(new['left'])} is left for it"
    if new["left"] != old["left"] and old["fate"] != "not reached" and exact(old["left"]) >= 0:
        text += f" instead of {figure(old['left'])}"
    if new["fate"] == "funded" and exact(new["left"]) < exact(new["cost"]):
        text += ", which covers the share that the rule asks for"
    return text


def _count_table(data: Data, room: Room) -> Table:
    """Every funded project, and as many of the others as there is room for."""
    entries = data["funding"]["projects"]
    shown = [entry for place, entry in enumerate(entries) if place < room.rows or entry["fate"] == "funded"]
    rows: list[list[Cell]] = [
        [
            name(data, entry["id"], whole=room.detailed),
            exact(data["scores"][entry["id"]]),
            exact(entry["cost"]),
            exact(entry["left"]),
            entry["fate"],
        ]
        for entry in shown
    ]
    note = left_out(len(entries) - len(shown), "unfunded project")
    return Table("Projects", ["Project", "Score", "Cost", "Money left", "Fate"], rows, note, ["Score"])


def _comparison_table(data: Data, room: Room) -> Table:
    """The top of the count, and the projects whose fate the change alters."""
    if not data["changes"]:
        as_cast = {key: data[f"{key}_before"] for key in ("funding", "scores")}
        return _count_table({**data, **as_cast}, room)
    before, after = _turns(data["funding_before"]), _turns(data["funding_after"])
    rows: list[list[Cell]] = []
    for project, entry in before.items():
        fate, new_fate = entry["fate"], after[project]["fate"]
        is_altered = (fate == "funded") != (new_fate == "funded")
        if entry["place"] < room.rows or is_altered:
            old, new = (exact(data[key][project]) for key in ("scores_before", "scores_after"))
            if is_altered:
                fate = "now funded" if new_fate == "funded" else "no longer funded"
            label = name(data, project, whole=room.detailed)
            rows.append([label, exact(entry["cost"]), old, new, Difference(new - old), fate])
    columns = ["Project", "Cost", "Before", "After", "Change", "Fate"]
    return Table("Scores", columns, rows, left_out(len(before) - len(rows), "project"), ["Before", "After"])


def _each_table(data: Data, room: Room) -> Table:
    """The table that a city would publish. It is never cut short."""
    each, rows, bounds = data.get("each") or {}, list[list[Cell]](), []
    for entry in data["funding_before"]["projects"]:
        if (reversal := each.get(entry["id"])) is None:
            continue
        cost = maybe(reversal["cost"])
        bounds.append(maybe(reversal["bound"]) or 0)
        rows.append(
            [
                name(data, entry["id"], whole=True) if room.detailed else short(entry["id"]),
                exact(entry["cost"]),
                exact(data["scores_before"][entry["id"]]),
                entry["fate"],
                *((None, cost) if entry["fate"] == "funded" else (cost, None)),
                _verdict(data, reversal),
            ]
        )
    columns = ["Project", "Cost", "Score", "Fate", TO_FUND, TO_UNFUND, "Status"]
    table = Table("What would reverse each project's fate", columns, rows, bars=[TO_FUND, TO_UNFUND])
    unit = "The number of voters" if data["share"] is not None else "The price of the voters"
    note = f"{unit} that it takes, by {deed(data)}."
    if room.detailed and any(one["status"] in _OPEN for one in each.values()):
        note += " A bar is hatched beyond its proved bound."
    return replace(table, note=note, proved=bounds)


def _verdict(data: Data, reversal: Data) -> str:
    if reversal["status"] == "optimal":
        return "proved"
    if reversal["status"] == "infeasible":
        return "impossible" if data["question"]["budget"] is None else "over --budget"
    return f"at least {figure(reversal['bound'] or 0)}"


def _with_points_shown(data: Data) -> Data:
    """The data with cumulative ballots as rankings, in which each project is followed by its points."""
    if not data["changes"] or "to_points" not in data["changes"][0]:
        return data

    def shown(points: Data | None) -> list[list[str]] | None:
        if points is None:
            return None
        return [[f"{short(one)} ({points[one]})"] for one in sorted(points, key=lambda one: -points[one])]

    changes = [
        {**change, "from": shown(change["from_points"]), "to": shown(change["to_points"])}
        for change in data["changes"]
    ]
    return {**data, "changes": changes, "ballot_kind": "ranking"}
