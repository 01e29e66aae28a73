import copy
import json
import random
import shutil
from pathlib import Path

import pytest
from support.command import fewfold, fewfold_process

import fewfold as library
from fewfold.examples import locate

FROZEN = Path(__file__).parents[1] / "frozen"
QUESTIONS = [
    "winners example:record.csv",
    "margin example:mayor.csv --rule irv --by delete",
    "margin example:parks.csv --seats 2",
    "win example:club.csv Hazel --rule borda --by shift",
    "win example:club.csv Cedar --rule copeland --by swap --outright",
    "lose example:club.csv Alder --rule borda --by add --pool example:club.csv",
    "win example:mayor.csv Hazel --by add --exclude Rowan",
    "cover example:crew.csv --need example:crew_needs.csv",
    "solve example:production.json",
]
# How an answer was asked for and found, and what a reader warned of, are not claims about the input.
NO_CLAIMS = {"fewfold_version", "solver", "milliseconds", "stopped", "method", "question"}
NO_CLAIMS |= {"name", "options", "warnings"}


def ask(question):
    words = question.split()
    return fewfold(*words, "--json").json, words[1]


def leaves(data, path=()):
    """The path of every value that makes a claim."""
    if isinstance(data, dict | list):
        for key, value in data.items() if isinstance(data, dict) else enumerate(data):
            if key not in NO_CLAIMS or (key == "name" and path[0] == "constraints"):
                yield from leaves(value, (*path, key))
    elif data is not None:
        yield path


def altered(data, path, change):
    data = place = copy.deepcopy(data)
    for key in path[:-1]:
        place = place[key]
    place[path[-1]] = change(place[path[-1]])
    return data


def holds(saved, file):
    try:
        return bool(library.verify(saved, file))
    except library.InputError:
        return False


@pytest.mark.parametrize("question", QUESTIONS)
def test_a_result_holds_and_any_altered_claim_is_caught(question):
    saved, file = ask(question)
    assert library.verify(saved, file).faults == ()
    paths = [path for path in leaves(saved) if path != ("rule_is_default",)]
    assert len(paths) > 10
    for path in paths:
        forged = altered(saved, path, lambda value: value + "1" if isinstance(value, str) else value + 1)
        assert not holds(forged, file), path


@pytest.mark.parametrize(
    ("forgery", "fault"),
    [
        ({"changes": [], "cost": 0, "bound": 0}, "miss the goal"),
        ({"status": "infeasible"}, "but there is a cost"),
        ({"status": "feasible", "bound": 10**6}, "better than the bound allows"),
        ({"rule_is_default": True}, "not the default rule"),
        ({"question": {"outright": True}}, "miss the goal"),
        ({"question": {"budget": 1}}, "over the budget"),
        ({"question": {"rule": "veto"}}, "rule is veto"),
        ({"question": {"or_tie": True}}, "only lose takes"),
        ({"voters_changed": True}, "voters_changed is 36"),
        ({"rounds_after": [{"tallies": {"Hazel": 1}, "eliminated": [], "tied": []}]}, "rounds_after is null"),
        ({"share": {"cost": 1, "bound": 1}}, "not a number of voters"),
    ],
)
def test_forgeries_are_named(forgery, fault):
    saved, file = ask("win example:club.csv Hazel --rule borda --by shift")
    forged = saved | forgery | {"question": saved["question"] | forgery.get("question", {})}
    assert fault in " ".join(library.verify(forged, file).faults)


def test_a_claim_that_cannot_be_recounted_is_said_to_be_unchecked():
    for question in (
        "margin example:parks.csv --budget 1",
        "cover example:crew.csv --need 99",
        "win example:mayor.csv Rowan --rule irv --budget 1",
    ):
        found = library.verify(*ask(question))
        assert (found.verified, bool(found), found.faults) == (None, False, ())
        assert str(found).startswith("No fault found, but a recount cannot confirm the status infeasible.")
        assert "Not checked: the status and the bound" in " ".join(found.scope)


def test_a_script_cannot_take_an_unchecked_claim_for_a_verified_one(tmp_path):
    saved, file = ask("margin example:parks.csv --budget 1")
    (tmp_path / "result.json").write_text(json.dumps(saved))
    done = fewfold("verify", tmp_path / "result.json", file, "--json")
    assert (done.code, done.json["verified"]) == (3, None)


def test_a_refusal_must_fit_the_offer_and_the_needs():
    saved, file = ask("cover example:crew.csv --need cooking=7")
    for path, value, fault in [
        (("needs", 0, "min"), 5, "all the sets together meet every need"),
        (("repair", "changes", 0, "from"), 6, "the min of 'cooking' is 7"),
        (("repair", "total"), 1, "the total change of needs is 2"),
        (("bound",), 1, "but there is a bound"),
    ]:
        forged = altered(saved, path, lambda _, value=value: value)
        assert fault in " ".join(library.verify(forged, file).faults)


def test_needs_whose_digest_was_removed_are_shown_and_said_to_be_unchecked():
    saved, file = ask("cover example:crew.csv --need example:crew_needs.csv")
    assert "Checked: the SHA-256 of the input and needs." in library.verify(saved, file).scope
    saved["needs_source"]["sha256"], saved["needs"][0]["min"] = "", 0
    text = str(library.verify(saved, file))
    assert "Not checked: the SHA-256 of the needs" in text
    assert "first aid=0" in text


def test_another_release_may_word_its_notes_otherwise():
    saved, file = ask("winners example:record.csv")
    saved["source"]["notes"] = []
    assert not library.verify(saved, file)
    assert library.verify(saved | {"fewfold_version": "0.0.1"}, file)


def test_a_goal_that_holds_already_cannot_be_infeasible():
    saved, file = ask("win example:parks.csv Playground")
    nothing = dict.fromkeys(["cost", "bound", "share", "winners_after", "scores_after", "voters_changed"])
    assert "holds already" in library.verify(saved | nothing | {"status": "infeasible"}, file).faults[0]


def test_each_must_agree_with_the_solution():
    saved, file = ask("margin example:parks.csv --each")
    assert library.verify(saved, file)
    saved["each"]["Pond"] = {"status": "optimal", "cost": 10**6, "bound": 10**6}
    assert "'Pond' can win for" in library.verify(saved, file).faults[0]
    saved["each"]["Pond"] = {"status": "optimal", "cost": 0, "bound": 0}
    assert "less than the margin allows" in library.verify(saved, file).faults[0]


@pytest.mark.parametrize("changed", ["e.csv", "pool.csv", "prices.csv"])
def test_a_changed_input_is_caught(tmp_path, monkeypatch, changed):
    monkeypatch.chdir(tmp_path)
    Path("e.csv").write_text("id,approves\na,A\nb,A\nc,B\n")
    Path("pool.csv").write_text("approves\nB\n")
    Path("prices.csv").write_text("id,price\na,1\nb,2\nc,3\n")
    Path("saved.json").write_text(
        json.dumps(ask("margin e.csv --by add --pool pool.csv --prices prices.csv")[0])
    )
    done = fewfold("verify", "saved.json", "e.csv")
    assert done.code == 0
    assert "Not checked: that no better solution exists" in done.out
    if changed != "e.csv":
        flag = f"--{Path(changed).stem}"
        Path(changed).rename("moved.csv")
        assert f"Give it as {flag}" in fewfold("verify", "saved.json", "e.csv").err
        assert fewfold("verify", "saved.json", "e.csv", flag, "moved.csv").code == 0
        Path("moved.csv").rename(changed)
    Path(changed).write_text(Path(changed).read_text() + "\n")
    done = fewfold("verify", "saved.json", "e.csv", "--apply", "out.csv")
    assert done.code == 6
    assert f"{changed} is not the file" in done.out
    assert not Path("out.csv").exists()


def test_files_that_were_moved_together_are_found(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("old").mkdir()
    Path("old/e.csv").write_text("id,approves\na,A\nb,A\nc,B\n")
    Path("old/pool.csv").write_text("approves\nB\n")
    Path("old/prices.csv").write_text("id,price\na,1\nb,2\nc,3\n")
    saved, _ = ask("margin old/e.csv --by add --pool old/pool.csv --prices old/prices.csv")
    Path("old/saved.json").write_text(json.dumps(saved))
    Path("old").rename("new")
    Path("new/e.csv").rename("e.csv")
    Path("pool.csv").write_text("approves\nA\n")  # a namesake beside the input must not hide the right one
    assert fewfold("verify", "new/saved.json", "e.csv").code == 0
    assert "never overwritten" in fewfold("verify", "new/saved.json", "e.csv", "--apply", "new/pool.csv").err
    Path("new/pool.csv").unlink()
    assert "pool.csv is not the file" in fewfold("verify", "new/saved.json", "e.csv").out


def test_a_dash_is_not_taken_for_the_name_of_an_output(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    for line in (
        ["verify", FROZEN / "margin-1.json", FROZEN / "election.csv", "--apply"],
        ["margin", "example:club.csv", "--report"],
    ):
        assert fewfold(*line, "-").code == 2
    assert list(tmp_path.iterdir()) == []


def test_other_needs_are_caught():
    saved, file = ask("cover example:crew.csv --need cooking=2")
    assert library.verify(saved, file, need="cooking=2")
    assert not library.verify(saved, file, need="cooking=3")


def test_apply_writes_an_election_with_the_scores_after(tmp_path):
    original = shutil.copy(locate("example:club.csv"), tmp_path)
    saved = fewfold("win", original, "Hazel", "--rule", "borda", "--json")
    (tmp_path / "saved.json").write_text(saved.out)
    line = ["verify", tmp_path / "saved.json", original, "--apply"]
    assert fewfold(*line, tmp_path / "out.csv", "--json").json["verified"]
    recount = fewfold("winners", tmp_path / "out.csv", "--rule", "borda", "--json").json
    assert recount["scores"] == saved.json["scores_after"]
    assert [fewfold(*line, target).code for target in line[1:3]] == [2, 2]


def test_damaged_results_are_refused_in_plain_words(tmp_path):
    pick = random.Random(0)
    for question in QUESTIONS[1], *QUESTIONS[-2:]:
        saved, file = ask(question)
        for path in pick.sample(list(leaves(saved)), 12):
            junk = pick.choice([[[]], {"x": 1}, "1/0", "junk"])
            (tmp_path / "r.json").write_text(json.dumps(altered(saved, path[:2], lambda _, junk=junk: junk)))
            assert fewfold("verify", tmp_path / "r.json", file).code in (2, 6), path
    assert "not a saved result" in fewfold("verify", file, tmp_path / "r.json").err
    (tmp_path / "r.json").write_text(json.dumps(saved | {"format_version": 2}))
    assert "Upgrade fewfold" in fewfold("verify", tmp_path / "r.json", file).err


@pytest.mark.parametrize(
    ("name", "file"), [("margin", "election.csv"), ("cover", "sets.csv"), ("solve", "model.json")]
)
def test_version_1_results_verify_with_no_solver_installed(name, file):
    hide = "import sys; sys.modules.update(highspy=None, pyscipopt=None, ortools=None)"
    done = fewfold_process("verify", f"{name}-1.json", file, before=hide, cwd=FROZEN)
    assert (done.code, done.err) == (0, "")
    assert done.out.startswith("Verified.")
