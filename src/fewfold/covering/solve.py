"""Answer a covering question: take the input, choose the method, and recheck what it finds."""

import math
from typing import Any

from fewfold.arrays import filled, total
from fewfold.covering.exact import as_selection
from fewfold.covering.inputs import as_problem
from fewfold.covering.matching import matched
from fewfold.covering.problem import Problem
from fewfold.covering.recheck import added_up, broken, overdrawn
from fewfold.covering.results import CoverResult, Question
from fewfold.engine.run import Progress, running
from fewfold.engine.select import select
from fewfold.errors import InternalError
from fewfold.numbers import ratio, to_number


def multicover(
    sets: Any,
    need: Any = None,
    cost: Any = None,
    *,
    count: Any = None,
    size: int | None = None,
    epsilon: Any = None,
    method: str = "auto",
    complete: bool = False,
    budget: Any = None,
    time_limit: float | None = None,
    solver: str = "highs",
    progress: Progress | None = None,
) -> CoverResult:
    question = Question(size=size, budget=None if budget is None else to_number(budget))
    with running(solver, time_limit, progress) as run:
        offered, needs = matched(*as_problem(sets, need, cost, count))
        problem, scale = Problem.of(offered, needs, size), offered.cost.scale
        limit = None if question.budget is None else math.floor(question.budget * scale)
        outcome = select(as_selection(problem.tightened()), run.in_units(scale), limit=limit)
        rows = times = filled(0, 0)
        paid, totals = None, {}
        if outcome.solution is not None:
            rows, times = outcome.solution.options, outcome.solution.times
            paid, totals = added_up(offered, rows, times)
            if faults := overdrawn(offered, rows, times) + broken(
                needs, question, paid, totals, total(times)
            ):
                raise InternalError(f"the cover fails its recheck: {faults[0]}")
        return CoverResult(
            status=outcome.status,
            cost=paid,
            bound=None if outcome.bound is None else ratio(outcome.bound, scale),
            solver=run.solver,
            seconds=run.seconds,
            kind=problem.kind,
            method="types",
            question=question,
            rows=rows,
            times=times,
            supplied=totals,
            sets=offered,
            needs=needs,
        )
