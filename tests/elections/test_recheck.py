"""The recheck catches a search that is wrong about a price, a change or the goal."""

import subprocess
import sys
from dataclasses import replace

import numpy as np
import pytest
from support.plain_elections import Question, as_election

import fewfold
from fewfold.core.errors import InternalError
from fewfold.elections import manipulation
from fewfold.elections.actions import shift, swap, swap_groups
from fewfold.elections.actions.action import Action, Electorate
from fewfold.elections.allowed import AllowedChanges
from fewfold.elections.changes import Changes
from fewfold.elections.manipulation import ManipulationProblem
from fewfold.elections.recheck import price_changes
from fewfold.elections.rules.protocol import Goal

ELECTION = fewfold.Election.from_rankings({"A>B>C": 9, "B>C>A": 6, "C>B>A": 5}, price=4)


@pytest.mark.parametrize("rule", ["borda", "maximin"])
@pytest.mark.parametrize("by", ["bribe", "delete", "add"])
def test_a_search_with_wrong_voter_prices_is_caught(by, rule, monkeypatch):
    def overpriced(election, weight, price):
        return Electorate(election, weight, price + 1)

    assert fewfold.margin(ELECTION, rule, by).cost > 0
    monkeypatch.setattr(manipulation, "Electorate", overpriced)
    with pytest.raises(InternalError, match="cost something else"):
        fewfold.margin(ELECTION, rule, by)


@pytest.mark.parametrize("rule", ["borda", "maximin", "irv"])
def test_a_search_with_wrong_shift_prices_is_caught(rule, monkeypatch):
    list_shifts = shift.list_shifts

    def underpriced(*arguments):
        options = list_shifts(*arguments)
        return replace(options, cost=options.cost - 1)

    monkeypatch.setattr(shift, "list_shifts", underpriced)
    with pytest.raises(InternalError, match="cost something else"):
        fewfold.win(ELECTION, "C", rule, "shift")


def test_a_search_that_miscounts_swaps_is_caught(monkeypatch):
    for module in (swap, swap_groups):
        monkeypatch.setattr(module, "swap_distances", lambda old, _: np.zeros(len(old), np.int64))
    with pytest.raises(InternalError, match="cost something else"):
        fewfold.win(ELECTION, "C", "borda", "swap")


def test_a_wrong_price_for_an_incumbent_is_caught(monkeypatch):
    monkeypatch.setattr(Action, "prices", lambda _, changes: np.zeros(len(changes), np.int64))
    with pytest.raises(InternalError, match="cost something else"):
        fewfold.margin(ELECTION, "irv")


def test_a_search_that_stops_short_of_the_goal_is_caught(monkeypatch):
    threshold = ManipulationProblem.threshold
    monkeypatch.setattr(ManipulationProblem, "threshold", lambda *arguments: threshold(*arguments) - 4)
    with pytest.raises(InternalError, match="misses the goal"):
        fewfold.win(ELECTION, "C", "borda")


@pytest.mark.parametrize("max_ranks", [None, 1, 2, 3])
def test_the_search_and_the_recheck_price_every_shift_alike(max_ranks):
    for seed in range(40):
        question = Question.random(seed, "shift", m=4)
        election = as_election(question.voters, question.names, question.kind)
        election = fewfold.winners(election, max_ranks=max_ranks).election
        allowed = AllowedChanges("shift", all_or_nothing=question.options["all_or_nothing"])
        goal = Goal(seed % 4, win=seed % 3 > 0, outright=False)
        action = ManipulationProblem(election, allowed, goal).action
        options = action.voter_options()
        for row, move in zip(options.row, options.move, strict=True):
            if election.count[row]:
                change = Changes(np.array([row]), np.array([1]), options.to[[move]])
                assert action.prices(change) == price_changes(election, allowed, change, goal), seed


def test_the_recheck_loads_nothing_of_the_search():
    code = "import sys, fewfold.elections.recheck, fewfold.elections.replay; print(*sys.modules)"
    loaded = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True, check=True).stdout
    for part in ("actions", "new_ballots", "manipulation", "goal_solver", "constraints", "irv"):
        assert f"fewfold.elections.{part}" not in loaded
