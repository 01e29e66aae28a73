"""Check a count, or changes to an election."""

from collections.abc import Iterator
from typing import Any

from fewfold.core.numbers import ratio, to_json
from fewfold.elections.ballots import Election
from fewfold.elections.counting import count_election
from fewfold.elections.recheck import NotAllowed
from fewfold.elections.replay import Replay, replay
from fewfold.elections.results import Standings
from fewfold.report.layout import Data
from fewfold.report.words import exact, figure, maybe
from fewfold.verification.claims import all_differences, differences, status_faults

_SETTING = ("rule", "title", "ballot_kind", "candidates", "labels", "voters", "total_weight")
_ONLY_FOR = {"outright": "win", "or_tie": "lose", "each": "margin", "among": "margin"}


def check(
    saved: Data, election: Election, pool: Election | None, rule: Any
) -> tuple[list[str], Election | None]:
    """The faults, and the changed election if there is one."""
    asked = saved["question"]
    if asked["command"] == "winners":
        standings = count_election(election, asked, rule or asked["rule"])[1]
        return [*_setting_faults(saved, standings), *_count_faults(saved, standings, "")], None
    try:
        done = replay(saved, election, pool, rule)
    except NotAllowed as fault:
        return [str(fault)], None
    faults = [
        *_setting_faults(saved, done.before),
        *_count_faults(saved, done.before, "_before"),
        *_question_faults(saved, pool),
        *status_faults(saved, _gap_statuses(saved)),
        *(_unsolved_faults if saved["cost"] is None else _solution_faults)(saved, done),
        *_share_faults(saved, done),
        *_each_faults(saved, done),
    ]
    return faults, None if saved["cost"] is None else done.after.election


def _gap_statuses(saved: Data) -> tuple[str, ...]:
    return ("approximate",) if saved.get("gap") else ()


def _count_faults(saved: Data, standings: Standings, suffix: str) -> Iterator[str]:
    data = standings.to_dict()
    counted = {key + suffix: data[key] for key in ("winners", "scores", *standings.count.details)}
    return all_differences(saved, {key: None for key in saved if suffix and key.endswith(suffix)} | counted)


def _setting_faults(saved: Data, standings: Standings) -> Iterator[str]:
    data = standings.to_dict()
    yield from all_differences(saved, {key: data[key] for key in _SETTING})
    yield from differences(saved.get("law"), data.get("law"), "law")
    if saved["rule_is_default"] and saved["rule"] != standings.election.default_rule:
        yield f"{saved['rule']} is not the default rule for this file"


def _question_faults(saved: Data, pool: Election | None) -> Iterator[str]:
    """What a result states twice must agree, since the recount goes by the question."""
    asked = saved["question"]
    terms = {"new_ballots": asked["new_ballots"], "pool_voters": pool and pool.voters}
    yield from all_differences(saved, terms)
    candidate = None if asked["command"] == "margin" else saved["candidate"]
    yield from differences(asked["candidate"], candidate, "the candidate asked about")
    yield from differences(asked["each"], "each" in saved, "whether each candidate's cost is given")
    for key, command in _ONLY_FOR.items():
        if asked[key] and asked["command"] != command:
            yield f"the question has {key}, which only {command} takes"


def _solution_faults(saved: Data, done: Replay) -> Iterator[str]:
    if not done.reached:
        yield f"the changes miss the goal: the winners after them are {list(done.after.winners)}"
    figures = {"cost": to_json(done.cost), "voters_changed": sum(one["count"] for one in saved["changes"])}
    yield from all_differences(saved, figures)
    yield from _count_faults(saved, done.after, "_after")
    for number, (change, cost) in enumerate(zip(saved["changes"], done.costs, strict=True), 1):
        yield from differences(change["cost"], to_json(cost), f"the cost of change {number}")
    budget = maybe(saved["question"]["budget"])
    if budget is not None and done.cost > budget:
        yield f"the cost {figure(done.cost)} is over the budget {figure(budget)}"


def _unsolved_faults(saved: Data, done: Replay) -> Iterator[str]:
    if any(saved[key] for key in saved if key in ("changes", "voters_changed") or key.endswith("_after")):
        yield "the result has no cost, but describes a change"
    elif done.reached and exact(saved["question"]["budget"] or 0) >= 0:
        yield "the goal holds already, with no change"


def _share_faults(saved: Data, done: Replay) -> Iterator[str]:
    if saved["share"] is not None:
        figures = {key: maybe(saved[key]) for key in ("cost", "bound")}
        share = {key: n and to_json(ratio(n, done.before.voters)) for key, n in figures.items()}
        yield from differences(saved["share"], share, "share")
        if saved["cost"] != saved["voters_changed"]:
            yield "the result gives the cost as a share of all voters, but it is not a number of voters"


def _each_faults(saved: Data, done: Replay) -> Iterator[str]:
    """These costs come without changes, so only what the count and the solution imply can be checked."""
    if "each" not in saved:
        return
    if set(saved["each"]) != set(saved["question"]["among"] or done.before.candidates):
        yield "each does not list exactly the candidates who were asked about"
    # A shift moves only its own candidate, so it says nothing of another's cost.
    comparable = saved["question"]["by"] != "shift"
    helped = set(done.after.winners if saved["cost"] is not None and comparable else ())
    winners, aim = set(done.before.winners), "win"
    if "funding_before" in saved:  # the cost is that of reversing a project's fate, so none is free
        helped = helped ^ winners if saved["cost"] is not None else set()
        winners, aim = set(), "change its fate"
    for name, claim in saved["each"].items():
        faults = status_faults({**claim, "gap": saved.get("gap")}, _gap_statuses(saved))
        yield from (f"for {name!r} in each, {fault}" for fault in faults)
        known = 0 if name in winners else done.cost if name in helped else None
        if known is not None and (claim["status"] == "infeasible" or exact(claim["bound"] or 0) > known):
            yield f"{name!r} can {aim} for {figure(known)}, which is less than each allows"
        unseats = comparable and name not in winners and claim["cost"] is not None
        if unseats and (saved["status"] == "infeasible" or exact(claim["cost"]) < exact(saved["bound"] or 0)):
            yield f"each lets {name!r} {aim} for less than the margin allows"
