import time
from fractions import Fraction

import numpy as np
import pytest
from support.covers import MULTIPLICITIES, random_case

from fewfold import InputError, InternalError, multicover
from fewfold.core.status import Status
from fewfold.covering import solve
from fewfold.covering.problem import choice_of
from fewfold.engine.program import Outcome


@pytest.mark.parametrize("family", MULTIPLICITIES)
def test_optimum_matches_exhaustive_search(route, family):
    for seed in range(25):
        case = random_case(seed, family)
        result, optimum = case.solve(), case.optimum()
        assert (result.cost, result.bound) == (optimum, optimum), seed
        assert result.status == ("infeasible" if optimum is None else "optimal")
        assert optimum is None or case.distance(case.times(result)) == 0


@pytest.mark.parametrize("family", ["sets", "multisets", "fractions"])
def test_budget_admits_the_optimum_and_nothing_less(route, family):
    for seed in range(15):
        case = random_case(seed, family)
        if optimum := case.optimum():
            assert case.solve(budget=optimum).cost == optimum
            over = case.solve(budget=optimum - Fraction(1, 1000))
            assert (over.status, over.repair) == ("infeasible", None)
            assert "budget" in over.reason


@pytest.mark.parametrize(
    ("sets", "cost", "kind", "method"),
    [
        ([[1, 0], [1, 1]], None, "set multicover", "types"),
        ([[1, 0], [1, 1]], [1, 2], "weighted set multicover", "convex curves"),
        ([[3, 0], [2, 2]], [5, 5], "uniform multiset multicover", "concave curves"),
        ([[3, 0], [2, 1]], None, "multiset multicover", "reduced-cost core"),
        ([[3, 0], [2, 2]], [1, 2], "weighted multiset multicover", "reduced-cost core"),
        (np.ones((2, 100), int), None, "set multicover", "sparse program"),
    ],
)
def test_kind_is_recognised(sets, cost, kind, method):
    result = multicover(sets, 2, cost, count=2)
    assert (result.kind, result.method) == (kind, method)


def test_one_odd_set_among_many_is_not_uniform():
    sets = np.full((100_000, 3), 7)
    sets[-1] = [7, 8, 7]
    result = multicover(sets, [7, 8, 7])
    assert (result.kind, result.chosen) == ("multiset multicover", {99_999: 1})


def test_lighter_uniform_set_is_taken_under_a_max():
    assert multicover([[5], [3], [2]], [(2, 2)]).chosen == {2: 1}


def test_a_result_s_arrays_are_frozen(route):
    result = multicover([[1], [1]], 1)
    assert not (result.rows.flags.writeable or result.times.flags.writeable)


def test_counts_are_never_expanded(route):
    result = multicover([[1, 0], [1, 1]], [10**30, 10**12], [1, 3], count=10**30)
    assert result.chosen == {0: 10**30 - 10**12, 1: 10**12}


def test_nothing_on_offer_or_nothing_needed(route):
    assert multicover(np.zeros((0, 2), int), 0).cost == 0
    assert multicover(np.zeros((0, 2), int), 1).status == "infeasible"
    assert multicover([[1, 2]], 0).chosen == {}
    assert multicover([set(), set()], 1, [3, 2], size=1).chosen == {1: 1}


@pytest.mark.parametrize("elements", [4, 200])
@pytest.mark.parametrize("seconds", [0, 0.3])
def test_time_limit_leaves_a_cover_and_a_bound(elements, seconds):
    rng = np.random.default_rng(1)
    sets = rng.integers(1, 10**4, (3000, elements)) * (rng.random((3000, elements)) < 3 / elements)
    need, cost = sets.sum(axis=0) // 3, sets.sum(axis=1) + 100
    started = time.monotonic()
    result = multicover(sets, need, cost, time_limit=seconds)
    assert time.monotonic() - started < 10
    assert (result.status, result.stopped) == ("feasible", "time limit")
    assert 0 <= result.bound < result.cost == cost[result.rows].sum()
    assert (sets[result.rows].sum(axis=0) >= need).all()


def test_progress_is_in_the_callers_units(route):
    seen = []
    result = multicover([[1], [1], [1]], 2, ["0.5", "0.25", 3], progress=lambda *both: seen.append(both))
    assert result.cost == Fraction(3, 4)
    assert result.cost in [cost for cost, _ in seen]
    assert all(bound is None or bound <= result.cost for _, bound in seen)


@pytest.mark.parametrize(("times", "cost"), [([1, 0], 1), ([2, 0], 2), ([1, 1], 1)])
def test_a_wrong_cover_is_never_returned(monkeypatch, times, cost):
    wrong = Outcome(Status.OPTIMAL, choice_of(np.array(times)), cost, cost)
    monkeypatch.setattr(solve, "cheapest", lambda *arguments, **options: wrong)
    with pytest.raises(InternalError, match="recheck"):
        multicover([[1], [1]], 2)


def test_a_false_claim_of_infeasibility_is_never_returned(monkeypatch):
    monkeypatch.setattr(solve, "cheapest", lambda *arguments, **options: Outcome(Status.INFEASIBLE))
    with pytest.raises(InternalError, match="there is none"):
        multicover([[1], [1]], 2)


@pytest.mark.parametrize(
    ("options", "said"),
    [
        ({"size": -1}, "--size -1 is negative"),
        ({"size": 1.5}, "not a whole number"),
        ({"budget": "much"}, "'much' is not a number"),
        ({"complete": True}, "Add --epsilon"),
        ({"method": "shapes"}, "Add --epsilon"),
        ({"method": "rounding"}, "Add --epsilon"),
        ({"method": "shape", "epsilon": 0.1}, "Did you mean 'shapes'"),
        ({"method": "shapes", "epsilon": 0}, "which is 0"),
        ({"epsilon": 0.1, "size": 1}, "Leave out --size"),
        ({"epsilon": 0.1, "cost": [1, 2]}, "cost 1 and 2"),
        ({"epsilon": 0.1, "need": [(1, 2)]}, "has a max"),
    ],
)
def test_options_that_make_no_sense_are_refused(options, said):
    with pytest.raises(InputError, match=said):
        multicover([[1], [1]], **{"need": 1} | options)
