"""The linear relaxation of a small selection, without the engine's means for large ones."""

import numpy as np

from fewfold.core.arrays import Bools
from fewfold.core.run import Run
from fewfold.core.sparse import Sparse
from fewfold.core.status import Status
from fewfold.engine.lp.linear_program import LinearProgram
from fewfold.engine.selection.pricing import price, refutes
from fewfold.engine.selection.selection import Relaxation, Selection

_TOLERANCE = 1e-6


def relax_small(problem: Selection, first_rows: Bools, run: Run, limit: float) -> Relaxation | None:
    """As `relax`, for modest numbers and options that are each a kind and an item. None if floats fail.

    One program starts with `first_rows`, and takes in the rows that it breaks until none is left or its cost
    is over the limit. Each solve starts from the last one's basis.
    """
    options, extra = len(problem.cost), problem.extra
    cost, upper = problem.cost, problem.count
    matrix = np.zeros((len(problem.row_min), options + (len(extra.cost) if extra else 0)))
    matrix[: problem.effects.shape[1], :options] = problem.effects.T * problem.weight
    if extra is not None:
        matrix[extra.matrix.row, options + extra.matrix.column] = extra.matrix.value
        cost, upper = np.concatenate([cost, extra.cost]), np.concatenate([upper, extra.upper])
    low, high = problem.row_min.astype(np.float64), problem.row_max.astype(np.float64)
    live = np.flatnonzero(first_rows)
    columns = np.zeros(len(cost)), upper
    program = LinearProgram(cost, Sparse.from_columns(matrix[live].T), (low[live], high[live]), columns)
    while (vertex := program.solve(run)).status is Status.OPTIMAL and vertex.cost - 0.01 <= limit:
        short = low - matrix @ vertex.values
        short[live] = 0
        if not len(broken := np.flatnonzero(short > _TOLERANCE)):
            break
        program.add_rows(Sparse.from_columns(matrix[broken]), low[broken], high[broken])
        live = np.concatenate([live, broken])
    duals = np.zeros(len(low))
    duals[live] = vertex.duals
    if vertex.status is Status.OPTIMAL:
        bound = price(problem, duals).bound()
    elif vertex.status is Status.INFEASIBLE and refutes(problem, duals):
        bound = None
    else:
        return None
    taken = np.flatnonzero(vertex.values[:options] > 0)
    return Relaxation(bound, duals, taken, vertex.values[taken], vertex.values[options:])
