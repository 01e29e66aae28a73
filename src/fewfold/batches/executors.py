"""Where a batch's tasks run on this machine."""

import os
from collections.abc import Callable
from concurrent.futures import Executor, Future, ThreadPoolExecutor
from functools import partial
from typing import Any

from fewfold.core.forks import fork_safe
from fewfold.core.worker import Worker


class LocalProcesses(Executor):
    """An executor that runs tasks in freshly started processes on this machine.

    Unlike the standard process pool, this loses only the task of a worker that dies, and does not run the
    caller's script again in each worker.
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


@fork_safe
def outside_a_fork(work: Callable[..., Any], *arguments: Any) -> Any:
    """Do the work here, unless this is a forked worker of the caller's pool, where it could hang."""
    return work(*arguments)


def usable_cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
