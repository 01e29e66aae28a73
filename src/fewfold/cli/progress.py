"""A line on a terminal's stderr that shows how long work is going."""

import sys
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any

_QUIET_SECONDS = 1.0


@contextmanager
def status_line(describe: Callable[[], str]) -> Iterator[None]:
    """While the block runs past its first second, keep showing what `describe` returns."""
    if not sys.stderr.isatty():
        yield
        return
    done = threading.Event()
    painter = threading.Thread(target=_paint, args=(describe, done, time.monotonic()))
    painter.start()
    try:
        yield
    finally:
        done.set()
        painter.join()


@contextmanager
def searching() -> Iterator[Any]:
    """Show a search's best cost and bound. Gives the `progress` to pass on, or None off a terminal."""
    latest: list[Any] = [None, None]

    def progress(*cost_and_bound: Any) -> None:
        latest[:] = cost_and_bound

    def describe() -> str:
        from fewfold.report.words import figure

        cost, bound = ("none yet" if value is None else figure(value) for value in latest)
        return f"best cost {cost}, bound {bound} (Ctrl-C stops)" if latest != [None, None] else "working"

    with status_line(describe):
        yield progress if sys.stderr.isatty() else None


def _paint(describe: Callable[[], str], done: threading.Event, started: float) -> None:
    if done.wait(_QUIET_SECONDS):
        return
    from rich.console import Console
    from rich.live import Live
    from rich.text import Text

    def line() -> Text:
        return Text(f"{time.monotonic() - started:.0f} s  {describe()}", no_wrap=True, overflow="crop")

    console = Console(stderr=True)
    with Live(console=console, get_renderable=line, auto_refresh=False, transient=True) as live:
        while not done.is_set():
            live.refresh()
            done.wait(0.2)
