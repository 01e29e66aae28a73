"""Iterative refinement of a basis (Gleixner, Steffy and Wolter).

A basis that is optimal in floats can be off in exact numbers, by errors too small for floats to see.
Its exact basic solution goes in. The errors are magnified, and HiGHS solves for the correction.
A better basis comes out. This mends many errors at once, where each exact pivot mends one.
"""

import numpy as np

from fewfold.core.arrays import Ints
from fewfold.core.errors import InternalError
from fewfold.core.rationals import quotients, to_floats
from fewfold.core.sparse import Sparse
from fewfold.core.status import Status
from fewfold.engine.exact.exact_program import Box
from fewfold.engine.exact.float_relaxation import FloatRelaxation, scaled_limits
from fewfold.engine.exact.simplex import BasicSolution
from fewfold.engine.lp.linear_program import AT_LOWER, BASIC, LinearProgram

_LARGEST_CORRECTION = 10**8  # a magnified limit or cost beyond this plays no part in the correction


def refined_basis(floats: FloatRelaxation, box: Box, solution: BasicSolution, states: Ints) -> Ints | None:
    """The quantities' new states, or None if the basis is optimal or floats find no other."""
    primal_error = quotients(solution.primal_violations(box), floats.units).max()
    dual_error = (solution.dual_violations(box) * floats.units).max()
    if not primal_error and not dual_error:
        return None
    units = floats.units * (primal_error or 1)
    low = scaled_limits(box.low, solution.quantities, units, _LARGEST_CORRECTION)
    high = scaled_limits(box.high, solution.quantities, units, _LARGEST_CORRECTION)
    cost = to_floats(quotients(solution.reduced * floats.units, dual_error or floats.cost_unit))
    cost = np.clip(cost, -_LARGEST_CORRECTION, _LARGEST_CORRECTION)

    # Each row's total becomes a column too, so that it can have a cost.
    rows, columns = floats.matrix.shape
    totals = Sparse.one_per_column(rows, np.arange(rows), np.full(rows, -1.0))
    matrix = Sparse.from_blocks((rows, columns + rows), [(0, 0, floats.matrix), (0, columns, totals)])
    try:
        correction = LinearProgram(cost, matrix, (np.zeros(rows), np.zeros(rows)), (low, high))
        correction.start_from(states, np.full(rows, AT_LOWER))
        if correction.solve(floats.run).status is Status.UNKNOWN:
            return None
    except InternalError:
        return None
    refined, row_states = correction.basis()
    refined[columns:][row_states == BASIC] = BASIC  # a row's own slack is parallel to its total's column
    return None if np.array_equal(refined, states) else refined
