import io
import json
import random
from fractions import Fraction

import pytest
from support.models import load, random_model

from fewfold import Curve, InputError, Model


def with_term(**term):
    return {"variables": {"load": {}}, "minimize": [term]}


@pytest.mark.parametrize("seed", range(8))
def test_saving_and_loading_change_nothing(tmp_path, seed):
    model = load(random_model(random.Random(seed), size=10 ** (seed * 3), continuous=1))
    model.save(tmp_path / "first.json")
    again = Model.load(tmp_path / "first.json")
    again.save(tmp_path / "second.json")
    assert (tmp_path / "first.json").read_text() == (tmp_path / "second.json").read_text()
    assert json.loads((tmp_path / "first.json").read_text())["format_version"] == 1
    assert again.solve().cost == model.solve().cost


def test_constants_factors_and_odd_names_are_saved(tmp_path):
    model = Model()
    x = model.integer('e\u0301 "x"\n', min=None)
    model.add(x + 2 <= 9, "a")
    model.add(x >= -9, "a")
    model.maximize(Fraction(1, 3) - Curve.from_slopes([-1, 2], [4])(x) / 7)
    model.save(tmp_path / "m.json")
    before, after = model.solve(), Model.load(tmp_path / "m.json").solve()
    assert (after.cost, after.values, after.constraints) == (
        Fraction(19, 21),
        before.values,
        before.constraints,
    )


def test_decimals_are_exact_and_the_encoding_is_recognised(tmp_path):
    text = '{"variables": {"é": {"min": 0.300000000000000000001}}, "minimize": [{"var": "é", "coef": 1e1}]}'
    (tmp_path / "m.json").write_text(text, "utf-16")
    model = Model.load(tmp_path / "m.json")
    assert model.solve().cost == 3 + Fraction(1, 10**20)
    with pytest.raises(InputError, match="never overwritten"):
        model.save(tmp_path / "m.json")


@pytest.mark.parametrize(
    ("data", "message"),
    [
        ([], "not a model"),
        ({"variables": {}, "format_version": 3}, "format_version is 3"),
        ({"variables": {}, "maximise": []}, "Did you mean 'maximize'"),
        ({"variables": {}, "minimize": [], "maximize": []}, "Keep one"),
        ({"variables": ["x"]}, "not an object"),
        ({"variables": {"x": {"integer": "no"}}}, "variable 'x'.*true or false"),
        ({"variables": {"x": {"max": True}}}, '"max" is true'),
        ({"variables": {}, "constraints": [{"name": "a", "terms": []}]}, "constraint 'a'.*\"min\""),
        (with_term(var="laod", coef=1), "term 1: unknown variable 'laod'. Did you mean 'load'"),
        (with_term(var="load"), "either a number"),
        (with_term(var="load", coef=1, points=[[0, 0]]), "either a number"),
        (with_term(var="load", coef=1, slope_after=1), "continues"),
        (with_term(var="load", points=[[0, 0], [1]]), r"'load'.*the point \[1\]"),
        (with_term(var="load", points=[[1, 0], [0, 0], [0, 1]]), "'load'.*rising order"),
        (with_term(var="load", coef="1,5"), r"term 1 \('load'\).*'1,5' is not a number"),
        (with_term(var="load", coef=1, at_jump="left"), "belongs to"),
        (with_term(of={"terms": []}, coef=1), "argument of a curve"),
        (with_term(of={"terms": [{"var": "y", "coef": 1}]}, points=[[0, 0]]), '"of": term 1: unknown'),
        (with_term(of={"terms": [], "offset": 1}, points=[[0, 0]]), "unknown key 'offset'"),
    ],
)
def test_refusals(data, message):
    with pytest.raises(InputError, match=message):
        load(data)


def test_a_garbled_model_gives_an_answer_or_a_clear_error():
    rng, outcomes = random.Random(0), set()
    text = json.dumps(random_model(random.Random(3)), default=str)
    for _ in range(300):
        data = json.loads(text)
        holder, key = data, rng.choice(list(data))
        while isinstance(holder[key], dict | list) and holder[key] and rng.random() < 0.8:
            holder = holder[key]
            key = rng.choice(list(holder) if isinstance(holder, dict) else range(len(holder)))
        holder[key] = rng.choice([None, True, "x", "", -3, 0.5, [], {}, [[]], [None], {"var": 1}, [[1, [2]]]])
        try:
            outcomes.add(Model.load(io.StringIO(json.dumps(data))).solve().status)
        except InputError:
            outcomes.add("refused")
    assert {"optimal", "refused"} <= outcomes
