"""Budget rules as a user meets them: files, flags, text, charts, `verify` and `batch`."""

import json
from dataclasses import replace
from pathlib import Path

import pytest
from support.budgets import City
from support.command import fewfold as command

import fewfold
from fewfold.examples import locate

EXAMPLE = "example:millbrook.pb"


@pytest.fixture
def edited(tmp_path):
    def edit(old, new):
        text, path = Path(locate(EXAMPLE)).read_text(), tmp_path / "edited.pb"
        assert old in text
        path.write_text(text.replace(old, new))
        return path

    return edit


@pytest.fixture
def cumulative(tmp_path):
    voters = [({"a": 3, "b": 1}, 1, 1)] * 4 + [({"a": 1, "b": 3}, 1, 1), ({"c": 2}, 1, 1)]
    city = City("cumulative", {"a": 5, "b": 4, "c": 4}, 9, meta={"max_sum_points": 4, "max_points": 3})
    return city.write(tmp_path, voters=voters)["path"]


def test_the_count_shows_costs_and_the_money_left():
    done = command("winners", EXAMPLE, "--rule", "budget")
    assert "4 projects are funded for 99,500, and 500 is left" in done.out
    assert "under threshold" in done.out
    assert done.err == ""


def test_the_default_rule_stays_and_its_note_names_the_budget_rule():
    done = command("winners", EXAMPLE, "--json")
    assert done.json["winners"] == ["park"]
    assert "--rule budget" in done.err


@pytest.mark.parametrize(
    ("rule", "funded"),
    [
        ("greedy-no-skip", ("park", "library")),
        ("greedy-no-skip:0.5", ("park", "library", "skate")),
        ("greedy-no-skip:0.51", ("park", "library")),
    ],
)
def test_a_count_that_differs_from_the_file_names_the_projects(rule, funded):
    standings = fewfold.winners(EXAMPLE, rule)
    assert standings.winners == funded
    assert "Selected but not funded here: bench, play." in standings.election.source.warnings[0]


def test_a_project_gets_in_because_two_others_change_places():
    result = fewfold.win(EXAMPLE, "trees", "budget")
    assert (result.status, result.cost) == ("optimal", 6)
    assert result.after.scores["trees"] == result.before.scores["trees"]
    assert "trees gets in because skate overtakes library" in str(result)


@pytest.mark.parametrize(
    ("old", "new", "words"),
    [
        ("rule;greedy-threshold", "rule;equalshares/add1", "equal shares"),
        ("rule;greedy-threshold", "rule;greedy-custom", "'greedy-custom'.*greedy-no-skip"),
        ("budget;100000\n", "", "--funds"),
        ("budget;100000", "budget;100,000", "ambiguous"),
        (";8000;", ";much;", "line 17.*'much'"),
        (";8000;", ";-1;", "line 17.*negative"),
        ("max_length;3", "max_length;2.5", "line 9.*whole number"),
    ],
)
def test_a_bad_fact_is_refused_only_by_a_budget_rule(edited, old, new, words):
    file = edited(old, new)
    with pytest.raises(fewfold.InputError, match=words):
        fewfold.winners(file, "budget")
    assert fewfold.winners(file).winners == ("park",)


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"rule": "equal-shares"}, "equal shares"),
        ({"rule": "greedy-no-skip:2"}, "from 0 to 1"),
        ({"rule": "greedy:0.5"}, "unknown budget rule"),
        ({"rule": "budget", "seats": 2}, "--seats"),
        ({"rule": "budget", "new_ballots": "any"}, "--new-ballots"),
    ],
)
def test_options_without_a_meaning_are_refused(options, words):
    with pytest.raises(fewfold.InputError, match=words):
        fewfold.margin(EXAMPLE, **options)


def test_costs_funds_and_threshold_serve_any_ballot_file(tmp_path):
    ballots, costs, saved = tmp_path / "ballots.csv", tmp_path / "costs.csv", tmp_path / "result.json"
    ballots.write_text("approves,count\nA,9\nB,9\nC,2\n")
    costs.write_text("id,cost\nB,6.5\nA,6\nC,3\nD,0.5\n")
    flags = ["--rule", "greedy", "--costs", costs, "--funds", "10", "--json"]
    assert set(command("winners", ballots, *flags).json["winners"]) == {"B", "C", "D"}
    done = command("win", ballots, "C", *flags, "--threshold", "5")
    assert done.json["cost"] == 3
    saved.write_text(done.out)
    assert command("verify", saved, ballots).code == 0
    costs.write_text("id,cost\nA,6\nC,3\n")
    assert "such as 'B'" in command("winners", ballots, *flags).err


@pytest.mark.parametrize(
    ("old", "new", "fact"),
    [
        ("budget;100000", "budget;unknown", "funds"),
        ("threshold;25", "threshold;some", "threshold"),
        (";8000;", ";;", "costs"),
        ("name;cost", "name;price", "costs"),
    ],
)
def test_a_flag_replaces_a_fact_that_the_file_spoils(edited, tmp_path, old, new, fact):
    file, costs = edited(old, new), tmp_path / "costs.csv"
    expected = fewfold.winners(EXAMPLE, "budget").to_dict()["funding"]
    costs.write_text("id,cost\n" + "".join(f"{one['id']},{one['cost']}\n" for one in expected["projects"]))
    facts = {"funds": 100000, "threshold": 25, "costs": costs}
    election = fewfold.read_election(file, **{fact: facts.pop(fact)})
    assert fewfold.winners(election, "budget").to_dict()["funding"] == expected
    with pytest.raises(fewfold.InputError):
        fewfold.winners(fewfold.read_election(file, **facts), "budget")


def test_a_note_says_that_another_rule_ignores_the_costs(tmp_path):
    ballots, costs = tmp_path / "ballots.csv", tmp_path / "costs.csv"
    ballots.write_text("approves,count\nA,9\nB,2\n")
    costs.write_text("id,cost\nA,6\nB,3\n")
    flags = ["--costs", costs, "--funds", "4"]
    assert "Add --rule greedy" in command("winners", ballots, *flags).err
    assert command("winners", ballots, *flags, "--rule", "greedy").err == ""


def test_warnings_give_the_points_that_ranks_really_get(tmp_path):
    file = tmp_path / "ranked.pb"
    blocks = "PROJECTS\nproject_id;cost\na;1\nb;1\nc;1\nVOTES\nvoter_id;vote\n1;a,b,c\n"
    file.write_text(f"META\nkey;value\nbudget;3\nvote_type;ordinal\n{blocks}")
    done = command("winners", file, "--rule", "greedy", "--exclude", "c", "--json")
    assert done.json["scores"]["a"] == 2
    assert "A first place gives 2 points" in done.err
    file.write_text(f"META\nkey;value\nbudget;3\nvote_type;ordinal\nmax_length;1\n{blocks}")
    assert "ranks past 2 take points away" in command("winners", file, "--rule", "greedy").err
    done = command("winners", file, "--rule", "greedy", "--max-ranks", "1", "--json")
    assert done.json["scores"] == {"a": 1, "b": 0, "c": 0}
    assert "take points away" not in done.err


@pytest.mark.parametrize(
    ("cost", "words"), [(150000, "costs 150,000, and there is only 100,000"), (999999999, "is withdrawn")]
)
def test_the_text_says_why_no_votes_can_fund_a_project(edited, cost, words):
    assert f"trees {words}" in str(fewfold.win(edited(";8000;", f";{cost};"), "trees", "budget"))


@pytest.mark.parametrize("by", ["bribe", "add", "delete"])
def test_the_frame_of_changes_has_the_points(cumulative, by):
    result = fewfold.margin(cumulative, "budget", by)
    assert result.changes
    for row, change in zip(result.to_frame().to_dicts(), result.to_dict()["changes"], strict=True):
        for side in "from", "to":
            names, points = row[side], row[f"{side}_points"]
            given = points and dict(zip(names.split(","), map(int, points.split(",")), strict=True))
            assert given == change[f"{side}_points"]


def test_the_frame_of_each_has_a_project_s_cost_score_and_fate():
    rows = fewfold.margin(EXAMPLE, "budget", each=True).to_frame("each").rows()
    assert ("trees", "optimal", 6, 6, 8000, 74, "does not fit") in rows


def test_the_text_explains_a_project_that_is_funded_with_a_share_of_its_cost(tmp_path):
    voters = [({"a": 1}, 9, 9), ({"b": 1}, 2, 1), ({"c": 1}, 1, 1)]
    city = City("choose-1", {"a": 6, "b": 5, "c": 5}, 10, voters=voters)
    text = str(fewfold.win(fewfold.read_election(**city.write(tmp_path)), "c", "greedy-no-skip:0.8"))
    assert "c overtakes b: it costs 5, and 4 is left for it, which covers the share" in text


def test_aliases_a_new_order_and_exclusions_keep_points_with_their_projects(cumulative, tmp_path):
    aliases = tmp_path / "aliases.csv"
    aliases.write_text("alias,name\na,Arch\n")
    election = fewfold.read_election(cumulative, aliases=aliases, candidates="c,b,Arch")
    assert fewfold.winners(election, "budget").scores == {"c": 2, "b": 7, "Arch": 13}
    assert fewfold.winners(election, "budget", exclude="b").winners == ("c", "Arch")


@pytest.mark.parametrize(
    ("key", "value", "fault"),
    [
        ("to_points", {"c": 4}, "max_points"),
        ("to_points", {"c": 1}, "miss the goal"),
        ("to_points", {"c": 3, "b": 1}, "just the projects"),
        ("from_points", {"a": 2, "b": 2}, "its row's points"),
    ],
)
def test_verify_checks_the_points(cumulative, key, value, fault):
    saved = json.loads(json.dumps(fewfold.win(cumulative, "c", "budget").to_dict()))
    assert saved["cost"] == 1
    assert fewfold.verify(saved, cumulative)
    saved["changes"][0] |= {"to": [["c"]], "to_points": {"c": 3}, key: value}
    assert fault in fewfold.verify(saved, cumulative).faults[0]


def test_another_rule_still_rewrites_cumulative_votes_as_approvals(cumulative):
    result = fewfold.win(cumulative, "c")
    assert result.cost == 2
    assert "to_points" not in result.to_dict()["changes"][0]


def test_huge_weights_and_prices_stay_exact(tmp_path):
    big = 10**18
    voters = [({"a": 1}, 2 * big + 1, 7 * big), ({"a": 1}, big, big + 1), ({"a": 1}, big + 1, big + 2)]
    city = City("choose-1", {"a": 2, "b": 2}, 3, voters=[*voters, ({"b": 1}, 2 * big + 1, 1)])
    result = fewfold.margin(fewfold.read_election(**city.write(tmp_path)), "budget")
    assert (result.status, result.cost) == ("optimal", big + 2)


def test_no_time_gives_no_claim():
    result = fewfold.margin(EXAMPLE, "budget", each=True, time_limit=0)
    assert {one.status for one in (result, *result.each.values())} == {"unknown"}
    assert fewfold.verify(result, EXAMPLE).faults == ()
    assert "proved for 0 of 7 projects" in str(result)


def test_each_is_drawn_in_the_page_and_in_the_plot(tmp_path):
    figure = pytest.importorskip("matplotlib.figure")
    page = tmp_path / "page.html"
    command("margin", EXAMPLE, "--rule", "budget", "--each", "--report", page)
    assert page.read_text().count('<td class="bars" aria-hidden') == 7
    ax = fewfold.margin(EXAMPLE, "budget", each=True).plot(figure.Figure().subplots())
    assert sorted(filter(None, (bar.get_width() for bar in ax.patches))) == [6, 6, 6, 6, 6, 8, 26]


def test_the_page_hatches_a_cost_beyond_its_bound(tmp_path):
    result, page = fewfold.margin(EXAMPLE, "budget", each=True), tmp_path / "page.html"
    result.save(page)
    assert 'class="unproved"' not in page.read_text()
    unproved = replace(result.each["park"], status=fewfold.Status.FEASIBLE, bound=13)
    replace(result, each={**result.each, "park": unproved}).save(page)
    assert page.read_text().count('<div class="unproved" style="margin-left:50.0%">') == 1


def test_a_batch_takes_budget_rules(tmp_path):
    table = tmp_path / "margins.csv"
    assert command("batch", locate(EXAMPLE), "--rule", "budget", "--output", table).code == 0
    assert ",greedy,bribe,optimal,6,6," in table.read_text()
