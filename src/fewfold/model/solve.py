"""Solve a model's statement, recheck the answer, and explain an infeasible one."""

from fewfold.engine.pieces.conflict import conflicting_rows
from fewfold.engine.pieces.problem import Problem
from fewfold.engine.pieces.solve import solve_problem
from fewfold.engine.run import Run
from fewfold.errors import InputError, InternalError
from fewfold.model.results import Conflict, Level, ModelResult
from fewfold.model.statement import Statement
from fewfold.model.translation import as_problem, direction
from fewfold.numbers import Number
from fewfold.results import Status
from fewfold.source import Source

_CONFLICT_SECONDS = 5


def solve_statement(statement: Statement, run: Run, nonconvex: bool, source: Source | None) -> ModelResult:
    file = None if source is None else source.name
    problem, sign = as_problem(statement, nonconvex, file), direction(statement)
    continuous = [variable.name for variable in statement.variables if not variable.integer]
    if run.solver == "cpsat" and continuous:
        raise InputError(
            f"the solver cpsat takes only integer variables, and {continuous[0]!r} is continuous. "
            "Make it integer, or use the solver highs or scip.",
            file,
        )

    def signed(cost: Number | None) -> Number | None:
        return None if cost is None else sign * cost

    def report(cost: Number | None, bound: Number | None) -> None:
        run.report(signed(cost), signed(bound))

    outcome = solve_problem(problem, run.reporting(report if run.progress else None))
    values = None
    levels = tuple(Level(row.name, None, row.min, row.max) for row in statement.constraints)
    if outcome.solution is not None:
        values = {
            variable.name: value
            for variable, value in zip(statement.variables, outcome.solution, strict=True)
        }
        recount = statement.evaluate(values)
        if recount.broken or recount.cost != signed(outcome.cost):
            raise InternalError(" ".join(["the solution fails the exact recheck.", *recount.broken]))
        levels = tuple(recount.constraints)
    conflict = _conflict(statement, problem, run) if outcome.status is Status.INFEASIBLE else None
    return ModelResult(
        status=outcome.status,
        cost=signed(outcome.cost),
        bound=signed(outcome.bound),
        solver=run.solver,
        seconds=run.seconds,
        stopped=run.stopped if outcome.status in (Status.FEASIBLE, Status.UNKNOWN) else None,
        sense=statement.objective.sense,
        values=values,
        constraints=levels,
        conflict=conflict,
        _nonconvex=nonconvex,
        _source=source,
    )


def _conflict(statement: Statement, problem: Problem, run: Run) -> Conflict:
    for variable, low, high in zip(statement.variables, problem.lower, problem.upper, strict=True):
        if low > high:
            return Conflict((), (variable.name,), minimal=True)
    # The answer is already known, so explaining it may take only a few times as long.
    seconds = _CONFLICT_SECONDS + 10 * run.seconds
    rows, minimal = conflicting_rows(problem, run.reporting(None).within(seconds), seconds / 5)
    constraints = [statement.constraints[row] for row in rows]
    variables = dict.fromkeys(term.variable.name for row in constraints for term in row.terms if term.factor)
    return Conflict(tuple(row.name for row in constraints), tuple(variables), minimal)
