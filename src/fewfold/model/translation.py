"""From a model's statement to the engine's problem, refusing curves that bend the wrong way."""

import math
from typing import Any

import numpy as np

from fewfold.engine.exact.form import Bound
from fewfold.engine.pieces.curve_table import CurveTerm
from fewfold.engine.pieces.polyline import Polyline
from fewfold.engine.pieces.problem import Problem
from fewfold.engine.program import limits
from fewfold.engine.sparse import Sparse
from fewfold.errors import InputError
from fewfold.model.statement import Statement
from fewfold.numbers import Number, to_text
from fewfold.rationals import quotient, to_python

_NOISE = 10**9


def direction(statement: Statement) -> int:
    """What the objective is multiplied by to give a cost to minimise."""
    return -1 if statement.objective.sense == "maximize" else 1


def as_problem(statement: Statement, nonconvex: bool, file: str | None) -> Problem:
    variables, constraints, sign = statement.variables, statement.constraints, direction(statement)
    place = {variable.name: number for number, variable in enumerate(variables)}
    rows = [*((row.terms, 1) for row in constraints), (statement.objective.terms, sign)]
    terms = [
        CurveTerm(row, place[variable.name], quotient(by * factor, 1), curve)  # type: ignore[arg-type]
        for row, (row_terms, by) in enumerate(rows)
        for variable, factor, curve in row_terms
    ]
    linear = sorted((t.variable, t.row, t.factor) for t in terms if t.curve is None and t.factor)
    column, row, value = np.array(linear, object).reshape(-1, 3).T
    column, row = column.astype(np.int64), row.astype(np.int64)
    costed, cost = row == len(constraints), np.zeros(len(variables), object)
    cost[column[costed]] = value[costed]
    lower = [_or(variable.min, -math.inf) for variable in variables]
    upper = [_or(variable.max, math.inf) for variable in variables]
    for term in terms:
        if term.curve is not None:
            lower[term.variable] = max(lower[term.variable], term.curve.low)
            upper[term.variable] = min(upper[term.variable], term.curve.high)
    integer = [variable.integer for variable in variables]
    problem = Problem(
        lower=_rational(
            [
                math.ceil(end) if whole and end != -math.inf else end
                for end, whole in zip(lower, integer, strict=True)
            ]
        ),
        upper=_rational(
            [
                math.floor(end) if whole and end != math.inf else end
                for end, whole in zip(upper, integer, strict=True)
            ]
        ),
        integer=np.array(integer, bool),
        row_min=_rational(_or(row.min, -math.inf) for row in constraints),
        row_max=_rational(_or(row.max, math.inf) for row in constraints),
        matrix=Sparse((len(constraints), len(variables)), row[~costed], column[~costed], value[~costed]),
        cost=cost,
        curves=[term for term in terms if term.curve is not None],
        constant=sign * statement.objective.constant,
    )
    if not nonconvex and (wrong := problem.first_wrong_bend()):
        raise InputError(_refusal(statement, wrong[0], wrong[0].curve, wrong[1]), file)
    return problem


def _or(limit: Number | None, missing: float) -> Bound:
    return missing if limit is None else limit


def _refusal(statement: Statement, term: CurveTerm, curve: Polyline, point: int) -> str:
    costed = term.row == len(statement.constraints)
    factor = to_python(term.factor) * (direction(statement) if costed else 1)
    before, after = factor * curve.slope(point), factor * curve.slope(point + 1)
    shape, change = ("convex", "falls") if after < before else ("concave", "rises")
    if costed:
        place, use = "the objective", f"{statement.objective.sense}d"
    else:
        row = statement.constraints[term.row]
        place, use = f"constraint {row.name!r}", "bounded above" if after < before else "bounded below"
    noise = max(after - before, before - after) * _NOISE < max(before, -before)
    return (
        f"the curve of {statement.variables[term.variable].name!r} in {place} is not {shape}: "
        f"at the breakpoint {to_text(curve.xs[point])} "
        f"its slope {change} from {to_text(before)} to {to_text(after)}. "
        f"A term that is {use} must be {shape}, with a slope that never {change}. "
        + "So small a bend may be rounding noise from floats: give exact numbers. " * noise
        + "Change the curve, or allow extra integer variables with --nonconvex (nonconvex=True in Python)."
    )


def _rational(ends: Any) -> Any:
    return limits(end if isinstance(end, int | float) else quotient(end, 1) for end in ends)
