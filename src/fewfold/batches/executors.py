"""Where a batch's tasks run on this machine."""

import multiprocessing
import os
import pickle
import subprocess
import sys
import threading
from collections.abc import Callable
from concurrent.futures import Executor, Future, ThreadPoolExecutor
from contextlib import suppress
from functools import cache, partial
from typing import Any

from fewfold.errors import InternalError

_SERVE = "import sys; sys.path[:] = sys.argv[1:]; from fewfold.batches.worker import serve; serve()"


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


class LocalProcesses(Executor):
    """Unlike the standard process pool, this loses only the task of a worker that dies, and does not run
    the caller's script again in each worker.
    """

    def __init__(self, count: int) -> None:
        self._threads = ThreadPoolExecutor(count)
        self._workers = [Worker() for _ in range(count)]
        self._idle = list(self._workers)

    def submit(self, fn: Callable[..., Any], /, *args: Any, **kwargs: Any) -> Future[Any]:
        return self._threads.submit(self._call, partial(fn, *args, **kwargs))

    def shutdown(self, wait: bool = True, *, cancel_futures: bool = False) -> None:
        """End the workers at once, with whatever they are doing."""
        for worker in self._workers:
            worker.kill()
        self._threads.shutdown(cancel_futures=True)
        for worker in self._workers:
            worker.close()

    def _call(self, work: Callable[[], Any]) -> Any:
        worker = self._idle.pop()
        try:
            return worker.call(work)
        finally:
            self._idle.append(worker)


def outside_a_fork(work: Callable[..., Any], *arguments: Any) -> Any:
    """Do the work here, unless this is a forked worker of the caller's pool, where it could hang."""
    if multiprocessing.parent_process() is None or multiprocessing.get_start_method() != "fork":
        return work(*arguments)
    return _deputy(os.getpid()).call(partial(work, *arguments))


@cache
def _deputy(process_id: int) -> Worker:
    """One per process: a fork inherits the cache, but must not share the worker."""
    return Worker()


def usable_cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
