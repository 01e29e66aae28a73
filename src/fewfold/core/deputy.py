"""Run a call in a freshly started process, on behalf of a forked one. `forks.py` says when and why."""

import io
import os
import pickle
import sys
import threading
import traceback
from collections.abc import Callable
from functools import cache, partial
from typing import Any

from fewfold.core.errors import InputError, InternalError
from fewfold.core.size_limit import read_stream
from fewfold.core.worker import Worker


def delegate(function: Callable[..., Any], arguments: tuple[Any, ...], keywords: dict[str, Any]) -> Any:
    """Give the call's result or raise its error, as if it had run here."""
    stdin = None
    if any(isinstance(value, str) and value == "-" for value in (*arguments, *keywords.values())):
        stdin = read_stream(sys.stdin.buffer, "<stdin>")
    call = io.BytesIO()
    try:
        _Pickler(call).dump(partial(function, *arguments, **keywords))
    except (pickle.PicklingError, AttributeError, TypeError) as error:
        raise InputError(
            f"in a forked process, the arguments of {function.__name__} must pickle ({error}). "
            "Pass plain values, or start the pool from multiprocessing.get_context('spawn')."
        ) from None
    deputy, lock = _deputy(os.getpid())
    with lock:
        result, failure = deputy.call(partial(_attempt, call.getvalue(), os.getcwd(), stdin))
    if failure is not None:
        raise failure
    return result


@cache
def _deputy(process_id: int) -> tuple[Worker, threading.Lock]:
    """One for each process: a further fork inherits the cache, but must not share the pipes."""
    return Worker(), threading.Lock()


def _attempt(call: bytes, folder: str, stdin: bytes | None) -> tuple[Any, BaseException | None]:
    """The deputy's side: the result and None, or None and the error."""
    try:
        os.chdir(folder)
        sys.stdin = io.TextIOWrapper(io.BytesIO(stdin or b""))
        return pickle.loads(call)(), None
    except InputError as error:
        return None, error
    except Exception as error:
        error.add_note(traceback.format_exc())  # a traceback does not pickle
        return None, error
    except BaseException as error:  # nor does the panic of a compiled library
        return None, InternalError(f"{type(error).__name__}: {error}")


class _Pickler(pickle.Pickler):
    """Sends an open file as its content, and a path of the caller's own class as text."""

    def reducer_override(self, value: Any) -> Any:
        if isinstance(value, type):
            return NotImplemented
        if isinstance(value, os.PathLike) and not type(value).__module__.startswith("pathlib"):
            return os.fspath, (os.fspath(value),)
        if isinstance(value, io.IOBase) or _wraps_a_file(value):
            return _reopened, (value.read(), getattr(value, "name", None))
        return NotImplemented


def _wraps_a_file(value: Any) -> bool:
    """A named temporary file has no methods of its own."""
    return type(value).__module__ == "tempfile" and hasattr(value, "read")


def _reopened(content: str | bytes, name: Any) -> Any:
    stream: Any = io.StringIO(content) if isinstance(content, str) else io.BytesIO(content)
    stream.name = name
    return stream
