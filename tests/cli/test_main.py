import json
import os
import signal
import subprocess
import sys

import pytest
from support.command import command_line, fewfold, fewfold_process

import fewfold as library

CREW = ("cover", "example:crew.csv", "--need")
posix_only = pytest.mark.skipif(os.name != "posix", reason="needs signals and a pseudo-terminal")

# A search that reports progress and then waits for a solver that never ends.
STUCK = """
import dataclasses, sys, threading, fewfold
from fewfold.engine.search.running import running
real = fewfold.margin
def margin(election, progress=None, time_limit=None, **options):
    result = real(election, **options)
    with running("highs", time_limit, progress) as run:
        run.report(1234, 5)
        print("searching", file=sys.stderr, flush=True)
        run.wait_for(threading.Event().wait)
        return dataclasses.replace(result, status=fewfold.Status.FEASIBLE, bound=5, stopped=run.stopped)
fewfold.margin = margin
"""


@pytest.mark.parametrize("command", ["winners", "margin", "win", "lose", "cover", "solve", "verify", "batch"])
def test_each_command_has_help(command):
    assert command in fewfold().out
    done = fewfold(command, "--help")
    assert done.code == 0
    assert done.out.startswith(f"Usage: fewfold {command} ")
    assert "--json" in done.out


def test_help_imports_nothing_heavy():
    check = "import atexit, sys; atexit.register(lambda: print(*sys.modules, file=sys.stderr))"
    loaded = set(fewfold_process("--help", before=check).err.split())
    assert "typer" in loaded
    assert not loaded & {"numpy", "polars", "rich", "highspy"}


def test_version():
    assert fewfold("--version").out == f"fewfold {library.__version__}\n"


@pytest.mark.parametrize(
    ("arguments", "status", "code"),
    [
        ((*CREW, "2"), "optimal", 0),
        ((*CREW, "99"), "infeasible", 4),
        (("margin", "example:parks.csv", "--budget", "1"), "infeasible", 4),
    ],
)
def test_the_exit_code_follows_the_status(arguments, status, code):
    done = fewfold(*arguments, "--json")
    assert (done.json["status"], done.code) == (status, code)


def test_an_unbounded_model_exits_5(tmp_path):
    model = tmp_path / "model.json"
    model.write_text('{"variables": {"x": {}}, "maximize": [{"var": "x", "coef": 1}]}')
    done = fewfold("solve", model)
    assert done.code == 5
    assert "no maximum" in done.out


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        (("margin", "example:major.csv"), "Did you mean 'mayor.csv'"),
        (("win", "example:mayor.csv", "Aldre"), "Did you mean 'Alder'"),
        (("margin", "example:mayor.csv", "--rul", "irv"), "--rule"),
        (("margin", "example:mayor.csv", "--time-limit", "soon"), "--time-limit"),
        (("margin", "example:mayor.csv", "--report", "no/such/folder.html"), "folder does not exist"),
        (("win", "example:mayor.csv"), "fewfold win --help"),
        (("margins",), "'margin'"),
    ],
)
def test_bad_input_exits_2_and_prints_no_answer(arguments, words):
    done = fewfold(*arguments)
    assert (done.code, done.out) == (2, "")
    assert words in done.err


def test_a_fault_exits_1_with_no_answer_and_no_traceback(monkeypatch):
    monkeypatch.delenv("FEWFOLD_DEBUG", raising=False)
    monkeypatch.setattr("fewfold.api.elections.margin", lambda *_, **__: 1 // 0)
    done = fewfold("margin", "example:parks.csv", "--json")
    assert (done.code, done.out) == (1, "")
    assert "ZeroDivisionError" in done.err
    assert "Traceback" not in done.err


@pytest.mark.parametrize("flag", ["--report", "--output"])
def test_no_output_replaces_an_input(tmp_path, flag):
    sets, needs = tmp_path / "sets.csv", tmp_path / "needs.csv"
    sets.write_text("id,a\ns,1\n")
    needs.write_text("element,min\na,1\n")
    for target in (sets, needs):
        before = target.read_text()
        assert fewfold("cover", sets, "--need", needs, flag, target).code == 2
        assert target.read_text() == before


@pytest.mark.parametrize("command", ["winners", "margin"])
def test_a_report_over_the_prices_is_refused_before_any_work(tmp_path, command):
    (tmp_path / "p.csv").write_text("id,price\n")
    done = fewfold(
        command, "example:parks.csv", "--prices", tmp_path / "p.csv", "--report", tmp_path / "p.csv"
    )
    assert (done.code, done.out) == (2, "")
    assert "never overwritten" in done.err


def test_two_outputs_need_two_names(tmp_path):
    assert fewfold(*CREW, "1", "--report", tmp_path / "x.csv", "--output", tmp_path / "x.csv").code == 2


def test_the_chosen_rows_are_written_only_with_a_solution(tmp_path):
    assert fewfold(*CREW, "99", "--output", tmp_path / "chosen.csv").code == 4
    assert not list(tmp_path.iterdir())
    assert fewfold(*CREW, "cooking=1", "--output", tmp_path / "chosen.csv").code == 0
    assert (tmp_path / "chosen.csv").read_text().splitlines()[1].startswith("cook,")


def test_warnings_go_to_stderr(tmp_path):
    (tmp_path / "e.csv").write_text("ranking,prize\nA>B,1\n")
    done = fewfold("winners", tmp_path / "e.csv", "--json")
    assert done.json["winners"] == ["A"]
    assert "warning:" in done.err


def test_json_integers_have_no_limit_on_size():
    grow = "import fewfold; fewfold.Election.voters = 10**5000"
    done = fewfold_process("winners", "example:parks.csv", "--json", before=grow)
    assert f'"voters": 1{"0" * 5000},' in done.out


def test_an_ascii_terminal_reads_standard_input_and_gets_escapes():
    environment = os.environ | {"PYTHONIOENCODING": "ascii"}
    done = fewfold_process("winners", "-", input="approves\nŁódź\n", env=environment)
    assert done.code == 0
    assert done.out.startswith(r"\u0141\xf3d\u017a wins")


@pytest.mark.parametrize("arguments", [("winners", "example:parks.csv"), ("--help",)])
def test_a_closed_pipe_ends_quietly(arguments):
    reader, writer = os.pipe()
    os.close(reader)
    done = subprocess.run(command_line(*arguments), stdout=writer, stderr=subprocess.PIPE, timeout=60)
    os.close(writer)
    assert (done.returncode, done.stderr) == (141, b"")


@posix_only
def test_ctrl_c_prints_the_best_so_far_and_leaves_the_solver_behind():
    line = command_line("margin", "example:parks.csv", "--json", before=STUCK)
    with subprocess.Popen(line, stdout=subprocess.PIPE, stderr=subprocess.PIPE) as process:
        assert process.stderr.readline() == b"searching\n"
        process.send_signal(signal.SIGINT)
        data = json.loads(process.communicate(timeout=60)[0])
    assert (process.returncode, data["stopped"], data["bound"]) == (3, "interrupt", 5)


@posix_only
def test_long_work_shows_cost_and_bound_on_a_terminal():
    screen, terminal = os.openpty()
    line = command_line("margin", "example:parks.csv", before=STUCK)
    environment = os.environ | {"TERM": "xterm"}
    with subprocess.Popen(line, stdout=subprocess.PIPE, stderr=terminal, env=environment) as process:
        os.close(terminal)
        shown = b""
        while b"best cost 1,234, bound 5" not in shown:
            shown += os.read(screen, 1000)
        process.send_signal(signal.SIGINT)
        out = process.communicate(timeout=60)[0].decode()
    os.close(screen)
    assert "the margin is at least 5 and at most" in out
    assert "best cost" not in out


def test_a_time_limit_ends_the_process_and_shows_no_progress_off_a_terminal():
    done = fewfold_process("margin", "example:parks.csv", "--time-limit", "1.2", before=STUCK)
    assert (done.code, done.err) == (3, "searching\n")
    assert "An audit must use the lower bound, 5." in done.out


def test_the_package_runs_as_a_module():
    done = subprocess.run([sys.executable, "-m", "fewfold", "--version"], capture_output=True, text=True)
    assert done.stdout.startswith("fewfold ")
