"""Run the manual: each page's Python blocks and `$ fewfold` lines, in order, beside the example files."""

import os
import re
import shlex
import shutil
import subprocess
import sys
from pathlib import Path

import pytest
from support.command import Done, fewfold

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", *sorted(ROOT.glob("docs/*.md"))]
BLOCK = re.compile(r"^```(python|console)\n(.*?)^```", re.DOTALL | re.MULTILINE)


def run(line):
    lexer = shlex.shlex(line, posix=True, punctuation_chars=True)
    lexer.whitespace_split = True
    words, target = list(lexer)[1:], None
    if words[-2:-1] == [">"]:
        words, target = words[:-2], words[-1]
    if any(word in ("|", "<", "&&") or "*" in word for word in words):
        path = os.pathsep.join([str(Path(sys.executable).parent), os.environ["PATH"]])
        shell = ["bash", "-o", "pipefail", "-c", line]
        done = subprocess.run(shell, capture_output=True, text=True, env=os.environ | {"PATH": path})
        return Done(done.returncode, done.stdout, done.stderr)
    done = fewfold(*words)
    if target:
        Path(target).write_text(done.out, "utf-8")
    return done


def check_command(line, shown):
    """The command must not fail unless the page shows it failing, and must print the lines shown."""
    done = run(line)
    refused = any(text.startswith("error:") for text in shown)
    assert done.code == 2 if refused else done.code not in (1, 2), f"{line}\n{done.err}"
    printed = " ".join((done.err + done.out).split())
    for text in shown:
        for piece in text.split("..."):
            assert " ".join(piece.split()) in printed, f"{line}\n{done.err}{done.out}"


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_the_examples_run(page, tmp_path, monkeypatch):
    examples = ROOT / "src/fewfold/examples"
    shutil.copytree(examples, tmp_path, dirs_exist_ok=True, ignore=shutil.ignore_patterns("__*"))
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("MPLBACKEND", "agg")
    monkeypatch.setenv("COLUMNS", "80")
    text, names = page.read_text("utf-8"), {"__name__": "__main__"}
    for block in BLOCK.finditer(text):
        if block[1] == "python":
            padding = "\n" * text.count("\n", 0, block.start(2))
            exec(compile(padding + block[2], page, "exec"), names)
            continue
        for entry in re.split(r"^\$ ", block[2].replace("\\\n", " "), flags=re.MULTILINE)[1:]:
            line, *shown = entry.splitlines()
            if line.startswith("fewfold "):
                check_command(line, shown)


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    prose = re.sub(r"```.*?```|`[^`]*`", "", page.read_text("utf-8"), flags=re.DOTALL)
    targets = re.findall(r"\]\((?!https?:)([^)#]+)", prose)
    assert [target for target in targets if not (page.parent / target).exists()] == []
