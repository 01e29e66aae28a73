"""What differs on Windows: code pages, line ends, and shells that expand no patterns."""

import pytest
from support.caps import capped_fewfold

from fewfold.cli import expand_patterns

BALLOTS = "ranking\nŁucja>Zoë\nŁucja>李\n"
WINDOWS_PIPE = "import sys; sys.stdout.reconfigure(encoding='cp1252', newline='\\r\\n')"


@pytest.fixture
def ballots(tmp_path):
    (tmp_path / "e.csv").write_text(BALLOTS, "utf-8")
    return tmp_path / "e.csv"


@pytest.mark.parametrize("to", ["csv", "preflib"])
def test_convert_prints_utf8_whatever_the_code_page(ballots, to):
    done = capped_fewfold("convert", ballots, "-", "--to", to, env={"PYTHONIOENCODING": "cp1252"})
    assert all(name in done.out for name in ("Łucja", "Zoë", "李")), done.out


@pytest.mark.parametrize("command", ["winners", "inspect"])
def test_a_redirected_report_keeps_every_name(ballots, command):
    done = capped_fewfold(command, ballots, before=WINDOWS_PIPE, env={"PYTHONIOENCODING": ""})
    assert all(name in done.out for name in ("Łucja", "Zoë", "李")), done.out


def test_patterns_are_expanded_and_other_arguments_stay(tmp_path, monkeypatch):
    for name in "b.csv", "a.csv", "[x] c.txt", "x":
        (tmp_path / name).touch()
    monkeypatch.chdir(tmp_path)
    given = ["batch", "*.csv", "[x]*", "[x]", "Who?", "%PATH%", "-"]
    assert expand_patterns(given) == ["batch", "a.csv", "b.csv", "[x] c.txt", "[x]", "Who?", "%PATH%", "-"]


def test_the_command_expands_patterns_on_windows(ballots):
    windows = "import sys, fewfold.cli; fewfold.cli.sys = type(sys)('sys')\n"
    windows += "vars(fewfold.cli.sys).update(vars(sys), platform='win32')"
    done = capped_fewfold("winners", "*.csv", "--json", before=windows, cwd=ballots.parent)
    assert done.json["winners"] == ["Łucja"]
