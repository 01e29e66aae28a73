"""A line on a terminal's stderr that shows how long work is going."""

import sys
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any

from fewfold.cli.bar import reading_bar
from fewfold.formats.progress import watching_reads

_QUIET_SECONDS = 1.0  # a quick command shows no progress line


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


class _Figures:
    """The latest news of a search. The library calls it as `progress`."""

    def __init__(self) -> None:
        self._cost: Any = None
        self._bound: Any = None
        self._estimated: tuple[Any, Any] = None, None

    def __call__(self, cost: Any, bound: Any) -> None:
        self._cost, self._bound = cost, bound

    def estimate(self, cost: Any, bound: Any) -> None:
        """Take a cost with the back end's own bound."""
        self._estimated = cost, bound

    def describe(self) -> str:
        from fewfold.report.words import accepting_gap, rounded

        figures = self._cost, self._bound
        if figures == (None, None):
            return "working"
        cost, bound = ("none yet" if value is None else rounded(value) for value in figures)
        gap = accepting_gap(*self._estimated) or accepting_gap(*figures)
        advice = f"--gap {gap} accepts it; " if gap else ""
        return f"best cost {cost}, bound {bound} ({advice}Ctrl-C stops)"


@contextmanager
def searching() -> Iterator[Any]:
    """Show how far reading is, and then a search's best cost and bound.

    Gives the `progress` to pass on, or None off a terminal.
    """
    figures = _Figures()
    with watching_reads() as meter, status_line(lambda: reading_bar(meter) or figures.describe()):
        yield figures if sys.stderr.isatty() else None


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
