"""Carry out the changes of a saved result again, with no solver."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from itertools import chain, repeat
from typing import Any

import numpy as np

from fewfold.core.arrays import Ints, dot, whole
from fewfold.core.numbers import Number, ratio
from fewfold.elections.allowed import AllowedChanges, allowed_changes
from fewfold.elections.ballots import Ballots, Election, tier_type
from fewfold.elections.budgets.recheck import check_ballots, read_points, under_budget_rule
from fewfold.elections.budgets.rule import FundedSet, Greedy
from fewfold.elections.changes import Changes
from fewfold.elections.counting import count_election, find_all, margin_goals, pool_for
from fewfold.elections.recheck import NotAllowed, price_changes, recount, require
from fewfold.elections.results import Standings
from fewfold.elections.rules.protocol import Goal, Rule
from fewfold.elections.stv.rule import SingleTransferableVote


@dataclass(frozen=True, eq=False)
class Replay:
    """`costs` has an entry for each change, and `cost` is their sum."""

    cost: Number
    costs: Sequence[Number]
    before: Standings
    after: Standings
    reached: bool


def replay(
    saved: Mapping[str, Any], election: Election, pool: Election | None = None, rule: Rule | None = None
) -> Replay:
    """Check, price and apply a result's changes, and recount. `rule` is needed only for a user's own.

    Raises `NotAllowed` at a change that the action does not permit.
    """
    asked = saved["question"]
    found, before = count_election(election, asked, rule or asked["rule"])
    standing = before.election
    pool = pool_for(pool, election, before)
    allowed = allowed_changes(standing, asked["by"], pool, asked["new_ballots"], asked["all_or_nothing"])
    changes = _read_changes(saved["changes"], standing, allowed)
    if isinstance(found, SingleTransferableVote):
        found.require_allowed(standing, allowed.by)
        found.check_changes(standing, changes)
    if isinstance(found, Greedy):
        allowed = under_budget_rule(standing, allowed, asked["new_ballots"])
        changes = read_points(saved["changes"], standing, allowed, changes)
        check_ballots(found, standing, allowed, changes)
    goal = _goal(saved, before)
    if goal is None:
        if len(changes):
            raise NotAllowed("there are changes, but the election has no sole winner to unseat")
        return Replay(0, (), before, before, True)
    prices, scale = price_changes(standing, allowed, changes, goal), allowed.cost_scale(standing)
    after = recount(before, found, allowed, changes, goal)
    costs = [
        ratio(price * n, scale) for price, n in zip(prices.tolist(), changes.count.tolist(), strict=True)
    ]
    return Replay(ratio(dot(prices, changes.count), scale), costs, before, after, goal.reached(after.count))


def _goal(saved: Mapping[str, Any], before: Standings) -> Goal | None:
    """The goal that the result claims to reach; None for a margin where there is no sole winner."""
    asked, election = saved["question"], before.election
    if asked["command"] != "margin":
        win = asked["command"] == "win"
        return Goal(election.find(asked["candidate"]), win, bool(asked["outright" if win else "or_tie"]))
    goals = margin_goals(before, None if asked["among"] is None else find_all(election, asked["among"]))
    if isinstance(before.count, FundedSet) and saved["cost"] is None:
        return goals[0]
    for goal in goals:
        if election.candidates[goal.candidate] == saved["candidate"]:
            return goal
    if goals:
        raise NotAllowed(f"the result unseats {saved['candidate']!r}, who is not a winner of this election")
    return None


def _read_changes(
    listed: Sequence[Mapping[str, Any]], election: Election, allowed: AllowedChanges
) -> Changes:
    def check(holds: list[bool], fault: str) -> None:
        require(np.array(holds, bool), fault)

    voters = allowed.voters(election)
    rows: dict[str | None, int] = {None: -1}
    if voters is not None:
        rows = {name: row for row, name in enumerate(np.asarray(voters.ids).astype(str).tolist())}
    check([change["id"] in rows for change in listed], "names a row that is not there")
    check([type(change["count"]) is int for change in listed], "has a count that is not a whole number")
    for key, absent in (("from", "add"), ("to", "delete")):
        fits = [(change[key] is None) == (allowed.by == absent) for change in listed]
        check(fits, f"has a {key!r} that does not fit the action {allowed.by}")
    row = np.array([rows[change["id"]] for change in listed], np.int64)
    if allowed.by != "add":
        old, said = election.tiers[election.ballot[row]], _read_ballots(listed, "from", election)
        same = old == said if election.kind == "approval" else Ballots(old).order == Ballots(said).order
        require(same.all(1), "does not start from its row's ballot")
    return Changes(row, whole([change["count"] for change in listed]), _read_ballots(listed, "to", election))


def _read_ballots(listed: Sequence[Mapping[str, Any]], key: str, election: Election) -> Ints:
    """The ballots under this key of each change, from lists of names to lines of tiers."""
    numbers = {name: number for number, name in enumerate(election.candidates)}
    ballots = [[names for names in change[key] or () if names] for change in listed]
    groups = list(chain.from_iterable(ballots))
    depth, size = (np.fromiter(map(len, part), np.int64) for part in (ballots, groups))
    line = np.arange(len(listed)).repeat(depth)
    tier = (np.arange(len(groups)) - (depth.cumsum() - depth)[line] + 1).repeat(size)
    names, line = list(chain.from_iterable(groups)), line.repeat(size)
    candidate = np.fromiter(map(numbers.get, names, repeat(-1)), np.int64)
    cell = line * (len(numbers) + 1) + candidate + 1
    for place in np.flatnonzero((candidate < 0) | (np.bincount(cell)[cell] > 1))[:1]:
        raise NotAllowed(f"change {line[place] + 1} lists {names[place]!r}, who is unknown or listed twice")
    tiers = np.zeros((len(listed), len(numbers)), tier_type(len(numbers)))
    tiers[line, candidate] = tier
    return tiers
