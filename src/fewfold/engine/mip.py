"""Solve a `Program`: a back end searches, and exact arithmetic decides what may be claimed."""

import math

import numpy as np

from fewfold.arrays import Ints, dot
from fewfold.engine.program import Outcome, Program
from fewfold.engine.run import Run
from fewfold.engine.solvers import Hints, backend
from fewfold.errors import InternalError
from fewfold.numbers import Number
from fewfold.results import Status


def solve_program(
    program: Program,
    run: Run,
    *,
    limit: Number | None = None,
    floor: Number | None = None,
    start: Ints | None = None,
    nodes: int | None = None,
) -> Outcome[Ints]:
    """The cheapest solution that costs at most `limit`.

    The search may end at any solution that costs at most `floor`; that is `FEASIBLE` unless proved cheapest.
    `start` is a known solution. With `nodes`, the search is a quick try of about that many nodes.
    """
    hints = Hints(
        cutoff=math.inf if limit is None else math.floor(limit) + 0.5,
        target=-math.inf if floor is None else math.floor(floor) + 0.5,
        nodes=nodes,
        start=None if start is None else start.astype(np.float64),
    )
    claim = backend(run.solver).solve(program, run, hints)
    bound = math.ceil(claim.bound - 0.01) if math.isfinite(claim.bound) else None
    if claim.status is Status.INFEASIBLE or (limit is not None and bound is not None and bound > limit):
        return Outcome(Status.INFEASIBLE)
    if claim.values is None:
        return Outcome(Status.UNKNOWN, bound=bound)
    values = np.rint(claim.values).astype(np.int64)
    if program.complete is not None:
        values = program.complete(values)
    rows = program.matrix.times(values)
    if (rows < program.row_min).any() or (rows > program.row_max).any():
        raise InternalError("the solver's answer fails the exact recheck")
    cost = dot(program.cost, values)
    if limit is not None and cost > limit:
        return Outcome(Status.UNKNOWN, bound=bound)
    if bound is not None and bound >= cost:
        return Outcome(Status.OPTIMAL, values, cost, cost)
    return Outcome(Status.FEASIBLE, values, cost, bound)
