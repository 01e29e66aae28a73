from fractions import Fraction
from unittest.mock import patch

import numpy as np
import pytest
from support.covers import random_case

from fewfold import multicover
from fewfold.core.run import Run
from fewfold.core.status import Status
from fewfold.covering import almost
from fewfold.covering.inputs import as_problem
from fewfold.covering.problem import CoverProblem, choice_of
from fewfold.engine.program import Outcome

EPSILONS = [Fraction(1, 100), Fraction(1, 10), Fraction(3, 10), Fraction(2, 3), 1, 3]


def check_guarantee(case, epsilon, method):
    result, optimum = case.solve(epsilon=epsilon, method=method), case.optimum()
    if optimum is None:
        assert result.status == "infeasible"
        return
    missed = case.distance(case.times(result))
    assert result.status == "approximate"
    assert result.cost <= result.bound <= optimum
    assert missed == sum(result.missing.values())
    assert missed == 0 or missed < epsilon * sum(low for low, _ in case.need)


@pytest.mark.parametrize("family", ["sets", "multisets", "fractions", "spread", "huge"])
@pytest.mark.parametrize("method", ["rounding", "shapes"])
def test_guarantee(route, family, method):
    for seed in range(18):
        check_guarantee(random_case(seed, family, plain=True), EPSILONS[seed % 6], method)


@pytest.mark.parametrize("method", ["rounding", "shapes"])
def test_missing_exactly_the_share_is_too_much(method):
    # Any one set misses 1 of 2.
    assert multicover([[1, 0], [0, 1]], 1, epsilon="1/2", method=method).cost == 2


@pytest.mark.parametrize("epsilon", [0, "0.01"])
def test_search_takes_over_where_rounding_fails(route, epsilon):
    # The edges of two triangles: three sets in fractions, and four whole.
    edges = [{a, b} for a, b in ["ab", "bc", "ca", "de", "ef", "fd"]]
    result = multicover(edges, 1, epsilon=epsilon)
    assert (result.cost, result.bound, result.method) == (4, 4, "rounding and search")
    assert multicover(edges, 1, epsilon=epsilon, budget=3).status == "infeasible"


@pytest.mark.parametrize("method", ["rounding", "shapes"])
def test_complete_gives_a_full_cover_within_any_budget_that_allows_one(route, method):
    for seed in range(20):
        case = random_case(seed, "multisets", plain=True)
        if optimum := case.optimum():
            options = {"epsilon": "0.4", "method": method, "complete": True}
            result = case.solve(**options)
            assert case.distance(case.times(result)) == 0
            assert result.bound <= optimum <= result.cost
            assert case.solve(**options, budget=optimum).cost == optimum
            assert case.solve(**options, budget=optimum - 1).status == "infeasible"


def test_one_cost_for_all_sets_scales_the_answer():
    result = multicover([[4], [3], [3]], 7, "2.5", epsilon="0.01")
    assert (result.cost, result.bound) == (5, 5)


def test_many_general_multisets_need_only_rounding():
    sets = np.random.default_rng(0).integers(0, 100, (20_000, 8))
    need = sets.sum(axis=0) // 4
    result = multicover(sets, need, epsilon=0.01)
    assert (result.status, result.method, result.cost) == ("approximate", "rounding", result.bound)
    assert np.maximum(need - sets[result.rows].sum(axis=0), 0).sum() < need.sum() / 100


@pytest.mark.parametrize("method", ["rounding", "shapes"])
def test_without_a_bound_in_time_no_guarantee_is_claimed(monkeypatch, method):
    monkeypatch.setattr(almost, "relaxed", lambda problem, run: (0, np.zeros(0, int), np.zeros(0)))
    for search in ("by_shapes", "cheapest"):
        monkeypatch.setattr(almost, search, lambda *arguments, **options: Outcome(Status.UNKNOWN))
    sets = np.random.default_rng(0).integers(0, 100, (5000, 8))
    need = sets.sum(axis=0) // 4
    result = multicover(sets, need, epsilon=0.01, method=method, time_limit=0)
    assert result.status == "feasible"
    assert result.bound < result.cost
    assert sum(result.missing.values()) < need.sum() / 100


def test_a_cover_that_only_fits_the_budget_is_not_called_approximate():
    sets = [[1, 0, 0], [0, 1, 0], [0, 0, 1], [1, 1, 1]]
    problem = CoverProblem.of(*as_problem(sets, [1, 1, 1], None, None), None)
    three = Outcome(Status.FEASIBLE, choice_of(np.array([1, 1, 1, 0])), 3, 1)
    with patch.object(almost, "cheapest", return_value=three):
        assert almost._full_cover_within(problem, 3, 1, Run(), complete=False).status is Status.FEASIBLE
        assert almost._full_cover_within(problem, 3, 1, Run(), complete=True).status is Status.APPROXIMATE
