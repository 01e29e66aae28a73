"""How far the reading of many or large files has come. The library only counts; the command shows it."""

from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass


@dataclass
class Meter:
    """The bytes that are read, of those that are to be. Another thread may look at any time."""

    done: int = 0
    total: int = 0


_WATCHED: ContextVar[Meter | None] = ContextVar("meter", default=None)


@contextmanager
def watching_reads() -> Iterator[Meter]:
    """Readers within the block report to the meter that this gives."""
    meter = Meter()
    token = _WATCHED.set(meter)
    try:
        yield meter
    finally:
        _WATCHED.reset(token)


def current_meter() -> Meter:
    """The meter that is being watched, or else one that nobody sees."""
    return _WATCHED.get() or Meter()
