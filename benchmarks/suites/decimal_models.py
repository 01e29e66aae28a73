"""Models with decimal data, beside their plain program on the same HiGHS.

The plain program has a column for each piece of a curve. It is the file that `Model.write` saves.
"""

import time
from collections.abc import Iterator
from pathlib import Path
from tempfile import TemporaryDirectory

import highspy
import numpy as np

from benchmarks.harness import Figure, Setting, timed
from benchmarks.made_up_models import MODELS
from fewfold import Model

GAP = 1e-6
RATIO, SLACK_SECONDS = 2, 1
PROOF_SECONDS = 60
REAL_LINEAR = (
    "dispatch_ca_1 dispatch_ca_4 dispatch_rts_24 dispatch_ferc_2 transport portfolio afiro e226 25fv47"
)
REAL_MIXED = (
    "commitment_rts_12 commitment_rts_24 commitment_ca_12 facility transport_whole lots apportionment "
    "portfolio_few pav_toulouse flugpl rgn bell5 sp150x300d p0548 mixed_37"
)


def plain(model: Model, gap: float) -> tuple[float, float]:
    """The seconds that HiGHS takes once it holds the program, and the optimum."""
    highs = highspy.Highs()
    highs.setOptionValue("output_flag", False)
    highs.setOptionValue("mip_rel_gap", gap)
    with TemporaryDirectory() as folder:
        model.write(path := Path(folder) / "plain.mps")
        highs.readModel(str(path))
    began = time.perf_counter()
    highs.run()
    if highs.getModelStatus() != highspy.HighsModelStatus.kOptimal:
        raise RuntimeError(f"the plain program ended as {highs.getModelStatus().name}")
    return time.perf_counter() - began, abs(highs.getObjectiveValue())


def is_mixed(model: Model) -> bool:
    return any(variable.integer for variable in model.variables.values())


def beside_plain(name: str, model: Model) -> Figure:
    """Linear models are proved. Mixed ones get the same gap on both sides."""
    gap = GAP if is_mixed(model) else 0
    theirs, optimum = plain(model, gap)
    ours, result = timed(lambda: model.solve(gap=gap, time_limit=PROOF_SECONDS))
    solved = result.status in ("optimal", "approximate")
    if not solved or abs(abs(result.cost) - optimum) > 3 * GAP * (1 + optimum):
        raise RuntimeError(f"{name}: fewfold ended {result.status} at {result.cost}, and HiGHS at {optimum}")
    share = ours / (RATIO * theirs + SLACK_SECONDS)
    detail = f"fewfold {ours:.2f} s, plain {theirs:.2f} s"
    return Figure(name, share, f"of {RATIO} plain solves + {SLACK_SECONDS} s", at_most=1, detail=detail)


def proved(title: str, models: dict[str, Model]) -> Figure:
    results = {
        name: model.solve(time_limit=PROOF_SECONDS) for name, model in models.items() if is_mixed(model)
    }
    count = sum(result.status == "optimal" for result in results.values())
    times = (
        f"{name} {r.seconds:.1f} s" if r.status == "optimal" else f"{name} open"
        for name, r in results.items()
    )
    name = f"{title} mixed models proved with no gap in {PROOF_SECONDS} s"
    return Figure(name, count, f"of {len(results)}", at_least=len(results), detail=", ".join(times))


def measure(setting: Setting) -> Iterator[Figure]:
    Model.load("example:production.json").solve()  # loads the libraries before the clock starts
    seeds = [1] if setting.quick else [1, 2]
    groups = {
        "made-up": {
            f"{name}, seed {seed}": make(np.random.default_rng(seed))
            for name, make in MODELS.items()
            for seed in seeds
        }
    }
    if setting.data is not None:
        names = f"{REAL_LINEAR} {REAL_MIXED}".split()
        groups["real"] = {name: Model.load(setting.data / "models" / f"{name}.json.gz") for name in names}
    for title, models in groups.items():
        for name, model in models.items():
            yield beside_plain(name, model)
        if not setting.quick:
            yield proved(title, models)
