"""Presolve by greatest common divisors (Savelsbergh, 1994, describes such steps).

A row's total is a multiple of its entries' common divisor, so its limits can be rounded inward to multiples.
The costs are divided by theirs, so that a bound can be rounded up to the next possible cost.

In goes a selection. Out come an equivalent one and the unit of its costs.
"""

import math
from dataclasses import replace
from typing import Any

import numpy as np

from fewfold.core.arrays import Ints, smallest_exact_dtype, widened_for
from fewfold.engine.program import limits
from fewfold.engine.selection.selection import Selection

_PROBE = 256  # the first values mostly have the divisor 1 already, which saves a pass over the rest


def normalised(problem: Selection) -> tuple[Selection, int]:
    """The same choices with tight rows, no item without options, and costs in their common unit."""
    if problem.item is not None:
        items_in_use = len(problem.starts)
        if items_in_use < len(problem.count) or items_in_use == len(problem.cost):
            problem = problem.keeping(np.arange(len(problem.cost)))  # this renumbers or drops `item`
    extra = problem.extra
    unit = math.gcd(_divisor(problem.cost), 0 if extra is None else _divisor(extra.cost)) or 1
    if unit > 1:
        if extra is not None:
            extra = replace(extra, cost=_divided(extra.cost, unit))
        problem = replace(problem, cost=_divided(problem.cost, unit), extra=extra)
    return _with_rounded_limits(problem), unit


def _divided(values: Ints, divisor: int) -> Ints:
    return smallest_exact_dtype(widened_for(values, divisor) // divisor)


def _divisor(values: Ints) -> int:
    """The greatest common divisor, or 0 if all values are 0."""
    if values.dtype == bool:
        values = values.view(np.uint8)
    first = abs(int(np.gcd.reduce(values[:_PROBE], initial=0)))
    if first == 1 or len(values) <= _PROBE or not any(values.strides):
        return first
    return abs(int(np.gcd.reduce(values[values != 0], initial=0)))


def _with_rounded_limits(problem: Selection) -> Selection:
    steps = [1] * len(problem.row_min)
    weight_divisor = 1 if problem.weight is None else _divisor(problem.weight)
    for row, effect in enumerate(problem.effects.T):
        steps[row] = _divisor(effect) * weight_divisor
    if problem.extra is not None:
        matrix = problem.extra.matrix
        for row in np.flatnonzero([step != 1 for step in steps]).tolist():
            steps[row] = math.gcd(steps[row], _divisor(matrix.value[matrix.row == row]))

    def down(limit: Any, step: int) -> Any:
        step = max(step, 1)  # an empty row has the divisor 0
        return limit if abs(limit) == math.inf else int(limit // step) * step

    low = limits(-down(-limit, step) for limit, step in zip(problem.row_min.tolist(), steps, strict=True))
    high = limits(down(limit, step) for limit, step in zip(problem.row_max.tolist(), steps, strict=True))
    return replace(problem, row_min=low, row_max=high)
