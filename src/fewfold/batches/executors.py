"""Where a batch's tasks run: in local processes, or on a Dask cluster."""

import os
import pickle
import subprocess
import sys
import threading
from collections.abc import Callable, Iterator
from concurrent.futures import Executor, Future, ThreadPoolExecutor
from contextlib import contextmanager, suppress
from functools import partial
from typing import Any

from fewfold.errors import InputError, InternalError

_SERVE = "import sys; sys.path[:] = sys.argv[1:]; from fewfold.batches.worker import serve; serve()"


class LocalProcesses(Executor):
    """Workers that are started afresh, since a fork after Polars or a solver has run can hang.

    Unlike the standard process pool, this loses only the task of a worker that dies, replaces a worker that
    is still busy with an abandoned solve, and does not run the caller's script again in each worker.
    """

    def __init__(self, count: int) -> None:
        self._threads = ThreadPoolExecutor(count)
        self._workers: dict[int, subprocess.Popen[bytes]] = {}
        self._lock = threading.Lock()
        self._closed = False

    def submit(self, fn: Callable[..., Any], /, *args: Any, **kwargs: Any) -> Future[Any]:
        return self._threads.submit(self._call, partial(fn, *args, **kwargs))

    def shutdown(self, wait: bool = True, *, cancel_futures: bool = False) -> None:
        """End the workers at once, with whatever they are doing."""
        with self._lock:
            self._closed = True
            for worker in self._workers.values():
                worker.kill()
        self._threads.shutdown(cancel_futures=True)
        while self._workers:
            _end(self._workers.popitem()[1])

    def _call(self, call: Callable[[], Any]) -> Any:
        worker, spent = self._own_worker(), True
        assert worker.stdin and worker.stdout
        try:
            pickle.dump(call, worker.stdin)
            worker.stdin.flush()
            result, spent = pickle.load(worker.stdout)
        except (EOFError, OSError, pickle.UnpicklingError):
            raise InternalError("the worker process died, perhaps for lack of memory") from None
        finally:
            if spent:
                with self._lock:
                    _end(self._workers.pop(threading.get_ident()))
        return result

    def _own_worker(self) -> subprocess.Popen[bytes]:
        thread = threading.get_ident()
        with self._lock:
            if self._closed:
                raise InternalError("the batch has ended")
            if thread not in self._workers:
                # In a session of its own, a worker does not receive the terminal's Ctrl-C.
                self._workers[thread] = subprocess.Popen(
                    [sys.executable, "-c", _SERVE, *map(str, sys.path)],
                    stdin=subprocess.PIPE,
                    stdout=subprocess.PIPE,
                    start_new_session=True,
                )
            return self._workers[thread]


def _end(worker: subprocess.Popen[bytes]) -> None:
    with suppress(OSError), worker:
        worker.kill()


def usable_cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


@contextmanager
def on_dask(address: str) -> Iterator[Executor]:
    try:
        from distributed import Client
    except ModuleNotFoundError:
        raise InputError("a cluster needs Dask. In fewfold's folder, run: pip install '.[dask]'") from None
    try:
        client: Any = Client(address, set_as_default=False)  # type: ignore[no-untyped-call]
    except (OSError, ValueError) as error:
        raise InputError(
            f"no Dask scheduler answers at {address!r} ({error}). Give the address that `dask scheduler` prints."
        ) from None
    with client:
        yield client.get_executor(pure=False)
