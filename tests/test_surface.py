"""What a release made public keeps working, and the manual names all of it."""

import inspect
import re
from functools import reduce
from pathlib import Path

import pytest
from support import surface
from support.command import fewfold as command

import fewfold.rules

HERE = Path(__file__).parent
LINES = [line for path in HERE.glob("frozen/surface-*.txt") for line in path.read_text().splitlines()]
COMMANDS = [line for line in LINES if line.startswith("fewfold ")]
NAMES = [line for line in LINES if line not in COMMANDS]


def test_released_names_keep_their_arguments():
    for line in NAMES:
        path, called, arguments = line.removesuffix(")").partition("(")
        *owners, name = path.split(".")[1:]
        owner = reduce(getattr, owners, fewfold)
        assert hasattr(owner, name) or name in getattr(owner, "__dataclass_fields__", ()), line
        if called:
            today = [one for one in inspect.signature(getattr(owner, name)).parameters if one != "self"]
            positional, _, keywords = (re.findall(r"\w+", part) for part in arguments.partition("*"))
            assert today[: len(positional)] == positional and set(keywords) <= set(today), line


def test_nothing_is_public_by_accident():
    """A new name, argument or flag must be listed on purpose. `support/surface.py` says how."""
    assert sorted(set(surface.lines()) - set(LINES)) == []


@pytest.mark.parametrize("line", COMMANDS, ids=lambda line: line.split()[1])
def test_released_flags_remain(line):
    _, name, *flags = line.split()
    assert set(flags) <= set(re.findall(r"--[\w-]+", command(name, "--help").out))


def test_the_manual_names_every_public_name_and_flag():
    """Methods and attributes reach the manual through their docstrings, which `test_docstrings` checks."""
    manual = " ".join(page.read_text("utf-8") for page in HERE.parent.glob("docs/*.md"))
    words = set(re.findall(r"\w+", manual.lower())) | set(re.findall(r"--[\w-]+", manual))
    public = {*fewfold.__all__, *fewfold.rules.__all__}
    public |= {flag for line in COMMANDS for flag in line.split()[1:]}
    assert sorted(name for name in public if name.lower() not in words) == []
