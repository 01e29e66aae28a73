"""A worker process and its handle. Pickled calls go in on its stdin, and results come out on its stdout."""

import os
import pickle
import subprocess
import sys
import threading
from collections.abc import Callable
from contextlib import suppress
from queue import SimpleQueue
from typing import IO, Any

from fewfold.core.errors import InternalError

_SERVE = "import sys; sys.path[:] = sys.argv[1:]; from fewfold.core.worker import serve; serve()"


class Worker:
    """A process that is started afresh, since a fork after Polars or a solver has run can hang.

    It is started on the first call, and again after it has died or has left a solver running.
    """

    def __init__(self) -> None:
        self._process: subprocess.Popen[bytes] | None = None
        self._lock = threading.Lock()
        self._killed = False

    def call(self, work: Callable[[], Any]) -> Any:
        process, spent = self._started(), True
        assert process.stdin and process.stdout
        try:
            pickle.dump(work, process.stdin)
            process.stdin.flush()
            result, spent = pickle.load(process.stdout)
        except (EOFError, OSError, pickle.UnpicklingError):
            raise InternalError("the worker process died, perhaps for lack of memory") from None
        finally:
            if spent:
                self.close()
        return result

    def kill(self) -> None:
        """End the call that another thread is waiting for, and take no more."""
        with self._lock:
            self._killed = True
            if self._process is not None:
                self._process.kill()

    def close(self) -> None:
        with self._lock:
            process, self._process = self._process, None
        if process is not None:
            with suppress(OSError), process:
                process.kill()

    def _started(self) -> subprocess.Popen[bytes]:
        with self._lock:
            if self._killed:
                raise InternalError("the batch has ended")
            if self._process is None:
                # In a session of its own, a worker does not receive the terminal's Ctrl-C.
                self._process = subprocess.Popen(
                    [sys.executable, "-c", _SERVE, *map(str, sys.path)],
                    stdin=subprocess.PIPE,
                    stdout=subprocess.PIPE,
                    start_new_session=True,
                )
            return self._process


def serve() -> None:
    """Answer calls until stdin closes. This is the worker process's main function."""
    from fewfold.core.run import SOLVER_THREAD

    sys.set_int_max_str_digits(0)
    requests, replies = _private_streams()
    calls: SimpleQueue[Any] = SimpleQueue()
    threading.Thread(target=_listen, args=(requests, calls), daemon=True).start()
    while True:
        call = calls.get()
        result = call()
        spent = any(thread.name == SOLVER_THREAD for thread in threading.enumerate())
        pickle.dump((result, spent), replies)
        replies.flush()


def _private_streams() -> tuple[IO[bytes], IO[bytes]]:
    """Move both pipes off the standard streams, where libraries would touch them.

    A solver's chatter must not mix with the replies. On Windows, compiled libraries such as NumPy's look at
    stdin as they load, and wait for as long as another thread is reading it.
    """
    requests, replies = os.fdopen(os.dup(0), "rb"), os.fdopen(os.dup(1), "wb")
    with open(os.devnull, "rb") as nothing:
        os.dup2(nothing.fileno(), 0)
    os.dup2(2, 1)
    return requests, replies


def _listen(requests: IO[bytes], calls: "SimpleQueue[Any]") -> None:
    """The pipe closes when the caller ends or is killed. The worker then ends too, even in mid-search."""
    try:
        while True:
            calls.put(pickle.load(requests))
    finally:
        os._exit(0)
