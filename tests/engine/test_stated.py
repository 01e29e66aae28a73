"""Models with decimal data, against enumeration and against the conditions for an optimum."""

import itertools
import random
from fractions import Fraction

import numpy as np
import pytest
from support.models import load, optimum, random_model

import fewfold
from fewfold import Curve, Model, Status
from fewfold.engine import stated
from fewfold.engine.backends import highs
from fewfold.engine.backends.protocol import Claim
from fewfold.engine.exact import enumeration
from fewfold.engine.exact.simplex import Simplex
from fewfold.engine.rounded import proof
from fewfold.engine.rounded.proof import Prover


def with_long_decimals(data, rng):
    """Each row and the objective, times a factor with 17 digits. Each coefficient moves by a trifle too."""

    def scaled(terms, by):
        for term in terms:
            if "coef" in term:
                term["coef"] = term["coef"] * by + Fraction(rng.randint(-1, 1), 10**16)
                continue
            term["points"] = [(x, y * by) for x, y in term["points"]]
            term |= {key: term[key] * by for key in ("slope_before", "slope_after") if key in term}

    for row in [*data["constraints"], {"terms": data.get("minimize", data.get("maximize"))}]:
        by = Fraction(str(rng.uniform(1, 9) * 10 ** rng.randint(-3, 3)))
        scaled(row["terms"], by)
        row |= {side: row[side] * by for side in ("min", "max") if side in row}
    return data


@pytest.mark.parametrize("back_end_proves", [False, True])
@pytest.mark.parametrize("continuous", [0, 1])
def test_decimal_models_agree_with_enumeration(monkeypatch, continuous, back_end_proves):
    if back_end_proves:
        monkeypatch.setattr(enumeration, "MOST_TOTALS", 0)
        monkeypatch.setattr(proof, "FIRST_NODES", 0)
    for seed in range(25):
        rng = random.Random(f"{continuous} {back_end_proves} {seed}")
        nonconvex = seed % 3 == 0
        data = with_long_decimals(random_model(rng, span=3, continuous=continuous, nonconvex=nonconvex), rng)
        best, result = optimum(data), load(data).solve(nonconvex=nonconvex)
        assert (result.status, result.cost) == ("infeasible" if best is None else "optimal", best)


def depots(seed, sites=6, towns=9):
    """Each town is served by its cheapest open site, so enumeration gives the optimum."""
    rng = np.random.default_rng(seed)
    opening, serving = rng.uniform(1, 3, sites), rng.uniform(0, 3, (sites, towns))
    model = Model()
    opened, share = model.binary("opened", sites), model.continuous("share", (sites, towns))
    model.add(share.sum(axis=0) == 1)
    model.add(share.sum(axis=1) <= towns * opened)
    model.minimize(opening @ opened + (serving * share).sum())
    exact = np.vectorize(lambda value: Fraction(str(value)), otypes=[object])
    choices = (list(chosen) for k in range(sites) for chosen in itertools.combinations(range(sites), k + 1))
    return model, min(exact(opening[c]).sum() + exact(serving[c]).min(axis=0).sum() for c in choices)


@pytest.mark.parametrize("solver", ["highs", "scip"])
def test_fixed_costs_are_proved_from_the_back_ends_solution(monkeypatch, solver):
    monkeypatch.setattr(proof, "FIRST_NODES", 0)
    for seed in range(4):
        model, best = depots(seed)
        result = model.solve(solver=solver)
        assert (result.status, result.cost, result.bound) == (Status.OPTIMAL, best, best)


@pytest.mark.parametrize("solver", ["highs", "scip"])
def test_a_gap_ends_with_the_back_ends_bound_and_needs_no_proof(monkeypatch, solver):
    monkeypatch.delattr(Prover, "prove")
    model, best = depots(0)
    result = model.solve(gap="1e-6", solver=solver)
    assert (result.status, result.cost, result.bound_proved) == (Status.APPROXIMATE, best, False)
    assert 0 <= result.cost - result.bound <= result.cost / 10**6
    assert "solver's own" in str(result)


def test_a_stop_in_the_proof_keeps_the_solution_and_names_the_gap(monkeypatch):
    monkeypatch.setattr(Prover, "prove", lambda self, *_: self.incumbent.run.interrupt.set())
    model, best = depots(0)
    result = model.solve()
    assert (result.status, result.cost, result.stopped) == (Status.FEASIBLE, best, "interrupt")
    assert result.bound < result.solver_bound <= best
    assert "--gap 1e-6" in str(result)


def test_a_stop_in_the_back_end_still_makes_its_point_exact(monkeypatch):
    solve = highs.Highs.solve

    def stopped_after(self, program, run, hints):
        claim = solve(self, program, run, hints)
        run.interrupt.set()
        return Claim(Status.FEASIBLE, claim.values)

    monkeypatch.setattr(highs.Highs, "solve", stopped_after)
    model, best = depots(1)
    result = model.solve()
    assert (result.status, result.cost) == (Status.FEASIBLE, best)
    assert 0 < result.bound < best


def test_a_wrong_candidate_does_not_become_the_optimum(monkeypatch):
    solve, calls = highs.Highs.solve, itertools.count()

    def lying_at_first(self, program, run, hints):
        return (
            solve(self, program, run, hints)
            if next(calls)
            else Claim(Status.OPTIMAL, 1.0 + 0 * program.cost, 99)
        )

    monkeypatch.setattr(highs.Highs, "solve", lying_at_first)
    monkeypatch.setattr(proof, "FIRST_NODES", 0)
    model, best = depots(2)
    result = model.solve(gap=0.01)
    assert result.bound <= best <= result.cost <= result.bound / Fraction(99, 100)


def test_a_long_search_reports_exact_solutions_on_the_way(monkeypatch):
    monkeypatch.setattr(stated, "_QUIET_SECONDS", 0)
    rng, model, reports = np.random.default_rng(0), Model(), []
    sizes = rng.uniform(0, 99, (6, 50))
    x, over, under = model.binary("x", 50), model.continuous("over", 6), model.continuous("under", 6)
    model.add(sizes @ x - over + under == sizes.sum(axis=1) / 2)
    model.minimize(over.sum() + under.sum())

    def progress(cost, bound):
        reports.append(cost)
        if cost is not None:
            raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        model.solve(progress=progress, time_limit=60)
    assert isinstance(reports[-1], Fraction)


def transport(seed, supply_lift=0, plants=12, shops=15):
    rng, model = np.random.default_rng(seed), Model()
    demand, supply = rng.uniform(10, 90, shops), rng.uniform(10, 90, plants)
    supply = [Fraction(str(share)) for share in supply * demand.sum() / supply.sum()]
    supply[0] += sum(Fraction(str(need)) for need in demand) - sum(supply) + supply_lift
    x = model.continuous("x", (plants, shops))
    model.add(x.sum(axis=1) <= np.array(supply), "supply")
    model.add(x.sum(axis=0) >= demand, "demand")
    prices = rng.uniform(1, 9, (plants, shops))
    model.minimize((prices * x).sum())
    return model, prices


@pytest.mark.parametrize("tolerance", [0, "1e-12"])
def test_shadow_prices_prove_the_optimum(tolerance):
    model, prices = transport(0)
    result = model.solve(tolerance=tolerance)
    shadow = result.shadow_prices
    for (plant, shop), price in np.ndenumerate(prices):
        assert shadow[f"supply[{plant}]"] + shadow[f"demand[{shop}]"] <= Fraction(str(price))
    slack = Fraction(tolerance)
    worth = [
        shadow[row.name] * (row.max * (1 + slack) if row.min is None else row.min * (1 - slack))
        for row in result.constraints
    ]
    assert sum(worth) == result.cost


def test_shadow_prices_follow_curves_and_the_sense():
    model = Model()
    x, y = model.continuous("x"), model.continuous("y")
    model.add(x + y <= 5, "room")
    model.add(y <= 100, "idle")
    model.maximize(Curve.from_slopes([7, 3, 1], [2, 6])(x) + 2 * y)
    assert model.solve().shadow_prices == {"room": 3, "idle": 0}
    model.add(model.integer("n") <= 1)
    assert model.solve().shadow_prices is None


def test_errors_far_below_a_solvers_tolerance_take_few_exact_pivots(monkeypatch):
    pivots, effects = [], Simplex._pivot_row
    monkeypatch.setattr(Simplex, "_pivot_row", lambda *given: pivots.append(1) or effects(*given))
    model = Model()
    x = model.continuous("x", 60)
    model.add(x >= 1)
    model.add(x >= 1 + Fraction(1, 10**15) * (np.arange(60) % 2 * 2 - 1).astype(object))
    model.add(x[1:] + x[:-1] >= 2 + Fraction(3, 10**15))
    model.minimize(x.sum())
    assert model.solve().cost == 60 + Fraction(90, 10**15)
    assert len(pivots) < 5


@pytest.mark.parametrize(("short", "rounding"), [(Fraction(4, 10**14), True), (Fraction(1, 2), False)])
def test_a_conflict_says_by_how_much_it_misses(short, rounding):
    result = transport(1, -short, plants=3, shops=4)[0].solve()
    assert (result.status, result.conflict.miss) == (Status.INFEASIBLE, short)
    assert result.conflict.likely_rounding == rounding == ("--tolerance" in str(result))


def test_a_tolerance_accepts_rounding_and_states_the_largest_miss(tmp_path):
    transport(1, Fraction(-4, 10**14), plants=3, shops=4)[0].save(path := tmp_path / "model.json")
    result = Model.load(path).solve(tolerance=1e-9)
    misses = [row.value - row.max if row.min is None else row.min - row.value for row in result.constraints]
    assert result.status is Status.APPROXIMATE
    assert 0 < result.largest_miss.amount == max(misses) < Fraction(300, 10**9)
    saved = result.to_dict()
    assert fewfold.verify(saved, path).faults == ()
    assert fewfold.verify(
        saved | {"question": saved["question"] | {"tolerance": "0.0000000001"}}, path
    ).faults


@pytest.mark.parametrize("keyword", ["gap", "tolerance"])
def test_a_negative_share_is_refused(keyword):
    with pytest.raises(fewfold.InputError, match=f"the {keyword} -0.1 is negative"):
        Model().solve(**{keyword: -0.1})
