"""RAIRE assertions for real contests: those listed in cases/real-assertions.jsonl beside the data folder."""

import json
import resource
from collections.abc import Iterator
from pathlib import Path

from benchmarks.harness import Figure, Setting, command


def measure(setting: Setting) -> Iterator[Figure]:
    listing = setting.data and setting.data.parent / "cases" / "real-assertions.jsonl"
    if not listing or not listing.exists():
        return
    cases = [json.loads(line) for line in listing.read_text().splitlines()][:: 12 if setting.quick else 1]
    seconds = {}
    for case in cases:
        _, file, *flags = case["args"]
        path = setting.data / Path(file).relative_to("data")
        seconds[path.name] = processor_seconds(path, flags, case["expect"]["margin"])
    slowest = max(seconds, key=seconds.__getitem__)
    name = f"slowest of {len(cases)} contests, as a whole process"
    yield Figure(name, seconds[slowest], "s of CPU", at_most=2, detail=slowest)


def processor_seconds(path: Path, flags: list[str], margin: int) -> float:
    """From the start of Python to the printed set. Other work on the machine hardly changes this time."""
    before = resource.getrusage(resource.RUSAGE_CHILDREN)
    answer = json.loads(command("assertions", path, *flags, "--json")[1])
    after = resource.getrusage(resource.RUSAGE_CHILDREN)
    if (answer["status"], answer["margin"]) != ("optimal", margin):
        raise AssertionError(f"{path.name}: the margin is {answer['margin']}, but {margin} is known")
    return after.ru_utime + after.ru_stime - before.ru_utime - before.ru_stime
