"""Almost-covers of a million multisets, and covers of many elements, beside one binary per set on HiGHS."""

from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any

import numpy as np

import fewfold
from benchmarks.harness import Figure, Setting, Trial, apart
from fewfold.covering.inputs import as_problem
from fewfold.covering.matching import matched
from fewfold.covering.problem import Problem
from fewfold.covering.wide import as_program
from fewfold.engine.solvers.highs import load, set_options
from fewfold.formats.covers import read_sets

CAP = 120


def measure(setting: Setting) -> Iterator[Figure]:
    yield from almost_covers(10**4 if setting.quick else 10**6, 2 if setting.quick else CAP)
    for name, maker, *arguments in wide_cases(setting):
        ours = apart(by_fewfold, maker, *arguments, cap=CAP)
        plain = apart(by_plain_program, maker, *arguments, cap=CAP)
        if ours.answer is None or plain.answer not in (None, ours.answer):
            raise RuntimeError(f"{name}: fewfold found {ours.answer}, and the plain program {plain.answer}")
        share = ours.seconds / plain.seconds
        yield Figure(name, share, "times the plain program's time", at_most=1.5, detail=times(ours, plain))


def almost_covers(sets: int, cap: float) -> Iterator[Figure]:
    trials = {size: apart(almost, size, cap=CAP) for size in (sets // 100, sets, 4 * sets)}
    few, ours, many = trials.values()
    plain = apart(by_plain_program, multisets, sets // 100, cap=cap)
    name = f"almost-cover of {sets:,} multisets"
    unit = f"times the plain program's time for {sets // 100:,}"
    yield Figure(name, ours.seconds / plain.seconds, unit, at_most=1, detail=times(ours, plain))
    if not all(trial.peak_bytes for trial in trials.values()):
        raise RuntimeError(f"an almost-cover took over {CAP} s")
    # The smallest run stands for the interpreter and its libraries.
    growth = (many.peak_bytes - few.peak_bytes) / max(1, ours.peak_bytes - few.peak_bytes)
    peaks = ", ".join(f"{trial.peak_bytes / 2**20:,.0f} MiB for {size:,}" for size, trial in trials.items())
    yield Figure("almost-cover of 4 times as many", growth, "times the memory", at_most=4.8, detail=peaks)


def wide_cases(setting: Setting) -> Iterator[tuple[Any, ...]]:
    for seed in (1,) if setting.quick else (1, 2, 3):
        for sets, elements, need in [(1000, 100, 1)] if setting.quick else [(5000, 300, 1), (2000, 200, 3)]:
            name = f"{sets:,} sets, {elements} elements, need {need}, seed {seed}"
            yield name, scattered, sets, elements, need, seed
    if setting.data is not None:
        paths = sorted((setting.data / "orlib").iterdir())
        for path in paths[1:3] if setting.quick else paths:
            yield f"OR-Library {path.stem}", orlib, path


def times(ours: Trial, plain: Trial) -> str:
    return f"{ours.seconds:.3f} s against {'over ' * (plain.answer is None)}{plain.seconds:.3f} s"


def multisets(sets: int) -> tuple[Any, Any, Any]:
    rng = np.random.default_rng(1)
    held = rng.integers(1, 1000, (sets, 8), np.int32)
    for column, share in zip(held.T, rng.uniform(0.25, 0.6, 8), strict=True):
        column *= rng.random(sets) < share
    return held, (held.sum(axis=0, dtype=np.int64) * rng.uniform(0.2, 0.4, 8)).astype(np.int64), None


def scattered(sets: int, elements: int, need: int, seed: int) -> tuple[Any, Any, Any]:
    from scipy.sparse import csr_array

    rng = np.random.default_rng(seed)
    return csr_array(rng.random((sets, elements)) < 0.02), need, rng.integers(1, 100, sets)


def orlib(path: Path) -> tuple[Any, Any, Any]:
    return read_sets(path, format="orlib-rail" if path.name.startswith("rail") else "orlib"), 1, None


def almost(sets: int) -> Callable[[], Any]:
    held, need, _ = multisets(sets)
    fewfold.multicover([[1]], 1)

    def call() -> Any:
        result = fewfold.multicover(held, need, epsilon="0.01")
        if result.status != "approximate":
            raise RuntimeError(f"the almost-cover's status is {result.status}")
        return result.cost

    return call


def by_fewfold(maker: Callable[..., tuple], *arguments: Any) -> Callable[[], Any]:
    problem = maker(*arguments)
    fewfold.multicover(np.eye(100, dtype=int), 1)
    return lambda: fewfold.multicover(*problem).cost


def by_plain_program(maker: Callable[..., tuple], *arguments: Any) -> Callable[[], Any]:
    """The program is written out before the clock starts, and HiGHS keeps its defaults but for the gap."""
    program = as_program(Problem.of(*matched(*as_problem(*maker(*arguments), None)), None))
    fewfold.multicover(np.eye(100, dtype=int), 1)

    def call() -> int:
        rows, columns = (program.row_min, program.row_max), (program.lower, program.upper)
        highs = load(program.cost, program.matrix, rows, columns, program.integer)
        set_options(highs, mip_rel_gap=0.0)
        highs.run()
        return round(highs.getObjectiveValue())

    return call
