import math
import random
from fractions import Fraction

import pytest
from support import runoffs
from support.runoffs import Row, ballot

import fewfold
from fewfold.elections.irv.rule import InstantRunoff

GOALS = {
    "win": ({}, lambda won, who: who in won),
    "outright": ({"outright": True}, lambda won, who: won == {who}),
    "lose": ({}, lambda won, who: who not in won),
    "or tie": ({"or_tie": True}, lambda won, who: won != {who}),
}
ACTIONS = ["bribe", "add", "pool", "delete", "shift", "swap"]
VOTERS = [
    {"counts": (1, 1, 2, 3)},
    {"counts": (1, 2), "prices": (0, 1, 2, 3, 5, Fraction(5, 2))},
    {"counts": (1, 2), "weights": (0, 1, 2, 3, 4, Fraction(3, 2))},
    {"weights": (2, 4, 6), "prices": (1, 2, 3, 7)},
    {"weights": (10**18, 10**18 + 1, 2 * 10**18, 3 * 10**20), "prices": (1, 2, 3)},
]


def agrees_with_exhaustive_search(seed, by, goal, most=3000, rule="irv"):
    """False where there are too many cheaper changes to try. The solution is recounted either way."""
    rng = random.Random(f"{seed} {by} {goal}")
    m = rng.choice([2, 3, 3, 4, 4, 4, 5] if by in ("bribe", "add", "swap") else [3, 4, 4, 5, 5, 6])
    kind = rng.choice(VOTERS[:-1] if by == "add" else VOTERS)
    rows = offered = runoffs.random_rows(rng, m, rng.randint(1, 8), strict=by == "swap", **kind)
    flags, reached = GOALS[goal]
    up, complete, before = goal in ("win", "outright"), rng.random() < 0.5, runoffs.votes_of(rows)
    won = runoffs.winners(before, m)
    who = rng.choice([one for one in range(m) if not reached(won, one)] or [0])
    if by == "pool":
        offered = runoffs.random_rows(rng, m, rng.randint(1, 8), **kind)
        flags = flags | {"pool": runoffs.election(offered, m)}
    if by in ("add", "bribe"):
        flags = flags | {"new_ballots": "complete" if complete else "any"}
    if by == "add":
        offered = [Row((), 100)]

    def choices(row):
        return runoffs.options(row, m, by, who, up, complete)

    ask = fewfold.win if up else fewfold.lose
    result = ask(runoffs.election(rows, m), str(who), rule, "add" if by == "pool" else by, **flags)
    assert result.status in ("optimal", "infeasible")
    if result.status == "optimal":
        votes, cost = before, 0
        for change in result.changes:
            row = offered[int(change.id or 0)]
            to = None if change.after is None else ballot([map(int, tier) for tier in change.after], m)
            votes, cost = (
                runoffs.moved(votes, row, to, by, change.count),
                cost + change.count * choices(row)[to],
            )
        assert reached(runoffs.winners(votes, m), who)
        assert cost == result.cost == result.bound
    below = math.inf if result.cost is None else result.cost
    if by == "add":
        offered = [Row((), below)]
    cheaper = runoffs.outcomes(rows, offered, m, by, choices, below, most)
    assert not any(reached(won, who) for won in cheaper or ())
    return cheaper is not None


@pytest.mark.parametrize("goal", GOALS)
@pytest.mark.parametrize("by", ACTIONS)
def test_nothing_is_cheaper(by, goal):
    assert sum(agrees_with_exhaustive_search(seed, by, goal, 1500) for seed in range(12)) >= 6


@pytest.mark.parametrize("goal", GOALS)
def test_linear_bounds_alone_are_as_exact(goal):
    rule = InstantRunoff(cheap_bounds=False)
    assert sum(agrees_with_exhaustive_search(seed, "bribe", goal, 1500, rule) for seed in range(20, 26)) >= 3
