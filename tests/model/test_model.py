import json
import pickle
import random
from decimal import Decimal
from fractions import Fraction

import numpy as np
import pytest
from support.models import load, optimum, random_model

from fewfold import Curve, InputError, Model, Status

CONVEX = Curve.from_points([(0, 0), (2, 1), (10, 25)])
CONCAVE = Curve.from_points([(0, 0), (17, 40), (30, 41)])


def test_it_reads_like_the_paper():
    model = Model()
    x, y, z = model.integer("x"), model.continuous("y", min=None), model.integer("z", max=3)
    model.add(CONVEX(x) + 2 * y <= CONCAVE(z) + 7)
    model.maximize(2 * x + y - Decimal("0.1") * z + 1)
    result = model.solve()
    y_best = (Fraction(120, 17) + 7 - 25) / 2
    assert result.values == {"x": 10, "y": y_best, "z": 3}
    assert result.cost == result.bound == 21 + y_best - Fraction(3, 10)
    assert result.value(CONVEX(x) - y / 2) == 25 - y_best / 2
    assert json.loads(json.dumps(result.to_dict()))["values"]["y"] == "-93/17"
    assert pickle.loads(pickle.dumps(result)).values == result.values


def test_arrays():
    model = Model()
    x = model.integer("x", (2, 3), min=-1, max=[1, 2, 3])
    model.add(x.sum(axis=1) == [4, 0], "rows")
    model.add(np.array([0.5, 1]) >= x[:, 0])
    model.add(x[0, 2] * np.array([1, 2]), min=0, max=[9, 4])
    model.add(amount >= 0 for amount in x[1, :1])
    model.minimize(np.array([1, 1]) @ x @ np.array([3, 2, 1]) + Curve.from_slopes([-1, 1], [0])(x).sum())
    result = model.solve()
    assert result.value(x).tolist() == [[0, 2, 2], [0, 0, 0]]
    assert [level.name for level in result.constraints[:2]] == ["rows[0]", "rows[1]"]
    assert result.values["x[0,1]"] == 2


def test_a_variable_is_frozen():
    with pytest.raises(AttributeError):
        Model().integer("x").max = 2.5


def test_a_long_sum_needs_no_recursion():
    model = Model()
    x = model.integer("x", max=1)
    model.maximize(sum(x for _ in range(20_000)))
    assert model.solve().cost == 20_000


def test_no_objective_and_no_variables():
    model = Model()
    assert (model.solve().status, model.solve().cost) == (Status.OPTIMAL, 0)
    model.add(sum([]) >= 1, "never")
    assert model.solve().conflict.constraints == ("never",)


@pytest.mark.parametrize(
    ("use", "message"),
    [
        (
            lambda m, x: m.minimize(CONCAVE(x)),
            r"'load' in the objective is not convex.*breakpoint 17.*--nonconvex",
        ),
        (
            lambda m, x: m.maximize(CONVEX(x)),
            "not concave: at the breakpoint 2 its slope rises from 0.5 to 3",
        ),
        (lambda m, x: m.maximize(-CONCAVE(x)), "not concave"),
        (lambda m, x: m.add(CONVEX(x) >= 1, "floor"), "in constraint 'floor' is not concave.*bounded below"),
        (lambda m, x: m.add(CONVEX(x) == 1), "not concave"),
        (lambda m, x: m.add(3 >= CONCAVE(x)), "not convex.*bounded above"),  # noqa: SIM300
        (lambda m, x: m.minimize(Curve.from_function(lambda k: str(0.1 * k), 0, 9)(x)), "rounding noise"),
    ],
)
def test_a_wrong_curvature_is_refused_unless_allowed(use, message):
    model = Model()
    use(model, model.integer("load"))
    with pytest.raises(InputError, match=message):
        model.solve()
    assert model.solve(nonconvex=True).status is Status.OPTIMAL


def test_a_bend_outside_the_range_does_not_count():
    model = Model()
    model.minimize(CONCAVE(model.continuous("x", min=17)))
    assert model.solve().cost == 40


@pytest.mark.parametrize(
    ("slip", "message"),
    [
        (lambda m, x: m.add(0 <= x <= 5), "min=a, max=b"),
        (lambda m, x: m.add(x < 5), "cannot be strict"),
        (lambda m, x: m.add(x), "comparison such as"),
        (lambda m, x: m.add(x <= 1, max=2), "comparison such as"),
        (lambda m, x: x * x, "multiplied"),
        (lambda m, x: 1 / x, "divided by each other"),
        (lambda m, x: x**2, "needs a curve"),
        (lambda m, x: x / 0, "divided by 0"),
        (lambda m, x: x + float("inf"), "not a number"),
        (lambda m, x: x + Model().integer("y"), "another model"),
        (lambda m, x: m.integer("x"), "already a variable"),
        (lambda m, x: m.integer("y", 2, max=[1, 2, 3]), "do not match"),
        (lambda m, x: m.integer("y", 2.5), "not a shape"),
        (lambda m, x: m.minimize(m.integer("y", 2)), r"\.sum\(\)"),
        (lambda m, x: m.minimize(Model().integer("x")), "another model"),
    ],
)
def test_slips_are_explained(slip, message):
    model = Model()
    with pytest.raises(InputError, match=message):
        slip(model, model.integer("x"))


def test_a_conflict_names_only_what_conflicts():
    model = Model()
    x = model.integer("x", 12, max=10)
    model.add(x <= 9, "cap")
    model.add(x[3] + x[7] >= 19, "pair")
    model.add(x.sum() >= 5, "some")
    model.add(x[3] >= 1, "least")
    conflict = model.solve().conflict
    assert (conflict.constraints, conflict.variables) == (("cap[3]", "cap[7]", "pair"), ("x[3]", "x[7]"))
    assert conflict.minimal


def test_conflicts_are_infeasible_and_minimal():
    checked = 0
    for seed in range(60):
        data = random_model(random.Random(seed), span=2, nonconvex=True, endless=True)
        if optimum(data) is None:
            names = load(data).solve(nonconvex=True).conflict.constraints
            rows = [data["constraints"][int(name.split()[-1]) - 1] for name in names]
            assert optimum(data | {"constraints": rows}) is None
            for dropped in range(len(rows)):
                assert optimum(data | {"constraints": rows[:dropped] + rows[dropped + 1 :]}) is not None
            checked += 1
    assert checked > 10


def test_an_empty_range_is_the_conflict():
    model = Model()
    model.integer("x", min=0.2, max=0.8)
    assert model.solve().to_dict()["conflict"] == {
        "constraints": [],
        "variables": ["x"],
        "minimal": True,
        "miss": None,
        "likely_rounding": False,
    }


def test_evaluate_finds_every_fault():
    model = Model()
    x, y = model.integer("x", max=20), model.continuous("y")
    model.add(x + y >= 7, "demand")
    model.minimize(CONVEX(x) + 2 * y)
    good = model.evaluate({"x": 2, "y": "11/2"})
    assert (good.cost, good.broken, good.constraints[0].value) == (12, (), Fraction(15, 2))
    for values, fault in [
        ({"x": 2, "y": 1}, "'demand' is 3, under its min of 7"),
        ({"x": "2.5", "y": 9}, "not whole"),
        ({"x": 11, "y": 0}, "outside its curve in the objective"),
        ({"x": 9, "y": -1}, "under its min of 0"),
        ({"x": 9}, "'y' has no value"),
        ({"x": 9, "y": 0, "z": 0}, "no variable 'z'"),
    ]:
        (sentence,) = model.evaluate(values).broken
        assert fault in sentence


def test_progress_and_a_stop_are_in_the_objective_s_own_sense():
    model, reports = Model(), []
    x = model.integer("x")
    model.maximize(CONCAVE(x) - x / 2 + 100)
    assert model.solve(progress=lambda *report: reports.append(report)).cost == Fraction(263, 2)
    assert reports[-1] == (Fraction(263, 2), Fraction(263, 2))
    stopped = model.solve(time_limit=0)
    assert (stopped.status, stopped.stopped, stopped.values) == (Status.UNKNOWN, "time limit", None)
