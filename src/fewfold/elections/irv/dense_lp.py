"""Row generation on one warm-started linear program, for a selection that is small enough to hold densely.

The floats only guide it. The bound comes from the engine's exact evaluation of the duals.

In: a selection in which each option is its own kind and item, and the rows to start with.
Out: its relaxation, as `engine.selection.select.relax` would give it.
"""

import numpy as np

from fewfold.core.arrays import Bools
from fewfold.core.run import Run
from fewfold.core.sparse import Sparse
from fewfold.core.status import Status
from fewfold.engine.lp.linear_program import LinearProgram, Vertex
from fewfold.engine.search.row_generation import generate_rows
from fewfold.engine.selection.pricing import price, refutes
from fewfold.engine.selection.selection import Relaxation, Selection

# A row is violated if it is short by more than this. It is ten times the solver's own tolerance.
_VIOLATION_TOLERANCE = 1e-6
# The loop ends once the float cost is this far over the cutoff, so that the exact bound is over it too.
_CUTOFF_MARGIN = 0.01


def relax_dense(problem: Selection, first_rows: Bools, run: Run, cutoff: float) -> Relaxation | None:
    """None if the solver fails. Above the cutoff, the result may leave rows violated."""
    options, extra = len(problem.cost), problem.extra
    cost, upper = problem.cost, problem.count
    if extra is not None:
        cost, upper = np.concatenate([cost, extra.cost]), np.concatenate([upper, extra.upper])
    matrix = np.zeros((len(problem.row_min), len(cost)))
    matrix[: problem.effects.shape[1], :options] = problem.effects.T * problem.weight
    if extra is not None:
        matrix[extra.matrix.row, options + extra.matrix.column] = extra.matrix.value
    low, high = problem.row_min.astype(np.float64), problem.row_max.astype(np.float64)
    active = np.flatnonzero(first_rows)
    column_bounds = np.zeros(len(cost)), upper
    program = LinearProgram(
        cost, Sparse.from_columns(matrix[active].T), (low[active], high[active]), column_bounds
    )

    def separate(vertex: Vertex) -> bool:
        nonlocal active
        if vertex.status is not Status.OPTIMAL or vertex.cost - _CUTOFF_MARGIN > cutoff:
            return False
        shortfall = low - matrix @ vertex.values
        shortfall[active] = 0
        violated = np.flatnonzero(shortfall > _VIOLATION_TOLERANCE)
        if not len(violated):
            return False
        program.add_rows(Sparse.from_columns(matrix[violated]), low[violated], high[violated])
        active = np.concatenate([active, violated])
        return True

    vertex = generate_rows(lambda: program.solve(run), separate, run)
    duals = np.zeros(len(low))
    duals[active] = vertex.duals
    if vertex.status is Status.OPTIMAL:
        bound = price(problem, duals).bound()
    elif vertex.status is Status.INFEASIBLE and refutes(problem, duals):
        bound = None
    else:
        return None
    taken = np.flatnonzero(vertex.values[:options] > 0)
    return Relaxation(bound, duals, taken, vertex.values[taken], vertex.values[options:])
