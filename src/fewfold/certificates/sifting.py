"""Sifting: solve a linear program with few rows and very many bounded columns on a working set of them.

A sample of the columns estimates the duals. Columns whose reduced cost is then far from 0 stay at a bound.
The working set grows until the duals of its optimum agree with all those bounds.
"""

import numpy as np

from fewfold.core.arrays import Floats
from fewfold.core.run import Run
from fewfold.core.sparse import Sparse
from fewfold.core.status import Status
from fewfold.engine.lp.linear_program import LinearProgram, Vertex

PLAIN_COLUMNS = 8_000  # the simplex method takes this many columns in a few hundredths of a second
_SAMPLING_STRIDE = 7
_TOLERANCE = 1e-7  # HiGHS's own, on reduced costs


def sift(cost: Floats, matrix: Sparse, least: Floats, lower: Floats, upper: Floats, run: Run) -> Vertex:
    """Minimise cost · x, where matrix x ≥ least and lower ≤ x ≤ upper. The bounds are finite."""
    rows, columns = matrix.shape
    no_limit = np.full(rows, np.inf)
    if columns <= PLAIN_COLUMNS:
        return LinearProgram(cost, matrix, (least, no_limit), (lower, upper)).solve(run)

    def reduced_costs(duals: Floats) -> Floats:
        return cost - np.bincount(matrix.column, matrix.value * duals[matrix.row], columns)

    sample = np.arange(0, columns, _SAMPLING_STRIDE)
    share = len(sample) / columns
    estimate = sift(cost[sample], matrix.taking(sample), least * share, lower[sample], upper[sample], run)
    reduced = reduced_costs(estimate.duals) if estimate.status is Status.OPTIMAL else cost
    working, size = np.zeros(columns, bool), PLAIN_COLUMNS // 2
    while True:
        working[np.argpartition(np.abs(reduced), min(size, columns) - 1)[:size]] = True
        free = np.flatnonzero(working)
        values = np.where(working, 0, np.where(reduced < 0, upper, lower))
        rest = least - np.bincount(matrix.row, matrix.value * values[matrix.column], rows)
        bounds = lower[free], upper[free]
        vertex = LinearProgram(cost[free], matrix.taking(free), (rest, no_limit), bounds).solve(run)
        values[free] = vertex.values
        finished = bool(working.all() or run.stopped)
        if vertex.status is Status.OPTIMAL:
            reduced = reduced_costs(vertex.duals)
            would_rise = (reduced < -_TOLERANCE) & (values < upper)
            would_fall = (reduced > _TOLERANCE) & (values > lower)
            finished = finished or not ((would_rise | would_fall) & ~working).any()
        if finished:
            return Vertex(vertex.status, values, vertex.duals, float(cost @ values))
        size *= 2
