from dataclasses import fields
from inspect import signature

import pytest
from support import samples
from support.command import fewfold, fewfold_process

from fewfold.cli.reading import ReadingFlags
from fewfold.formats.elections import read_election

MODEL = """{"variables": {"x": {"integer": true, "max": 9}},
"minimize": [{"var": "x", "points": [[0, 0], [9, 1]]}], "constraints": []}"""


@pytest.fixture
def saved(tmp_path):
    def save(text, name="file.csv"):
        (tmp_path / name).write_text(text)
        return tmp_path / name

    return save


def test_every_keyword_of_the_reader_is_a_flag():
    keywords = set(signature(read_election).parameters) - {"path"}
    assert {field.name for field in fields(ReadingFlags)} == keywords


def test_inspect_shows_how_an_election_was_read(saved):
    path = saved("ranking;prise;count\nAna>[red]\x1b;2;3\n;1;2\n")
    data = fewfold("inspect", path, "--json").json
    assert (data["voters"], data["blank_ballots"], data["named_by"]["Ana"]) == (5, 2, 3)
    assert data["first_rows"][1] == {"id": "3", "ballot": [], "count": 2, "weight": 1, "price": 1}
    text = fewfold("inspect", path).out
    for words in (
        "5 ranked ballots",
        "csv, in utf-8",
        "ignored: prise",
        "not read as price",
        "Ana > [red]\\x1b",
    ):
        assert words in text


@pytest.mark.parametrize(
    ("text", "flags", "holds", "words"),
    [
        (samples.PABULIB, [], "election", "L9/03 (Trees; benches)"),
        ("id,cost,iron,zinc\ns,2.5,3,\n", [], "sets", "iron × 3"),
        ("id,iron,zinc\ns,30,1\n", [], "sets", "holds no election"),
        ("id,iron,zinc\ns,1,0\n", [], "election", "--format matrix"),
        ("id,iron,zinc\ns,1,0\n", ["--format", "matrix"], "sets", "1 set of 2 elements"),
        ("1 2\n3 4\n2 1 2\n", ["--format", "orlib"], "sets", "3 to 4"),
        ("element,min,max\niron,1,\n", [], "needs", "1 need"),
        ("Panel,,\ncategory,name,need\nage,60+,1\n", [], "needs", "age=60+"),
        ("name,Max,Ana\nv,1,2\n", [], "election", "Max > Ana"),
        (MODEL, [], "model", "1 variable and 0 constraints"),
    ],
    ids=range(10),
)
def test_inspect_tells_what_a_file_holds(saved, text, flags, holds, words):
    assert fewfold("inspect", saved(text), *flags, "--json").json["holds"] == holds
    assert words in fewfold("inspect", saved(text), *flags).out


def test_convert(saved, tmp_path):
    assert fewfold("convert", saved(samples.BLT), tmp_path / "out.toi").code == 0
    done = fewfold("convert", tmp_path / "out.toi", "-")
    assert [line.partition(",")[2] for line in done.out.split()] == [
        "ranking,count",
        "Bo>Ana,3",
        "Ana=Cy>Bo,2",
        "Cy,1",
    ]


def test_convert_loses_nothing_silently(saved, tmp_path):
    path = saved("ranking,price\nA>B,2\n")
    for output, words in (tmp_path / "out.soc", "--drop prices"), (path, "never overwritten"):
        done = fewfold("convert", path, output)
        assert done.code == 2 and words in done.err
    assert fewfold("convert", path, tmp_path / "out.soc", "--drop", "prices").code == 0


def test_an_election_without_voters_is_read_back(tmp_path):
    given, written = tmp_path / "given.csv", tmp_path / "written.csv"
    given.write_text("ranking,count\nA>B,0\n")
    assert fewfold("convert", given, written).code == 0
    assert fewfold("inspect", written, "--json").json["voters"] == 0
    assert fewfold("winners", written, "--json").json["winners"] == ["A", "B"]


def test_inspect_tells_the_two_or_library_forms(tmp_path):
    path = tmp_path / "sets.txt"
    for format, text in ("orlib", "2 3\n4 5 6\n2 1 2\n1 3\n"), ("orlib-rail", "2 2\n4 2 1 2\n5 1 2\n"):
        path.write_text(text)
        assert fewfold("inspect", path, "--json").json["source"]["format"] == format


def test_convert_sends_no_escape_to_a_terminal(tmp_path):
    (tmp_path / "e.csv").write_text("ranking\nA\x1b[2J>B\n")
    terminal = "import sys; sys.stdout.isatty = lambda: True"
    assert "A\\x1b[2J>B" in fewfold_process("convert", tmp_path / "e.csv", "-", before=terminal).out
