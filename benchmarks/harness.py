"""What the benchmarks share: timing, a process that can be stopped from outside, and the figures."""

import multiprocessing
import resource
import subprocess
import sys
import time
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import Any


@dataclass(frozen=True)
class Setting:
    """`data` is a folder of real files, laid out as docs/performance.md says. Without it they are skipped."""

    quick: bool
    data: Path | None
    out: Path
    cap: float | None = None  # seconds for one question, in the suites that take it


@dataclass(frozen=True)
class Figure:
    """One measurement, with its target if it has one. `detail` gives the times behind a ratio."""

    name: str
    value: float
    unit: str
    at_least: float | None = None
    at_most: float | None = None
    detail: str = ""

    @property
    def missed(self) -> bool:
        too_low = self.at_least is not None and self.value < self.at_least
        return too_low or (self.at_most is not None and self.value > self.at_most)


@dataclass(frozen=True)
class Trial:
    """A call in a process of its own. If it was stopped, `seconds` is the cap and the rest is None."""

    seconds: float
    answer: Any = None
    peak_bytes: int | None = None


def timed(call: Callable[[], Any], repeats: int = 1) -> tuple[float, Any]:
    """The median time and the last answer."""
    times = []
    for _ in range(repeats):
        start = time.perf_counter()
        answer = call()
        times.append(time.perf_counter() - start)
    return sorted(times)[repeats // 2], answer


def command(*arguments: str | Path, repeats: int = 1) -> tuple[float, str]:
    """The time and the output of the fewfold command as a whole process."""
    line = [Path(sys.executable).with_name("fewfold"), *arguments]
    return timed(lambda: subprocess.run(line, capture_output=True, text=True).stdout, repeats)


def apart(prepare: Callable[..., Callable[[], Any]], *arguments: Any, cap: float, repeats: int = 1) -> Trial:
    """Time the call that `prepare(*arguments)` returns in a new process, and kill it after `cap` seconds."""
    context = multiprocessing.get_context("spawn")
    here, there = context.Pipe()
    child = context.Process(target=_child, args=(there, prepare, arguments, repeats))
    child.start()
    there.close()
    try:
        here.recv()
        return here.recv() if here.poll(cap * repeats) else Trial(cap)
    finally:
        child.kill()
        child.join()


def _child(pipe: Any, prepare: Callable[..., Callable[[], Any]], arguments: tuple, repeats: int) -> None:
    call = prepare(*arguments)
    pipe.send("ready")
    seconds, answer = timed(call, repeats)
    pipe.send(Trial(seconds, answer, _peak_bytes()))


def _peak_bytes() -> int:
    # Linux carries ru_maxrss over from the parent process; VmHWM is this process's own.
    status = Path("/proc/self/status")
    if status.exists():
        return 1024 * int(status.read_text().partition("VmHWM:")[2].split()[0])
    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
