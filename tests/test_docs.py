"""Run the manual: each page's Python blocks and `$ fewfold` lines, in order, beside the example files.

A reference page may quote any pieces of a command's output. A tutorial shows the output line for line, with a
line `...` for lines that it leaves out. What a Python block prints is in a `text` block right after it.

`FEWFOLD_UPDATE_DOCS=1 pytest tests/test_docs.py` rewrites the tutorials' outdated output and their pictures.
"""

import io
import os
import re
import shlex
import shutil
import subprocess
import sys
from contextlib import redirect_stdout
from pathlib import Path

import pytest
from support.command import Done, fewfold

import fewfold as library

ROOT = Path(__file__).parents[1]
DOCS = ROOT / "docs"
REFERENCE = [*sorted(ROOT.glob("*.md")), *sorted(DOCS.glob("*.md"))]
TUTORIALS = sorted(DOCS.glob("tutorials/*.md"))
BLOCK = re.compile(
    r"^```(?P<language>python|console)\n(?P<code>.*?)^```\n(?:\n```text\n(?P<printed>.*?)^```\n)?",
    re.DOTALL | re.MULTILINE,
)
UPDATE = bool(os.environ.get("FEWFOLD_UPDATE_DOCS"))


@pytest.fixture
def beside_examples(tmp_path, monkeypatch):
    examples = ROOT / "src/fewfold/examples"
    shutil.copytree(examples, tmp_path, dirs_exist_ok=True, ignore=shutil.ignore_patterns("__*"))
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("MPLBACKEND", "agg")
    monkeypatch.setenv("COLUMNS", "80")


def run_command(line):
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
        return Done(done.code, "", done.err)
    return done


def run_python(block, page, names):
    """Run a block under the page's own line numbers, and return what it prints."""
    padding = "\n" * block.string.count("\n", 0, block.start("code"))
    with redirect_stdout(io.StringIO()) as printed:
        exec(compile(padding + block["code"], page, "exec"), names)
    return printed.getvalue()


def commands(block):
    """Each command of a console block, with the output that is shown under it."""
    for entry in re.split(r"^\$ ", block["code"].replace("\\\n", " "), flags=re.MULTILINE)[1:]:
        line, _, shown = entry.partition("\n")
        yield line, shown


def check_quoted_output(line, shown):
    """The command must not fail unless the page shows it failing, and must print the pieces shown."""
    done = run_command(line)
    refused = any(text.startswith("error:") for text in shown.splitlines())
    assert done.code == 2 if refused else done.code not in (1, 2), f"{line}\n{done.err}"
    printed = " ".join((done.err + done.out).split())
    for piece in re.split(r"\n|\.\.\.", shown):
        assert " ".join(piece.split()) in printed, f"{line}\n{done.err}{done.out}"


def trimmed(text):
    return "".join(f"{line.rstrip()}\n" for line in text.splitlines())


def is_current(shown, printed):
    lines = [r"(?:.*\n)*" if line == "..." else re.escape(f"{line}\n") for line in shown.splitlines()]
    return re.fullmatch("".join(lines), trimmed(printed)) is not None


def with_current_output(block, page, names):
    """A tutorial's block as it should read. Output that is still right keeps its omissions."""

    def current(shown, printed):
        return shown if is_current(shown, printed) else trimmed(printed)

    if block["language"] == "python":
        output = current(block["printed"] or "", run_python(block, page, names))
        source = f"```python\n{block['code']}```\n"
        return f"{source}\n```text\n{output}```\n" if output else source
    entries = []
    for line, shown in commands(block):
        done = run_command(line)
        assert done.code not in (1, 2), f"{line}\n{done.err}"
        entries.append(f"$ {line}\n{current(shown, done.out)}")
    return f"```console\n{''.join(entries)}```\n"


def without_code(page):
    return re.sub(r"```.*?```|`[^`]*`", "", page.read_text("utf-8"), flags=re.DOTALL)


@pytest.mark.usefixtures("beside_examples")
@pytest.mark.parametrize("page", REFERENCE, ids=lambda page: page.name)
def test_the_examples_run(page):
    names = {"__name__": "__main__"}
    for block in BLOCK.finditer(page.read_text("utf-8")):
        if block["language"] == "python":
            run_python(block, page, names)
            continue
        for line, shown in commands(block):
            if line.startswith("fewfold "):
                check_quoted_output(line, shown)


@pytest.mark.usefixtures("beside_examples")
@pytest.mark.parametrize("page", TUTORIALS, ids=lambda page: page.name)
def test_a_tutorial_shows_its_real_output_and_draws_its_pictures(page):
    text, names = page.read_text("utf-8"), {"__name__": "__main__"}
    current = BLOCK.sub(lambda block: with_current_output(block, page, names), text)
    drawn = sorted(picture.name for picture in Path().glob("*.png"))
    assert drawn and drawn == sorted(re.findall(r"\]\((\S+\.png)\)", text))
    if UPDATE:
        page.write_text(current, "utf-8")
        for picture in drawn:
            shutil.copy(picture, page.parent)
    else:
        assert current == text, "If the new output is right, run this test with FEWFOLD_UPDATE_DOCS=1."


@pytest.mark.parametrize(
    ("shown", "expected"),
    [
        ("cost 12\nproved\n", True),
        ("...\nproved\n", True),
        ("cost 1\n...\n", False),
        ("cost 12\n", False),
        ("proved\n...\ncost 12\n", False),
        ("", False),
    ],
)
def test_outdated_output_is_noticed(shown, expected):
    assert is_current(shown, "cost 12  \nproved\n") is expected


@pytest.mark.parametrize("page", REFERENCE + TUTORIALS, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    targets = re.findall(r"\]\((?!https?:)([^)#]+)", without_code(page))
    assert [target for target in targets if not (page.parent / target).exists()] == []


def test_the_site_lists_every_page():
    listed = re.findall(r"[\w/-]+\.md$", (ROOT / "mkdocs.yml").read_text("utf-8"), flags=re.MULTILINE)
    assert sorted(listed) == sorted(page.relative_to(DOCS).as_posix() for page in DOCS.rglob("*.md"))


def test_the_api_page_lists_every_public_name():
    listed = re.findall(r"^::: fewfold\.(\w+)", (DOCS / "api.md").read_text("utf-8"), flags=re.MULTILINE)
    assert set(library.__all__) - set(listed) == set()


def test_the_page_on_the_paper_names_files_that_exist():
    named = re.findall(r"`([\w/]+\.py)`", (DOCS / "paper.md").read_text("utf-8"))
    folders = [ROOT / "src/fewfold", ROOT / "tests"]
    assert named and [name for name in named if not any((one / name).exists() for one in folders)] == []
