"""Nonconvex variables without a bound: bound tightening, and failing that spatial branching.

A 0/1 column can switch off only a piece of finite length.
A problem with an unbounded piece beyond a wrong bend goes in. Problems with fewer such pieces come out.
"""

import math
from dataclasses import replace

import numpy as np

from fewfold.core.rationals import Rational
from fewfold.core.run import Run
from fewfold.core.sparse import Sparse
from fewfold.engine.exact.bound_tightening import tighten_by_optimization
from fewfold.engine.exact.exact_program import ExactProgram
from fewfold.engine.exact.relaxation import ExactRelaxation
from fewfold.engine.piecewise.breakpoints import Breakpoints, Windows
from fewfold.engine.piecewise.problem import PiecewiseProblem
from fewfold.engine.piecewise.reduction import reduce
from fewfold.engine.presolve.normal_form import presolve
from fewfold.engine.program import limits


def with_implied_bounds(problem: PiecewiseProblem, cutoff: Rational | None, run: Run) -> PiecewiseProblem:
    """The problem with such variables bounded wherever the rows and a cost of at most `cutoff` imply it.

    It is the same object if they imply no bound.
    """
    points = Breakpoints(problem)
    capped = problem if cutoff is None else _with_cost_row(problem, cutoff)
    exact = ExactProgram(presolve(reduce(capped, Windows.full(Breakpoints(capped))).program))
    box, endless = exact.box(), points.variables[points.endless]
    if box.empty or not tighten_by_optimization(ExactRelaxation(exact, run), box, endless):
        return problem
    for variable in endless.tolist():
        low, high = box.low[variable], box.high[variable]
        gains_lower = problem.lower[variable] == -math.inf and low != -math.inf
        gains_upper = problem.upper[variable] == math.inf and high != math.inf
        if gains_lower or gains_upper:
            problem = problem.within(variable, low, high)
    return problem


def split_at_wrong_bend(problem: PiecewiseProblem, points: Breakpoints) -> list[PiecewiseProblem]:
    """Two problems, cut at the wrong bend nearest to an open side of the first endless variable."""
    owner = int(points.endless.argmax())
    wrong = np.flatnonzero(points.wrong & (points.owner == owner))
    cut = points.places(wrong[-1:] if points.open_above[owner] else wrong[:1])[0]
    variable = int(points.variables[owner])
    return [problem.within(variable, cut, math.inf), problem.within(variable, -math.inf, cut)]


def _with_cost_row(problem: PiecewiseProblem, cutoff: Rational) -> PiecewiseProblem:
    """The objective becomes the last row, whose number its curves already have."""
    rows, columns = problem.matrix.shape
    cost_row = Sparse.from_columns(problem.cost[:, None])
    return replace(
        problem,
        row_min=limits([*problem.row_min, -math.inf]),
        row_max=limits([*problem.row_max, cutoff - problem.constant]),
        matrix=Sparse.from_blocks((rows + 1, columns), [(0, 0, problem.matrix), (rows, 0, cost_row)]),
        cost=np.zeros(columns, object),
    )
