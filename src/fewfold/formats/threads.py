"""Use several cores for work that NumPy and Polars do without the interpreter's lock."""

import os
from collections.abc import Callable, Sequence
from typing import TypeVar

_Item = TypeVar("_Item")
_Made = TypeVar("_Made")

_MOST = 4  # more threads than this mostly wait for the lock


def spans(length: int, size: int) -> list[slice]:
    return [slice(start, min(start + size, length)) for start in range(0, length, size)]


def map_in_threads(work: Callable[[_Item], _Made], items: Sequence[_Item]) -> list[_Made]:
    """The result for each item, in order."""
    if len(items) < 2 or (threads := min(len(items), os.cpu_count() or 1, _MOST)) < 2:
        return list(map(work, items))
    from concurrent.futures import ThreadPoolExecutor

    with ThreadPoolExecutor(threads) as pool:
        return list(pool.map(work, items))
