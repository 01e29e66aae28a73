"""The forms that only large elections reach, forced on small ones and tried on large ones."""

import numpy as np
import pytest
from support.plain_elections import Question, compare

import fewfold
from fewfold.elections.actions import bribe, swap, swap_pricing, weighted_bribery
from fewfold.elections.new_ballots import choose
from fewfold.engine.disjunctive import branch_and_bound
from fewfold.engine.disjunctive.row_solver import Relaxed
from fewfold.engine.program import Outcome

GOALS = ["win", "outright", "lose", "margin"]


def noisy(voters, m, **columns):
    rng = np.random.default_rng(m)
    rankings = (np.arange(m) / m + rng.standard_normal((voters, m))).argsort(1)
    return fewfold.Election.from_rankings(rankings, **columns)


@pytest.mark.parametrize("rule", ["borda", "plurality", "copeland", "maximin", "bucklin"])
def test_swaps_by_column_generation(rule, monkeypatch):
    monkeypatch.setattr(swap, "MAX_LISTED", 0)
    for seed, goal in enumerate(GOALS * 2):
        compare(Question.random(seed, "swap", m=3 + seed % 2), rule, goal, seed)


@pytest.mark.parametrize("rule", ["borda", "copeland"])
def test_swaps_that_give_up_leave_the_best_shift(rule, monkeypatch):
    monkeypatch.setattr(swap.Swap, "relax", lambda *_: Relaxed(0, ()))
    monkeypatch.setattr(swap.Swap, "solve", lambda *_: Outcome(fewfold.Status.UNKNOWN, bound=0))
    election = noisy(200, 4)
    swapped, shifted = (fewfold.win(election, "3", rule, by) for by in ("swap", "shift"))
    assert (swapped.status, swapped.cost) == ("feasible", shifted.cost)


@pytest.mark.parametrize("by", ["bribe", "add"])
@pytest.mark.parametrize("rule", ["borda", "copeland", "maximin"])
def test_ballots_near_the_last_ones_change_no_optimum(rule, by, monkeypatch):
    election = noisy(60, 6)
    monkeypatch.setattr(branch_and_bound, "_FEW_ROWS", 2)
    found = []
    for columns in (-1, 10**9):
        monkeypatch.setattr(bribe, "_LARGE_FORMULATION", columns)
        for kind in ("complete", "any"):
            result = fewfold.win(election, "5", rule, by, new_ballots=kind)
            found.append((result.status, result.cost))
    assert found[:2] == found[2:] and found[0][0] == "optimal"


@pytest.mark.parametrize("rule", ["borda", "maximin"])
def test_weights_that_share_a_formulation(rule, monkeypatch):
    monkeypatch.setattr(weighted_bribery, "_FEW_WEIGHTS", 0)
    for seed in range(10):
        question = Question.random(seed, "bribe", size=3, m=3)
        question.options["new_ballots"] = "complete"
        compare(question, rule, GOALS[seed % 2], seed)


@pytest.mark.parametrize("new_ballots", ["complete", "any"])
@pytest.mark.parametrize("rule", ["copeland", "maximin"])
def test_a_flow_of_ballots_costs_the_same_as_a_list_of_all(rule, new_ballots, monkeypatch):
    election = fewfold.Election.from_rankings(
        {"A>B>C>D>E": 9, "B>C>A>D>E": 8, "C>A>B>D>E": 8, "D>C>B>A>E": 3}
    )
    flowed = fewfold.win(election, "E", rule, new_ballots=new_ballots)

    def list_of_all(constraints, order, complete, max_ranks):
        yield choose._all_ballots(constraints, choose._BallotWriter(order, complete, False, max_ranks))

    monkeypatch.setattr(bribe, "formulations", list_of_all)
    listed = fewfold.win(election, "E", rule, new_ballots=new_ballots)
    assert (flowed.status, flowed.cost) == ("optimal", listed.cost)


def test_seats_handed_whole_to_the_solver(monkeypatch):
    monkeypatch.setattr(branch_and_bound, "_STEPS_BEFORE_BIG_M", -1)
    for seed in range(24):
        question = Question.random(seed, ["delete", "pool"][seed % 2], approval=True, m=6)
        compare(question, "approval", GOALS[seed % 3], seed, seats=3)


@pytest.mark.parametrize("by", ["bribe", "delete", "add", "shift", "swap"])
def test_scoring_at_thirty_candidates(by):
    result = fewfold.win(noisy(100, 30), "25", "borda", by)
    assert result.status == "optimal" and result.cost > 0 and "25" in result.winners_after


@pytest.mark.parametrize("rule", ["copeland", "maximin", "condorcet", "bucklin"])
def test_other_rules_at_ten_candidates(rule):
    result = fewfold.win(noisy(101, 10), "5", rule)
    assert result.status == "optimal" and result.cost > 0 and "5" in result.winners_after


def test_a_thousand_distinct_weights():
    # With a share s of the weight bribed, the last has 4s points and each rival at best 2.5 - s, so s is 1/2.
    # The rivals differ by so little that no single new ballot can keep them all down.
    weight = np.arange(1000, 2000)
    election = fewfold.Election.from_rankings([[0, 1, 2, 3, 4], [3, 2, 1, 0, 4]] * 500, weight=weight)
    fewest = np.searchsorted(2 * weight[::-1].cumsum(), weight.sum()) + 1
    result = fewfold.win(election, "4", "borda")
    assert (result.status, result.cost) == ("optimal", fewest)
    assert len({change.after for change in result.changes}) > 1


@pytest.mark.parametrize("goal", ["win", "lose"])
def test_swaps_for_one_candidate_alone_are_shifts(goal, monkeypatch):
    election, candidate = noisy(41, 6, price=np.arange(41) % 5 + 1), "5" if goal == "win" else "0"
    ask = getattr(fewfold, goal)
    found = [ask(election, candidate, rule, "swap").cost for rule in ("condorcet", "copeland")]
    monkeypatch.setattr(swap, "_MIN_PAIRS_FOR_SHIFTS", 10**9)
    assert found == [ask(election, candidate, rule, "swap").cost for rule in ("condorcet", "copeland")]


def test_a_dodgson_score_among_thirty_is_proved():
    assert fewfold.win(noisy(101, 30), "29", "condorcet", "swap").status == "optimal"


def test_too_many_rows_for_swaps_still_give_a_bound(monkeypatch):
    election = noisy(40, 6)
    exact = fewfold.win(election, "5", "borda", "swap")
    monkeypatch.setattr(swap_pricing, "MAX_ARCS", 40)
    monkeypatch.setattr(swap, "_all_columns", lambda _: None)
    assert exact.cost / 2 < fewfold.win(election, "5", "borda", "swap").bound <= exact.cost


@pytest.mark.parametrize("rule", ["copeland", "maximin"])
def test_whole_numbers_before_each_split(rule, monkeypatch):
    monkeypatch.setattr(branch_and_bound, "_INFEASIBLE_BEFORE_INTEGER_FIRST", 0)
    for seed in range(16):
        compare(
            Question.random(seed, ["bribe", "delete", "shift"][seed % 3], m=4), rule, GOALS[seed % 4], seed
        )


def test_a_search_in_part_claims_no_proof(monkeypatch):
    election = noisy(40, 6)
    exact = fewfold.win(election, "5", "borda", "swap")
    monkeypatch.setattr(swap_pricing, "MAX_ARCS", 0)
    monkeypatch.setattr(swap, "MAX_COLUMNS", 0)
    partial = fewfold.win(election, "5", "borda", "swap")
    assert partial.status == "feasible" and partial.bound <= exact.cost <= partial.cost
