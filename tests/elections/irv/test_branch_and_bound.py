import math
import random
from fractions import Fraction
from itertools import permutations

import pytest
from support import runoffs
from support.runoffs import Row, ballot

import fewfold
from fewfold.core.run import Run
from fewfold.elections.allowed import allowed_changes
from fewfold.elections.irv import branch_and_bound, node_constraints, rounded_profile
from fewfold.elections.irv.branching import SuffixBranching
from fewfold.elections.irv.comparisons import TallyComparison, eliminated_in_order
from fewfold.elections.irv.rule import InstantRunoff
from fewfold.elections.manipulation import ManipulationProblem
from fewfold.elections.rules.protocol import Goal
from fewfold.engine.disjunctive.logic import all_of
from fewfold.engine.search.node_queue import NodeQueue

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
    rule = InstantRunoff(round_bounds=False)
    assert sum(agrees_with_exhaustive_search(seed, "bribe", goal, 1500, rule) for seed in range(20, 26)) >= 3


@pytest.mark.parametrize("by", ["bribe", "add", "pool", "delete"])
def test_the_means_for_many_candidates_and_large_numbers_are_as_exact(by, monkeypatch):
    monkeypatch.setattr(branch_and_bound, "_LEADING", 2)
    monkeypatch.setattr(node_constraints, "_OUTSIDERS_IN_FULL", 0)
    monkeypatch.setattr(rounded_profile, "_WEIGHT_BITS", 3)
    tried = [agrees_with_exhaustive_search(seed, by, goal, 1500) for seed in range(30, 34) for goal in GOALS]
    assert sum(tried) >= 8


def crowd(seed, m=5, rows=60, **kind):
    rows = runoffs.random_rows(random.Random(seed), m, rows, counts=(1, 3, 10, 40), **kind)
    return runoffs.election(rows, m)


def weakest(election):
    scores = fewfold.winners(election).scores
    return min(scores, key=scores.get)


@pytest.mark.parametrize("by", ["bribe", "add", "delete", "shift"])
def test_hundreds_of_voters_against_a_program_for_every_order(by):
    election = crowd(by, m=4, prices=(1, 2, 5))
    who = int(weakest(election))
    manipulation = ManipulationProblem(
        election, allowed_changes(election, by, None, None, False), Goal(who, True, False)
    )
    orders = [order for order in permutations(range(4)) if order[-1] == who]
    conditions = [
        all_of(map(TallyComparison.inequality, eliminated_in_order(order, [0] * 4))) for order in orders
    ]
    costs = [manipulation.cheapest(condition, Run()).cost for condition in conditions]
    assert 0 < fewfold.win(election, str(who), by=by).cost == min(cost for cost in costs if cost is not None)


def test_a_harmless_tie_is_cheaper_than_strict_eliminations():
    rows = [Row(ballot(ranking, 3), n) for ranking, n in {(0,): 4, (1, 2): 2, (2, 1): 2}.items()]
    result = fewfold.win(runoffs.election(rows, 3), "0", by="add", outright=True)
    assert (result.cost, result.winners_after) == (1, ("0",))


def test_the_margin_is_below_the_last_round_when_an_earlier_one_is_close():
    counts = {(0,): 400, (1, 0): 150, (1, 2): 145, (2, 1): 305, (3,): 0}
    election = runoffs.election([Row(ballot(ranking, 4), n) for ranking, n in counts.items()], 4)
    result = fewfold.margin(election)
    assert (result.status, result.cost, result.winners_after) == ("optimal", 5, ("0", "1"))


def test_each_and_among_agree_with_single_questions():
    election = crowd(1)
    result = fewfold.margin(election, each=True)
    costs = {name: one.cost for name, one in result.each.items()}
    assert costs == {name: fewfold.win(election, name).cost for name in election.candidates}
    losers = sorted((name for name in costs if costs[name]), key=costs.get)
    assert result.cost == costs[losers[0]]
    assert fewfold.margin(election, among=losers[-2:]).cost == costs[losers[-2]]


def test_a_budget_just_below_the_cost_is_infeasible():
    election = crowd(2, prices=(1, 3))
    cost = fewfold.win(election, weakest(election)).cost
    assert fewfold.win(election, weakest(election), budget=cost).cost == cost
    assert fewfold.win(election, weakest(election), budget=cost - 1).status == "infeasible"


def test_with_no_time_there_is_still_a_solution_and_a_bound():
    election = crowd(3, m=7, rows=150)
    exact, hurried = (fewfold.win(election, weakest(election), time_limit=limit) for limit in (None, 0))
    assert (hurried.status, hurried.stopped) == ("feasible", "time limit")
    assert 0 < hurried.bound <= exact.cost <= hurried.cost


def test_progress_never_claims_too_much():
    election, seen = crowd(3, m=7, rows=150), []
    cost = fewfold.win(election, weakest(election), progress=lambda *both: seen.append(both)).cost
    costs = [found for found, _ in seen if found is not None]
    assert max(bound for _, bound in seen) <= cost <= min(costs)


def test_a_search_that_outgrows_its_memory_claims_no_proof(monkeypatch):
    election = crowd(3, m=7, rows=150)
    cost = fewfold.win(election, weakest(election)).cost
    monkeypatch.setattr(branch_and_bound, "NodeQueue", lambda: NodeQueue(capacity=1))
    result = fewfold.win(election, weakest(election))
    assert result.status == "feasible"
    assert result.bound <= cost <= result.cost


@pytest.mark.parametrize("by", ["bribe", "delete", "shift"])
def test_the_answer_scales_with_numbers_of_any_size(by):
    rows = runoffs.random_rows(random.Random(4), 4, 25, counts=(1, 3, 10), weights=(1, 2), prices=(1, 3))
    small, factor = runoffs.election(rows, 4), 10**400
    large = runoffs.election([Row(b, n, weight * factor, price * factor) for b, n, weight, price in rows], 4)
    cost = fewfold.win(small, weakest(small), by=by, budget=factor).cost
    assert 0 < cost * factor == fewfold.win(large, weakest(small), by=by).cost


@pytest.mark.parametrize("by", ["bribe", "add", "delete"])
def test_counts_are_never_expanded(by):
    many = 10**30
    rows = [Row(ballot(b, 3), n * many) for b, n in {(0,): 40, (1, 0): 15, (1, 2): 14, (2, 1): 31}.items()]
    result = fewfold.lose(runoffs.election(rows, 3), "0", by=by)
    assert (result.status, result.cost) == ("optimal", (1 if by == "bribe" else 2) * many + 1)


@pytest.mark.parametrize("by", ["bribe", "add", "delete", "shift", "swap"])
def test_a_lone_candidate_cannot_lose(by):
    assert fewfold.margin(runoffs.election([Row(ballot([0], 1), 3)], 1), by=by).status == "infeasible"


@pytest.mark.parametrize("row", [Row(ballot([0], 2), count=0), Row(ballot([0], 2), weight=0)])
def test_without_votes_only_adding_can_break_the_tie(row):
    election = runoffs.election([row], 2)
    costs = {by: fewfold.win(election, "1", by=by, outright=True).cost for by in ACTIONS if by != "pool"}
    assert costs == {"add": 1, "bribe": None, "delete": None, "shift": None, "swap": None}


def test_a_margin_does_not_try_the_orders_after_the_winner_is_out(monkeypatch):
    fields, step = [], SuffixBranching.children

    def recorded(self, node):
        children = step(self, node)
        fields.extend((frozenset(child.suffix), child.bound) for child in children if 0 not in child.suffix)
        return children

    monkeypatch.setattr(SuffixBranching, "children", recorded)
    rows = [Row(ballot([0], 6), 30), *(Row(ballot([one, 0], 6), 10 + one) for one in range(1, 6))]
    result = fewfold.margin(runoffs.election(rows, 6), InstantRunoff(round_bounds=False))
    assert (result.status, result.cost) == ("optimal", 15)
    assert len(fields) == len(set(fields)) > 6


@pytest.mark.parametrize("by", ["bribe", "add", "delete"])
def test_a_table_that_grows_during_the_search_changes_no_cost(by, monkeypatch):
    election = crowd(3, m=6, rows=40)
    cost = fewfold.win(election, weakest(election), by=by).cost
    monkeypatch.setattr(branch_and_bound, "_LEADING", 2)
    monkeypatch.setattr(branch_and_bound, "_LEADING_AT_ITERATION", {1: 4, 3: 9})
    assert fewfold.win(election, weakest(election), by=by).cost == cost


def test_with_no_time_no_more_is_bought_than_a_majority():
    rows = [Row(ballot([one], 4), count) for one, count in enumerate([400, 399, 398, 1])]
    assert fewfold.win(runoffs.election(rows, 4), "3", time_limit=0).cost <= 599


def test_a_swap_search_starts_from_shifts():
    election = crowd(5, strict=True)
    shift, swap = (fewfold.margin(election, by=by, time_limit=0) for by in ("shift", "swap"))
    assert 0 < swap.cost <= shift.cost


def test_voters_for_free_end_the_search():
    rows = [Row(ballot([0], 3), 5, price=0), Row(ballot([1], 3), 2, price=0)]
    assert fewfold.margin(runoffs.election(rows, 3)).cost == 0
