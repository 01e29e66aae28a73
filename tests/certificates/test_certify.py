"""Certificates from end to end: the flag, `verify`, refusals, and bounds short of the optimum."""

import json
import random
from fractions import Fraction

import numpy as np
import pytest
from support.certified import certified
from support.command import fewfold as command
from support.command import fewfold_process
from support.plain_elections import Question

import fewfold
from fewfold.certificates import prover, sifting

MAYOR = "example:mayor.csv"


@pytest.fixture
def proof(tmp_path):
    return tmp_path / "proof.json"


@pytest.fixture
def sets(tmp_path):
    """Made-up sets whose cheapest cover needs a tree."""
    rng = random.Random(1)
    rows = [",".join(str(rng.randint(1, 99)) for _ in range(5)) for _ in range(60)]
    (tmp_path / "sets.csv").write_text("\n".join(["cost,a,b,c,d", *rows]))
    return tmp_path / "sets.csv"


def test_the_command_writes_a_certificate_that_verify_accepts_with_no_solver(tmp_path, proof):
    done = command("margin", MAYOR, "--rule", "irv", "--certificate", proof, "--json")
    (tmp_path / "result.json").write_text(done.out)
    no_solver = "import sys; sys.modules['highspy'] = None"
    arguments = "verify", tmp_path / "result.json", MAYOR, "--certificate", proof
    checked = fewfold_process(*arguments, "--json", before=no_solver)
    assert checked.code == 0, checked.err
    assert json.loads(checked.out)["certified_bound"] == json.loads(done.out)["certified_bound"] == 223
    assert "Certified: no better solution exists." in command(*arguments).out
    proof.write_text(proof.read_text()[:-9])
    rejected = command(*arguments)
    assert rejected.code == 6 and "the certificate is rejected: it is not valid JSON" in rejected.out


def test_without_a_certificate_nothing_is_added():
    result = fewfold.margin(MAYOR)
    assert result.certified is None and "certified" not in result.to_dict()
    assert "certified_bound" not in fewfold.verify(result, MAYOR).to_dict()


@pytest.mark.parametrize("seed", range(60))
def test_every_counting_option_is_certified_as_the_search_counts_it(seed, proof):
    rng = random.Random(seed)
    question = Question.random(seed, rng.choice(["bribe", "add", "delete", "pool"]), m=rng.choice([3, 4, 5]))
    rule, names = rng.choice(["irv", "irv", "borda", "veto", "scores:3,1,0,-1,-2"]), question.names
    options = {"budget": None, "new_ballots": None, "certificate": proof}
    if rng.random() < 0.5:
        options["tie_order"] = rng.sample(names, len(names))
    if rng.random() < 0.3:
        options["exclude"] = [rng.choice(names)]
    if rule != "irv":
        options |= {"seats": rng.randint(1, 2), "ties": rng.choice(["last", "average"])}
        options["max_ranks"] = rng.choice([None, 1, 2])
    result = question.ask(fewfold.margin, rule, **options)
    assert result.certified and result.certified_bound == result.cost


def test_infeasibility_is_certified_with_and_without_a_budget(sets, tmp_path):
    ask = {"folder": tmp_path, "file": sets}
    result, verdict = certified(fewfold.multicover, sets, 900, size=3, **ask)
    assert (result.status, verdict.verified, verdict.certified_bound) == ("infeasible", True, None)
    assert "Certified: no solution exists." in str(verdict)
    optimum = fewfold.multicover(sets, 900).cost
    result, verdict = certified(fewfold.multicover, sets, 900, budget=optimum - 1, **ask)
    assert (result.status, verdict.certified, verdict.certified_bound) == ("infeasible", True, optimum)
    richer = result.to_dict()
    richer["question"]["budget"] = optimum
    verdict = fewfold.verify(richer, sets, certificate=tmp_path / "proof.json")
    assert (verdict.verified, verdict.certified) == (None, False)


@pytest.mark.parametrize(("limit", "value"), [("MAX_STEPS", 6), ("MAX_DEPTH", 42), ("MAX_BYTES", 400)])
def test_a_proof_that_is_cut_short_states_its_bound(sets, tmp_path, monkeypatch, limit, value):
    monkeypatch.setattr(prover, limit, value)
    result, verdict = certified(fewfold.multicover, sets, 900, folder=tmp_path, file=sets)
    assert result.status == "optimal" and verdict.verified and not verdict.certified
    assert 0.9 * result.cost < verdict.certified_bound < result.cost
    assert f"Certified in part: no solution costs less than {verdict.certified_bound}." in str(result)


def test_with_no_time_there_is_still_a_certificate(sets, tmp_path):
    assert (
        certified(fewfold.multicover, sets, 900, time_limit=0, folder=tmp_path, file=sets)[0].certified_bound
        == 0
    )


def test_a_certificate_for_other_needs_proves_nothing_of_these(sets, proof):
    fewfold.multicover(sets, 900, certificate=proof)
    verdict = fewfold.verify(fewfold.multicover(sets, 500), sets, certificate=proof)
    assert verdict.verified is False and verdict.certified_bound is None


def test_a_maximum_is_bounded_from_above_and_curves_may_take_expressions(tmp_path):
    model = fewfold.Model()
    x, y = model.integer("x", min=None), model.continuous("y", min=Fraction(1, 3))
    curve = fewfold.Curve.from_points([(0, 0), (3, 1)], slope_before=-1, slope_after=2)
    model.add(curve(2 * x + y + 1) <= Fraction(9, 2))
    model.maximize(3 * x + y + 7)
    result = model.solve(certificate=tmp_path / "proof.json.gz")
    assert result.certified and result.certified_bound == result.cost
    model.save(tmp_path / "model.json")
    assert fewfold.verify(result, tmp_path / "model.json", certificate=tmp_path / "proof.json.gz").certified


def test_numbers_may_be_written_otherwise_in_the_file_than_in_python(tmp_path, proof):
    (tmp_path / "votes.csv").write_text("ranking,weight,price\nA>B,2.50,0.50\nB>A,1,2\nA>B,1,1.5\n")
    weights, prices = [Fraction(5, 2), 1, 1], [Fraction(1, 2), 2, Fraction(3, 2)]
    fewfold.margin(
        fewfold.Election.from_rankings(["A>B", "B>A", "A>B"], weight=weights, price=prices), certificate=proof
    )
    assert fewfold.verify(
        fewfold.margin(tmp_path / "votes.csv"), tmp_path / "votes.csv", certificate=proof
    ).certified


def test_many_priced_sets_need_one_fixing_and_a_small_tree(proof):
    rng = np.random.default_rng(0)
    count = 3 * sifting.PLAIN_COLUMNS
    holds = (rng.random((count, 4)) < 0.4).astype(int)
    result = fewfold.multicover(holds, holds.sum(0) // 3, rng.integers(1, 10**6, count), certificate=proof)
    assert result.certified and proof.stat().st_size < 20_000


@pytest.mark.parametrize(
    ("arguments", "named"),
    [
        (["win", MAYOR, "Cedar"], "win"),
        (["lose", MAYOR, "Birch", "--rule", "irv"], "lose under the rule irv"),
        (["margin", MAYOR, "--rule", "copeland"], "the rule copeland"),
        (["margin", MAYOR, "--rule", "stv"], "the rule stv"),
        (["margin", MAYOR, "--rule", "greedy"], "the rule greedy"),
        (["margin", MAYOR, "--by", "shift"], "--by shift"),
        (["margin", MAYOR, "--each"], "--each"),
        (["margin", MAYOR, "--among", "Cedar"], "--among"),
        (["cover", "example:crew.csv", "--need", "1", "--epsilon", "0.1"], "--epsilon"),
        (["solve", "example:production.json", "--nonconvex"], "--nonconvex"),
        (["solve", "example:production.json", "--tolerance", "1e-9"], "--tolerance"),
    ],
)
def test_other_questions_are_refused_by_name(arguments, named, proof):
    done = command(*arguments, "--certificate", proof)
    assert done.code == 2 and f"--certificate does not cover {named}." in " ".join(done.err.split())
    assert not proof.exists()


def test_verify_refuses_a_question_that_the_checker_does_not_model(proof):
    fewfold.margin(MAYOR, certificate=proof)
    with pytest.raises(fewfold.InputError, match="does not cover --by shift"):
        fewfold.verify(fewfold.margin(MAYOR, by="shift"), MAYOR, certificate=proof)


def test_a_certificate_never_overwrites_an_input(sets):
    before = sets.read_text()
    with pytest.raises(fewfold.InputError, match="this is an input"):
        fewfold.multicover(sets, 900, certificate=sets)
    assert sets.read_text() == before


def test_a_bound_too_long_to_print_is_dropped(tmp_path, proof):
    (tmp_path / "big.csv").write_text(f"cost,a\n1,{10**900}\n2,{10**900}\n")
    result = fewfold.multicover(tmp_path / "big.csv", 10**900, certificate=proof)
    assert result.certified
    forged = json.loads(proof.read_text()) | {"bound": "-inf", "steps": [["bound", 1, [0], [10**3900]]]}
    proof.write_text(json.dumps(forged))
    verdict = fewfold.verify(result, tmp_path / "big.csv", certificate=proof)
    assert json.loads(json.dumps(verdict.to_dict()))["certified_bound"] is None and not verdict.certified


def test_cuts_close_a_gap_of_rounding_that_is_spread_over_many_rows(proof, monkeypatch):
    """Each pair of a triangle's corners is a set. The relaxation takes half of each, and a cover two."""
    triangles = 25
    pairs = [{(t, corner), (t, (corner + 1) % 3)} for t in range(triangles) for corner in range(3)]
    monkeypatch.setattr(prover, "MAX_STEPS", 1_000)  # branching alone would need thousands of leaves
    assert fewfold.multicover(pairs, 1, certificate=proof).certified_bound == 2 * triangles


def test_quotas_are_certified(tmp_path):
    people, quotas = "example:volunteers.csv", "example:quotas.csv"
    assert certified(fewfold.multicover, people, quotas, folder=tmp_path, file=people)[1].certified
