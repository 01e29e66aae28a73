"""A damped Newton method on the Lagrangian dual, for items so many that it is nearly smooth.

The dual's gradient is each row's shortfall. The dual is piecewise linear, so it has no Hessian of its own.
One is estimated from a *window* of the options whose reduced costs are nearest to zero.
This is the kernel estimate of quantile regression (Powell, 1991).
An option *flips* when its reduced cost changes sign.
A step costs about a tenth of a small linear program.

In goes a dual point. Out comes one that is at least as good, and whether it is near the optimum.
"""

import numpy as np

from fewfold.core.arrays import Floats
from fewfold.core.run import Run
from fewfold.engine.selection.lagrangian import DualPoint, Lagrangian

_MOST_STEPS = 12  # where the method works at all, it needs about half as many
_DAMPING = 3  # a step that fails is tried once more, this many times shorter
_LONGEST_STEP = 1e100  # a row that no option in the window touches has no curvature, and an endless step
_FEWEST_PER_ROW = 25  # options in the window; fewer give too noisy a Hessian
_MOST_PER_ROW = 100  # options that the Hessian is computed from; more add time and little accuracy
_COLD_WINDOW, _WARM_WINDOW = 1 / 2, 1 / 8  # the first window's share of the options, from zero duals or not
_PROBED_IN_WINDOW = 400  # options, which fix the window's width to within about 5%
_CLOSE_PER_ROW = 3  # options that a step may flip and count as converged; one small LP does the rest
_SAMPLING_ERROR_SHARE = 1 / 3  # on a sample, steps well within its own error gain nothing
_STALLED_SLACK = 3  # a search that stalls within this multiple of its goal is near enough
_ROW_RIDGE, _TRACE_RIDGE = 1e-6, 1e-9  # added to the Hessian's diagonal, since rows may be dependent
_TINY = 1e-300  # keeps divisors from being zero


def newton(lagrangian: Lagrangian, point: DualPoint, rough: bool, run: Run) -> tuple[DualPoint, bool]:
    """A point at least as good, and whether it is near the optimum.

    Near means within a few flipped options per row or, if `rough`, within the error of a sample.
    Problems with several options per item, links or extra columns are left as they are.
    """
    problem, options, rows = lagrangian.problem, len(lagrangian.cost), len(lagrangian.row_min)
    if problem.item is not None or problem.extra is not None or problem.link is not None:
        return point, False
    if not rows:
        return point, True
    window = int(options * (_WARM_WINDOW if point.duals.any() else _COLD_WINDOW))
    close = _SAMPLING_ERROR_SHARE * np.sqrt(options * rows) if rough else _CLOSE_PER_ROW * rows
    for _ in range(_MOST_STEPS):
        if run.stopped:
            break
        with np.errstate(all="ignore"):
            step, flipped = _step(lagrangian, point, min(max(window, _FEWEST_PER_ROW * rows), options - 1))
        if not (np.isfinite(flipped) and np.abs(step).max() < _LONGEST_STEP):
            break
        if flipped <= close:
            return point, True
        candidate = lagrangian.at(point.duals + step)
        if not candidate.value > point.value:
            candidate = lagrangian.at(point.duals + step / _DAMPING)
        if not candidate.value > point.value:
            return point, flipped <= _STALLED_SLACK * close
        point, window = candidate, int(min(flipped, options * _COLD_WINDOW))
    return point, False


def _step(lagrangian: Lagrangian, point: DualPoint, window: int) -> tuple[Floats, float]:
    """The Newton step, from a window of so many options, and about how many reduced costs it flips."""
    distance = np.abs(point.reduced)
    probe = distance[:: 1 + window // _PROBED_IN_WINDOW]
    rank = window * len(probe) // len(distance)
    width = max(float(np.partition(probe, rank)[rank]), _TINY)
    near = np.flatnonzero(distance <= width)
    stride = 1 + len(near) // (_MOST_PER_ROW * len(lagrangian.row_min))
    near, kind = near[::stride], lagrangian.problem.kind
    vectors = lagrangian.effects.take(near if kind is None else kind[near], axis=0)
    vectors = vectors.astype(np.float64, copy=False)
    if lagrangian.weight is not None:
        vectors = vectors * lagrangian.weight[near, None]
    counted = vectors if lagrangian.count is None else vectors * lagrangian.count[near, None]
    # The window spans 2 × width of reduced cost. So this is the Hessian's negative, times the width.
    curvature = np.einsum("ir,is->rs", counted, vectors) * stride / 2
    curvature += np.diag(_ROW_RIDGE * curvature.diagonal() + _TRACE_RIDGE * curvature.trace() + _TINY)
    step = _projected_step(lagrangian, point, curvature, width)
    return step, float(np.abs(vectors @ step).sum()) * stride / (2 * width)


def _projected_step(lagrangian: Lagrangian, point: DualPoint, curvature: Floats, width: float) -> Floats:
    """Solve the Newton system. A dual that would change sign stops at zero, and the rest are solved again."""
    duals, totals, row_min, row_max = point.duals, point.totals, lagrangian.row_min, lagrangian.row_max
    violated_side = np.where(totals < row_min, 1.0, np.where(totals > row_max, -1.0, 0.0))
    side = np.where(duals != 0, np.sign(duals), violated_side)
    gradient = lagrangian.binding_limits(side) - totals
    free, step = side != 0, np.zeros(len(duals))
    while free.any():
        step[free] = 0
        step[free] = np.linalg.solve(curvature[free][:, free], (gradient * width - curvature @ step)[free])
        stopped = free & (side * (duals + step) < 0) & (row_min != row_max)
        if not stopped.any():
            break
        step[stopped] = -duals[stopped]
        free &= ~stopped
    return step
