"""An array of expressions must come to what NumPy makes of the same steps on an array of exact values."""

import copy
import pickle
from fractions import Fraction

import numpy as np
import pandas as pd
import pytest
from scipy import sparse

from fewfold import Curve, InputError, Model

WHOLE = np.array([[2, 0, -1], [0, 0, 0], [5, 7, 1], [0, 3, 0]])
FLOATS = np.random.default_rng(0).normal(size=(4, 3))
SQUARE = Curve.from_function(lambda k: k * k, -500, 500)


def decimals(floats):
    return np.array([Fraction(repr(value)) for value in floats.ravel().tolist()]).reshape(floats.shape)


def solved(shape=(3, 4)):
    """Variables that are fixed at different values, those values, and the result."""
    values = np.arange(np.prod(shape)).reshape(shape) * 3 - 7
    model = Model()
    x = model.integer("x", shape, min=values, max=values)
    return x, values.astype(object) * Fraction(1), model.solve()


def assigned(x):
    y = x.copy()
    view = y[1]
    y[1, 2] = x[0, 0] + 1
    y[:, 0] += x[:, 3]
    view[1] = 5
    y[2] = [x[0, 1], 2, x[1, 1] * 2, 0]
    return np.vstack([y, x, view])


def accumulated(x):
    total = alias = x[0] * 0
    for row in x:
        total += row
    total *= 2
    return alias


def added_at(x):
    y = x[0].copy()
    np.add.at(y, [0, 0, 2], x[1, :3])
    return y


def changed_by_numpy(x):
    y = x.copy()
    np.fill_diagonal(y, 0)
    np.put(y, [1, 2], x[2, 2])
    y[:, 3].fill(x[0, 0] + 1)
    y.T.flat[1] = 8
    np.cumsum(x[0], out=y[2])
    return y


def filled_in(x):
    y, z = np.empty_like(x[0]), np.zeros_like(x[0])
    for place in range(4):
        y[place] = x[1, place] * place
    z += y
    z[0] = x[2, 2]
    return z - y + x[0, 0]


def recurred(x):
    state = x[:, 0]
    for step in range(40):
        state = np.array([[1, 1, 0], [0, 1, -1], [1, 0, 1]]) @ state + x[:, step % 4]
    return state


@pytest.mark.parametrize(
    "steps",
    [
        lambda x: x[::-1, 1:3] - x[[0, 0, 2]][:, :2] + 4,
        lambda x: x[WHOLE.T > 0],
        lambda x: 3 - x.T * WHOLE / 7,
        lambda x: -x[:, None] + x[None] * [1, 2, 3, 10**30],
        lambda x: x[0, 0] - WHOLE,
        lambda x: WHOLE * x[1, 1] + x[2, 2],
        lambda x: WHOLE @ x,
        lambda x: x @ WHOLE,
        lambda x: WHOLE[0] @ x @ WHOLE[:, 1],
        lambda x: WHOLE @ (x + x[0] + 1)[:, 2],
        lambda x: (x[0] @ WHOLE) * 2**61 * 2**61,
        lambda x: np.stack([WHOLE, WHOLE]) @ x,
        lambda x: WHOLE.dot(x) + np.dot(WHOLE, x) + x.dot(WHOLE).sum(),
        lambda x: np.concatenate([WHOLE.dot(x), x]).sum(axis=1),
        lambda x: [x.sum(), np.sum(x), sum(x.flat), x.mean(), x.trace(), x[:0].sum()],
        lambda x: x.sum(axis=0) + x.sum(-1, keepdims=True) + x.mean(axis=0),
        lambda x: x.reshape(2, 3, 2).sum(axis=(0, 2)),
        lambda x: x[:0].sum(axis=0),
        lambda x: sum(row * number for number, row in enumerate(x)),
        lambda x: np.concatenate([x[0], [1, x[1, 1]], np.arange(2), 2 * x[2]]),
        lambda x: np.hstack([x, x[:, :1]]) + np.column_stack([x, x[:, 1]]),
        lambda x: np.array([x[0], x[1] + 1]).sum(axis=0) + x[2],
        lambda x: np.array([x[0, 0], x[1, 1]]) - x[2, :2],
        lambda x: np.diff(x) + np.diff(x, axis=0)[0, :3] + np.diff(x, 2).sum(),
        lambda x: np.cumsum(x, axis=1) + x.cumsum()[:4],
        lambda x: np.roll(np.flip(np.tile(x, 2), 0), 3).ravel().repeat(2),
        lambda x: np.where(WHOLE.T > 0, x, 0) + np.triu(x),
        lambda x: np.append(np.diag(x), np.split(x, 2, axis=1)[1]),
        lambda x: np.outer([1, 2], x[0]) + np.tensordot(WHOLE[:2], x, 1) + np.add.reduce(x),
        lambda x: x.tolist(),
        lambda x: x * (WHOLE.T > 0),
        lambda x: SQUARE(x) @ WHOLE + SQUARE(x @ WHOLE + 1) - SQUARE([x[0, 0], 2, SQUARE(x[0, 2]) + 1]),
        lambda x: pd.Series(x[0], index=list("abcd"))[["d", "a"]].to_numpy() * 2,
        lambda x: (pd.DataFrame(x) * 2).sum().to_numpy() + x[0] * pd.Series([1, 2, 3, 4]).to_numpy(),
        lambda x: (pd.Series([1, 2, 3, 4]) * x[0]).sum() + (x[1] * pd.Series([1, 2, 3, 4])).sum(),
        lambda x: (pd.DataFrame(WHOLE) @ x[:, 0]).to_numpy(),
        lambda x: pickle.loads(pickle.dumps(x))[1] + 1,
        assigned,
        accumulated,
        added_at,
        changed_by_numpy,
        filled_in,
        recurred,
    ],
)
def test_numpy_s_steps(steps):
    x, values, result = solved()
    found, expected = result.value(steps(x)), steps(values)
    assert np.shape(found) == np.shape(expected)
    assert np.array_equal(found, expected)


@pytest.mark.parametrize(
    "steps",
    [
        lambda a, x: a @ x,
        lambda a, x: a.T * (a.T * x) + a.T,
        lambda a, x: (a @ x + a @ x) * a[0, 0] / a[1, 1] - a[:, 0],
        lambda a, x: a.T @ (a @ x[:, 0]) / a[0],
        lambda a, x: [(a @ x)[1, 2] * 3, sum((a.T * x).flat)],
    ],
)
def test_floats_stand_for_their_decimals_in_every_step(steps):
    x, values, result = solved()
    assert np.array_equal(result.value(steps(FLOATS, x)), steps(decimals(FLOATS), values))


@pytest.mark.parametrize("kind", [sparse.csr_array, sparse.csc_matrix, sparse.coo_array, sparse.lil_matrix])
def test_sparse_matrices(kind):
    x, values, result = solved()
    dense = FLOATS * (WHOLE != 0)
    matrix, exact = kind(dense), decimals(dense)
    assert np.array_equal(result.value(matrix @ x), exact @ values)
    assert np.array_equal(result.value(matrix.dot(x[:, 1])), exact @ values[:, 1])
    assert np.array_equal(result.value(x[0] @ matrix), values[0] @ exact)
    assert np.array_equal(result.value(sparse.csr_matrix(WHOLE) * x[:, 0]), WHOLE @ values[:, 0])


def test_it_passes_for_a_numpy_array_of_variables():
    model = Model()
    x = model.binary("x", (2, 3))
    assert isinstance(x, np.ndarray) and isinstance(x <= 1, np.ndarray)
    assert (x.shape, x.ndim, x.size, len(x), x.dtype) == ((2, 3), 2, 6, 2, object)
    assert x[1, 2] is x.T[2][1] is model.variables["x[1,2]"] is np.concatenate([x, x])[3, 2]
    assert (x[1, 2].name, x[1, 2].integer, x[1, 2].min, x[1, 2].max) == ("x[1,2]", True, 0, 1)
    assert np.vectorize(lambda one: one.name)(x[0]).tolist() == ["x[0,0]", "x[0,1]", "x[0,2]"]
    assert np.frompyfunc(lambda one: one.max, 1, 1)(x).sum() == 6
    assert [index for index, _ in np.ndenumerate(x)][-1] == (1, 2)
    assert "2*x[0,1] - 1" in repr(2 * x - 1)


def test_arrays_of_comparisons_can_be_rearranged():
    model = Model()
    x = model.integer("x", 4)
    caps = x <= [1, 2, 3, 4]
    caps[0] = x[0] <= 7
    model.add(np.concatenate([caps[[0, 1]], caps[2:].ravel()]), "cap")
    model.add((x <= 0)[np.arange(4) == 2])
    model.add(np.eye(4, dtype=int).dot(x) == x)
    model.maximize(x.sum())
    assert copy.deepcopy(model).solve().value(x).tolist() == [7, 2, 0, 4]


def test_later_changes_to_the_data_do_not_reach_the_model():
    matrix, limits, model = np.eye(2), np.array([1.5, 2.5]), Model()
    x = model.continuous("x", 2, max=limits)
    model.add(matrix @ x <= limits)
    model.add(x * limits, max=limits * limits)
    model.maximize(x.sum())
    matrix[:], limits[:] = 9, 0
    assert model.solve().cost == 4


def test_names_clash_only_where_they_are_equal():
    model = Model()
    for name, shape in (
        ("x", None),
        ("x[3]", None),
        ("x", 3),
        ("x", (2, 2)),
        ("x[2,0]", None),
        ("x[01]", None),
    ):
        model.integer(name, shape)
    for name, shape in ("x[2]", None), ("x", 1), ("x[1,1]", None), ("x[3]", None):
        with pytest.raises(InputError, match="already a variable"):
            model.integer(name, shape)
    model.integer("y[1]")
    with pytest.raises(InputError, match=r"already a variable 'y\[1\]'"):
        model.integer("y", 2)
    assert len(model.variables) == 12


def test_repeated_names_of_constraints_are_numbered():
    model = Model()
    x = model.integer("x", 2)
    for rows, name in (x <= 1, "a"), (x[0] <= 1, "a[1]"), (x[0] <= 1, "constraint 5"), (x <= 1, None):
        model.add(rows, name)
    names = [level.name for level in model.solve().constraints]
    assert names == ["a[0]", "a[1]", "a[1] (3)", "constraint 5", "constraint 5 (5)", "constraint 6"]


@pytest.mark.parametrize(
    ("slip", "message"),
    [
        (lambda x: x * x, "multiplied"),
        (lambda x: x @ x, "multiplied"),
        (lambda x: x[0] * x, "multiplied"),
        (lambda x: np.ones(3) / x, "divided by each other"),
        (lambda x: x / [1, 0, 1], "divided by 0"),
        (lambda x: np.ones(2) @ x, "do not match"),
        (lambda x: x <= [1, 2], "do not match"),
        (lambda x: np.ones(3) < x, "strict"),
        (lambda x: np.array([1, np.nan, 1]) @ x, "'nan' is not a number"),
        (lambda x: sparse.csr_array([[1, np.inf, 1]]) @ x, "'inf' is not a number"),
        (lambda x: x <= -np.inf, "'-inf' is not a number"),
        (lambda x: x + ["a", 1, 1], "'a' is not a number"),  # noqa: RUF005
        (lambda x: Model().add(x <= 1), r"'x\[0\]' belongs to another model"),
    ],
)
def test_slips_are_explained(slip, message):
    with pytest.raises(InputError, match=message):
        slip(Model().integer("x", 3))
