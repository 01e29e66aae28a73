"""Run the command line, in this process or in a new one."""

import io
import json
import subprocess
import sys
from contextlib import redirect_stderr, redirect_stdout
from dataclasses import dataclass

from fewfold.cli import run


@dataclass(frozen=True)
class Done:
    code: int
    out: str
    err: str

    @property
    def json(self):
        return json.loads(self.out)


def fewfold(*arguments):
    out, err = io.StringIO(), io.StringIO()
    with redirect_stdout(out), redirect_stderr(err):
        code = run([str(argument) for argument in arguments])
    return Done(code, out.getvalue(), err.getvalue())


def command_line(*arguments, before=""):
    """What starts the command in a new process, after the Python statements in `before`."""
    script = f"{before}\nimport sys, fewfold.cli\nsys.exit(fewfold.cli.main())"
    return [sys.executable, "-c", script, *map(str, arguments)]


def fewfold_process(*arguments, before="", **options):
    line = command_line(*arguments, before=before)
    done = subprocess.run(line, capture_output=True, encoding="utf-8", timeout=120, **options)
    return Done(done.returncode, done.stdout, done.stderr)
