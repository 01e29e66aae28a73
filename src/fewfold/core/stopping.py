"""Leave a computation that has no partial result when the run stops."""

from collections.abc import Iterable, Iterator
from typing import TypeVar

from fewfold.core.run import Run

T = TypeVar("T")


class Stopped(Exception):
    """Caught by the search that holds the best solution and bound."""


def until_stopped(items: Iterable[T], run: Run) -> Iterator[T]:
    for item in items:
        if run.stopped:
            raise Stopped
        yield item
