"""Newton's method on the row prices, for items so many that their curves are nearly smooth.

The slope of the dual value is each row's shortfall. Its curvature is estimated from the items nearest to the
margin. A step costs a tenth of a linear program, and brings the prices within a few items of the best.
"""

import numpy as np

from fewfold.core.arrays import Floats
from fewfold.core.run import Run
from fewfold.engine.selection.sketch import Point, Sketch

_STEPS = 12
_FARTHEST = 1e100  # a row that no item near the margin touches has no curvature, and its step has no end


def newton(sketch: Sketch, point: Point, rough: bool, run: Run) -> tuple[Point, bool]:
    """A point at least as good, and whether it is as near to the best as was asked.

    That is within a few items, or if `rough`, within the error of a sample.
    """
    problem, options, rows = sketch.problem, len(sketch.cost), len(sketch.low)
    if problem.item is not None or problem.extra is not None or problem.link is not None:
        return point, False
    if not rows:
        return point, True
    fewest, doubtful = 25 * rows, options // 2 if not point.duals.any() else options // 8
    enough = np.sqrt(options * rows) / 3 if rough else 3 * rows
    for _ in range(_STEPS):
        if run.stopped:
            break
        with np.errstate(all="ignore"):
            step, crossing = _step(sketch, point, min(max(doubtful, fewest), options - 1))
        if not (np.isfinite(crossing) and np.abs(step).max() < _FARTHEST):
            break
        if crossing <= enough:
            return point, True
        ahead = sketch.at(point.duals + step)
        if not ahead.value > point.value:
            ahead = sketch.at(point.duals + step / 3)
        if not ahead.value > point.value:
            return point, crossing <= 3 * enough
        point, doubtful = ahead, int(min(crossing, options / 2))
    return point, False


def _step(sketch: Sketch, point: Point, doubtful: int) -> tuple[Floats, float]:
    """The step that this many nearest items suggest, and about how many items it moves."""
    distance = np.abs(point.reduced)
    probe = distance[:: 1 + doubtful // 400]
    rank = doubtful * len(probe) // len(distance)
    width = max(float(np.partition(probe, rank)[rank]), 1e-300)
    near = np.flatnonzero(distance <= width)
    stride = 1 + len(near) // (100 * len(sketch.low))
    near, kind = near[::stride], sketch.problem.kind
    vectors = sketch.effects.take(near if kind is None else kind[near], axis=0).astype(np.float64, copy=False)
    if sketch.weight is not None:
        vectors = vectors * sketch.weight[near, None]
    counted = vectors if sketch.count is None else vectors * sketch.count[near, None]
    curvature = np.einsum("ir,is->rs", counted, vectors) * stride / 2
    curvature += np.diag(1e-6 * curvature.diagonal() + 1e-9 * curvature.trace() + 1e-300)

    duals, totals = point.duals, point.totals
    side = np.where(duals != 0, np.sign(duals), 1.0 * (totals < sketch.low) - (totals > sketch.high))
    slope, free, step = sketch.limits(side) - totals, side != 0, np.zeros(len(duals))
    # A price that would change sign stops at zero, and the others are solved for again.
    while free.any():
        step[free] = 0
        step[free] = np.linalg.solve(curvature[free][:, free], (slope * width - curvature @ step)[free])
        stopped = free & (side * (duals + step) < 0) & (sketch.low != sketch.high)
        if not stopped.any():
            break
        step[stopped], free = -duals[stopped], free & ~stopped
    return step, float(np.abs(vectors @ step).sum()) * stride / (2 * width)
