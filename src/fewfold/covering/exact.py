"""The cheapest cover, by the engine."""

import numpy as np

from fewfold.arrays import filled
from fewfold.covering.problem import Problem
from fewfold.covering.supply import as_dense
from fewfold.engine.program import limits
from fewfold.engine.selection import Selection


def as_selection(problem: Problem) -> Selection:
    effects, weight = as_dense(problem.supply), None
    row_min, row_max = problem.low.tolist(), problem.high.tolist()
    if problem.largest > 1 and problem.weights is not None:
        effects, weight = (effects != 0).view(np.int8), problem.weights
    sized = [] if problem.size is None else [problem.size]
    return Selection(
        effects=effects,
        weight=weight,
        cost=problem.cost,
        count=problem.count,
        row_min=limits(row_min + sized),
        row_max=limits(row_max + sized),
        link=None if problem.size is None else filled(len(row_min), len(problem.count)),
    )
