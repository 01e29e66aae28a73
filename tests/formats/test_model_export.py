import random

import highspy
import pyscipopt
import pytest
from support.models import load, random_model

from fewfold import Curve, InputError, Model


def by_scip(path):
    """The optimum and the number of integer variables."""
    peer = pyscipopt.Model()
    peer.hideOutput()
    peer.readProblem(str(path))
    integers = sum(variable.vtype() != "CONTINUOUS" for variable in peer.getVars())
    peer.optimize()
    return peer.getObjVal() if peer.getStatus() == "optimal" else None, integers


def by_highs(path):
    peer = highspy.Highs()
    peer.setOptionValue("output_flag", False)
    peer.setOptionValue("mip_rel_gap", 0)
    assert peer.readModel(str(path)) == highspy.HighsStatus.kOk
    integers = peer.getLp().integrality_.count(highspy.HighsVarType.kInteger)
    peer.run()
    return peer.getObjectiveValue() if peer.getModelStatus().name == "kOptimal" else None, integers


@pytest.fixture(params=["m.lp", "m.mps"])
def path(request, tmp_path):
    return tmp_path / request.param


@pytest.mark.parametrize("nonconvex", [False, True])
def test_mixed_models_agree_with_the_written_out_program(path, nonconvex):
    for seed in range(12):
        model = load(random_model(random.Random(seed), variables=5, continuous=seed % 4, nonconvex=nonconvex))
        cost = model.solve(nonconvex=nonconvex).cost
        model.write(path, nonconvex=nonconvex)
        for found, integers in (by_scip(path), by_highs(path)):
            assert found is None if cost is None else found == pytest.approx(float(cost), abs=1e-4)
            assert nonconvex or integers == 5 - seed % 4, "convex and concave use adds no integer variable"


def test_names_are_harmless(path):
    names = [
        "End",
        "free",
        "inflow",
        "e9",
        "2x",
        "a b",
        "a_b",
        "x\nEnd\n",
        "\\",
        "é",
        "x" * 999,
        "RHS",
        "x.3.a",
    ]
    model = Model()
    variables = [model.integer(name, min=None) for name in names]
    for number, variable in enumerate(variables):
        model.add(variable, variable.name, min=-number, max=5)
    model.minimize(sum(variables) + 0.5)
    model.write(path)
    assert by_scip(path) == by_highs(path) == (0.5 - sum(range(len(names))), len(names))
    assert path.read_text().isascii()
    assert max(map(len, path.read_text().splitlines())) < 255


def test_an_endless_wrong_bend_needs_a_bound(path):
    model = Model()
    x = model.continuous("order")
    model.minimize(Curve.from_slopes([3, -1], [2])(x))
    with pytest.raises(InputError, match="'order' is unbounded"):
        model.write(path, nonconvex=True)
    model.add(2 * x <= 19)
    model.write(path, nonconvex=True)
    assert by_scip(path) == (-1.5, 1)


def test_the_name_says_the_format(tmp_path):
    with pytest.raises(InputError, match=r"\.lp or \.mps"):
        Model().write(tmp_path / "m.txt")
