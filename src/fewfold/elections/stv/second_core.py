"""Share batches of nodes with a worker process. Most of a node's time is Python's, so a thread would not do.

An expansion is the same wherever it is made. So the search takes one course, with the worker or without.
"""

import multiprocessing
import os
from collections.abc import Sequence
from concurrent.futures import Future, ThreadPoolExecutor, wait
from functools import partial

from fewfold.core.errors import InternalError
from fewfold.core.run import Run
from fewfold.core.worker import Worker
from fewfold.elections.stv.expansion import Expander, Expansion, Node

# While it waits for the worker, the search looks this often for Ctrl-C, which the worker does not receive.
_POLL_SECONDS = 0.05

_installed: list[Expander] = []  # in the worker, the expander of the search that it serves


class SecondCore:
    """The worker starts at the first batch, and joins in once it is ready. If it fails, it is left out."""

    def __init__(self, expander: Expander) -> None:
        self._expander, self._worker, self._waiter = expander, Worker(), ThreadPoolExecutor(1)
        self._started: Future[None] | None = None
        # A process of the caller's own pool leaves the other cores to its siblings.
        self._is_usable = (os.cpu_count() or 1) > 1 and multiprocessing.parent_process() is None

    def expand(self, nodes: Sequence[Node], most: int, run: Run) -> list[Expansion]:
        """The nodes' expansions, in order."""
        if len(nodes) < 2 or not self._is_ready():
            return [self._expander.expand(node, most, run) for node in nodes]
        theirs = self._waiter.submit(self._worker.call, partial(_expand, nodes[1::2], most, run.remaining))
        expansions = {node: self._expander.expand(node, most, run) for node in nodes[::2]}
        while not wait([theirs], _POLL_SECONDS).done:
            if run.stopped:
                self._worker.kill()
        try:
            expansions.update(zip(nodes[1::2], theirs.result(), strict=True))
        except InternalError:
            self._is_usable = False
            expansions.update((node, self._expander.expand(node, most, run)) for node in nodes[1::2])
        return [expansions[node] for node in nodes]

    def close(self) -> None:
        self._worker.kill()
        self._waiter.shutdown()
        self._worker.close()

    def _is_ready(self) -> bool:
        if not self._is_usable:
            return False
        if self._started is None:
            self._started = self._waiter.submit(self._worker.call, partial(_install, self._expander))
        return self._started.done() and self._started.exception() is None


def _install(expander: Expander) -> None:
    _installed.append(expander)


def _expand(nodes: Sequence[Node], most: int, seconds: float) -> list[Expansion]:
    run = Run().within(seconds)
    return [_installed[0].expand(node, most, run) for node in nodes]
