import math
import os
import signal
import threading
from dataclasses import replace

import numpy as np
import pytest
from support.selections import cheapest, cost_of, plain_program, random_selection

from fewfold.core.arrays import filled, whole
from fewfold.core.run import Run
from fewfold.core.status import Status
from fewfold.engine.lp.linear_program import LinearProgram
from fewfold.engine.mip import solve_program
from fewfold.engine.program import limits
from fewfold.engine.search.running import running
from fewfold.engine.selection import sifting
from fewfold.engine.selection.select import relax, select
from fewfold.engine.selection.selection import Selection


def covering(effects, need, cost, **more):
    rows = {"row_min": limits(need), "row_max": limits([math.inf] * len(need))}
    return Selection(effects=np.asarray(effects), cost=cost, **{"count": filled(1, len(cost))} | rows | more)


def random_cover(seed, items, rows, highest_price):
    rng = np.random.default_rng(seed)
    effects = (rng.random((items, rows)) < 0.4).astype(np.int8)
    need = (effects.sum(axis=0) * rng.uniform(0.1, 0.4, rows)).astype(int).tolist()
    return covering(effects, need, rng.integers(1, highest_price + 1, items))


def hard_knapsack():
    rng = np.random.default_rng(0)
    effects = rng.integers(1, 1000, (400, 12))
    return covering(effects, (effects.sum(axis=0) // 2).tolist(), effects.sum(axis=1) + 500)


@pytest.mark.parametrize("size", [1, 10**7, 10**17, 10**120])
def test_agrees_with_exhaustive_search(size):
    for seed in range(250 if size == 1 else 50):
        problem = random_selection(seed, seed % 7 + 1, seed // 7 % 3 + 1, size)
        optimum, outcome = cheapest(problem), select(problem, Run())
        assert (outcome.cost, outcome.bound) == (optimum, optimum), seed
        assert outcome.status is (Status.INFEASIBLE if optimum is None else Status.OPTIMAL), seed
        if optimum is not None:
            assert cost_of(problem, outcome.solution) == optimum, seed
            assert relax(problem, Run()).bound <= optimum, seed
            assert select(problem, Run(), limit=optimum).cost == optimum, seed
            assert select(problem, Run(), limit=optimum - 1).status is Status.INFEASIBLE, seed


@pytest.mark.parametrize(("items", "rows", "seeds"), [(60, 3, 60), (700, 2, 25)])
def test_cores_agree_with_the_written_out_program(items, rows, seeds):
    for seed in range(seeds):
        problem = random_selection(seed, items, rows)
        outcome, plain = select(problem, Run()), solve_program(plain_program(problem), Run())
        assert (outcome.status, outcome.cost) == (plain.status, plain.cost), seed
        assert outcome.solution is None or cost_of(problem, outcome.solution) == plain.cost, seed


def test_sampled_relaxation_is_as_tight_as_the_full_one(monkeypatch):
    monkeypatch.setattr(sifting, "_FIXING_FROM", 0)
    for seed in range(8):
        problem = random_selection(seed, 9000, 2)
        plain, relaxation = plain_program(problem), relax(problem, Run())
        rows, columns = (plain.row_min, plain.row_max), (plain.lower, plain.upper)
        vertex = LinearProgram(plain.cost, plain.matrix, rows, columns).solve(Run())
        if vertex.status is Status.INFEASIBLE:
            assert relaxation.bound is None, seed
        elif relaxation.bound is not None:
            assert relaxation.bound >= vertex.cost - 0.01, seed


@pytest.mark.parametrize("highest_price", [1, 5, 10**6])
def test_one_row_takes_the_cheapest_items(highest_price):
    problem = random_cover(1, 200_000, 1, highest_price)
    useful = np.sort(problem.cost[problem.effects[:, 0] == 1])
    assert select(problem, Run()).cost == useful[: problem.row_min[0]].sum()


def test_equal_prices_take_the_heaviest_items():
    weight = np.random.default_rng(2).integers(1, 10**17, 50_000)
    need = sum(sorted(weight.tolist())[-12_345:])
    for more in (0, 1):
        problem = covering([[1]], [need + more], filled(3, 50_000), kind=filled(0, 50_000), weight=weight)
        outcome = select(problem, Run())
        assert (outcome.status, outcome.cost) == (Status.OPTIMAL, 3 * (12_345 + more))


def test_rows_on_demand_meet_every_row():
    for seed in range(3):
        problem = random_cover(seed, 600, 40, 1000)
        problem = replace(
            problem, row_min=limits(low // (1 + row % 5) for row, low in enumerate(problem.row_min))
        )
        outcome = select(problem, Run())
        assert cost_of(problem, outcome.solution) == solve_program(plain_program(problem), Run()).cost


def test_a_need_just_over_the_supply_is_refuted():
    problem = random_cover(3, 100_000, 4, 1000)
    supply = int(problem.effects[:, 2].sum())
    for need, status in ((supply, Status.OPTIMAL), (supply + 1, Status.INFEASIBLE)):
        assert select(replace(problem, row_min=limits([9, 9, need, 9])), Run()).status is status


def test_huge_counts_are_not_expanded():
    many = 10**30
    problem = covering([[2, 0], [0, 2], [1, 1]], [many + 1] * 2, whole([3, 3, 4]), count=filled(many, 3))
    assert select(problem, Run()).cost == 3 * many + 4


def test_a_time_limit_gives_the_best_solution_and_a_bound():
    problem, reports = hard_knapsack(), []
    with running(time_limit=2, progress=lambda *both: reports.append(both)) as run:
        outcome = select(problem, run)
    assert (outcome.status, run.stopped) == (Status.FEASIBLE, "time limit")
    assert outcome.bound < outcome.cost == cost_of(problem, outcome.solution)
    assert min(cost for cost, _ in reports if cost is not None) == outcome.cost


def test_ctrl_c_gives_the_best_solution():
    once = threading.Semaphore(1)

    def interrupt(cost, bound):
        if cost is not None and once.acquire(blocking=False):
            os.kill(os.getpid(), signal.SIGINT)

    previous = signal.signal(signal.SIGINT, signal.default_int_handler)
    try:
        with running(progress=interrupt) as run:
            outcome = select(hard_knapsack(), run)
        assert (outcome.status, run.stopped) == (Status.FEASIBLE, "interrupt")
        assert signal.getsignal(signal.SIGINT) is signal.default_int_handler
    finally:
        signal.signal(signal.SIGINT, previous)
