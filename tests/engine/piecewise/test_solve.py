import random

import numpy as np
import pytest
from support.models import load, optimum, random_model, with_limits_as_constraints

from fewfold import Curve, Model, Status
from fewfold.engine.piecewise import solve


def assert_agrees(data, best, **options):
    result = load(data).solve(**options)
    assert (result.status, result.cost, result.bound) == (
        "infeasible" if best is None else "optimal",
        best,
        best,
    )


@pytest.mark.parametrize("size", [1, 10**17, 10**330], ids=["small", "1e17", "1e330"])
@pytest.mark.parametrize("continuous", [0, 1])
@pytest.mark.parametrize("nonconvex", [False, True])
def test_models_agree_with_enumeration(size, continuous, nonconvex):
    for seed in range(12):
        rng = random.Random(f"{size} {continuous} {nonconvex} {seed}")
        data = random_model(
            rng, span=2, size=size, continuous=continuous, nonconvex=nonconvex, endless=seed % 2
        )
        assert_agrees(
            with_limits_as_constraints(data) if seed % 4 == 1 else data, optimum(data), nonconvex=nonconvex
        )


@pytest.mark.parametrize("misled", [False, True])
def test_pieces_on_demand_agree_with_enumeration(monkeypatch, misled):
    monkeypatch.setattr(solve, "FIRST_WIDTH", 1)
    monkeypatch.setattr(solve, "LONG_CURVE", 6)
    monkeypatch.setattr(solve, "MANY_PIECES", 0)
    if misled:
        monkeypatch.setattr(solve, "window_centres", lambda problem, points, run: points.first)
    for seed in range(10):
        data = random_model(
            random.Random(seed), variables=2, span=12, pieces=30, continuous=seed % 2, endless=True
        )
        assert_agrees(with_limits_as_constraints(data) if seed % 3 == 0 else data, optimum(data))


def test_long_curves_reach_the_solver_as_a_few_pieces(monkeypatch):
    prices, sizes = np.random.default_rng(0).integers(1, 10**6, (5, 10**4)), []
    solve_program = solve.solve_program

    def counting(program, *arguments, **options):
        sizes.append(len(program.cost))
        return solve_program(program, *arguments, **options)

    monkeypatch.setattr(solve, "solve_program", counting)
    model = Model()
    x = model.integer("x", 5)
    model.add(x.sum() >= 12_345)
    model.minimize(sum(Curve.cheapest(row)(count) for row, count in zip(prices, x, strict=True)))
    assert model.solve().cost == np.sort(prices, axis=None)[:12_345].sum()
    assert max(sizes) < 200


@pytest.mark.parametrize("nonconvex", [False, True])
def test_unbounded_only_if_the_last_piece_falls_and_a_solution_exists(nonconvex):
    def status(last_slope, need):
        model = Model()
        x, y = model.integer("x"), model.integer("y")
        slopes = [-99, *([5] if nonconvex else []), *range(-60, -2), last_slope]
        model.minimize(Curve.from_slopes(slopes, range(1, len(slopes)))(x))
        model.add(Curve.largest(range(100))(y) >= need)
        return model.solve(nonconvex=nonconvex).status

    assert status(-1, 4950) is Status.UNBOUNDED
    assert status(0, 4950) is Status.OPTIMAL
    assert status(-1, 4951) is Status.INFEASIBLE


def test_many_endless_discounts_are_bounded_by_the_first_solution():
    model = Model()
    x = model.integer("x", 24)
    model.add(x.sum() >= 100)
    model.minimize(
        sum(Curve.from_slopes([10 + i, 30 - i], [10 + i] if i <= 10 else [0])(x[i]) for i in range(24))
        + sum(Curve.from_slopes([9, 0], [5])(amount) for amount in x)
    )
    assert model.solve(nonconvex=True, time_limit=60).cost == 7 * 100 + 45
