import random
import re
import shutil
import subprocess
from fractions import Fraction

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


def run(program, *arguments):
    if shutil.which(program) is None:
        pytest.skip(f"{program} is not installed")
    return subprocess.run(
        [program, *arguments], capture_output=True, text=True, check=True, timeout=60
    ).stdout


def by_cbc(path):
    solution = path.with_suffix(".cbc")
    # CBC's preprocessing calls some small feasible programs infeasible.
    log = run("cbc", path, "preprocess", "off", "solve", "solution", solution)
    assert not re.search(r"[1-9]\d* errors|Bad image|###", log), log
    found = re.match(r"Optimal - objective value (\S+)", solution.read_text())
    return found and float(found[1]), None


def by_glpk(path):
    report = path.with_suffix(".glpk")
    run("glpsol", "--lp" if path.suffix == ".lp" else "--freemps", path, "--output", report)
    found = re.search(r"Status: +(?:INTEGER )?OPTIMAL\nObjective: .* = (\S+)", report.read_text())
    return found and float(found[1]), None


def written_optimum(model, path, nonconvex=False):
    """An MPS file always minimises."""
    cost = model.solve(nonconvex=nonconvex).cost
    model.write(path, nonconvex=nonconvex)
    if cost is None:
        return None
    sign = -1 if model.sense == "maximize" and path.suffix == ".mps" else 1
    return pytest.approx(sign * float(cost), rel=1e-7, abs=1e-4)


@pytest.fixture(params=[by_highs, by_scip, by_cbc, by_glpk])
def peer(request):
    return request.param


@pytest.fixture(params=["m.lp", "m.mps"])
def path(request, tmp_path):
    return tmp_path / request.param


@pytest.mark.parametrize("nonconvex", [False, True])
def test_mixed_models_agree_with_the_written_out_program(path, peer, nonconvex):
    for seed in range(12):
        model = load(random_model(random.Random(seed), variables=5, continuous=seed % 4, nonconvex=nonconvex))
        expected = written_optimum(model, path, nonconvex)
        found, integers = peer(path)
        assert found == expected
        assert nonconvex or integers in (None, 5 - seed % 4), (
            "convex and concave use adds no integer variable"
        )


def test_a_model_without_rows(path, peer):
    model = Model()
    model.maximize(3 * model.integer("x", max=4) - model.continuous("y", min=-2) + 1)
    assert written_optimum(model, path) == peer(path)[0]


def test_jumps_and_curves_of_expressions(path, peer):
    model = Model()
    x = model.continuous("x", 2, max=10)
    model.add(x.sum() >= 7.5)
    apart = Curve.from_slopes([-0.25, 0.25], [0])(x[0] - x[1] + 1)
    model.minimize(Curve.fixed_charge(5, 1)(x[0]) + Curve.fixed_charge(2, 2)(x[1]) + apart)
    assert written_optimum(model, path, nonconvex=True) == peer(path)[0] == 14.625


def test_numbers_are_in_the_model_s_units_to_17_digits(path):
    model = Model()
    x = model.continuous("x", max=0.1 + 0.2)
    model.add(x / 3 <= Fraction(200, 7))
    model.minimize(Curve.from_points([(0, 0), (0.123456789, 0.246913578), (1, 9)])(x))
    model.write(path)
    numbers = {word.lstrip("+-") for word in path.read_text().split()}
    assert {"0.30000000000000004", "0.33333333333333333", "28.571428571428571", "0.123456789", "2"} <= numbers


def test_a_written_file_is_read_back(path):
    for seed in range(6):
        model = load(random_model(random.Random(seed), variables=4, nonconvex=True))
        expected = written_optimum(model, path, nonconvex=True)
        cost = Model.load(path).solve(tolerance=1e-12).cost
        assert (cost if cost is None else float(cost)) == expected


def test_names_are_harmless(path, peer):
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
    found, integers = peer(path)
    assert found == 0.5 - sum(range(len(names))) and integers in (None, len(names))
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
