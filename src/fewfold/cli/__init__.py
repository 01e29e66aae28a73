"""The command line: arguments in, a library call, a report out.

Nothing here imports NumPy, Rich or a solver until a command needs it.
"""

import errno
import gc
import io
import os
import sys
import threading
from collections.abc import Sequence

from fewfold.core.errors import InputError

INTERRUPTED = 130  # the shell's code for SIGINT
CLOSED_PIPE = 141  # the shell's code for SIGPIPE


def main() -> int:
    """Run the `fewfold` command and give its exit code."""
    sys.set_int_max_str_digits(0)
    gc.set_threshold(100_000)  # imports and large results make many objects, and next to no garbage
    _choose_encodings()
    try:
        code = run(expand_patterns(sys.argv[1:]) if sys.platform == "win32" else sys.argv[1:])
    except BrokenPipeError:
        os._exit(CLOSED_PIPE)
    except KeyboardInterrupt:
        code = INTERRUPTED
    if code == 1 or threading.active_count() > 1:
        # A solver that overran its limit would delay an orderly exit. After a fault, whatever part
        # of an answer is still in the buffer is dropped.
        sys.stderr.flush()
        os._exit(code)
    return code


def _choose_encodings() -> None:
    """Write UTF-8 to files and pipes, since a code page such as Windows' default cannot hold every name.

    A terminal keeps its encoding, and so does a stream for which the user has set one.
    """
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            keep = stream.isatty() or os.environ.get("PYTHONIOENCODING")
            stream.reconfigure(encoding=None if keep else "utf-8", errors="backslashreplace")


def expand_patterns(arguments: Sequence[str]) -> list[str]:
    """Expand `*`, `?` and a leading `~`, which Windows shells leave to the program.

    Typer does this only in its own entry point, which `run` replaces. Unlike Typer, this leaves brackets and
    `%` alone, since candidates' names hold them. A pattern that matches no file stays as it is.
    """
    from glob import glob

    expanded = []
    for argument in arguments:
        if argument.startswith(("~/", "~\\")):
            argument = os.path.expanduser(argument)
        matches = []
        if "*" in argument or "?" in argument:
            matches = sorted(glob(argument.replace("[", "[[]"), recursive=True))
        expanded += matches or [argument]
    return expanded


def run(arguments: Sequence[str]) -> int:
    """Carry out one command line. Whatever goes wrong becomes a message and an exit code."""
    import typer

    from fewfold.cli.app import app
    from fewfold.cli.output import tell

    command = typer.main.get_command(app)
    try:
        with command.make_context("fewfold", list(arguments) or ["--help"]) as context:
            code = command.invoke(context)
        sys.stdout.flush()
        return code
    except typer.Exit as done:
        sys.stdout.flush()
        return done.exit_code
    except InputError as error:
        tell(f"error: {error}")
        return 2
    except typer.TyperException as error:
        place = getattr(error, "ctx", None)
        tell(f"error: {error.format_message()}")
        tell(f"See: {place.command_path if place else 'fewfold'} --help")
        return 2
    except MemoryError:
        tell("error: there is not enough memory for this input, so there is no answer.")
        tell("Allow more memory, or make the input smaller: equal ballots can share a row with a count.")
        return 2
    except (BrokenPipeError, KeyboardInterrupt):
        raise
    except BaseException as error:  # a panic in a compiled library is no Exception
        if isinstance(error, OSError) and error.errno == errno.ENOSPC:
            tell("error: the disk is full, so the answer could not be written.")
            return 1
        if os.environ.get("FEWFOLD_DEBUG"):
            raise
        tell(f"internal error: {type(error).__name__}: {error}")
        tell("There is no answer. This is a fault in fewfold; set FEWFOLD_DEBUG=1 to see where it arose.")
        return 1
