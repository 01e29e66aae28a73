"""A local worker process: calls come in on stdin, and their results go out on stdout."""

import os
import pickle
import sys
import threading
from queue import SimpleQueue
from typing import Any

from fewfold.engine.run import SOLVER_THREAD


def serve() -> None:
    sys.set_int_max_str_digits(0)
    replies = os.fdopen(os.dup(1), "wb")
    os.dup2(2, 1)  # a solver's chatter must not mix with the replies
    calls: SimpleQueue[Any] = SimpleQueue()
    threading.Thread(target=_listen, args=(calls,), daemon=True).start()
    while True:
        call = calls.get()
        result = call()
        spent = any(thread.name == SOLVER_THREAD for thread in threading.enumerate())
        pickle.dump((result, spent), replies)
        replies.flush()


def _listen(calls: "SimpleQueue[Any]") -> None:
    """Stdin closes when the batch ends or is killed. The worker then ends too, even in mid-search."""
    try:
        while True:
            calls.put(pickle.load(sys.stdin.buffer))
    finally:
        os._exit(0)
