"""A result states its own question, so `verify` must show or refuse whatever changes what is certified."""

import json

import pytest

import fewfold


@pytest.fixture(autouse=True)
def made_up_files(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "sets.csv").write_text("id,cost,a,b\nx,3,1,1\ny,2,1,0\nz,2,0,1\n")
    (tmp_path / "other.csv").write_text("element,min\na,2\nb,1\n")
    (tmp_path / "votes.csv").write_text("ranking,count\nA>B,5\nB>A,2\n")
    (tmp_path / "few.csv").write_text("ranking,count\nB>A,1\n")


def verify(result, file):
    return fewfold.verify(result, file, certificate="proof.json")


def test_the_needs_and_the_pool_that_the_result_chose_are_named():
    claim = verify(fewfold.multicover("sets.csv", "other.csv", certificate="proof.json"), "sets.csv").claim
    assert {"The needs are a=2 and b=1.", "They are those of other.csv."} <= set(claim)
    result = fewfold.margin("votes.csv", by="add", pool="few.csv", certificate="proof.json")
    assert "The pool is few.csv." in verify(result, "votes.csv").claim


def test_reading_options_that_have_no_flag_are_shown():
    sets = fewfold.read_sets("sets.csv", elements=["a"])
    claim = verify(fewfold.multicover(sets, 1, certificate="proof.json"), "sets.csv").claim
    assert "Of the elements in sets.csv, only these are read: a." in claim
    sets = fewfold.read_sets("sets.csv", features={"cost": ["2", "3"]})
    claim = verify(fewfold.multicover(sets, 1, certificate="proof.json"), "sets.csv").claim
    assert "In sets.csv, these columns are read as categories: cost." in claim


def test_needs_that_are_too_many_to_show_come_with_advice(tmp_path):
    (tmp_path / "wide.csv").write_text(",".join(f"e{i}" for i in range(40)) + "\n" + ",".join("1" * 40))
    claim = verify(fewfold.multicover("wide.csv", 1, certificate="proof.json"), "wide.csv").claim
    assert "Give --need to check that all of them are yours." in claim


@pytest.mark.parametrize(
    ("ask", "file"),
    [
        (lambda **options: fewfold.multicover("sets.csv", 1, **options), "sets.csv"),
        (lambda **options: fewfold.margin("votes.csv", **options), "votes.csv"),
    ],
)
def test_a_budget_of_false_does_not_certify_infeasibility(ask, file):
    saved = ask(budget=0, certificate="proof.json").to_dict()
    assert verify(saved, file).certified
    saved["question"]["budget"] = False
    with pytest.raises(fewfold.InputError, match="the budget is not a number"):
        verify(saved, file)


@pytest.mark.parametrize("least", [0, 5])
def test_a_bound_refutes_the_status_unbounded(tmp_path, least):
    x = [{"var": "x", "coef": 1}]
    model = {"variables": {"x": {"max": 4}}, "maximize": x, "constraints": [{"terms": x, "min": least}]}
    (tmp_path / "model.json").write_text(json.dumps(model))
    saved = fewfold.Model.load("model.json").solve(certificate="proof.json").to_dict()
    saved |= {"status": "unbounded", "cost": None, "bound": None, "values": None, "conflict": None}
    saved["constraints"][0]["value"] = None
    verdict = verify(saved, "model.json")
    assert verdict.verified is False and "it proves a bound" in verdict.faults[0]


def test_a_truly_unbounded_model_has_no_fault(tmp_path):
    model = {"variables": {"x": {}}, "maximize": [{"var": "x", "coef": 1}]}
    (tmp_path / "model.json").write_text(json.dumps(model))
    verdict = verify(fewfold.Model.load("model.json").solve(certificate="proof.json"), "model.json")
    assert (verdict.faults, verdict.certified) == ((), False)
    assert "gives no finite bound" in str(verdict)
