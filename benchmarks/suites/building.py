"""Building a model from arrays, in fewfold and in linopy.

Each is timed twice: until the model is built, and until its matrix is ready for a solver.
For linopy that matrix is in floats. For fewfold it is exact, so each float has become its decimal.
"""

import gc
import time
from collections.abc import Callable, Iterator
from typing import Any

import numpy as np

from benchmarks.harness import Figure, Setting

# "Level with linopy" allows for the noise in timings of a few milliseconds.
TARGET = 1.25
REPEATS = 5

Builders = tuple[Callable[[], Any], Callable[[], Any]]


def many_variables(count: int) -> Builders:
    """Bounded variables, a constraint on each pair of neighbours, a total, and an objective."""
    import linopy
    import pandas as pd

    from fewfold import Model

    caps, prices = np.random.default_rng(1).random((2, count))
    index = pd.RangeIndex(count, name="j")

    def with_fewfold() -> Any:
        model = Model()
        x = model.continuous("x", count, max=caps)
        model.add(x[1:] - x[:-1] <= 0.5)
        model.add(x.sum() >= count // 10)
        model.minimize(prices @ x)
        return model

    def with_linopy() -> Any:
        model = linopy.Model()
        x = model.add_variables(0, pd.Series(caps, index), name="x")
        model.add_constraints(x.isel(j=slice(1, None)) - x.shift(j=1).isel(j=slice(1, None)) <= 0.5)
        model.add_constraints(x.sum() >= count // 10)
        model.add_objective((x * pd.Series(prices, index)).sum())
        return model

    return with_fewfold, with_linopy


def dense_rows(matrix: np.ndarray) -> Builders:
    import linopy
    import pandas as pd
    import xarray as xr

    from fewfold import Model

    limits, prices = matrix.sum(axis=1) / 2, matrix[0]
    rows, columns = pd.RangeIndex(len(limits), name="i"), pd.RangeIndex(len(prices), name="j")

    def with_fewfold() -> Any:
        model = Model()
        x = model.continuous("x", len(prices), max=1)
        model.add(matrix @ x <= limits)
        model.maximize(prices @ x)
        return model

    def with_linopy() -> Any:
        model = linopy.Model()
        x = model.add_variables(0, 1, coords=[columns], name="x")
        model.add_constraints(x @ xr.DataArray(matrix, [rows, columns]) <= xr.DataArray(limits, [rows]))
        model.add_objective(x @ xr.DataArray(prices, [columns]), sense="max")
        return model

    return with_fewfold, with_linopy


def median_times(build: Callable[[], Any], finish: Callable[[Any], Any]) -> np.ndarray:
    """The seconds of CPU time until the model is built, and until it is finished."""
    times = []
    for _ in range(REPEATS):
        gc.collect()
        start = time.process_time()
        model = build()
        built = time.process_time()
        finish(model)
        times.append([built - start, time.process_time() - start])
        del model
    return np.median(times, axis=0)


def exact_matrix(model: Any) -> Any:
    from fewfold.model.translation import to_piecewise_problem

    return to_piecewise_problem(model._statement(), False, None)


def float_matrix(model: Any) -> Any:
    matrices = model.matrices
    return matrices.A, matrices.b, matrices.c, matrices.lb, matrices.ub


def measure(setting: Setting) -> Iterator[Figure]:
    count, shape = (10**3, (20, 100)) if setting.quick else (10**5, (200, 1000))
    rng, size = np.random.default_rng(2), f"{shape[0]:,} × {shape[1]:,}"
    cases = {
        f"{count:,} variables": many_variables(count),
        f"dense {size}, entries 0 to 9": dense_rows(rng.integers(0, 10, shape)),
        f"dense {size}, floats of 17 digits": dense_rows(rng.random(shape)),
    }
    for name, (with_fewfold, with_linopy) in cases.items():
        ours, theirs = median_times(with_fewfold, exact_matrix), median_times(with_linopy, float_matrix)
        for stage, (label, target) in enumerate([("built", TARGET), ("ready to solve", None)]):
            yield Figure(
                f"{name}, {label}",
                ours[stage] / theirs[stage],
                "times linopy's time",
                at_most=target,
                detail=f"fewfold {ours[stage]:.3f} s, linopy {theirs[stage]:.3f} s",
            )
