"""The clock, the choice of solver and the progress reports that one search shares."""

import math
import threading
import time
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from typing import Any, Protocol, TypeVar, runtime_checkable

from fewfold.core.gap import Conclusion, GapWatch, read_gap
from fewfold.core.numbers import Number, ratio
from fewfold.core.status import Status

Progress = Callable[[Number | None, Number | None], None]
T = TypeVar("T")

GRACE_SECONDS = 0.4  # how long a solver may take to notice a stop. A stop should take under a second in all
_POLL_SECONDS = 0.05
SOLVER_THREAD = "fewfold-solver"


@runtime_checkable
class EstimateListener(Protocol):
    """A `Progress` that also wants the back end's own bounds, as the command's progress line does."""

    def estimate(self, cost: Number | None, bound: Number | None) -> None: ...


@dataclass(frozen=True)
class Run:
    """Passed down through a search. Loops ask `stopped`, and then return the best that they have."""

    solver: str = "highs"
    deadline: float = math.inf
    progress: Progress | None = None
    started: float = field(default_factory=time.monotonic)
    interrupt: threading.Event = field(default_factory=threading.Event)
    gap_watch: GapWatch = field(default_factory=lambda: GapWatch(0))
    estimate_listener: EstimateListener | None = None

    @property
    def stopped(self) -> str | None:
        """Why the search must end now, if it must."""
        if self.interrupt.is_set():
            return "interrupt"
        if self.gap_watch.accepted_bound is not None:
            return "gap"
        return "time limit" if time.monotonic() >= self.deadline else None

    @property
    def seconds(self) -> float:
        return time.monotonic() - self.started

    @property
    def remaining(self) -> float:
        return max(0.0, self.deadline - time.monotonic())

    def report(self, cost: Number | None, bound: Number | None) -> None:
        if self.progress is not None:
            self.progress(cost, bound)

    def reporting(self, progress: Progress | None) -> "Run":
        """The same run for a subproblem, whose costs and bounds go to `progress` instead."""
        return replace(self, progress=progress)

    def aside(self) -> "Run":
        """The same run for a search whose costs and bounds say nothing of the main one's."""
        return replace(self, progress=None, gap_watch=GapWatch(0), estimate_listener=None)

    def report_estimate(self, cost: Number | None, bound: Number | None) -> None:
        """Take a bound that is only the back end's own. It may meet the gap, but is not shown as a bound."""
        self.gap_watch.observe(cost, bound)
        if self.estimate_listener is not None:
            self.estimate_listener.estimate(cost, bound)

    def in_units(self, scale: int) -> "Run":
        """The same run for a problem whose costs are whole multiples of 1 / `scale`."""

        def report(cost: Number | None, bound: Number | None) -> None:
            self.report(*(None if value is None else ratio(value, scale) for value in (cost, bound)))

        return self if self.progress is None else self.reporting(report)

    def with_gap(self, gap: Any) -> "Run":
        """The same run for one search, which stops once a reported cost and bound are within this gap.

        Everything that is reported to the new run must hold for that whole search.
        """
        watch = GapWatch(read_gap(gap))

        def report(cost: Number | None, bound: Number | None) -> None:
            watch.observe(cost, bound)
            self.report(cost, bound)

        return replace(self, gap_watch=watch, progress=report if watch.gap else self.progress)

    def conclude(self, status: Status, cost: Number | None, bound: Number | None) -> Conclusion:
        """What may be claimed after a search that ended with this status, cost and proved bound."""
        watch = self.gap_watch
        if status not in (Status.FEASIBLE, Status.UNKNOWN):
            return Conclusion(status, bound)
        if watch.is_met(cost, bound):
            return Conclusion(Status.APPROXIMATE, bound)
        if cost is not None and watch.accepted_bound is not None and watch.is_met(cost, watch.accepted_bound):
            return Conclusion(Status.APPROXIMATE, min(watch.accepted_bound, cost), bound_proved=False)
        return Conclusion(status, bound, stopped=None if self.stopped == "gap" else self.stopped)

    def within(self, seconds: float) -> "Run":
        """The same run for a step that may take at most this long."""
        return replace(self, deadline=min(self.deadline, time.monotonic() + seconds))

    def wait_for(
        self,
        work: Callable[[], T],
        cancel: Callable[[], object] = lambda: None,
        meanwhile: Callable[[], None] = lambda: None,
    ) -> T | None:
        """Do `work` in a thread, and give None if it goes on after the run has stopped.

        This thread calls `meanwhile` every so often.
        Solvers overrun their own time limits, so one that ignores `cancel` is left behind. Python waits for
        it before it exits, since a solver that returns into a finished interpreter aborts the process.
        """
        outcome: list[T] = []
        failure: list[BaseException] = []

        def attempt() -> None:
            try:
                outcome.append(work())
            except BaseException as error:
                failure.append(error)

        thread = threading.Thread(target=attempt, name=SOLVER_THREAD)
        thread.start()
        try:
            while thread.is_alive() and not self.stopped:
                thread.join(min(_POLL_SECONDS, self.remaining))
                if thread.is_alive():
                    meanwhile()
        except BaseException:
            self.interrupt.set()
            cancel()
            raise
        if thread.is_alive():
            cancel()
            thread.join(GRACE_SECONDS)
        if failure:
            raise failure[0]
        return outcome[0] if outcome else None
