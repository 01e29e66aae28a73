"""Curves that jump, and curves of expressions, against a plain search."""

import io
import itertools
import json
import random
from fractions import Fraction
from pathlib import Path

import pytest

from fewfold import Curve, InputError, Model, Status, verify

FROZEN = Path(__file__).parent.parent / "frozen"
VALLEY = Curve.from_slopes([-1, 1], [0])


def random_curve(rng, best):
    """A curve on whole points and a plain function for it. `best` picks the value at each jump."""
    sides = {x: (rng.randint(-9, 9),) * 2 for x in sorted(rng.sample(range(-6, 7), rng.randint(1, 4)))}
    sides = {x: (left, left if rng.random() < 0.3 else rng.randint(-9, 9)) for x, (left, _) in sides.items()}
    values = {x: best(*pair) for x, pair in sides.items()}
    before, after = rng.randint(-2, 2), rng.randint(-2, 2)

    def plain(x):
        if x in values:
            return values[x]
        start, end = (
            max((p for p in sides if p < x), default=None),
            min((p for p in sides if p > x), default=None),
        )
        if start is None:
            return sides[end][0] + before * (x - end)
        slope = after if end is None else Fraction(sides[end][0] - sides[start][1], end - start)
        return sides[start][1] + slope * (x - start)

    points = [(x, y) for x, (left, right) in sides.items() for y in (left, values[x], right)]
    return Curve.from_points(points, slope_before=before, slope_after=after), plain


def reloaded(model, tmp_path):
    model.save(tmp_path / "model.json")
    return Model.load(tmp_path / "model.json")


@pytest.mark.parametrize("seed", range(40))
def test_integer_variables_may_use_jumps_in_any_way(seed, tmp_path):
    rng = random.Random(seed)
    (f, plain_f), (g, plain_g), (h, plain_h) = (
        random_curve(rng, lambda *_: rng.randint(-9, 9)) for _ in "fgh"
    )
    model, low = Model(), rng.randint(-9, 5)
    x, y = (
        model.integer("x", min=-4, max=rng.randint(-4, 4)),
        model.integer("y", min=rng.randint(-3, 3), max=3),
    )
    model.add(g(x - 2 * y + 1) - h(y), min=low, max=low + 8)
    model.maximize(f(x) - 2 * g(y) + h(x + y) / 3)
    costs = [
        plain_f(a) - 2 * plain_g(b) + Fraction(plain_h(a + b), 3)
        for a, b in itertools.product(range(-4, x.max + 1), range(y.min, 4))
        if low <= plain_g(a - 2 * b + 1) - plain_h(b) <= low + 8
    ]
    for each in model, reloaded(model, tmp_path):
        assert each.solve(nonconvex=True).cost == max(costs, default=None)


@pytest.mark.parametrize("seed", range(40))
def test_continuous_variables_reach_the_better_side_of_each_jump(seed, tmp_path):
    """All corners are whole here, so an optimum lies at a whole point."""
    rng = random.Random(seed)
    (f, plain_f), (g, plain_g), (h, plain_h) = (random_curve(rng, best) for best in (min, max, min))
    model, need = Model(), rng.randint(-3, 5)
    x = model.continuous("x", min=rng.randint(-5, 0), max=rng.randint(0, 5))
    y, spare = model.continuous("y", min=-3, max=4), model.continuous("spare", min=None)
    model.add(x + y >= need)
    model.add(-g(y) + f(y) <= spare)
    model.minimize(f(x) + 2 * h(x + y) + h(x) + spare)
    costs = [
        plain_f(a) + 2 * plain_h(a + b) + plain_h(a) - plain_g(b) + plain_f(b)
        for a, b in itertools.product(range(x.min, x.max + 1), range(-3, 5))
        if a + b >= need
    ]
    for each in model, reloaded(model, tmp_path):
        assert each.solve(nonconvex=True).cost == min(costs, default=None)


def test_the_value_at_a_jump():
    assert Curve.fixed_charge(50, 2)([0, "1/2"]).tolist() == [0, 51]
    assert Curve.fixed_charge(-50)([0, 1]).tolist() == [0, -50]
    places = [0, 1, 1.5, 2, 3]
    assert Curve.from_steps([5, 9, 2], [1, 2])(places).tolist() == [5, 5, 9, 2, 2]
    assert Curve.from_steps([5, 9, 2], [1, 2], at_jump="left")(places).tolist() == [5, 5, 9, 9, 2]
    assert Curve.from_steps([5, 9, 2], [1, 2], at_jump="right")(places).tolist() == [5, 9, 9, 2, 2]
    assert Curve.from_steps([4], [])(7) == 4


@pytest.mark.parametrize(
    ("use", "message"),
    [
        (lambda m, x: m.maximize(Curve.fixed_charge(5, -1)(x)), 'jumps at 0.*at_jump "right"'),
        (lambda m, x: m.add(Curve.from_steps([0, 1], [3])(x) == 1, "on"), "'on' jumps at 3.*both sides"),
        (lambda m, x: m.minimize(Curve.fixed_charge(5)(m.continuous("y"))), "'y'.*give it a max"),
        (lambda m, x: m.minimize(Curve.fixed_charge(5)(x + m.continuous("y"))), r"'x \+ y'.*its variables"),
        (lambda m, x: m.minimize(VALLEY(Curve.fixed_charge(5)(x) - 1)), "argument of another curve"),
    ],
)
def test_uses_without_a_sure_optimum_are_refused(use, message):
    model = Model()
    use(model, model.continuous("x", max=9))
    with pytest.raises(InputError, match=message):
        model.solve(nonconvex=True)


def test_a_jump_needs_nonconvex_only_within_the_range():
    model = Model()
    steps = Curve.from_steps([1, 2, 4], [3, 8])
    model.minimize(steps(model.continuous("x", min=4, max=8)))
    assert model.solve().cost == 2
    model.minimize(steps(model.integer("n")))
    with pytest.raises(InputError, match=r"'n' in the objective jumps at 3.*--nonconvex"):
        model.solve()
    assert model.solve(nonconvex=True).cost == 1


def test_a_discount_needs_no_upper_limit():
    model = Model()
    x = model.continuous("x", min=90)
    model.minimize(Curve.from_points([(0, 0), (100, 500), (100, 400)], slope_after=4)(x))
    assert model.solve(nonconvex=True).values == {"x": 100}


def test_curves_of_an_array_of_expressions():
    model = Model()
    line = model.continuous("line", 2, min=None)
    misses = [[0, 1], [1, 1], [2, 1], [3, 1]] @ line - [1, 3, 5, 100]
    model.add(line[0] <= 2, "gentle")
    model.minimize(VALLEY(misses).sum())
    result = model.solve()
    assert (result.cost, result.values) == (93, {"line[0]": 2, "line[1]": 1})
    assert [level.name for level in result.constraints] == list(result.shadow_prices) == ["gentle"]
    assert result.value(VALLEY(misses)).tolist() == [0, 0, 0, 93]


def test_an_expression_is_judged_within_its_range_and_confined_to_its_curve():
    model = Model()
    x, y = model.integer("x", max=3), model.integer("y", max=3)
    bent = Curve.from_points([(-9, -50), (0, 0), (5, 1)])
    model.minimize(bent(x + y) - x - y)
    assert model.solve().cost == -4
    assert "'x + y' is 6, outside its curve" in model.evaluate({"x": 3, "y": 3}).broken[0]
    model.add(x + y >= 6, "all")
    conflict = model.solve().conflict
    assert (conflict.constraints, conflict.variables) == (("all",), ("x", "y"))
    model.minimize(bent(x + 7))
    assert model.solve().conflict.variables == ("x",)
    model.minimize(bent(x - y))
    with pytest.raises(InputError, match="'x - y' in the objective is not convex"):
        model.solve()


def test_a_curve_of_a_curve(tmp_path):
    model = Model()
    x = model.integer("x", min=-9, max=9)
    model.minimize(VALLEY(VALLEY(x - 1) - 4) + x / 100)
    with pytest.raises(InputError, match="argument of another curve"):
        model.solve()
    assert reloaded(model, tmp_path).solve(nonconvex=True).values == {"x": -3}


def test_version_2_is_written_only_where_needed_and_its_frozen_file_opens(tmp_path):
    model = Model.load(FROZEN / "model-2.json")
    result = model.solve(nonconvex=True)
    assert (result.status, result.cost) == (Status.OPTIMAL, Fraction(143, 2))
    assert verify(io.StringIO(json.dumps(result.to_dict())), FROZEN / "model-2.json")
    model.save(tmp_path / "again.json")
    assert (tmp_path / "again.json").read_text() == (FROZEN / "model-2.json").read_text()

    plain = Model()
    x = plain.binary("x")
    VALLEY(x + 1)
    plain.minimize(VALLEY(x))
    plain.save(tmp_path / "plain.json")
    assert json.loads((tmp_path / "plain.json").read_text())["format_version"] == 1
