"""Run code in a new process under a cap on memory and time, so that a guard which fails only fails a test."""

import os
import signal
import subprocess
import sys
from contextlib import suppress
from textwrap import dedent

import pytest
from support.command import Done, command_line

# Each thread's stack and buffers count as memory, so the cap must not depend on the number of cores.
_FEW_THREADS = {"POLARS_MAX_THREADS": "2", "OPENBLAS_NUM_THREADS": "1"}


def capped_fewfold(*arguments, before="", megabytes=1024, seconds=60, **options):
    """Run the command line, after the statements in `before`. `options` are those of `subprocess.Popen`."""
    line = command_line(*arguments, before=_memory_cap(megabytes) + dedent(before))
    return _finished(line, seconds, **options)


def capped_python(script, *arguments, megabytes=1024, seconds=60, **options):
    """Run a Python script, which finds `arguments` in `sys.argv`."""
    line = [sys.executable, "-c", _memory_cap(megabytes) + dedent(script), *map(str, arguments)]
    return _finished(line, seconds, **options)


def _memory_cap(megabytes):
    """Only Linux enforces this limit. Elsewhere the cap on time stands alone."""
    if sys.platform != "linux":
        return ""
    return f"import resource; resource.setrlimit(resource.RLIMIT_DATA, ({megabytes * 2**20},) * 2)\n"


def _finished(line, seconds, env=None, **options):
    with subprocess.Popen(
        line,
        stdin=subprocess.DEVNULL,
        stdout=subprocess.PIPE,
        stderr=subprocess.PIPE,
        encoding="utf-8",
        errors="backslashreplace",
        env={**os.environ, **_FEW_THREADS, **(env or {})},
        start_new_session=True,
        **options,
    ) as process:
        try:
            out, err = process.communicate(timeout=seconds)
        except subprocess.TimeoutExpired:
            pytest.fail(f"still running after {seconds} seconds")
        finally:
            _end_with_children(process)
    return Done(process.returncode, out, err)


def _end_with_children(process):
    if process.returncode is None and os.name == "posix":
        with suppress(ProcessLookupError):
            os.killpg(process.pid, signal.SIGKILL)
    process.kill()
