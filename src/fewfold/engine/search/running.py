"""Start a search: choose its back end, set its clock, and let Ctrl-C stop it in good order."""

import math
import signal
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager
from numbers import Real
from typing import Any

from fewfold.core.errors import InputError
from fewfold.core.run import EstimateListener, Progress, Run
from fewfold.engine.backends.registry import backend


@contextmanager
def running(
    solver: str = "highs", time_limit: float | None = None, progress: Progress | None = None
) -> Iterator[Run]:
    """Start a search. Inside, the first Ctrl-C stops it in good order and the second raises as usual."""
    if time_limit is not None and not (isinstance(time_limit, Real) and float(time_limit) >= 0):
        raise InputError(f"the time limit {time_limit!r} is not a length of time. Give seconds, such as 30.")
    deadline = math.inf if time_limit is None else time.monotonic() + float(time_limit)
    listener = progress if isinstance(progress, EstimateListener) else None
    run = Run(backend(solver).name, deadline, progress, estimate_listener=listener)
    handles_interrupt = (
        threading.current_thread() is threading.main_thread()
        and signal.getsignal(signal.SIGINT) is signal.default_int_handler
    )

    def stop(*_: Any) -> None:
        run.interrupt.set()
        signal.signal(signal.SIGINT, signal.default_int_handler)

    if handles_interrupt:
        signal.signal(signal.SIGINT, stop)
    try:
        yield run
    finally:
        if handles_interrupt:
            signal.signal(signal.SIGINT, signal.default_int_handler)
