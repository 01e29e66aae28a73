"""The report on a count, or on the cheapest change to an election."""

from collections.abc import Iterable
from dataclasses import replace

from fewfold.formats.text import counted
from fewfold.report import rounds, stages
from fewfold.report.changes import changes_table, deed
from fewfold.report.layout import PLOT, TERMINAL, Cell, Data, Difference, Report, Room, Table, left_out
from fewfold.report.names import name, names, protagonists
from fewfold.report.words import exact, figure, maybe, percent, unproved, within_gap

_SCORES = {
    "approval": "Approvals",
    "plurality": "First choices",
    "irv": "First choices",
    "stv": "First choices",
}
_TIE_ORDER_SHOWN = 12  # names, so that the sentence stays short
_OPEN = ("feasible", "unknown", "approximate")


def describe(data: Data, room: Room) -> Report:
    # A page leads with the top of a long field, so that the changes stay in sight, and ends with all of it.
    long = room.detailed and len(data["candidates"]) > PLOT.rows
    scores = _scores(data, TERMINAL if long else room)
    first = replace(scores, note="All candidates are listed further down.") if long else scores
    last = [replace(_scores(data, room), title=f"{scores.title} of all candidates")] if long else []
    if data["question"]["command"] == "winners":
        answer = f"{_outcome(data, data['winners'])} under {_rule(data)}."
        return Report(
            answer,
            [f"{_size(data)}.", *stages.quota(data), *law_sentences(data)],
            [first, *rounds.of_count(data, room), *stages.of_count(data, room), *last],
            _settings(data),
        )
    counts = [*rounds.of_change(data, room), *stages.of_change(data, room)]
    tables = [first, changes_table(data, room), _each(data, room), *counts, *last]
    return Report(answer_sentence(data, _goal(data)), _remarks(data), tables, _settings(data), _terms(data))


def _rule(data: Data) -> str:
    asked, terms = data["question"], []
    if data["rule_is_default"]:
        terms.append("the default rule for this file")
    if asked["seats"] != 1:
        terms.append(f"{asked['seats']} seats")
    if asked["ties"] == "average":
        terms.append("tied places averaged")
    if asked["exclude"]:
        terms.append(f"without {names(data, asked['exclude'])}")
    return f"{_rule_name(data)} ({'; '.join(terms)})" if terms else _rule_name(data)


def law_sentences(data: Data) -> list[str]:
    """The local law in one line, if there is any."""
    law, sentences = data.get("law"), []
    if not law:
        return []
    if len(law["tie_order"] or ()) > 1:
        sentences.append(f"A tie goes to the earlier of {names(data, law['tie_order'], _TIE_ORDER_SHOWN)}.")
    if law["max_ranks"]:
        sentences.append(f"A ballot has at most {counted(law['max_ranks'], 'rank')}.")
    if law["eliminated_first"]:
        sentences.append(f"{names(data, law['eliminated_first'])} cannot win.")
    return [" ".join(sentences)] if sentences else []


def _has_tie_order(data: Data) -> bool:
    return bool(data.get("law") and data["law"]["tie_order"])


def _rule_name(data: Data) -> str:
    return {"irv": "instant runoff", "stv": "STV"}.get(data["rule"]) or data["rule"]


def _outcome(data: Data, winners: list[str]) -> str:
    if len(winners) < 2:
        return f"{names(data, winners) or 'Nobody'} wins"
    if data["question"]["seats"] == 1:
        return f"{names(data, winners)} tie"
    tie = _last_seat(data, winners)
    return f"{names(data, winners, 8)} win{tie and tie + ','}"


def _last_seat(data: Data, winners: list[str]) -> str:
    seats = data["question"]["seats"]
    return f", with a tie for the last of {seats} seats" if len(winners) > seats else ""


def _goal(data: Data) -> tuple[str, str]:
    """The goal as something to make happen, and as something that holds already."""
    asked, candidate = data["question"], data["candidate"]
    if candidate is None:
        return "unseat a winner", "there is no outright winner"
    if asked["command"] == "margin" and asked["seats"] > 1 and data["cost"] is None and not asked["among"]:
        return "unseat a winner", ""  # the bound holds for every winner, and no change singles one out
    who = name(data, candidate)
    if asked["command"] == "win" and _has_tie_order(data):
        return f"make {who} win", f"{who} already wins"
    if asked["command"] == "win":
        how = "outright" if asked["outright"] else "or tie"
        return (
            f"make {who} win {how}",
            f"{who} already {'wins outright' if asked['outright'] else 'wins or ties'}",
        )
    if asked["command"] == "lose" and not asked["or_tie"]:
        return f"make {who} lose", f"{who} already loses"
    challengers = [one for one in asked["among"] or () if one not in data["winners_before"]]
    favoured = f" to {names(data, challengers, last='or')}" if challengers else ""
    if _has_tie_order(data):
        return f"make {who} lose{favoured}", f"{who} already loses"
    return f"make {who} tie or lose{favoured}", f"{who} does not win outright"


def answer_sentence(data: Data, wording: tuple[str, str]) -> str:
    """`wording` has the goal as something to make happen, and as something that holds already."""
    goal, holds = wording
    cost, bound = maybe(data["cost"]), maybe(data["bound"])
    is_margin = data["question"]["command"] == "margin"
    if data["status"] == "infeasible":
        budget = data["question"]["budget"]
        within = "" if budget is None else f" within a budget of {figure(budget)}"
        return f"Under {_rule_name(data)}, there is no way to {goal} by {deed(data)}{within}."
    subject = f"Under {_rule_name(data)}, the {'margin' if is_margin else 'least cost'}"
    if cost is None:
        known = f"is at least {figure(bound)}{_share(data, 'bound')}" if bound else "is not known"
        return f"{subject} {known}: the search has not yet found how to {goal} by {deed(data)}."
    if not data["changes"]:
        return f"{subject} is 0: {holds}."
    if data["status"] == "optimal":
        size = figure(cost) + _share(data, "cost")
    elif not data.get("bound_proved", True):
        size = f"at most {figure(cost)}, and by the solver's bound at least {figure(bound or 0)}"
    else:
        size = f"at least {figure(bound or 0)}{_share(data, 'bound')} and at most {figure(cost)}"
    return f"{subject} is {size}: {deed(data, data['voters_changed'])} can {goal}."


def _share(data: Data, key: str) -> str:
    share = maybe((data.get("share") or {}).get(key))
    return f" ({percent(share, 1)} of {counted(data['voters'], 'ballot')})" if share else ""


def proof_sentence(data: Data) -> str:
    if data["status"] == "optimal":
        proof = "Proved: no cheaper change does it." if data["changes"] else "Proved."
    elif data["status"] == "infeasible":
        proof = "Proved."
    elif data["status"] == "approximate":
        audit = f"An audit must use the lower bound, {figure(data['bound'])}."
        if not data["bound_proved"]:
            audit = "An audit needs a proved bound: leave out --gap."
        proof = f"{within_gap(data)} The cost found may be too high. {audit}"
    else:
        caution = "The cost found may be too high. " if data["cost"] is not None else ""
        proof = f"{unproved(data)} {caution}An audit must use the lower bound, {figure(data['bound'] or 0)}."
    return proof


def _remarks(data: Data) -> list[str]:
    proof, each = proof_sentence(data), (data.get("each") or {}).values()
    if still_open := sum(one["status"] in _OPEN for one in each):
        proof += f" The cost of winning is not proved for {counted(still_open, 'candidate')}."
    brief = {**data, "labels": {}}
    today = f"As cast: {_outcome(brief, data['winners_before']).rstrip(',')}."
    return [proof, today + f" After the change: {_new_outcome(brief)}." if data["changes"] else today]


def _new_outcome(data: Data) -> str:
    """Say who wins after the change, or with several seats whose outcome changes.

    With several seats, a list of winners would bury the one or two whose fate is altered.
    """
    before, after = data["winners_before"], data["winners_after"]
    if data["question"]["seats"] == 1 or set(before) == set(after):
        return _outcome(data, after).rstrip(",")
    gone, new = [one for one in before if one not in after], [one for one in after if one not in before]
    parts = []
    if gone:
        parts.append(f"{names(data, gone)} no longer {'wins' if len(gone) == 1 else 'win'}")
    if new:
        parts.append(f"{names(data, new)} now {'wins' if len(new) == 1 else 'win'}")
    return "; ".join(parts) + _last_seat(data, after)


def _terms(data: Data) -> list[str]:
    kinds = {"any": " A new ranking may stop early.", "complete": " A new ranking names every candidate."}
    return [
        f"Rule: {_rule(data)}.{kinds.get(data['new_ballots'], '')}",
        *stages.quota(data),
        *law_sentences(data),
    ]


def _foremost(data: Data, ranked: Iterable[str], room: Room) -> list[str]:
    """As many as there is room for from the top, and those further down whom the answer is about."""
    central = set(protagonists(data)[: room.rows])
    return [one for place, one in enumerate(ranked) if place < room.rows or one in central]


def _scores(data: Data, room: Room) -> Table:
    scores = {
        one: exact(score) for one, score in (data.get("scores") or data.get("scores_before") or {}).items()
    }
    shown = _foremost(data, sorted(scores, key=scores.__getitem__, reverse=True), room)
    title, note = _SCORES.get(data["rule"], "Scores"), left_out(len(scores) - len(shown), "candidate")
    if depth := data.get("depth") or data.get("depth_before"):
        later = data.get("depth_after") or depth
        title = f"Votes in the top {depth}"
        if later != depth:
            title += f" before, and the top {later} after"
    if not data.get("changes"):
        rows: list[list[Cell]] = [[name(data, one, whole=room.detailed), scores[one]] for one in shown]
        return Table(title, ["Candidate", "Score"], rows, note, ["Score"])
    after = {one: exact(data["scores_after"][one]) for one in shown}
    rows = [
        [name(data, one, whole=room.detailed), scores[one], after[one], Difference(after[one] - scores[one])]
        for one in shown
    ]
    return Table(title, ["Candidate", "Before", "After", "Change"], rows, note, ["Before", "After"])


def _each(data: Data, room: Room) -> Table:
    each = data.get("each") or {}
    verdicts = {"optimal": "proved", "infeasible": "cannot win", "feasible": "not proved"}

    def cheapest_first(one: str) -> tuple[bool, object]:
        return each[one]["cost"] is None, exact(each[one]["cost"] or 0)

    rows: list[list[Cell]] = []
    for one in sorted(each, key=cheapest_first)[: max(room.rows, 40)]:
        status = each[one]["status"]
        bound = maybe(each[one]["bound"]) if status in _OPEN else None
        verdict = verdicts.get(status, "none found")
        if status == "approximate":
            verdict = (
                "within the gap" if each[one]["bound_proved"] else "within the gap, by the solver's bound"
            )
        if status == "infeasible" and data["question"]["budget"] is not None:
            verdict += " within the budget"
        rows.append([name(data, one), bound, maybe(each[one]["cost"]), verdict])
    note = left_out(len(each) - len(rows), "candidate")
    return Table("Cost of winning", ["Candidate", "At least", "Cost", "Status"], rows, note, ["Cost"])


def _size(data: Data) -> str:
    size = f"{counted(data['voters'], 'voter')} and {counted(len(data['candidates']), 'candidate')}"
    weighted = exact(data["total_weight"]) != data["voters"]
    return size + f", with a total weight of {figure(data['total_weight'])}" if weighted else size


def _settings(data: Data) -> list[tuple[str, str]]:
    settings = [("Election", _size(data)), ("Rule", _rule(data))]
    settings += [("Local law", sentence) for sentence in law_sentences(data)]
    by = data["question"].get("by")
    return [*settings, ("Action", f"{by}: {deed(data)}")] if by else settings
