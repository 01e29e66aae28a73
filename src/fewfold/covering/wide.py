"""Covers of many elements, where few sets are alike: a sparse program, cut down by reduced costs."""

import math
from fractions import Fraction

import numpy as np

from fewfold.arrays import Floats, Ints, add, dot, filled, holding, magnitude, multiply, whole
from fewfold.covering.greedy import padded, pruned, top_up
from fewfold.covering.problem import Problem, choice_of, rounded_down
from fewfold.covering.supply import as_sparse
from fewfold.engine.core import Record
from fewfold.engine.lp import ScaledProgram
from fewfold.engine.mip import solve_program
from fewfold.engine.pricing import Prices
from fewfold.engine.program import Outcome, Program, shifted
from fewfold.engine.run import Run
from fewfold.engine.selection import Choice
from fewfold.engine.sparse import Sparse
from fewfold.results import Status

_FLOATS_UP_TO = 10**60
_CORE_PER_ROW = 3
_TRIAL_NODES = 1


def relax_wide(problem: Problem, run: Run) -> tuple[int | None, Ints, Floats]:
    prices, shares = _relaxation(as_program(problem), run)
    rows = np.flatnonzero(shares[: len(problem.cost)])
    return max(0, prices.bound()), rows, shares[rows]


def solve_wide(problem: Problem, run: Run, limit: int | None, floor: int | None) -> Outcome[Choice]:
    program, sets = as_program(problem), len(problem.cost)
    if (program.row_min > program.row_max).any():
        return Outcome(Status.INFEASIBLE)
    record = Record(limit, floor, run.report)
    prices, shares = _relaxation(program, run)
    record.bounded(max(0, prices.bound()))
    if problem.slack is None and not record.done:
        rows = np.flatnonzero(shares[:sets])
        cover = top_up(problem, rounded_down(problem, rows, shares[rows]), run)
        cover = padded(problem, pruned(problem, cover, run))
        if problem.is_cover(cover):
            record.found(cover, problem.cost_of(cover))
    regret, size = np.abs(prices.reduced), _CORE_PER_ROW * len(program.row_min)
    while not record.done and not run.stopped:
        free = np.arange(len(regret))
        if record.ceiling is not None:
            free = np.flatnonzero(regret <= prices.allowance(record.ceiling))
        last = len(free) <= 3 * size
        if not last:
            free = np.union1d(free[np.argpartition(regret[free], size)[:size]], np.flatnonzero(shares % 1))
        _solve_core(program, sets, prices, free, record, run, last)
        if last:
            break
        size = len(regret)
    return record.outcome()


def _solve_core(
    program: Program, sets: int, prices: Prices, free: Ints, record: Record, run: Run, last: bool
) -> None:
    values = holding(program.upper * (prices.reduced < 0), magnitude(program.upper))
    values[free] = 0
    totals, offset = program.matrix.times(values), dot(program.cost, values)
    core = Program(
        cost=program.cost[free],
        matrix=program.matrix.taking(free),
        row_min=shifted(program.row_min, totals),
        row_max=shifted(program.row_max, totals),
        lower=filled(0, len(free)),
        upper=program.upper[free],
        integer=np.ones(len(free), bool),
    )

    def report(cost, bound) -> None:
        if last and bound is not None:
            record.bounded(offset + math.ceil(bound))

    outcome = solve_program(
        core,
        run.reporting(report if run.progress else None),
        limit=None if record.ceiling is None else record.ceiling - offset,
        floor=max(record.floor or 0, record.bound or 0) - offset,
        nodes=None if last else _TRIAL_NODES,
    )
    if outcome.solution is not None:
        values[free] = outcome.solution
        record.found(choice_of(values[:sets]), dot(program.cost, values))
    if last and outcome.status is Status.INFEASIBLE:
        record.bounded(None)
    report(None, outcome.bound)


def as_program(problem: Problem) -> Program:
    """A column per set, and then the slack's."""
    row_min, row_max, extra = problem.rows()
    sets, cost, upper = len(problem.cost), problem.cost, problem.count
    blocks = [(0, 0, as_sparse(problem.supply))]
    if problem.size is not None:
        blocks.append((len(problem.low), 0, Sparse.one_per_column(1, filled(0, sets), filled(1, sets))))
    if extra is not None:
        blocks.append((0, sets, extra.matrix))
        cost, upper = np.concatenate([cost, extra.cost]), np.concatenate([upper, extra.upper])
    return Program(
        cost=cost,
        matrix=Sparse.from_blocks((len(row_min), len(cost)), blocks),
        row_min=row_min,
        row_max=row_max,
        lower=filled(0, len(cost)),
        upper=upper,
        integer=np.ones(len(cost), bool),
    )


def _relaxation(program: Program, run: Run) -> tuple[Prices, Floats]:
    matrix = program.matrix
    rows = program.row_min.astype(np.float64), program.row_max.astype(np.float64)
    floats = Sparse(matrix.shape, matrix.row, matrix.column, matrix.value.astype(np.float64))
    vertex = ScaledProgram(
        program.cost.astype(np.float64), floats, rows, program.upper.astype(np.float64)
    ).solve(run)
    duals = vertex.duals if vertex.status is Status.OPTIMAL else np.zeros(len(program.row_min))
    return _priced(program, duals), vertex.values


def _priced(program: Program, duals: Floats) -> Prices:
    """The exact reduced costs and bound at these row prices, rounded."""
    duals = np.where(np.where(duals > 0, program.row_min, -program.row_max) == -math.inf, 0, duals)
    scale = 2 ** (30 + magnitude(program.matrix.value).bit_length())
    rounded = whole([round(Fraction(dual) * scale) for dual in duals.tolist()])
    reduced = add(multiply(program.cost, scale), -program.matrix.priced(rounded))
    limits = zip(rounded.tolist(), program.row_min, program.row_max, strict=True)
    base = sum(dual * (low if dual > 0 else high) for dual, low, high in limits if dual)
    return Prices(reduced, base + dot(np.minimum(reduced, 0), program.upper), scale)
