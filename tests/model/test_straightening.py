import json
import random
from decimal import Decimal
from fractions import Fraction

import numpy as np
import pytest

from fewfold import Curve, InputError, Model, verify

GRID = np.linspace(0, 100, 301)


def solved(curve, sense, at=37):
    model = Model()
    x = model.continuous("x", min=0, max=100)
    model.add(x == at)
    getattr(model, sense)(curve(x))
    result = model.solve()
    assert result.cost == curve(at) == result.value(curve(x))
    return result


@pytest.mark.parametrize("sense", ["minimize", "maximize"])
@pytest.mark.parametrize(
    ("curve", "value"),
    [
        (Curve.from_function(lambda k: 1.1 * k, 0, 100), 40.7),
        (Curve.from_function(lambda k: k / 3 - 11.1, -50, 100), 37 / 3 - 11.1),
        (Curve.from_function(lambda k: 1e9 + k / 7, 0, 100), 1e9 + 37 / 7),
        (Curve.from_function(lambda k: 1.3 * (k + 5000) - 1.3 * 5000, 0, 100), 48.1),
        (Curve.from_function(lambda k: k * 1.1e-30, 0, 100), 40.7e-30),
        (Curve.from_function(lambda k: np.float32(1.1) * k, 0, 100), 40.7),
        (Curve.from_points(np.column_stack([GRID, 0.7 * GRID + 1])), 26.9),
        (Curve.from_points([(0, 0), (1, 1.1), (3, 1.1 * 3)], slope_after=1.1), 40.7),
        (Curve.from_points([(0, 0), (3, 1.1 * 3)], slope_before=1.1, slope_after=1.1), 40.7),
        (Curve.from_points(list(enumerate(np.cumsum([0] + [0.1] * 5000)))), 3.7),
        (Curve.from_slopes([0.3, 0.1 + 0.2, 0.3], [10, 20]), 11.1),
        (Curve.from_slopes([0.1 + 0.2, 0.3], [10]), 11.1),
        (Curve.from_slopes(np.diff(1.1 * np.arange(101)), range(1, 100), at_zero=2), 42.7),
        (Curve.cheapest([0.3, 0.1 + 0.2] * 50), 11.1),
        (Curve.largest([0.3, 0.1 + 0.2], [20, 80]), 11.1),
    ],
)
def test_a_line_in_floats_serves_either_way(curve, value, sense):
    result = solved(curve, sense)
    assert float(result.cost) == pytest.approx(value, rel=1e-6 if value == 40.7 else 1e-12, abs=0)
    ((argument, constraint, change),) = [vars(note).values() for note in result.straightened]
    assert (argument, constraint) == ("x", None) and 0 <= change < abs(value) * 1e-5


def test_a_line_comes_out_as_it_was_meant():
    curve = Curve.from_function(lambda k: 1.1 * k, 0, 100)
    assert curve([3, 100]).tolist() == [Fraction("3.3"), 110]


@pytest.mark.parametrize("seed", range(60))
def test_true_bends_stay_while_rounding_goes(seed):
    rng = random.Random(seed)
    size, offset = 10 ** rng.uniform(-6, 6), rng.choice([0, 1, 1000]) * rng.random()
    lines = [(rng.uniform(-3, 3), rng.uniform(-99, 99)) for _ in range(rng.randint(1, 5))]
    bow, sign = rng.choice([0, 0, 10 ** rng.uniform(-16, -9)]), rng.choice([1, -1])

    def function(k):
        return sign * size * (offset + max(a * k + b for a, b in lines) + bow * k * k)

    curve = Curve.from_function(function, 0, 100)
    solved(curve, "minimize" if sign == 1 else "maximize")
    given = np.array([function(k) for k in range(101)])
    assert np.abs(curve(np.arange(101)).astype(float) - given).max() <= 1e-12 * np.abs(given).max()


@pytest.mark.parametrize(
    "curve",
    [
        Curve.from_function(lambda k: str(1.1 * k), 0, 100),
        Curve.from_function(lambda k: Decimal(repr(1.1 * k)), 0, 100),
        Curve.from_points([(0, 0.0), (1, "1.1000000000000001"), (2, 2.2), (100, 1000 / 3)]),
        Curve.from_points([(0, 0.0), (1, 1e15 + 1), (2, 2e15 + 1), (3, 4e15)]),
        Curve.from_function(lambda k: 1.1 * k + 1e-9 * (k == 50), 0, 100),
        Curve.from_function(lambda k: 2.1**k if k != 2 else 9.1, 0, 100),
    ],
)
def test_exact_numbers_and_real_bends_are_still_refused(curve):
    with pytest.raises(InputError, match="not convex"):
        solved(curve, "minimize")


def test_a_convex_curve_is_left_alone():
    result = solved(Curve.from_function(lambda k: 1.1**k, 0, 100), "minimize")
    assert (result.cost, result.straightened) == (Fraction(repr(1.1**37)), ())


def test_the_saved_model_and_the_result_agree(tmp_path):
    model = Model()
    x = model.integer("x")
    curve = Curve.from_function(lambda k: k / 7 + 0.1, 0, 100)
    model.add(curve(x) >= 5, "floor")
    model.minimize(curve(x))
    result = model.solve()
    assert [note["constraint"] for note in result.to_dict()["straightened"]] == ["floor", None]
    model.save(tmp_path / "model.json")
    (tmp_path / "result.json").write_text(json.dumps(result.to_dict()))
    assert Model.load(tmp_path / "model.json").solve().cost == result.cost
    assert verify(tmp_path / "result.json", tmp_path / "model.json")
