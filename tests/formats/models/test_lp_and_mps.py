"""LP and MPS files. All of them are made up."""

import gzip
import io
import json
import random
from fractions import Fraction

import highspy
import numpy as np
import pyscipopt
import pytest
from support.command import fewfold

from fewfold import InputError, Model

LP = """\\ made up
Maximize
 gain: 3 x + 2.5 y
Subject To
 wood: x + y <= 4.5
 time: x + 3 y <= 6
Bounds
 x <= 3
General
 x
End
"""
MPS = """* made up
NAME workshop
OBJSENSE
    MAX
ROWS
 N gain
 L wood
 L time
COLUMNS
    m 'MARKER' 'INTORG'
    x gain 3 wood 1
    x time 1
    m 'MARKER' 'INTEND'
    y gain 2.5 wood 1
    y time 3
RHS
    rhs wood 4.5 time 6
BOUNDS
 UP bnd x 3
ENDATA
"""


def load(text):
    return Model.load(io.StringIO(text))


def limits(model):
    return {name: (one.integer, one.min, one.max) for name, one in model.variables.items()}


def rows(model, **values):
    found = model.evaluate(dict.fromkeys(model.variables, 0) | values)
    return {level.name: (level.min, level.value, level.max) for level in found.constraints}


@pytest.mark.parametrize(("name", "text"), [("m.lp", LP), ("m.mps.gz", MPS), ("m.txt", MPS), ("m", LP)])
def test_files_are_solved_and_verified(tmp_path, name, text):
    path = tmp_path / name
    path.write_bytes(gzip.compress(text.encode()) if name.endswith(".gz") else text.encode("utf-16"))
    out = fewfold("solve", path, "--json").out
    result = json.loads(out)
    assert (result["cost"], result["values"]) == ("11.5", {"x": 3, "y": 1})
    assert result["source"]["format"] == ("lp" if text is LP else "mps")
    (tmp_path / "result.json").write_text(out)
    assert fewfold("verify", tmp_path / "result.json", path).code == 0


def test_what_highs_alone_would_misread_in_an_lp_file():
    model = load("""min
     2 + inflow + 0.10000000000000000001 x[1,é] - 3 + x[1,é]
    st
     tiny: 1e-12 inflow + 1e18 nanny >= 1e20
     moved: 2inflow + 5 - - inflow >= 3
     -4 <= nanny - 1 < 1e30
     7 >= 2 nanny >= 1
     empty: 0 >= -5
    bounds
     -2 <= on <= 5
     nanny free
     -INF <= gen <= -1.5
    binaries
     on
     gen
    end""")
    assert limits(model) == {
        "inflow": (False, 0, None),
        "x[1,é]": (False, 0, None),
        "nanny": (False, None, None),
        "on": (True, 0, 1),
        "gen": (True, 0, Fraction("-1.5")),
    }
    assert rows(model, inflow=1, nanny=1) == {
        "tiny": (10**20, 10**18 + Fraction(1, 10**12), None),
        "moved": (-2, 3, None),
        "constraint 3": (-3, 1, None),
        "constraint 4": (1, 2, 7),
        "empty": (-5, 0, None),
    }
    assert model.evaluate(dict.fromkeys(model.variables, 1)).cost == Fraction("1.10000000000000000001")
    assert "1e30" in model.source.notes[0] and "1e20" in model.source.warnings[0]


def test_ranges_bounds_and_constants_of_an_mps_file():
    model = load("""NAME
ROWS
 N cost
 N spare
 L 1
 G 2
 E up
 E down
COLUMNS
 RHS cost 1e-15 1 0.1
 a 2 1D1 spare 4
 RHS up 1 $ a comment
 m 'MARKER' 'INTORG'
 b down 1
 c down 1
 m 'MARKER' 'INTEND'
 d spare 1
 e cost 0
 f cost 0
 g cost 0
RHS
 cost -7 1 0.3
 2 0.1 up 0.1
RANGES
 r 1 0.1 2 -0.2
 r up 0.2 down -2
BOUNDS
 MI x RHS
 UP x a -1
 LO x c 2
 BV x d
 UI x e 9
 FX x f 0.7
 FR x g
ENDATA""")
    tenth = Fraction(1, 10)
    assert rows(model, RHS=1, a=1) == {
        "1": (2 * tenth, tenth, 3 * tenth),
        "2": (tenth, 10, 3 * tenth),
        "up": (tenth, 1, 3 * tenth),
        "down": (-2, 0, 0),
    }
    assert limits(model) == {
        "RHS": (False, None, None),
        "a": (False, None, -1),
        "b": (True, 0, 1),
        "c": (True, 2, None),
        "d": (True, 0, 1),
        "e": (True, 0, 9),
        "f": (False, 7 * tenth, 7 * tenth),
        "g": (False, None, None),
    }
    assert model.evaluate(dict.fromkeys(model.variables, 1)).cost == 7 + Fraction(1, 10**15)
    assert len(model.source.notes) == 2 and "'a' has a negative upper bound" in model.source.warnings[0]


def test_fixed_mps_may_have_spaces_in_names():
    model = load("""NAME
ROWS
 N  the cost
 G  my row
COLUMNS
    my x      the cost  2              my row    1
RHS
              my row    4
ENDATA
""")
    assert model.solve().values == {"my x": 4}


def test_a_sense_in_a_comment_counts():
    assert load("*SENSE:Maximize\n" + MPS.replace("OBJSENSE\n    MAX\n", "")).sense == "maximize"
    assert load(MPS.replace("OBJSENSE\n    MAX\n", "OBJSENSE MAXIMIZE\n")).sense == "maximize"


@pytest.mark.parametrize(
    ("text", "old", "new", "message"),
    [
        (LP, "2.5 y", "[ y ^ 2 ] / 2", "line 3: .*quadratic"),
        (LP, "x + 3 y", "x * y", "line 6: .*quadratic"),
        (LP, "3 y", "3 * y", "without \\*"),
        (LP, "time:", "time: x = 1 ->", "indicator"),
        (LP, "End", "Semi-continuous\n y\nEnd", "semi-continuous"),
        (LP, "End", "SOS\n s: S1:: x:1 y:2\nEnd", "SOS"),
        (LP, "End", "General Constraints\n y = ABS ( x )\nEnd", "general constraints"),
        (LP, "Maximize", "Maximize multi-objectives", "several objectives"),
        (LP, "End\n", "", "cut short"),
        (LP, "End", "End\n x >= 1", "line 12: .*after End"),
        (LP, "Subject To", "Subject Too", "line 4: 'Subject' stands where"),
        (LP, "Bounds", "Bonds", "line 8: 'x' stands where"),
        (LP, "<= 6", "<= 6 y", "Only a number"),
        (LP, "<= 6", "<= y", "Variables belong on the left"),
        (LP, "<= 6", "", "line 6: the section ends"),
        (LP, "2.5 y", "2,5y", "'2,5y' stands"),
        (LP, "4.5", "4.5.1", "'4.5.1' stands"),
        (LP, "+ 3 y", "− 3 y", "'−' stands"),
        (LP, "3 y", "nan y", "'nan' is no coefficient"),
        (LP, "<= 6", ">= inf", "'time' must reach an infinite value"),
        (LP, "<= 6", "<= 1e9999", "line 6: .*over 1,000 digits"),
        (LP, " x\nEnd", " x gen\nBinaries\ngen\nEnd", "line 12: 'gen' could be a heading or a variable"),
        (LP, " x <= 3", " 1 <= x >= 3", "<= twice"),
        (MPS, "ENDATA", "QUADOBJ\n x x 1\nENDATA", "line 20: .*quadratic objective"),
        (MPS, "ENDATA", "ENDATA\nNAME q\nQMATRIX\n x x 1\nENDATA", "quadratic objective"),
        (MPS, "ENDATA", "QCMATRIX wood\n x x 1\nENDATA", "quadratic constraints"),
        (MPS, "ENDATA", "SOS\n S1 s\nENDATA", "SOS"),
        (MPS, "ENDATA", "INDICATORS\n IF wood x 1\nENDATA", "indicator"),
        (MPS, "UP bnd", "SC bnd", "semi-continuous"),
        (MPS, "ENDATA\n", "", "cut short"),
        (MPS, "BOUNDS", "BONDS", "Did you mean 'BOUNDS'"),
        (MPS, "y time 3", "y tiem 3", "line 15: unknown row 'tiem'"),
        (MPS, "y time 3", "y wood 3", "two entries"),
        (MPS, "y time 3", "y time 3,5", "'3,5' is not a number"),
        (MPS, "y time 3", "y time", "not a column's entry"),
        (MPS, "time 6", "time 6 7", "not a line of RHS"),
        (MPS, " time 6", "\n other time 6", "two sets of values"),
        (MPS, "bnd x 3", "bnd z 3", "unknown column 'z'"),
        (MPS, "bnd x 3", "bnd x 3\n UP bnd x 2", "two upper bounds"),
        (MPS, "L time", "L wood", "already a row"),
        (MPS, "MAX", "MOST", "MIN or MAX"),
    ],
)
def test_refusals(text, old, new, message):
    assert old in text
    with pytest.raises(InputError, match=message):
        load(text.replace(old, new))


@pytest.mark.parametrize("name", ["m.lp", "m.mps"])
@pytest.mark.parametrize(
    "text", ["hello world", "max: 3x + 2y;\nc1: x + y <= 4;", "\\ nothing", "* nothing", "End"]
)
def test_other_text_is_no_empty_model(tmp_path, name, text):
    (tmp_path / name).write_text(text)
    with pytest.raises(InputError):
        Model.load(tmp_path / name)


@pytest.mark.parametrize("text", [LP, MPS])
def test_a_garbled_file_gives_a_model_or_a_clear_error(text):
    rng, outcomes = random.Random(0), set()
    words = text.replace("\n", " \n ").split(" ")
    for _ in range(400):
        changed = list(words)
        for _ in range(rng.randint(1, 3)):
            changed[rng.randrange(len(words))] = rng.choice([*words, "-", "inf", "-1e30", "=", ":", "$", "0"])
        try:
            outcomes.add(type(load(" ".join(changed).replace(" \n ", "\n"))))
        except InputError:
            outcomes.add(InputError)
    assert outcomes == {Model, InputError}


@pytest.mark.parametrize("name", ["m.lp", "m.mps"])
@pytest.mark.parametrize("seed", range(6))
def test_files_that_highs_and_scip_write(tmp_path, name, seed):
    rng, path = np.random.default_rng(seed), str(tmp_path / name)
    peer = highspy.Highs()
    peer.setOptionValue("output_flag", False)
    kinds = [peer.addVariable, peer.addIntegral]
    x = [kinds[j % 2](lb=-int(rng.integers(4)), ub=int(rng.integers(1, 9)), name=f"v{j}") for j in range(6)]
    for _ in range(4):
        total = sum(float(a) * v for a, v in zip(rng.integers(-30, 30, 6) / 10, x, strict=True))
        peer.addConstr(-float(rng.integers(9)) <= total <= 2.5)
    peer.maximize(sum(float(a) * v for a, v in zip(rng.integers(-9, 9, 6), x, strict=True)) + 1.5)
    expected = pytest.approx(peer.getObjectiveValue(), rel=1e-4)
    peer.writeModel(path)
    assert float(Model.load(path).solve().cost) == expected
    other = pyscipopt.Model()
    other.hideOutput()
    other.readProblem(path)
    other.writeProblem(path, verbose=False)
    assert float(Model.load(path).solve().cost) == expected
