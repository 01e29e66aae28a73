"""Shrink a box without losing any solution that costs at most a ceiling."""

import math

import numpy as np

from fewfold.core.arrays import Ints
from fewfold.core.rationals import sum_into
from fewfold.core.stopping import until_stopped
from fewfold.engine.exact.form import Bound, Box, Form, Proof
from fewfold.engine.exact.relaxation import Relaxation
from fewfold.engine.program import Limits, finite, limits

_PASSES = 6


def by_reduced_costs(form: Form, box: Box, proof: Proof, cutoff: Bound) -> tuple[Ints, Limits, Limits]:
    """The quantities that cannot stray far from their cheaper limits, with their new limits."""
    index = np.flatnonzero((proof.reduced != 0) & (box.low != box.high) & (cutoff != math.inf))
    gap = (cutoff - proof.bound) * proof.denominator if len(index) else 0
    reduced, low, high = proof.reduced[index], box.low[index], box.high[index]
    room = np.where(form.whole[index], gap // np.abs(reduced), -(-gap // np.abs(reduced)))
    rising = reduced > 0
    edge = np.where(rising, low, high) + np.where(rising, room, -room)
    tighter = np.where(rising, edge < high, edge > low)
    return index[tighter], np.where(rising, low, edge)[tighter], np.where(rising, edge, high)[tighter]


def by_rows(form: Form, box: Box, cutoff: Bound) -> None:
    """Limit each column by what the other columns of a row, or of the cost, leave to it."""
    matrix, priced = form.matrix, np.flatnonzero(form.cost)
    # Every row is written as "at most": the rows, their negatives, and the cost.
    caps = np.concatenate([box.high[form.columns :], -box.low[form.columns :], np.array([cutoff], object)])
    row = np.concatenate([matrix.row, matrix.row + form.rows, np.full(len(priced), 2 * form.rows)])
    capped = finite(caps)[row]
    column = np.concatenate([matrix.column, matrix.column, priced])[capped]
    row, value = row[capped], np.concatenate([form.value, -form.value, form.cost[priced]])[capped]
    rising, size = value > 0, np.abs(value)
    for _ in range(_PASSES):
        ends = np.where(rising, box.low[column], box.high[column])
        known = finite(ends)
        least = value * np.where(known, ends, 0)
        usable = np.bincount(row, ~known, len(caps))[row] == ~known
        room = caps[row] - sum_into(len(caps), row, least)[row] + least
        edge = np.where(form.whole[column], room // size, -(-room // size))
        down = usable & rising & (edge < box.high[column])
        up = usable & ~rising & (-edge > box.low[column])
        np.minimum.at(box.high, column[down], edge[down])
        np.maximum.at(box.low, column[up], -edge[up])
        if not (down.any() or up.any()) or box.empty:
            return


def by_extremes(relaxation: Relaxation, box: Box, columns: Ints) -> bool:
    """Limit these columns to their extremes in the linear relaxation. False if the box proves empty."""
    form = relaxation.form
    for column in until_stopped(columns, relaxation.run):
        for direction in (1, -1):
            cost = np.zeros(form.columns, object)
            cost[column] = direction
            corner = relaxation.estimate(box, cost)
            if corner is not None and corner.proof.bound == -math.inf:
                corner = relaxation.solve(box, cost, widenings=1)
            if corner is None:
                return False
            if (least := corner.proof.bound) != -math.inf:
                least = math.ceil(least) if form.whole[column] else math.floor(least)
                low, high = (least, math.inf) if direction > 0 else (-math.inf, -least)
                box.narrow(np.array([column]), limits([low]), limits([high]))
            if box.low[column] > box.high[column]:
                return False
    return True
