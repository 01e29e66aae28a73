"""Solve a `Selection`."""

import math

import numpy as np

from fewfold.arrays import dot, multiply
from fewfold.engine.lp import LinearProgram
from fewfold.engine.mip import solve_program
from fewfold.engine.program import Outcome, Program, limits
from fewfold.engine.run import Run
from fewfold.engine.selection import Choice, Relaxation, Selection
from fewfold.engine.sparse import Sparse
from fewfold.results import Status


def _written_out(problem: Selection) -> Program:
    options, rows = len(problem.cost), len(problem.row_min)
    effects = problem.effects if problem.kind is None else problem.effects[problem.kind]
    dense = Sparse.from_columns(multiply(effects, 1 if problem.weight is None else problem.weight[:, None]))
    parts = [(dense.row, dense.column, dense.value)]
    cost, upper, row_min, row_max = problem.cost, problem.count, problem.row_min, problem.row_max
    if problem.link is not None:
        linked = np.flatnonzero(problem.link >= 0)
        parts.append((problem.link[linked], linked, np.ones(len(linked), np.int64)))
    if problem.item is not None:
        parts.append((rows + problem.item, np.arange(options), np.ones(options, np.int64)))
        upper = problem.count[problem.item]
        row_min = limits([*row_min, *[-math.inf] * len(problem.count)])
        row_max = limits([*row_max, *problem.count.tolist()])
    if (extra := problem.extra) is not None:
        parts.append((extra.matrix.row, extra.matrix.column + options, extra.matrix.value))
        cost, upper = np.concatenate([cost, extra.cost]), np.concatenate([upper, extra.upper])
    row, column, value = map(np.concatenate, zip(*parts, strict=True))
    return Program(
        cost=cost,
        matrix=Sparse.from_entries((len(row_min), len(cost)), row, column, value),
        row_min=row_min,
        row_max=row_max,
        lower=np.zeros(len(cost), np.int64),
        upper=upper,
        integer=np.ones(len(cost), bool),
    )


def relax(problem: Selection, run: Run) -> Relaxation:
    """Bound the cost by the linear relaxation."""
    p, options = _written_out(problem), len(problem.cost)
    vertex = LinearProgram(p.cost, p.matrix, (p.row_min, p.row_max), (p.lower, p.upper)).solve(run)
    bound: int | None = dot(np.minimum(p.cost, 0), p.upper)
    if vertex.status is Status.INFEASIBLE:
        bound = None
    elif vertex.status is Status.OPTIMAL:
        bound = math.ceil(vertex.cost - 1e-6 * (1 + abs(vertex.cost)))
    taken = np.flatnonzero(vertex.values[:options] > 0)
    duals = vertex.duals[: len(problem.row_min)]
    return Relaxation(bound, duals, taken, vertex.values[taken], vertex.values[options:])


def select(
    problem: Selection, run: Run, *, limit: int | None = None, floor: int | None = None
) -> Outcome[Choice]:
    """The cheapest choice that costs at most `limit`. The search may end at one that costs at most `floor`."""
    program, options = _written_out(problem), len(problem.cost)
    if not len(program.cost):
        nothing = np.zeros(0, np.int64)
        if (program.row_min > 0).any() or (program.row_max < 0).any() or (limit is not None and limit < 0):
            return Outcome(Status.INFEASIBLE)
        return Outcome(Status.OPTIMAL, Choice(nothing, nothing, nothing), 0, 0)
    outcome = solve_program(program, run, limit=limit, floor=floor)
    if outcome.solution is None:
        return Outcome(outcome.status, bound=outcome.bound)
    taken = np.flatnonzero(outcome.solution[:options])
    choice = Choice(taken, outcome.solution[taken], outcome.solution[options:])
    return Outcome(outcome.status, choice, outcome.cost, outcome.bound)
