"""Large covers against the faster of HiGHS and SCIP on one binary per set, and against one NumPy sort."""

from collections.abc import Callable, Iterator
from functools import partial

import numpy as np

from benchmarks.harness import Figure, Setting, Trial, apart, timed
from benchmarks.instances import covers
from benchmarks.peers import FEWFOLD, PLAIN, SCIP, agreeing, by_fewfold, seconds, trial

AGAINST_PEERS = [("wide", 6, 500), ("wide", 12, 100), ("wide", 20, 20), ("unit", 6, 100), ("uniform", 6, 100)]
AGAINST_SORTS = [(10**7, 6, 8), (10**6, 10, 25)]


def measure(setting: Setting) -> Iterator[Figure]:
    seeds, shrink, cap = ((1,), 100, 2) if setting.quick else ((1, 2, 3), 1, 30)
    for seed in seeds:
        for prices, elements, target in AGAINST_PEERS:
            case = (10**5 // shrink, elements, prices, seed)
            trials = {FEWFOLD: apart(repeatable, *case, cap=cap, repeats=3)}
            make = partial(covers, *case)
            trials[PLAIN] = trial(PLAIN, make, cap)
            trials[SCIP] = trial(SCIP, make, trials[PLAIN].seconds)
            yield against(name(*case), trials, target)
        for sets, elements, target in AGAINST_SORTS:
            case = (sets // shrink, elements, "wide", seed)
            ours = apart(repeatable, *case, cap=60, repeats=3)
            keys = np.random.default_rng(seed).integers(0, 2**62, case[0])
            sort = timed(partial(np.sort, keys), 3)[0]
            yield Figure(name(*case), ours.seconds / sort, "sorts", at_most=target, detail=seconds(ours))
            if sets == 10**7:
                inputs = case[0] * (4 * elements + 8)
                unit, detail = (
                    "times the input's memory",
                    f"{ours.peak_bytes / 2**20:,.0f} MiB with the input",
                )
                yield Figure(name(*case), ours.peak_bytes / inputs, unit, at_most=4, detail=detail)


def against(title: str, trials: dict[str, Trial], target: int) -> Figure:
    agreeing(title, trials)
    ours, *peers = trials.values()
    peer = min(peers, key=lambda each: each.seconds)
    detail = f"{seconds(ours)} against {seconds(peer)}"
    return Figure(title, peer.seconds / ours.seconds, "times faster", at_least=target, detail=detail)


def name(sets: int, elements: int, prices: str, seed: int) -> str:
    return f"{sets:,} sets, {elements} elements, {prices}, seed {seed}"


def repeatable(*case: int | str) -> Callable[[], int]:
    instance = covers(*case)

    def call() -> int:
        if (optimum := by_fewfold(instance)) is None:
            raise RuntimeError(f"{name(*case)}: fewfold proved no optimum")
        return optimum

    return call
