"""Proofs by divisibility, which branching finds only by trying everything.

Close to the bound, a row with a high price has no room for slack, and so is an equation. If no whole
combination of the usable columns solves them, even ignoring the ranges, that cost is out of reach.
"""

import numpy as np

from fewfold.core.arrays import Ints, add, multiply, smallest_exact_dtype, whole
from fewfold.core.grouping import group_rows
from fewfold.engine.selection.core import BaseSolution
from fewfold.engine.selection.moves import Moves
from fewfold.engine.selection.pricing import DualBound

_MOST_ENTRIES = 2_000_000


def out_of_reach(homes: BaseSolution, prices: DualBound, options: Ints, cost: int) -> bool:
    """Whether no solution costs this little. `options` are all the moves that such a solution may make."""
    problem, allowance = homes.problem, prices.allowance(cost)
    tight = np.flatnonzero((problem.row_min == problem.row_max) | (np.abs(prices.duals) > allowance))
    extras = 0 if problem.extra is None else len(problem.extra.cost)
    if not len(tight) or len(problem.row_min) * (len(options) + extras) > _MOST_ENTRIES:
        return False
    moves = Moves.of(problem, homes.home, options)
    vectors, totals = moves.vectors(), homes.totals
    columns = np.concatenate([vectors, moves.links().dense()[:, vectors.shape[1] :]], axis=1)
    if (extra := problem.extra) is not None:
        free = np.abs(prices.extra) <= allowance
        totals = add(totals, extra.matrix.times(extra.upper * (~free & (prices.extra < 0))))
        columns = np.concatenate([columns, extra.matrix.taking(np.flatnonzero(free)).dense()])
    limit = whole(np.where(prices.duals < 0, problem.row_max, problem.row_min)[tight].tolist())
    return not spans(columns[:, tight], add(limit, -totals[tight]))


def spans(vectors: Ints, target: Ints) -> bool:
    """Whether the target is a whole combination of the vectors, by Euclid's algorithm, row by row."""
    for _ in range(len(target)):
        vectors = smallest_exact_dtype(vectors[group_rows(vectors.T, len(vectors))[0]])
        while len(live := np.flatnonzero(vectors[:, 0])) > 1:
            pivot = live[np.argmin(np.abs(vectors[live, 0]))]
            times = vectors[:, 0] // vectors[pivot, 0]
            times[pivot] = 0
            vectors = add(vectors, -multiply(times[:, None], vectors[pivot]))
        if len(live):
            target = add(target, multiply(-(int(target[0]) // int(vectors[live[0], 0])), vectors[live[0]]))
        if target[0]:
            return False
        vectors, target = np.delete(vectors, live, axis=0)[:, 1:], target[1:]
    return True
