"""Tables on which the first tries make no headway."""

import numpy as np
import pytest
from scipy.optimize import Bounds, LinearConstraint, milp

from fewfold import Status, multicover
from fewfold.covering import sparse_core
from fewfold.engine.program import Outcome
from fewfold.engine.selection import cardinality_branching, core_solver, expanding_core


def panel(features, seed):
    rng, people, seats = np.random.default_rng(seed), 500, 50
    sets = np.hstack([np.eye(5, dtype=int)[rng.integers(0, 5, people)] for _ in range(features)])
    planted = sets[:seats].sum(axis=0)
    low = planted - rng.integers(0, 2, len(planted))
    return sets, np.column_stack([low, low + 1]), seats


def ranges(seed, sets=60, elements=5, unit=1):
    rng = np.random.default_rng(seed)
    amounts = rng.integers(unit, 30 * unit, (sets, elements)) * (rng.random((sets, elements)) < 0.5)
    planted = amounts[: sets // 5].sum(axis=0)
    return amounts, np.column_stack([planted - 3 * unit, planted + 3 * unit]), rng.integers(5, 50, sets)


def plain_optimum(amounts, needs, cost):
    rows = LinearConstraint(amounts.T, *needs.T)
    return round(
        milp(cost, integrality=1, bounds=Bounds(0, 1), constraints=rows, options={"mip_rel_gap": 0}).fun
    )


@pytest.fixture
def solver_calls(monkeypatch):
    calls, solve_program = [], core_solver.solve_program

    def recorded(program, run, **options):
        calls.append(options)
        return solve_program(program, run, **options)

    monkeypatch.setattr(core_solver, "solve_program", recorded)
    return calls


@pytest.mark.parametrize("features", [7, 10])
@pytest.mark.parametrize("seed", range(3))
def test_swaps_fill_a_panel_with_no_solver_and_always_the_same_way(solver_calls, features, seed):
    sets, needs, seats = panel(features, seed)
    result = multicover(sets, needs, size=seats)
    assert (result.status, result.cost, solver_calls) == ("optimal", seats, [])
    assert multicover(sets, needs, size=seats).chosen == result.chosen


@pytest.mark.parametrize("seed", range(3))
def test_tries_that_settle_nothing_are_followed_by_one_full_search(monkeypatch, solver_calls, seed):
    monkeypatch.setattr(expanding_core, "_TRIAL_NODES", 1)
    monkeypatch.setattr(expanding_core, "_MOST_SHORT_NODES", 1)
    monkeypatch.setattr(cardinality_branching, "_WORTHWHILE_GAIN", 2)
    table = ranges(seed)
    assert multicover(*table).cost == plain_optimum(*table)
    *tries, last = solver_calls
    assert last["thorough"] and last["nodes"] is None
    assert tries and all(each["nodes"] == 1 for each in tries)


@pytest.mark.parametrize("empty_elements", [0, 45])
def test_with_large_numbers_and_no_cover_yet_the_plain_solver_goes_first(monkeypatch, empty_elements):
    found, solve_as_stated = [], core_solver.solve_as_stated

    def recorded(*arguments):
        found.append(attempt := solve_as_stated(*arguments))
        return attempt

    monkeypatch.setattr(core_solver, "solve_as_stated", recorded)
    monkeypatch.setattr(expanding_core, "_SHORT_SEARCH_WORK", 0)
    monkeypatch.setattr(sparse_core, "_SHORT_SEARCH_RATIO_WITH_LIMITS", 0)
    for module in (expanding_core, sparse_core):
        monkeypatch.setattr(module, "tabu_search", lambda *arguments: None)
    amounts, needs, cost = ranges(1, sets=30, elements=4, unit=10**5)
    optimum = plain_optimum(amounts, needs, cost)
    amounts = np.pad(amounts, [(0, 0), (0, empty_elements)])
    result = multicover(amounts, np.pad(needs, [(0, empty_elements), (0, 0)]), cost)
    assert (result.status, result.cost) == ("optimal", optimum)
    assert len(found) == 1 and found[0].solution is not None


def test_a_budget_beyond_floats_does_not_upset_the_swaps():
    sets, needs, seats = panel(10, 0)
    assert multicover(sets, needs, size=seats, budget=10**500).cost == seats


@pytest.mark.parametrize("features", [7, 10])
def test_a_priced_panel_has_a_cover_to_show_before_any_solver_starts(monkeypatch, features):
    def stop(program, run, **options):
        run.interrupt.set()
        return Outcome(Status.UNKNOWN)

    monkeypatch.setattr(core_solver, "solve_program", stop)
    monkeypatch.setattr(expanding_core, "_FIRST_CORE_SECONDS", 100)
    sets, needs, seats = panel(features, 0)
    cost = np.random.default_rng(0).integers(1, 10**4, len(sets))
    result = multicover(sets, needs, cost, size=seats, time_limit=60)
    assert (result.status, result.stopped) == ("feasible", "interrupt") and result.method != "greedy"
