"""The command, and the files that it writes for audit software."""

import json

import pytest
from support.command import fewfold

BALLOTS = "ranking,count\nOak,400\nPine,350\nElm>Pine,230\nAsh>Elm,20\n"


@pytest.fixture
def ballots(tmp_path):
    (tmp_path / "trees.csv").write_text(BALLOTS)
    return tmp_path / "trees.csv"


def written(ballots, layout, *flags):
    path = ballots.with_name("audit.json")
    done = fewfold("assertions", ballots, "--output", path, "--to", layout, "--json", *flags)
    assert done.code == 0, done.err
    return done.json, json.loads(path.read_text())


def claims(result):
    return [(one["winner"], one["loser"], one["continuing"]) for one in result["assertions"]]


def test_the_raire_file_holds_the_same_assertions(ballots):
    result, file = written(ballots, "raire")
    names, solution = file["metadata"]["candidates"], file["solution"]["Ok"]
    read = []
    for entry, one in zip(solution["assertions"], result["assertions"], strict=True):
        claim = entry["assertion"]
        assert ("continuing" in claim) == (claim["type"] == "NEN")
        assert (entry["margin"], entry["difficulty"]) == (one["margin"], 1000 / one["margin"])
        field = [names[number] for number in claim.get("continuing", ())] or None
        read.append((names[claim["winner"]], names[claim["loser"]], field))
    assert read == claims(result) and {field is None for *_, field in read} == {True, False}
    assert (names[solution["winner"]], solution["num_candidates"]) == ("Pine", 4)
    assert (solution["margin"], solution["difficulty"]) == (100, 10)
    assert set(solution["time_to_find_assertions"]) == {"work", "seconds"}


def test_the_shangrla_file_holds_the_same_assertions(ballots):
    result, file = written(ballots, "shangrla")
    (audit,) = file["audits"]
    assert (audit["winner"], sorted(audit["eliminated"])) == ("Pine", ["Ash", "Elm", "Oak"])
    for entry, (winner, loser, field) in zip(audit["assertions"], claims(result), strict=True):
        gone = "" if field is None else [name for name in result["candidates"] if name not in field]
        kind = "WINNER_ONLY" if field is None else "IRV_ELIMINATION"
        assert entry == {"assertion_type": kind, "winner": winner, "loser": loser, "already_eliminated": gone}


def test_write_ins_that_go_out_first_are_passed_over(ballots):
    ballots.write_text("rank1,rank2,count\nWrite-in,Pine,500\nOak,,400\nPine,,10\n")
    result, file = written(ballots, "raire", "--write-ins", "first")
    assert (result["winner"], result["margin"]) == ("Pine", 110)
    assert sorted(file["metadata"]["candidates"]) == ["Oak", "Pine"]
    assert "passes over them" in fewfold("assertions", ballots, "--write-ins", "first").out


def test_the_report_states_the_estimate_and_what_it_rests_on(ballots):
    page = ballots.with_name("audit.html")
    done = fewfold("assertions", ballots, "--risk-limit", "0.05", "--report", page)
    for text in (done.out, page.read_text()):
        for words in ("about 63 ballots", "1.03905", "Stark", "100 / 1,000", "blank and exhausted"):
            assert words in text
    assert "not eliminated next" in page.read_text() and "solver" not in page.read_text()


def test_no_file_is_written_without_a_set(ballots):
    path = ballots.with_name("audit.json")
    done = fewfold("assertions", ballots, "--time-limit", 0, "--output", path, "--to", "raire")
    assert (done.code, path.exists()) == (3, False) and "not written" in done.err


@pytest.mark.parametrize(
    ("flags", "words"),
    [
        (["--output", "a.json"], "needs a layout"),
        (["--to", "raire"], "--output"),
        (["--output", "a.json", "--to", "arlo"], "shangrla"),
        (["--output", "trees.csv", "--to", "raire"], "never overwritten"),
        (["--output", "a.json", "--to", "raire", "--weight-column", "count"], "have weights"),
    ],
)
def test_refusals(ballots, monkeypatch, flags, words):
    monkeypatch.chdir(ballots.parent)
    done = fewfold("assertions", ballots, *flags)
    assert (done.code, done.out) == (2, "") and words in done.err
    assert ballots.read_text() == BALLOTS and not ballots.with_name("a.json").exists()


def test_verify_says_how_to_check_a_saved_set(ballots):
    saved = ballots.with_name("saved.json")
    saved.write_text(fewfold("assertions", ballots, "--json").out)
    done = fewfold("verify", saved, ballots)
    assert done.code == 2 and "Run fewfold assertions" in done.err
