"""A model as a mixed integer linear program, with its curves in the incremental (delta) formulation.

A variable under curves is its first breakpoint plus a share, from 0 to 1, of each later piece.
Each curve is its first value plus the same shares of its rises. Filling the pieces in order gives the true
values, so the program is a relaxation whatever the curves' shapes. For a convex model it loses nothing.
"""

import math
from collections import defaultdict
from fractions import Fraction
from itertools import pairwise
from typing import TYPE_CHECKING, Any

import numpy as np

from fewfold.checker.problem import SingleProgram
from fewfold.checker.program import Program
from fewfold.core.arrays import whole
from fewfold.core.rationals import Rational, quotient

if TYPE_CHECKING:
    from fewfold.model.statement import Statement
    from fewfold.model.sums import CurveUse

_CONSTANT = -1  # in a sum, this stands in place of a column for the constant term
_Sum = defaultdict[int, Rational]
_Column = tuple[Rational, Rational, bool]  # the two bounds, and whether it is integer


def model_problem(model: "Statement") -> SingleProgram:
    """The model's sums are its constraints, its objective, and the expressions that curves are applied to."""
    stated = model.sums
    columns: list[_Column] = list(zip(model.lower, model.upper, model.integer, strict=True))
    columns += [(-math.inf, math.inf, False)] * stated.arguments
    sums: list[_Sum] = [defaultdict(int) for _ in stated.constant]
    linear = (part[stated.linear].tolist() for part in (stated.row, stated.column, stated.factor))
    for row, column, factor in zip(*linear, strict=True):
        sums[row][column] += factor
    for row in range(model.objective, len(sums)):  # the constraints' constants are in their limits already
        sums[row][_CONSTANT] += stated.constant[row]

    constraints = list(zip(sums, model.row_min, model.row_max, strict=False))
    for column in range(stated.variables, len(columns)):
        definition = sums[stated.defining_row(column)]
        definition[column] -= 1
        constraints.append((definition, 0, 0))
    uses = defaultdict(list)
    for use in stated.curve_uses:
        uses[use.column].append(use)
    for column in sorted(uses):
        constraints.append((_add_pieces(column, uses[column], columns, sums), 0, 0))
    for column, (low, high, integer) in enumerate(columns):
        if not integer and any(_is_finite(limit) and limit.denominator > 1 for limit in (low, high)):
            constraints.append((defaultdict(int, {column: 1}), low, high))

    objective = sums[model.objective]
    scale = _common_denominator(objective.values())
    if model.sense == "maximize":
        scale = -scale
    program = _in_whole_numbers(columns, constraints, objective, scale)
    summary = {"kind": "model", "rows": len(program.least), "columns": len(program.cost)}
    return SingleProgram(program, scale, summary)


def _add_pieces(column: int, uses: "list[CurveUse]", columns: list[_Column], sums: list[_Sum]) -> _Sum:
    """Add a column for each piece of a variable, and write its curves in them. The returned sum must be 0."""
    low = max(columns[column][0], *(use.graph.domain[0] for use in uses))
    high = min(columns[column][1], *(use.graph.domain[1] for use in uses))
    if low > high:
        return defaultdict(int, {_CONSTANT: 1})
    points = {limit for limit in (low, high) if _is_finite(limit)}
    for use in uses:
        xs = use.graph.line.xs
        points.update(quotient(units, xs.scale) for units in xs.units.tolist())
    breakpoints = sorted(x for x in points if low <= x <= high)
    first, last = breakpoints[0], breakpoints[-1]
    pieces: list[tuple[Rational, Rational, Rational]] = [(a, b, 1) for a, b in pairwise(breakpoints)]
    if low == -math.inf:
        pieces.append((first, first - 1, math.inf))
    if high == math.inf:
        pieces.append((last, last + 1, math.inf))

    link: _Sum = defaultdict(int, {column: -1, _CONSTANT: first})
    for use in uses:
        sums[use.row][_CONSTANT] += use.factor * use.graph.at(first)
    for start, end, most in pieces:
        share = len(columns)
        columns.append((0, most, False))
        link[share] = end - start
        for use in uses:
            heights: list[Rational] = [use.graph.at(start), use.graph.at(end)]
            sums[use.row][share] += use.factor * (heights[1] - heights[0])
    return link


def _in_whole_numbers(
    columns: list[_Column], constraints: list[tuple[_Sum, Rational, Rational]], objective: _Sum, scale: int
) -> Program:
    least: list[int] = []
    rows, indices, values = [], [], []
    for terms, low, high in constraints:
        constant = terms.pop(_CONSTANT, 0)
        for sign, limit in ((1, low), (-1, high)):
            if _is_finite(limit):
                factor = sign * _common_denominator([limit - constant, *terms.values()])
                rows += [len(least)] * len(terms)
                indices += list(terms)
                values += [int(value * factor) for value in terms.values()]
                least.append(int((limit - constant) * factor))

    # The bounds of an integer are rounded inward. Others are rounded outward, and kept exactly in rows.
    lower = [_rounded(low, up=integer) for low, _, integer in columns]
    upper = [_rounded(high, up=not integer) for _, high, integer in columns]
    return Program(
        cost=whole([int(objective[column] * scale) for column in range(len(columns))]),
        offset=int(objective[_CONSTANT] * scale),
        row=np.array(rows, np.int64),
        column=np.array(indices, np.int64),
        value=whole(values),
        least=whole(least),
        lower=whole(lower),
        upper=whole(upper),
        has_lower=np.array([_is_finite(low) for low, _, _ in columns], bool),
        has_upper=np.array([_is_finite(high) for _, high, _ in columns], bool),
        integer=np.array([integer for _, _, integer in columns], bool),
    )


def _is_finite(limit: Rational) -> bool:
    return limit not in (math.inf, -math.inf)


def _common_denominator(numbers: Any) -> int:
    return math.lcm(*(int(number.denominator) for number in numbers))


def _rounded(limit: Rational, *, up: bool) -> int:
    if not _is_finite(limit):
        return 0
    exact = Fraction(int(limit.numerator), int(limit.denominator))
    return math.ceil(exact) if up else math.floor(exact)
