"""From a model's statement to the engine's problem, refusing curves that bend the wrong way.

The engine knows only continuous curves of one variable. An expression that a curve is applied to becomes a
hidden variable, with a hidden row that makes the two equal. Jumps get hidden 0/1 variables.
Hidden variables and rows come after the model's own.
"""

import math
from dataclasses import replace

import numpy as np

from fewfold.core.arrays import Bools
from fewfold.core.errors import InputError
from fewfold.core.numbers import Number, to_text
from fewfold.core.rationals import Rationals, sum_into, to_python
from fewfold.core.sparse import Sparse
from fewfold.engine.piecewise.curve_table import CurveTerm
from fewfold.engine.piecewise.problem import PiecewiseProblem
from fewfold.engine.program import Limits, finite
from fewfold.model.coefficients import round_down, round_up
from fewfold.model.jumps import ALLOW_NONCONVEX, Jumps
from fewfold.model.statement import Statement
from fewfold.model.sums import CurveUse, Sums

# A change of slope that is this many times smaller than the slope looks like an accident.
_SUSPICIOUSLY_SMALL = 10**9


def direction(statement: Statement) -> int:
    """What the objective is multiplied by to give a cost to minimise."""
    return -1 if statement.sense == "maximize" else 1


def to_piecewise_problem(statement: Statement, nonconvex: bool, file: str | None) -> PiecewiseProblem:
    sums, sign, objective = statement.sums, direction(statement), statement.objective
    integer = np.append(statement.integer, _whole_arguments(statement))
    lower, upper = _ranges(statement, integer)
    jumps = Jumps(statement, integer, lower, upper, nonconvex, file)
    lines = [jumps.remove_from(use) for use in sums.curve_uses]
    switches = jumps.switches()

    # The statement's objective lies between its constraints and its arguments. The problem's comes last.
    height, width = objective + sums.arguments + len(switches.row_max), len(lower) + switches.columns
    new_row = np.concatenate([np.arange(objective), [height], objective + np.arange(height - objective)])
    linear, arguments = np.flatnonzero(sums.linear), np.arange(sums.arguments)
    row = new_row[np.concatenate([sums.row[linear], sums.stated + arguments, switches.row])]
    column = np.concatenate([sums.column[linear], sums.variables + arguments, switches.column])
    value = np.concatenate([sums.factor[linear], np.full(sums.arguments, -1, object), switches.value])
    cost, costed = np.zeros(width, object), row == height
    cost[column[costed]] = value[costed] if sign == 1 else -value[costed]
    entries = np.flatnonzero(~costed & value.astype(bool))
    entries = entries[np.argsort(column[entries] * height + row[entries], kind="stable")]

    targets = -sums.constant[sums.stated :]
    row_min = np.concatenate([statement.row_min, targets, np.full(len(switches.row_max), -math.inf, object)])
    row_max = np.concatenate([statement.row_max, targets, switches.row_max])
    for stated_row, constant in jumps.constants.items():
        for limits in () if stated_row == objective else (row_min, row_max):
            if not isinstance(limits[new_row[stated_row]], float):
                limits[new_row[stated_row]] -= constant
    curves = [
        CurveTerm(int(new_row[use.row]), use.column, use.factor * (sign if use.row == objective else 1), line)
        for use, line in zip(sums.curve_uses, lines, strict=True)
    ]
    problem = PiecewiseProblem(
        lower=np.concatenate([lower, np.zeros(switches.columns, object)]),
        upper=np.concatenate([upper, np.ones(switches.columns, object)]),
        integer=np.append(integer, np.ones(switches.columns, bool)),
        row_min=row_min,
        row_max=row_max,
        matrix=Sparse((height, width), row[entries], column[entries], value[entries]),
        cost=cost,
        curves=curves,
        constant=sign * (sums.constant[objective] + jumps.constants.get(objective, 0)),
    )
    if not nonconvex and (wrong := problem.first_wrong_bend()) is not None:
        term, point = wrong
        use = sums.curve_uses[curves.index(term)]
        raise InputError(_refusal(statement, use, term, point), file)
    return problem


def _whole_arguments(statement: Statement) -> Bools:
    """The arguments that can only be whole: those with whole multiples of integer variables, and no more."""
    sums = statement.sums
    whole = sums.constant[sums.stated :] % 1 == 0
    entries = np.arange(np.searchsorted(sums.row, sums.stated), len(sums.row))
    integer = np.append(statement.integer, np.zeros(sums.arguments, bool))
    plain = sums.linear[entries] & integer[sums.column[entries]] & (sums.factor[entries] % 1 == 0)
    whole[sums.row[entries[~plain]] - sums.stated] = False
    return whole


def _ranges(statement: Statement, integer: Bools) -> tuple[Rationals, Rationals]:
    """The limits of the variables and of the arguments, within their curves and whole where they must be."""
    sums = statement.sums
    lower = np.concatenate([statement.lower, np.full(sums.arguments, -math.inf, object)])
    upper = np.concatenate([statement.upper, np.full(sums.arguments, math.inf, object)])
    domains = {graph: graph.domain for graph in {use.graph for use in sums.curve_uses}}
    for use in sums.curve_uses:
        low, high = domains[use.graph]
        lower[use.column], upper[use.column] = max(lower[use.column], low), min(upper[use.column], high)
    rounded = np.flatnonzero(integer & (lower != -math.inf))
    lower[rounded] = np.array([round_up(limit) for limit in lower[rounded].tolist()], object)
    rounded = np.flatnonzero(integer & (upper != math.inf))
    upper[rounded] = np.array([round_down(limit) for limit in upper[rounded].tolist()], object)
    if sums.arguments:
        first = sums.variables
        lower[first:] = np.maximum(lower[first:], _extremes(sums, lower, upper, -math.inf))
        upper[first:] = np.minimum(upper[first:], _extremes(sums, upper, lower, math.inf))
    return lower, upper


def _extremes(sums: Sums, same_side: Rationals, other_side: Rationals, infinity: float) -> Rationals:
    """How far each argument can go towards an infinity, by the limits of its variables."""
    entries = np.flatnonzero((sums.row >= sums.stated) & sums.factor.astype(bool))
    argument, column, factor = sums.row[entries] - sums.stated, sums.column[entries], sums.factor[entries]
    limit = np.where(factor > 0, same_side[column], other_side[column])
    endless = ~sums.linear[entries] | (limit == math.inf) | (limit == -math.inf)
    extremes = sum_into(sums.arguments, argument[~endless], factor[~endless] * limit[~endless])
    extremes += sums.constant[sums.stated :]
    extremes[argument[endless]] = infinity
    return extremes


def _refusal(statement: Statement, use: CurveUse, term: CurveTerm, point: int) -> str:
    before, after = (to_python(use.factor) * term.curve.slope(piece) for piece in (point, point + 1))
    shape, change = ("convex", "falls") if after < before else ("concave", "rises")
    if use.row == statement.objective:
        rule = f"A term that is {statement.sense}d must be {shape}, with a slope that never {change}. "
    elif use.row < statement.objective:
        side = "above" if after < before else "below"
        rule = f"A term that is bounded {side} must be {shape}, with a slope that never {change}. "
    else:
        rule = "A term in the argument of a curve must be straight. "
    if max(after - before, before - after) * _SUSPICIOUSLY_SMALL < max(before, -before):
        rule += "So small a bend may be rounding noise from floats: give exact numbers. "
    argument, place = statement.column_text(use.column), statement.row_text(use.row)
    return (
        f"the curve of {argument!r} in {place} is not {shape}: "
        f"at the breakpoint {to_text(term.curve.xs[point])} "
        f"its slope {change} from {to_text(before)} to {to_text(after)}. "
        f"{rule}Change the curve, or {ALLOW_NONCONVEX}."
    )


def loosened(problem: PiecewiseProblem, stated: int, tolerance: Number) -> PiecewiseProblem:
    """The problem with the limits of its first `stated` rows moved outward."""

    def moved(limits: Limits, direction: int) -> Limits:
        rows, limits = np.flatnonzero(finite(limits[:stated])), limits.copy()
        limits[rows] += np.maximum(np.abs(limits[rows]), 1) * (direction * tolerance)
        return limits

    if not tolerance:
        return problem
    return replace(problem, row_min=moved(problem.row_min, -1), row_max=moved(problem.row_max, 1))
