"""The checker's rejections, its limits, its independence, and the frozen certificates."""

import json
import math
import subprocess
import sys
import tracemalloc
from pathlib import Path

import pytest
from support.models import load

import fewfold
from fewfold.certificates.prover import prove
from fewfold.checker import proof, voters
from fewfold.checker.models import model_problem
from fewfold.checker.proof import Rejected, check, proved_bound
from fewfold.checker.scope import election_problem
from fewfold.core.run import Run

FROZEN = Path(__file__).parents[1] / "frozen"
LEAF = ["bound", 1, [], []]
HALF = ["bound", 2, [0], [1]]


@pytest.fixture(scope="module")
def problem():
    """Minimise x + y, where 2 x + 2 y ≥ 1, and only x is whole. The optimum is 1/2."""
    terms = [{"var": "x", "coef": 1}, {"var": "y", "coef": 1}]
    row = {"terms": [term | {"coef": 2} for term in terms], "min": 1}
    data = {"variables": {"x": {"integer": True}, "y": {}}, "minimize": terms, "constraints": [row]}
    return model_problem(load(data)._statement())


def written(problem, /, **changes):
    head = {"format": proof.FORMAT, "format_version": 1, "problem": problem.summary}
    return json.dumps(head | {"bound": "1/2", "steps": [HALF]} | changes).encode()


def test_a_continuous_cost_is_not_rounded_up(problem):
    assert check(written(problem), problem) * 2 == 1


@pytest.mark.parametrize(
    ("changes", "why"),
    [
        ({"bound": "1"}, "do not prove the bound"),
        ({"bound": "inf"}, "do not prove the bound"),
        ({"bound": "1/0"}, "not a number"),
        ({"bound": ["inf"]}, "not a number"),
        ({"format_version": 2}, "format version"),
        ({"format_version": True}, "format version"),
        ({"format": "other"}, "not a file that"),
        ({"problem": {}}, "another input"),
        ({"steps": {}}, "list of at most"),
        ({"steps": []}, "ends before"),
        ({"steps": [HALF, HALF]}, "step 2 comes after the end"),
        ({"steps": [["split", [0], [1], 0], HALF]}, "ends before"),
        ({"steps": [["split", [1], [1], 0], HALF, HALF]}, "need not be whole"),
        ({"steps": [["split", [0], [0.5], 0], HALF, HALF]}, "not a whole number"),
        ({"steps": [["split", [-2], [1], 0], HALF, HALF]}, "not there"),
        ({"steps": [["cases"]]}, "where there are none"),
        ({"steps": [["bound", 1, [0], [-1]]]}, "negative"),
        ({"steps": [["bound", -1, [], []]]}, "negative"),
        ({"steps": [["bound", 1, [0, 0], [1, 1]]]}, "twice"),
        ({"steps": [["bound", 1, [0], [5]]]}, "do not prove the bound"),  # the variables have no upper bound
        ({"steps": [["fix", 0, *HALF[1:]], HALF]}, "do not prove the bound"),
        ({"steps": [["split", [0], [1], 0]] * 1002}, "levels deep"),
        ({"steps": [["fix", 9, 1, [], []]] * 17}, "other fixings"),
        ({"steps": [["bound", 10**4001, [], []]]}, "digits"),
    ],
)
def test_a_faulty_certificate_is_rejected_with_its_reason(problem, changes, why):
    with pytest.raises(Rejected, match=why):
        check(written(problem, **changes), problem)


def test_damaged_bytes_are_rejected(problem):
    whole = written(problem)
    for data in [*(whole[:length] for length in range(len(whole))), b"\xff\xfe", b"[" * 10**5, b"[]", b"7"]:
        with pytest.raises(Rejected):
            check(data, problem)


@pytest.mark.parametrize("limit", ["MAX_BYTES", "MAX_STEPS", "MAX_STEP_BITS"])
def test_the_limits_on_size_hold(problem, monkeypatch, limit):
    monkeypatch.setattr(proof, limit, 0)
    with pytest.raises(Rejected, match=r"limit|at most|too long"):
        check(written(problem), problem)


def test_no_case_can_be_left_out_and_a_false_winner_gains_nothing():
    election = fewfold.Election.from_rankings({"A": 9, "B": 7, "C": 1})
    asked = {"command": "margin", "rule": "irv", "by": "add"}
    problem = election_problem(election, None, asked | {"candidate": "A"})
    assert proved_bound([["cases"], LEAF, LEAF], problem) == 0
    with pytest.raises(Rejected, match="ends before"):
        proved_bound([["cases"], LEAF], problem)
    with pytest.raises(Rejected, match="where there are none"):
        proved_bound([["fix", 9, 1, [], []], ["cases"], LEAF, LEAF], problem)
    for name in "BC":
        problem = election_problem(election, None, asked | {"candidate": name})
        assert proved_bound(prove(problem, math.inf, Run()), problem) == 0


@pytest.mark.parametrize(
    ("candidates", "asked", "levels", "why"),
    [
        (120, {"command": "margin", "rule": "irv"}, 120, "step 121 .* over the limit"),
        (200, {"command": "lose", "rule": "borda", "seats": 190}, 190, "step 191 .* over the limit"),
        (2000, {"command": "margin", "rule": "plurality", "seats": 1000}, 1, "ends before"),
    ],
)
def test_a_short_certificate_cannot_fill_the_memory(candidates, asked, levels, why):
    names = [f"c{number}" for number in range(candidates)]
    election = fewfold.Election.from_rankings({">".join(names): 3})
    defaults = {"by": "bribe", "candidate": "c0", "or_tie": True, "ties": "last"}
    problem = election_problem(election, None, defaults | asked)
    tracemalloc.start()
    try:
        with pytest.raises(Rejected, match=why):
            proved_bound([["cases"]] * levels + [LEAF], problem)
        assert tracemalloc.get_traced_memory()[1] < 10**7
    finally:
        tracemalloc.stop()


def test_a_proof_that_meets_a_limit_gives_the_bound_so_far(monkeypatch):
    election = fewfold.Election.from_rankings({"A>B": 20, "B>A": 9, "C>B": 8, "D>C>A": 7, "E>D>B": 5})
    asked = {"command": "margin", "rule": "irv", "by": "bribe", "candidate": "A"}
    problem, bounds = election_problem(election, None, asked), []
    optimum = fewfold.margin(election, "irv").cost
    for cells in (0, 1000, 3000, 10**5):
        monkeypatch.setattr(voters, "MAX_CASE_CELLS", cells)
        bounds.append(proved_bound(prove(problem, optimum, Run()), problem))
    assert bounds == sorted(bounds) and bounds[0] == 0 < bounds[-1] == optimum
    monkeypatch.setattr("fewfold.certificates.prover.MAX_STEPS", 3)
    assert prove(problem, optimum, Run()) == [LEAF]


@pytest.mark.parametrize(
    ("kind", "result", "file"),
    [
        ("cover", "cover-1.json", "sets.csv"),
        ("solve", "solve-1.json", "model.json"),
        ("margin", "certified-margin-1.json", "election.csv"),
    ],
)
def test_certificates_of_version_1_still_hold(kind, result, file):
    assert fewfold.verify(
        FROZEN / result, FROZEN / file, certificate=FROZEN / f"{kind}-certificate-1.json"
    ).certified


def test_the_checker_loads_only_the_core():
    script = "import sys; from fewfold.checker import covers, models, proof, scope\nprint(*sys.modules)"
    loaded = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True).stdout.split()
    assert {name.split(".")[1] for name in loaded if name.startswith("fewfold.")} == {"checker", "core"}
    assert not {"highspy", "ortools", "pyscipopt", "scipy", "flint"} & set(loaded)


@pytest.mark.parametrize(
    ("data", "why"),
    [
        (b" \n", "is empty"),
        ("{}".encode("utf-16"), "not UTF-8"),
        (b'{"steps": [\n["cases"],\n]}', "not valid JSON at line [23]"),
        (b"[" * 100_000, "nested too deeply"),
        (b'{"format": "fewfold-certificate", "format_version": "1"}', "not a whole number"),
    ],
    ids=["empty", "utf-16", "comma", "deep", "version"],
)
def test_a_file_that_cannot_be_parsed_is_rejected_with_its_cause(problem, data, why):
    with pytest.raises(Rejected, match=why):
        check(data, problem)
