"""Solve a model's statement, recheck the answer, and explain an infeasible one."""

from dataclasses import replace
from typing import Any

import numpy as np

from fewfold.core.errors import InputError, InternalError
from fewfold.core.numbers import Number
from fewfold.core.rationals import to_python
from fewfold.core.run import Run
from fewfold.core.source import Source
from fewfold.core.status import Status
from fewfold.engine.piecewise.conflict import conflicting_rows, least_miss
from fewfold.engine.piecewise.problem import PiecewiseProblem
from fewfold.engine.piecewise.solve import Answer, solve_problem
from fewfold.engine.program import finite
from fewfold.model.results import Conflict, Level, ModelResult
from fewfold.model.statement import Statement
from fewfold.model.tolerance import largest_miss, read_tolerance
from fewfold.model.translation import direction, loosened, to_piecewise_problem

# The answer is known before its conflict is sought, so that may take only a few times as long.
_CONFLICT_SECONDS, _CONFLICT_RATIO = 5, 10
# A miss of no more than one part in this many of the limits is probably the rounding of floats.
_ROUNDING = 10**10


def solve_statement(
    statement: Statement, run: Run, source: Source | None, *, nonconvex: bool, gap: Any, tolerance: Any
) -> ModelResult:
    file = None if source is None else source.name
    tolerance, sign = read_tolerance(tolerance), direction(statement)
    problem = loosened(
        to_piecewise_problem(statement, nonconvex, file), len(statement.constraint_names), tolerance
    )
    if run.solver == "cpsat" and not problem.integer.all():
        continuous = statement.column_text(int(problem.integer.argmin()))
        raise InputError(
            f"the solver cpsat takes only integer variables, and {continuous!r} is continuous. "
            "Make it integer, or use the solver highs or scip.",
            file,
        )

    def signed(cost: Number | None) -> Number | None:
        return None if cost is None else sign * cost

    def report(cost: Number | None, bound: Number | None) -> None:
        run.report(signed(cost), signed(bound))

    search = run.reporting(report if run.progress else None).with_gap(gap)
    answer = solve_problem(problem, search)
    if answer.solution is None:
        values, levels = None, statement.constraints
    else:
        own = answer.solution[: len(statement.names)]
        values = dict(zip(statement.names, map(to_python, own), strict=True))
        recount = statement.recheck(own, tolerance)
        cost, levels = signed(recount.cost), tuple(recount.constraints)
        # Short of the optimum, the engine may have paid for a jump that its values do not pass.
        if statement.has_jumps and answer.status is Status.FEASIBLE:
            answer = replace(answer, cost=min(one for one in (cost, answer.cost) if one is not None))
        if recount.broken or cost != answer.cost:
            raise InternalError(" ".join(["the solution fails the exact recheck.", *recount.broken]))
    conclusion = search.conclude(answer.status, answer.cost, answer.bound)
    miss = largest_miss(levels) if tolerance else None
    unproved = conclusion.status in (Status.FEASIBLE, Status.UNKNOWN)
    conflict = _conflict(statement, problem, answer, run) if answer.status is Status.INFEASIBLE else None
    return ModelResult(
        status=Status.APPROXIMATE if miss and conclusion.status is Status.OPTIMAL else conclusion.status,
        cost=signed(answer.cost),
        bound=signed(conclusion.bound),
        solver=run.solver,
        seconds=run.seconds,
        stopped=conclusion.stopped,
        gap=search.gap_watch.gap,
        bound_proved=conclusion.bound_proved,
        sense=statement.sense,
        values=values,
        constraints=levels,
        conflict=conflict,
        solver_bound=signed(answer.solver_bound) if unproved else None,
        shadow_prices=_shadow_prices(levels, answer, sign),
        tolerance=tolerance,
        largest_miss=miss,
        straightened=statement.straightened,
        _nonconvex=nonconvex,
        _source=source,
    )


def _shadow_prices(levels: tuple[Level, ...], answer: Answer, sign: int) -> dict[str, Number] | None:
    if answer.status is not Status.OPTIMAL or answer.duals is None:
        return None
    return {level.name: to_python(sign * dual) for level, dual in zip(levels, answer.duals, strict=False)}


def _conflict(statement: Statement, problem: PiecewiseProblem, answer: Answer, run: Run) -> Conflict:
    if len(empty := np.flatnonzero(problem.lower > problem.upper)):
        return Conflict((), statement.variables_behind(int(empty[0])), minimal=True)
    seconds, stated = _CONFLICT_SECONDS + _CONFLICT_RATIO * run.seconds, len(statement.constraint_names)
    rows, minimal = conflicting_rows(problem, stated, answer.duals, run.aside().within(seconds), seconds / 5)
    miss = least_miss(problem, rows, stated, run.aside().within(seconds / 2))
    limits = np.abs(np.concatenate([problem.row_min[rows], problem.row_max[rows]]))
    size = limits[finite(limits)].max(initial=1)
    return Conflict(
        tuple(statement.constraint_names[row] for row in rows),
        statement.variables_in(rows),
        minimal,
        miss,
        likely_rounding=miss is not None and bool(miss * _ROUNDING <= size) and miss.denominator != 1,
    )
