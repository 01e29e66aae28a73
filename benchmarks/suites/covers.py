"""Almost-covers of a million multisets, and covers of many elements, beside one binary per set on HiGHS."""

from collections.abc import Callable, Iterator
from functools import partial

import fewfold
from benchmarks.harness import Figure, Setting, apart
from benchmarks.instances import Instance, covers, real_cover, scattered
from benchmarks.peers import FEWFOLD, PLAIN, agreeing, seconds, trial

CAP = 40


def measure(setting: Setting) -> Iterator[Figure]:
    yield from almost_covers(10**5 if setting.quick else 10**6, cap=2 if setting.quick else 20)
    for name, make in many_elements(setting):
        ours, plain = trial(FEWFOLD, make, CAP), trial(PLAIN, make, CAP)
        agreeing(name, {FEWFOLD: ours, PLAIN: plain})
        share = float("inf") if ours.answer is None else ours.seconds / plain.seconds
        detail = f"{seconds(ours)} against {seconds(plain)}"
        yield Figure(name, share, "times the plain program's time", at_most=1.5, detail=detail)


def almost_covers(sets: int, cap: float) -> Iterator[Figure]:
    trials = {size: apart(almost_cover, size, cap=CAP) for size in (sets // 100, sets, 4 * sets)}
    if any(each.answer is None for each in trials.values()):
        raise RuntimeError("an almost-cover was not found in time")
    few, ours, many = trials.values()
    plain = trial(PLAIN, partial(covers, sets // 100, 8, "multisets", 1), cap)
    name, unit = f"almost-cover of {sets:,} multisets", f"times the plain program's time for {sets // 100:,}"
    detail = f"{seconds(ours)} against {seconds(plain)}"
    yield Figure(name, ours.seconds / plain.seconds, unit, at_most=1, detail=detail)
    # The smallest run stands for the interpreter and its libraries.
    growth = (many.peak_bytes - few.peak_bytes) / max(1, ours.peak_bytes - few.peak_bytes)
    peaks = ", ".join(f"{each.peak_bytes / 2**20:,.0f} MiB for {size:,}" for size, each in trials.items())
    yield Figure("almost-cover of 4 times as many", growth, "times the memory", at_most=4.8, detail=peaks)


def almost_cover(sets: int) -> Callable[[], int | None]:
    instance = covers(sets, 8, "multisets", 1)
    fewfold.multicover([[1]], 1)

    def call() -> int | None:
        result = fewfold.multicover(instance.effects, instance.need, epsilon="0.01")
        return result.cost if result.status == "approximate" else None

    return call


def many_elements(setting: Setting) -> Iterator[tuple[str, Callable[[], Instance]]]:
    for seed in (1,) if setting.quick else (1, 2, 3):
        for sets, elements, need in [(1000, 100, 1)] if setting.quick else [(5000, 300, 1), (2000, 200, 3)]:
            name = f"{sets:,} sets, {elements} elements, need {need}, seed {seed}"
            yield name, partial(scattered, sets, elements, need, seed)
    if setting.data is not None:
        for path in sorted((setting.data / "orlib").glob("scp41*" if setting.quick else "*")):
            yield f"OR-Library {path.stem}", partial(real_cover, path, 1)
