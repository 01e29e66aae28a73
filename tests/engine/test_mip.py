import math
import random
import time
from fractions import Fraction

import numpy as np
import pytest
from support.programs import cheapest, cost_if_valid, hard_program, near_tie, program_of

from fewfold.core.errors import InternalError
from fewfold.core.run import Run
from fewfold.core.status import Status
from fewfold.engine.backends import highs
from fewfold.engine.backends.protocol import Claim
from fewfold.engine.exact import enumeration
from fewfold.engine.mip import solve_program
from fewfold.engine.rounded import proof

INF = math.inf


@pytest.fixture(params=["as shipped", "back end first", "exact search alone"])
def route(request, monkeypatch):
    """Small programs end early, so the later stages are reached by switching off the earlier ones."""
    if request.param != "as shipped":
        monkeypatch.setattr(enumeration, "MOST_TOTALS", 0)
        monkeypatch.setattr(proof, "FIRST_NODES", 0)
    if request.param == "exact search alone":
        monkeypatch.setattr(highs.Highs, "solve", lambda *_: Claim(Status.UNKNOWN))


def assert_solves(program, best, **options):
    outcome = solve_program(program, Run(), **options)
    if best is None:
        assert outcome.status is Status.INFEASIBLE
    else:
        assert (outcome.status, outcome.cost, outcome.bound) == (Status.OPTIMAL, best, best)
        assert cost_if_valid(program, outcome.solution) == best


@pytest.mark.parametrize(
    ("weight", "price", "origin"),
    [
        (1, 2, 0),
        (5, 8, 0),
        (7, 1, 0),
        (17, 2, 0),
        (1, 18, 0),
        (18, 12, 0),
        (999, 999, 0),
        (2, 2, 12),
        (9, 6, 400),
    ],
)
def test_near_ties_agree_with_enumeration(route, weight, price, origin):
    for seed in range(12):
        rng = random.Random(f"{weight} {price} {seed}")
        program = near_tie(rng, 10**weight, 10**price, rng.randint(1, 8), 10**origin - 1)
        best = cheapest(program)
        assert_solves(program, best)
        if best is not None and seed % 3 == 0:
            assert_solves(program, best, limit=best)
            assert_solves(program, None, limit=best - Fraction(1, 2))


@pytest.mark.parametrize(("seed", "weight", "price", "origin"), [(1101, 1, 2, 10**5), (1090, 3, 3, 10**5)])
def test_programs_on_which_highs_alone_misses_the_optimum(route, seed, weight, price, origin):
    program = near_tie(random.Random(seed), 10**weight, 10**price, 8, origin)
    assert_solves(program, cheapest(program))


@pytest.mark.parametrize("size", [10**7, 10**17, 10**500])
def test_one_unit_over_a_cheap_set(route, size):
    assert_solves(
        program_of([1, 100, 50], [[size, size, size // 2 + 1]], [size + 1], [INF], [0] * 3, [1] * 3), 51
    )


def test_programs_without_columns_or_rows(route):
    assert_solves(program_of([], [], [], [], [], []), 0)
    assert_solves(program_of([], [[]], [0], [3], [], []), 0)
    assert_solves(program_of([], [[]], [1], [3], [], []), None)
    assert_solves(program_of([], [], [], [], [], []), None, limit=-1)
    assert_solves(program_of([2, -3], [], [], [], [-(10**30), 0], [INF, 7]), -2 * 10**30 - 21)


def test_a_row_that_no_whole_point_meets_ends_an_unbounded_search(route):
    assert_solves(program_of([1, 1], [[2, -2]], [1], [1], [0, 0], [INF, INF]), None)


def test_huge_counts(route):
    rows, need = [[1, 1, 0], [0, 1, 1], [1, 0, 1]], 10**12 + 1
    assert_solves(
        program_of([1] * 3, rows, [need] * 3, [INF] * 3, [0] * 3, [10**12] * 3), (3 * need + 1) // 2
    )


def test_a_chain_of_levers_is_not_taken_for_infeasible(route):
    rows = [[(j == i) - 1000 * (j == i + 1) for j in range(9)] for i in range(8)] + [[0] * 8 + [1]]
    assert_solves(program_of([1] + [0] * 8, rows, [0] * 8 + [1], [INF] * 9, [0] * 9, [INF] * 9), 1000**8)


def test_continuous_columns_come_back_as_exact_fractions(route):
    big = 10**20 + 1
    program = program_of([5, 1], [[big, 3 * big + 1]], [4 * big], [INF], [0, 0], [3, 1], [True, False])
    assert_solves(program, 5 + Fraction(3 * big, 3 * big + 1))


def test_continuous_costs_closer_than_any_tolerance_are_told_apart(route):
    big = 10**15
    rows = [[big - 2, big - 1, big - 3, big], [1, 1, 1, 0]]
    program = program_of(
        [0, 0, 0, 1], rows, [big, 1], [INF, 1], [0] * 4, [1, 1, 1, INF], [True] * 3 + [False]
    )
    assert_solves(program, Fraction(1, big))


def test_unbounded_needs_both_a_ray_and_a_solution(route):
    big = 10**20
    falling = program_of([-big - 1, big], [[1, -1]], [-INF], [0], [0, 0], [INF, INF])
    assert solve_program(falling, Run()).status is Status.UNBOUNDED
    assert_solves(program_of([-big, big + 1], [[1, -1]], [-INF], [0], [0, 0], [INF, INF]), 0)
    assert_solves(program_of([-1, 0, 0], [[0, 3, 5]], [4], [4], [0] * 3, [INF] * 3), None)


@pytest.mark.parametrize("size", [10, 10**17])
def test_complete_fills_in_the_pieces(route, size):
    def complete(values):
        return np.array([values[0], min(values[0], 2), max(values[0] - 2, 0), values[3]])

    rows, integer = [[1, -1, -1, 0], [2 * size + 1, 0, 0, 3 * size]], [True, False, False, True]
    program = program_of(
        [0, 1, 4, 5], rows, [0, 9 * size], [0, INF], [0] * 4, [5, 2, 3, 4], integer, complete
    )
    assert_solves(program, 11)


def failing(*_):
    raise InternalError("broken")


@pytest.mark.parametrize(
    "solve",
    [
        failing,
        lambda _, program, *__: Claim(Status.OPTIMAL, np.full(len(program.cost), -7.0), 1e9),
        lambda _, program, *__: Claim(Status.OPTIMAL, np.full(len(program.cost), np.nan), math.nan),
        lambda *_: Claim(Status.UNBOUNDED),
        lambda *_: Claim(Status.UNKNOWN, bound=math.inf),
    ],
)
def test_a_failing_back_end_gives_way_to_the_exact_search(monkeypatch, solve):
    monkeypatch.setattr(enumeration, "MOST_TOTALS", 0)
    monkeypatch.setattr(proof, "FIRST_NODES", 0)
    monkeypatch.setattr(highs.Highs, "solve", solve)
    for seed in range(6):
        program = near_tie(random.Random(seed), 100, 100, 7)
        assert_solves(program, cheapest(program))


@pytest.mark.parametrize("size", [100, 10**17])
def test_a_stop_keeps_the_best_that_was_reported(size):
    program, reports = hard_program(size), []

    def progress(cost, bound):
        reports.append((cost, bound))
        if cost is not None and bound is not None:
            run.interrupt.set()

    run = Run(progress=progress, deadline=time.monotonic() + 30)
    outcome = solve_program(program, run)
    assert outcome.status is Status.FEASIBLE
    assert outcome.bound < outcome.cost == cost_if_valid(program, outcome.solution)
    assert outcome.cost == min(cost for cost, _ in reports if cost is not None)


@pytest.mark.parametrize("size", [100, 10**17])
def test_floor_and_nodes_end_a_hard_search(size):
    program = hard_program(size)
    quick = solve_program(program, Run(), nodes=2)
    assert quick.status is Status.FEASIBLE
    assert solve_program(program, Run(), target_cost=2 * quick.cost).cost <= 2 * quick.cost
    assert solve_program(program, Run(deadline=0)).status is Status.UNKNOWN
