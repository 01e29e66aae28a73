import csv
import io
import re

import pytest
from support import hostile
from support.command import fewfold

import fewfold as library

CONTROL = re.compile("[\x00-\x09\x0b-\x1f\x7f-\x9f\u202e]")


@pytest.fixture(params=["winners", "margin", "cover", "solve"])
def question(request, tmp_path):
    if request.param == "cover":
        return "cover", hostile.write_sets(tmp_path / "sets.csv"), "--need", "1"
    if request.param == "solve":
        return "solve", hostile.write_model(tmp_path / "model.json")
    return request.param, hostile.write_election(tmp_path / "e.soi"), "--rule", "irv"


def test_names_stay_text_in_the_terminal_and_the_page(question, tmp_path):
    done = fewfold(*question, "--report", tmp_path / "page.html")
    assert done.code == 0
    assert "[red]x[/blue] :smile:" in done.out
    assert r"\x1b[2J" in done.out
    page = (tmp_path / "page.html").read_text("utf-8")
    assert not CONTROL.search(done.out + done.err + page)
    assert "&lt;script&gt;" in page
    assert not re.search("<script|<img", page)


def test_names_stay_text_in_verification_and_inspection(question, tmp_path):
    saved = fewfold(*question, "--json").out
    (tmp_path / "saved.json").write_text(saved)
    for done in (fewfold("verify", tmp_path / "saved.json", question[1]), fewfold("inspect", question[1])):
        assert done.code == 0
        assert not CONTROL.search(saved + done.out + done.err)


def test_names_stay_text_in_errors(tmp_path):
    done = fewfold("win", hostile.write_election(tmp_path / "e.soi"), "nobody-at-all")
    assert "Choose from" in done.err
    assert not CONTROL.search(done.err + fewfold("winners", "\x1b[2J.csv").err + fewfold("--\x1b[2J").err)


def test_names_stay_text_in_plots(tmp_path):
    figure = pytest.importorskip("matplotlib.figure").Figure()
    count = library.winners(library.read_election(hostile.write_election(tmp_path / "e.soi")))
    axes = count.plot(figure.subplots())
    figure.savefig(io.BytesIO(), format="png")
    assert "$\\frac{$" in [label.get_text() for label in axes.get_yticklabels()]


def test_no_written_cell_is_a_formula(tmp_path):
    election = tmp_path / "e.soc"
    election.write_text(
        "# DATA TYPE: soc\n# ALTERNATIVE NAME 1: @SUM(1)\n# ALTERNATIVE NAME 2: =1+1\n3: 1,2\n"
    )
    (tmp_path / "saved.json").write_text(fewfold("margin", election, "--json").out)
    sets = hostile.write_sets(tmp_path / "sets.csv")
    for command in (
        ["verify", tmp_path / "saved.json", election, "--apply"],
        ["batch", election, "--output"],
        ["cover", sets, "--need", "1", "--output"],
    ):
        assert fewfold(*command, tmp_path / "out.csv").code == 0
        cells = [
            cell for row in csv.reader(io.StringIO((tmp_path / "out.csv").read_text("utf-8"))) for cell in row
        ]
        assert any(cell.startswith("'") for cell in cells)
        assert not any(cell.startswith(("=", "@")) for cell in cells)
