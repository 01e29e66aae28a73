"""Bound tightening: shrink a box without losing any solution that costs at most a cutoff.

The methods are reduced-cost fixing, activity-based propagation and optimisation-based bound tightening
(Achterberg, "Constraint Integer Programming"), in exact arithmetic.
The new limits of continuous quantities are rounded outward, which keeps their numbers short.
"""

import math

import numpy as np

from fewfold.core.arrays import Ints
from fewfold.core.rationals import sum_into
from fewfold.core.stopping import until_stopped
from fewfold.engine.exact.exact_program import Bound, Box, ExactProgram, LagrangianBound
from fewfold.engine.exact.relaxation import ExactRelaxation
from fewfold.engine.program import Limits, finite, limits

_PASSES = 6  # propagation can go on for ever in tiny steps, and the first passes gain the most


def reduced_cost_fixing(
    exact: ExactProgram, box: Box, dual: LagrangianBound, cutoff: Bound
) -> tuple[Ints, Limits, Limits]:
    """The quantities that their reduced costs keep near their cheaper limits, with their new ranges."""
    if cutoff == math.inf:
        return np.zeros(0, np.int64), limits([]), limits([])
    index = np.flatnonzero((dual.reduced != 0) & (box.low != box.high))
    gap = (cutoff - dual.bound) * dual.denominator
    reduced, low, high = dual.reduced[index], box.low[index], box.high[index]
    room = np.where(exact.whole[index], gap // np.abs(reduced), -(-gap // np.abs(reduced)))
    cheaper_low = reduced > 0
    edge = np.where(cheaper_low, low, high) + np.where(cheaper_low, room, -room)
    tighter = np.where(cheaper_low, edge < high, edge > low)
    return (
        index[tighter],
        np.where(cheaper_low, low, edge)[tighter],
        np.where(cheaper_low, edge, high)[tighter],
    )


def propagate_bounds(exact: ExactProgram, box: Box, cutoff: Bound) -> None:
    """Limit each column by what the other columns of a row, or of the cost, leave to it."""
    matrix, priced = exact.matrix, np.flatnonzero(exact.cost)
    # Every inequality is written as "at most its cap": the rows, their negatives, and the cost.
    caps = np.concatenate([box.high[exact.columns :], -box.low[exact.columns :], limits([cutoff])])
    row = np.concatenate([matrix.row, matrix.row + exact.rows, np.full(len(priced), 2 * exact.rows)])
    capped = finite(caps)[row]
    column = np.concatenate([matrix.column, matrix.column, priced])[capped]
    row, value = row[capped], np.concatenate([exact.value, -exact.value, exact.cost[priced]])[capped]
    positive, size = value > 0, np.abs(value)
    for _ in range(_PASSES):
        ends = np.where(positive, box.low[column], box.high[column])
        unlimited = ~finite(ends)
        least = value * np.where(unlimited, 0, ends)
        others_are_limited = np.bincount(row, unlimited, len(caps))[row] == unlimited
        room = caps[row] - sum_into(len(caps), row, least)[row] + least
        edge = np.where(exact.whole[column], room // size, -(-room // size))
        lowers_high = others_are_limited & positive & (edge < box.high[column])
        raises_low = others_are_limited & ~positive & (-edge > box.low[column])
        np.minimum.at(box.high, column[lowers_high], edge[lowers_high])
        np.maximum.at(box.low, column[raises_low], -edge[raises_low])
        if not (lowers_high.any() or raises_low.any()) or box.empty:
            return


def tighten_by_optimization(relaxation: ExactRelaxation, box: Box, columns: Ints) -> bool:
    """Limit these columns to their least and greatest values in the linear relaxation.

    False if the box proves empty.
    """
    exact = relaxation.exact
    for column in until_stopped(columns, relaxation.run):
        for direction in (1, -1):
            cost = np.zeros(exact.columns, object)
            cost[column] = direction
            least = relaxation.bound(box, cost)
            if least == math.inf:
                return False
            if least != -math.inf:
                least = math.ceil(least) if exact.whole[column] else math.floor(least)
                low, high = (least, math.inf) if direction > 0 else (-math.inf, -least)
                box.narrow(np.array([column]), limits([low]), limits([high]))
            if box.low[column] > box.high[column]:
                return False
    return True
