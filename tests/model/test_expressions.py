import math
from fractions import Fraction

import numpy as np
import pandas as pd
import pytest

from fewfold import Curve, InputError, Model


@pytest.mark.parametrize(
    "rows",
    [
        lambda x: np.dot(np.eye(2), x) <= [1, 2],
        lambda x: np.eye(2).dot(x) <= [1, 2],
        lambda x: np.concatenate([x[:1], x[1:]]) <= [1, 2],
        lambda x: np.vstack([x, x]).sum(axis=0) <= [2, 4],
        lambda x: np.less_equal(x, [1, 2]),
        lambda x: np.array([1, 2]) >= x,
        lambda x: np.float32([0.1, 0.1]) * x <= [0.1, 0.2],
        lambda x: np.eye(2, dtype=np.float32) / 10 @ x <= [0.1, 0.2],
        lambda x: [np.True_ * x[0] <= 1, x <= np.array([math.inf, 2]), x >= -math.inf],
        lambda x: [x - x[0] + x[0] <= [1, 2], [1, 2] * x[0] <= 2],
    ],
)
def test_numpy_spellings_of_the_same_rows(rows):
    model = Model()
    x = model.integer("x", 2)
    model.add(rows(x))
    model.maximize(x.sum())
    assert model.solve().value(list(x)).tolist() == [1, 2]


@pytest.mark.parametrize(
    ("slip", "message"),
    [
        (lambda model, x: model.add(x[0] <= 1, x[1] <= 2), "is a name"),
        (lambda model, x: model.add(0 <= x <= 3), "min=a, max=b"),
        (lambda model, x: x[0] or x[1], "neither true nor false"),
        (lambda model, x: abs(x), "needs a curve"),
        (lambda model, x: model.minimize(item for item in x), "sum"),
        (lambda model, x: model.integer("y", range(3)), "not a shape"),
        (lambda model, x: Curve([(0, 0), (1, 1)]), "from_points"),
    ],
)
def test_slips_do_not_pass_in_silence(slip, message):
    model = Model()
    with pytest.raises(InputError, match=message):
        slip(model, model.integer("x", 2))


def test_a_frame_keeps_its_large_integers():
    curve = Curve.from_points(pd.DataFrame({"x": [0, 10**17 + 1], "y": [0, 0.5]}))
    assert curve(10**17 + 1) == Fraction(1, 2)


def test_a_saved_row_without_limits_still_confines_its_variable(tmp_path):
    model = Model()
    x = model.integer("x")
    model.add(Curve.cheapest([1, 2, 3])(x) <= math.inf)
    model.maximize(x)
    model.save(tmp_path / "model.json")
    assert Model.load(tmp_path / "model.json").solve().cost == model.solve().cost == 3
