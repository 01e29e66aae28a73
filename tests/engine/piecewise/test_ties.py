"""Everyday models whose proofs must not walk through every tie, or trust a solver's tolerance."""

from fractions import Fraction
from itertools import product

import numpy as np
import pytest

from fewfold import Model
from fewfold.engine.exact import enumeration
from fewfold.engine.exact.branch_and_bound import BranchAndBound
from fewfold.engine.rounded import proof


@pytest.fixture
def few_exact_nodes(monkeypatch):
    visit, visited = BranchAndBound._visit, []

    def counted(self, *arguments):
        visited.append(None)
        assert len(visited) < 300
        return visit(self, *arguments)

    monkeypatch.setattr(BranchAndBound, "_visit", counted)


@pytest.mark.parametrize("unit", [1, Fraction(1, 10)])
def test_a_makespan_with_many_ties_is_proved_in_whole_steps(few_exact_nodes, unit):
    lengths = np.array([21, 22, 31, 38, 6, 10, 33, 38, 13, 15, 35, 19])
    model = Model()
    assigned, end = model.binary("assigned", (12, 3)), model.continuous("end")
    model.add(assigned.sum(axis=1) == 1)
    model.add(lengths @ assigned * unit <= end)
    model.minimize(end)
    result = model.solve()
    assert (result.status, result.cost) == ("optimal", -(-lengths.sum() // 3) * unit)


@pytest.mark.parametrize("seed", range(25))
def test_columns_on_a_grid_keep_the_optimum(monkeypatch, seed):
    monkeypatch.setattr(proof, "FIRST_NODES", 0)
    monkeypatch.setattr(enumeration, "MOST_TOTALS", 0)
    random = np.random.default_rng(seed)
    rows, needs = random.integers(-9, 10, (3, 4)), random.integers(-9, 30, 3) * Fraction(1, 2)
    rates, costs, least = random.integers(1, 8, 3), random.integers(-3, 4, 4), Fraction(seed % 3, 3)
    model = Model()
    chosen, extra = model.binary("chosen", 4), model.continuous("extra", min=least)
    model.add(rows @ chosen + rates * extra >= needs)
    model.minimize(costs @ chosen + 2 * extra)
    points = map(np.array, product((0, 1), repeat=4))
    cheapest = min(int(costs @ x) + 2 * max(least, *((needs - rows @ x) / rates)) for x in points)
    result = model.solve()
    assert (result.status, result.cost) == ("optimal", cheapest)


def test_lot_sizing_with_a_loose_big_m_is_proved_on_a_tightened_image(few_exact_nodes):
    demand, setup = [41, 32, 27, 23, 24, 11, 13, 10, 17, 44, 36, 47, 33, 38], 61
    model = Model()
    runs, made = model.binary("runs", len(demand)), model.continuous("made", len(demand))
    stock = model.continuous("stock", len(demand) + 1)
    model.add(stock[0] == 0)
    model.add(stock[:-1] + made - stock[1:] == demand)
    model.add(made <= 10**7 * runs)
    model.minimize(setup * runs.sum() + stock.sum())
    cheapest = [0]  # by the Wagner-Whitin recursion
    for end in range(1, len(demand) + 1):
        held = [sum((day - start) * demand[day] for day in range(start, end)) for start in range(end)]
        cheapest.append(setup + min(np.add(cheapest, held)))
    result = model.solve()
    assert (result.status, result.cost) == ("optimal", cheapest[-1])


def test_a_gap_does_not_hide_a_cost_that_falls_slowly_without_end():
    model = Model()
    x, y, z = model.integer("x"), model.integer("y"), model.continuous("z")
    model.add(x - y + z <= 1.5)
    model.minimize(5 - x + 0.999999999 * y + z)
    assert model.solve(gap=1e-4).status == "unbounded"


def test_a_back_end_that_is_stuck_on_a_tiny_model_loses_its_turn():
    pytest.importorskip("pyscipopt")
    model = Model()
    n, x = model.integer("n", 3, max=[3, 3, 1]), model.continuous("x", 4, max=900_000)
    model.add(x @ [0.9999999992, 1.0000000002, 0.9999999992, 1.0000000006] == 900_000)
    model.add(x[1] - 70_000 * n[0] <= 300_000)
    model.add(x[2] - 70_000 * n[0] - 100_000 * n[2] <= 0)
    model.add(x[3] - 100_000 * n[0] - 100_000 * n[1] <= 300_000)
    model.add(n @ [5, 2, 5] <= 20.5)
    fees = [3.168184703624406e-06, 6.940820968914055e-05, 8.431466279496603e-05]
    model.minimize(n @ fees + x @ [1.0000000008, 0.9999999994, 1.0000000008, 1.0000000004])
    result = model.solve(solver="scip", time_limit=30)
    assert (result.status, result.cost) == ("optimal", model.solve().cost)
