"""The report on a set of assertions for an audit."""

from fewfold.formats.text import counted
from fewfold.report.layout import Cell, Data, Report, Room, Table, left_out
from fewfold.report.names import name, names
from fewfold.report.words import exact, figure, percent, unproved

_LEAST_ROWS = 50  # an official needs the whole set, and a real contest's seldom has more

_TRUE = "Each assertion was recounted in exact arithmetic, and together they rule out every other winner."
_PROVED = {
    "optimal": f"{_TRUE} A recount of the closest other outcome shows that no set has a wider margin.",
    "feasible": f"{_TRUE} A set with a wider margin may exist.",
    "unknown": "Nothing: no set of assertions was found, and one may exist.",
}


def sentence(data: Data, assertion: Data) -> str:
    """The assertion in words, with both of its tallies. `data` is that of the count."""
    winner, loser = name(data, assertion["winner"]), name(data, assertion["loser"])
    ahead, behind = figure(assertion["winner_tally"]), figure(assertion["loser_tally"])
    continuing = assertion["continuing"]
    if continuing is None:
        return (
            f"{winner} is never eliminated before {loser}: first choices for {winner} ({ahead}) exceed the "
            f"votes for {loser} when only these two stand ({behind})."
        )
    field = f"only {names(data, continuing, len(continuing))}"
    if len(continuing) == len(data["candidates"]) > 2:
        field = "all candidates"
    return (
        f"When {field} stand, {winner} is not eliminated next: "
        f"{winner} has more votes ({ahead}) than {loser} ({behind})."
    )


def describe(data: Data, room: Room) -> Report:
    assertions = data["assertions"]
    shown = assertions if room.detailed else assertions[: max(room.rows, _LEAST_ROWS)]
    rows: list[list[Cell]] = [
        [str(number), one["sentence"], exact(one["margin"])] for number, one in enumerate(shown, 1)
    ]
    note = left_out(len(assertions) - len(shown), "assertion")
    table = Table("Assertions, narrowest first", ["No.", "Assertion", "Lead"], rows, note, ["Lead"])
    size = f"{counted(data['voters'], 'ballot')} and {counted(len(data['candidates']), 'candidate')}"
    settings = [("What is proved", _PROVED[data["status"]]), ("Election", size)]
    return Report(_answer(data), [_proof(data), *_estimate(data)], [table], settings, _terms(data))


def _answer(data: Data) -> str:
    winner, count = name(data, data["winner"]), len(data["assertions"])
    if not count:
        return (
            f"{winner} wins under instant runoff, but the search has not yet found assertions that show it."
        )
    verb = "rules" if count == 1 else "rule"
    return (
        f"{winner} wins under instant runoff: {counted(count, 'assertion')} {verb} out every other winner, "
        f"and the narrowest lead is {figure(data['margin'])}."
    )


def _proof(data: Data) -> str:
    if data["status"] == "optimal":
        parts = ["Proved: no set of assertions has a wider narrowest lead."]
    else:
        parts = [unproved(data)]
        if data["assertions"]:
            parts.append("The set is valid, but another may need a smaller sample.")
        if data["bound"] is not None:
            parts.append(f"No set has a narrowest lead above {figure(data['bound'])}.")
    if data["irredundant"]:
        parts.append("No assertion is redundant.")
    elif data["assertions"]:
        parts.append("The search stopped before it had dropped every redundant assertion.")
    return " ".join(parts)


def _estimate(data: Data) -> list[str]:
    estimate = data["estimate"]
    if estimate is None:
        return []
    ballots, limit = estimate["ballots"], exact(estimate["risk_limit"])
    drawn = f"about {counted(data['sample_size'], 'ballot')}"
    if data["sample_size"] == ballots:
        drawn = "as many ballots as were cast, so count them all by hand"
    return [
        f"At a risk limit of {figure(100 * limit)}%, a comparison audit that finds no errors draws {drawn}.",
        f"Formula: 2 * {estimate['gamma']} * ln(1 / risk limit) / diluted margin, rounded up "
        f"({estimate['source']}).",
        f"The diluted margin is {figure(data['margin'])} / {figure(ballots)} = "
        f"{percent(exact(data['margin']), ballots)}. It counts every ballot that was read for this contest, "
        "blank and exhausted ones too. If the sample is drawn from more cards, it grows in proportion.",
    ]


def _terms(data: Data) -> list[str]:
    law, terms = data.get("law") or {}, []
    if struck := [*data["question"]["exclude"], *law.get("eliminated_first", ())]:
        terms.append(
            f"{names(data, struck)} cannot win. Every tally, first choices too, passes over them, "
            "and the audit must read the ballots in the same way."
        )
    if law.get("max_ranks"):
        terms.append(f"A ballot has at most {counted(law['max_ranks'], 'rank')}.")
    if law.get("tie_order"):
        terms.append("The assertions hold however ties are broken, so they do not use the tie order.")
    if exact(data["total_weight"]) != data["voters"]:
        terms.append("Tallies and leads are sums of the voters' weights.")
    return terms
