import json
from decimal import Decimal

import polars as pl
import pytest

import fewfold
from fewfold.report.frames import frame


@pytest.fixture(scope="module")
def margin():
    return fewfold.margin(fewfold.read_election("example:mayor.csv"), "irv", each=True)


def test_frames_hold_the_whole_result(margin):
    assert margin.to_frame()["count"].sum() == margin.cost
    scores = margin.to_frame("scores")
    assert dict(scores.select("candidate", "score_before").rows()) == margin.before.scores
    assert tuple(scores.filter("wins_after")["candidate"]) == margin.winners_after
    assert margin.to_frame("each")["cost"].min() == 0
    first = margin.to_frame("rounds").filter(when="before", round=1)
    assert first["votes"].sum() == margin.before.voters
    assert margin.before.to_frame().columns == ["candidate", "score", "wins"]
    with pytest.raises(fewfold.InputError, match="Did you mean 'scores'"):
        margin.to_frame("score")


def test_frames_of_covers_and_models():
    cover = fewfold.multicover([[1, 0], [1, 1]], [1, 1])
    assert cover.to_frame().rows() == [("1", 1)]
    assert cover.to_frame("needs")["available"].to_list() == [2, 1]
    solved = fewfold.Model.load("example:production.json").solve()
    assert solved.to_frame()["variable"].to_list() == list(solved.values)
    assert len(solved.to_frame("constraints")) == len(solved.constraints)


@pytest.mark.parametrize(
    ("values", "kind", "first"),
    [
        ([3, None], pl.Int64, 3),
        (["0.1", 2**70, None], pl.Decimal, Decimal("0.1")),
        (["1/3", 1], pl.String, "1/3"),
        ([10**40], pl.String, str(10**40)),
    ],
)
def test_no_number_in_a_frame_is_rounded(values, kind, first):
    column = frame([{"x": value} for value in values], x=int)["x"]
    assert (column.dtype, column[0]) == (kind, first)


def test_a_plot_draws_scores_before_and_after():
    margin = fewfold.margin("example:mayor.csv", "plurality")
    axes = pytest.importorskip("matplotlib.figure").Figure().subplots()
    assert margin.plot(axes) is axes
    names = [label.get_text() for label in axes.get_yticklabels()]
    for bars, standings in zip(axes.containers, (margin.before, margin.after), strict=True):
        assert dict(zip(names, bars.datavalues, strict=True)) == standings.scores


def test_a_plot_says_when_it_leaves_candidates_out():
    axes = pytest.importorskip("matplotlib.figure").Figure().subplots()
    fewfold.winners(fewfold.Election.from_approvals([[f"c{n}"] for n in range(30)])).plot(axes)
    assert axes.get_xlabel() == "Approvals (not all are shown)"


def test_a_notebook_gets_a_fragment(margin):
    fragment = margin._repr_html_()
    assert "<table>" in fragment
    assert "<html" not in fragment


def test_one_candidates_cost_shows_itself(margin):
    assert str(margin.each["Alder"]) == "Optimal, cost 223, bound 223."
    assert "cost 223" in margin.each["Alder"]._repr_html_()
    with pytest.raises(fewfold.InputError, match="on the margin"):
        margin.each["Alder"].to_frame()


def test_save_writes_json_or_a_page_but_not_over_the_input(tmp_path):
    (tmp_path / "e.csv").write_text("approves\nA\n")
    count = fewfold.winners(fewfold.read_election(tmp_path / "e.csv"))
    count.save(tmp_path / "count.json")
    count.save(tmp_path / "count.html")
    assert json.loads((tmp_path / "count.json").read_text()) == count.to_dict()
    assert (tmp_path / "count.html").read_text().startswith("<!doctype html>")
    with pytest.raises(fewfold.InputError, match="never overwritten"):
        count.save(tmp_path / "e.csv")


def test_a_frame_of_changes_tells_a_names_commas_from_the_ballots():
    election = fewfold.Election.from_approvals([["Doe, Jo", "Roe, Al"], ["Doe, Jo"]])
    changes = fewfold.lose(election, "Doe, Jo", by="delete", or_tie=True).to_frame()
    assert changes.select("from", "to").rows() == [(r"Doe\, Jo", None)]


def test_a_plot_of_a_budget_has_each_projects_cost_of_reversal():
    axes = pytest.importorskip("matplotlib.figure").Figure().subplots()
    result = fewfold.margin("example:millbrook.pb", rule="budget", each=True)
    assert result.plot(axes) is axes
    assert axes.get_xlabel().startswith("Cost of reversing")
    assert len(axes.get_yticklabels()) == len(result.each)
