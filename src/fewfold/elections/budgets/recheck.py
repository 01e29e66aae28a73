"""Check new ballots against a city's limits. This shares no code with the search."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from fewfold.core.arrays import Amounts, Ints, matmul, smallest_exact_dtype
from fewfold.core.errors import InputError
from fewfold.elections.allowed import AllowedChanges
from fewfold.elections.ballots import Election
from fewfold.elections.budgets.rule import Greedy, require_countable, without_other_remarks
from fewfold.elections.changes import Changes
from fewfold.elections.recheck import NotAllowed, require


def under_budget_rule(election: Election, allowed: AllowedChanges, new_ballots: str | None) -> AllowedChanges:
    """The allowed changes, once they are known to have a meaning. `new_ballots` is as the user gave it."""
    if allowed.by not in ("bribe", "add", "delete"):
        raise InputError(f"a budget rule does not take --by {allowed.by}. Use bribe, add or delete.")
    if new_ballots is not None:
        raise InputError(
            "under a budget rule, a new ballot keeps the file's limits. Leave out --new-ballots."
        )
    if (pool := allowed.pool) is None:
        return replace(allowed, new_ballots=None)
    require_countable(pool)
    if (pool.points is None) != (election.points is None):
        raise InputError(
            "only one of the pool and the election has cumulative votes with whole points. Use one kind.",
            pool.source.name if pool.source else None,
        )
    return replace(allowed, pool=without_other_remarks(pool))


def read_points(
    listed: Sequence[Mapping[str, Any]], election: Election, allowed: AllowedChanges, changes: Changes
) -> Changes:
    """The changes of a saved result with their `to_points`, where the votes are cumulative."""
    if election.points is None:
        return changes
    numbers = {name: number for number, name in enumerate(election.candidates)}

    def table(key: str) -> Ints:
        lines = np.zeros(changes.to.shape, object)
        for place, change in enumerate(listed):
            for name, points in (change[key] or {}).items():
                if name not in numbers or type(points) is not int or points < 1:
                    raise NotAllowed(f"change {place + 1} gives {name!r} the points {points!r}")
                lines[place, numbers[name]] = points
        return smallest_exact_dtype(lines)

    if allowed.by != "add":
        same = table("from_points") == election.points[election.ballot[changes.row]]
        require(same.all(1), "does not start from its row's points")
    return replace(changes, points=table("to_points"))


def check_ballots(rule: Greedy, election: Election, allowed: AllowedChanges, changes: Changes) -> None:
    """Raises `NotAllowed` at a ballot that breaks a limit. A pool's ballots are taken as they are."""
    if allowed.by == "delete" or not len(changes):
        return
    named, points, limits = changes.to > 0, changes.points, rule.limits
    if election.points is not None:
        assert points is not None
        require(((points > 0) == named).all(1), "does not give points to just the projects that it names")
    if (pool := allowed.pool) is not None:
        if pool.points is not None:
            require((pool.points[pool.ballot[changes.row]] == points).all(1), "is not the pool's ballot")
        return
    length = named.sum(1)
    require(length >= limits.min_length, "names fewer projects than min_length allows")
    if limits.max_length is not None:
        require(length <= limits.max_length, "names more projects than max_length allows")
    if limits.max_sum_cost is not None:
        costs = Amounts.of([*rule.costs, limits.max_sum_cost]).units
        require(matmul(named.astype(np.int8), costs[:-1]) <= costs[-1], "costs more than max_sum_cost allows")
    if election.kind == "ranking":
        require(changes.to.max(1) == length, "is not a ranking without ties")
    if points is not None:
        spent = matmul(points, np.ones(points.shape[1], np.int64))
        require(spent >= limits.min_sum_points, "gives fewer points than min_sum_points allows")
        if limits.max_sum_points is not None:
            require(spent <= limits.max_sum_points, "gives more points than max_sum_points allows")
        if limits.max_points is not None:
            require(points.max(1) <= limits.max_points, "gives a project more than max_points allows")
