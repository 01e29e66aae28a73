"""A lattice membership test, which proves what branching would find only by trying everything.

A solution that is close to the dual bound can leave no slack in a row with a large dual.
Those rows are then equations. If no integer combination of the unfixed columns solves them, even with the
columns' bounds ignored, then no solution is that cheap. The test is the elimination that leads to the
Hermite normal form (Schrijver, Theory of Linear and Integer Programming, 1986, chapters 4 and 5).

In go a dual bound, a cost and the moves that it leaves unfixed. Out comes whether that cost is ruled out.
"""

import numpy as np

from fewfold.core.arrays import Ints, add, multiply, smallest_exact_dtype, whole
from fewfold.core.grouping import group_rows
from fewfold.engine.lp.dual_bound import DualBound
from fewfold.engine.selection.moves import BaseSolution, MoveColumns

_MOST_ENTRIES = 2_000_000  # the elimination is dense, and on more it would take longer than a core


def is_unreachable(origin: BaseSolution, dual_bound: DualBound, options: Ints, cost: int) -> bool:
    """Whether no solution costs this little. `options` are all the moves that such a solution may make."""
    problem, gap = origin.problem, dual_bound.gap_to(cost)
    equations = np.flatnonzero((problem.row_min == problem.row_max) | (np.abs(dual_bound.duals) > gap))
    extras = 0 if problem.extra is None else len(problem.extra.cost)
    if not len(equations) or len(problem.row_min) * (len(options) + extras) > _MOST_ENTRIES:
        return False
    moves = MoveColumns.of(problem, origin.base, options)
    vectors, totals = moves.vectors(), origin.totals
    columns = np.concatenate([vectors, moves.links().dense()[:, vectors.shape[1] :]], axis=1)
    if (extra := problem.extra) is not None:
        unfixed = np.abs(dual_bound.reduced_extra) <= gap
        fixed_at_upper = ~unfixed & (dual_bound.reduced_extra < 0)
        totals = add(totals, extra.matrix.times(np.where(fixed_at_upper, extra.upper, 0)))
        columns = np.concatenate([columns, extra.matrix.taking(np.flatnonzero(unfixed)).dense()])
    limit = whole(np.where(dual_bound.duals < 0, problem.row_max, problem.row_min)[equations].tolist())
    return not in_lattice(columns[:, equations], add(limit, -totals[equations]))


def in_lattice(vectors: Ints, target: Ints) -> bool:
    """Whether the target is an integer combination of the vectors."""
    for _ in range(len(target)):
        distinct, _ = group_rows(vectors.T, len(vectors))
        vectors = smallest_exact_dtype(vectors[distinct])
        # Euclid's algorithm leaves at most one vector whose first coordinate is not zero.
        while len(nonzero := np.flatnonzero(vectors[:, 0])) > 1:
            pivot = nonzero[np.argmin(np.abs(vectors[nonzero, 0]))]
            quotients = vectors[:, 0] // vectors[pivot, 0]
            quotients[pivot] = 0
            vectors = add(vectors, -multiply(quotients[:, None], vectors[pivot]))
        # That vector alone must make up the target's first coordinate.
        if len(nonzero):
            remaining = vectors[nonzero[0]]
            target = add(target, multiply(-(int(target[0]) // int(remaining[0])), remaining))
        if target[0]:
            return False
        vectors, target = np.delete(vectors, nonzero, axis=0)[:, 1:], target[1:]
    return True
