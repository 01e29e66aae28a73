"""Answer a covering question: choose the method, and recheck what it finds."""

import math
from dataclasses import replace
from typing import Any

from fewfold.core.arrays import filled, total
from fewfold.core.errors import InputError, InternalError
from fewfold.core.numbers import Number, ratio, to_text
from fewfold.core.run import Run
from fewfold.core.status import Status
from fewfold.covering.almost import almost_cover
from fewfold.covering.cheapest import cheapest, greedy_fallback, method_name
from fewfold.covering.conflict import explain
from fewfold.covering.matching import matched, near_name
from fewfold.covering.needs import Needs
from fewfold.covering.problem import NOTHING, CoverProblem
from fewfold.covering.question import Question
from fewfold.covering.recheck import added_up, broken, overdrawn
from fewfold.covering.results import CoverResult
from fewfold.covering.sets import Sets
from fewfold.engine.program import Outcome
from fewfold.engine.selection.selection import Choice


def solve_cover(given: Sets, needs: Needs, question: Question, gap: Number, run: Run) -> CoverResult:
    """Find the cheapest cover, or the almost-cover that the question asks for, and recheck it."""
    offered, needs = matched(given, needs)
    problem, scale = CoverProblem.of(offered, needs, question.size), offered.cost.scale
    limit = None if question.budget is None else math.floor(question.budget * scale)
    if question.epsilon is None:
        run = run.with_gap(gap)
        outcome, used = _exactly(problem, run.in_units(scale), limit)
    else:
        outcome, used = _almost(problem, offered, needs, question, run.in_units(scale), limit)
    found, bound = (None if value is None else ratio(value, scale) for value in (outcome.cost, outcome.bound))
    conclusion = run.conclude(outcome.status, found, bound)
    infeasible = outcome.status is Status.INFEASIBLE
    reason, repair = explain(problem, offered, needs, question, run) if infeasible else (None, None)
    if reason is not None:
        reason += near_name(given, offered)
    choice, solved = outcome.solution or NOTHING, outcome.solution is not None
    paid, totals = added_up(offered, choice.options, choice.times)
    if solved:
        faults = overdrawn(offered, choice.options, choice.times)
        faults += broken(needs, question, paid, totals, total(choice.times))
        if paid * scale != outcome.cost:
            faults.append(f"the sets cost {to_text(paid)}, which is not what the search counted")
        if faults:
            raise InternalError(f"the cover fails its recheck: {faults[0]}")
    return CoverResult(
        status=conclusion.status,
        cost=paid if solved else None,
        bound=conclusion.bound,
        bound_proved=conclusion.bound_proved,
        gap=run.gap_watch.gap,
        solver=run.solver,
        seconds=run.seconds,
        stopped=conclusion.stopped,
        kind=problem.kind,
        method=used,
        rows=choice.options.view(),
        times=choice.times.view(),
        supplied=totals if solved else {},
        reason=reason,
        repair=repair,
        _question=question,
        _sets=offered,
        _needs=needs,
    )


def _exactly(problem: CoverProblem, run: Run, limit: int | None) -> tuple[Outcome[Choice], str]:
    tight = problem.tightened()
    outcome, method = cheapest(tight, run, limit=limit), method_name(tight)
    if outcome.status is Status.UNKNOWN:
        outcome = greedy_fallback(tight, outcome, limit)
        method = method if outcome.solution is None else "greedy"
    return outcome, method


def _almost(
    problem: CoverProblem, sets: Sets, needs: Needs, question: Question, run: Run, limit: int | None
) -> tuple[Outcome[Choice], str]:
    assert question.epsilon is not None
    each = problem.flat_cost
    if each is None:
        other = int((problem.cost != problem.cost[0]).argmax())
        raise InputError(
            f"--epsilon counts sets, so all must cost the same, and these cost {to_text(sets.cost[0])} and "
            f"{to_text(sets.cost[other])}. Remove the costs, or use --time-limit for a quick answer."
        )
    if limited := [need for need in needs.entries if need.max is not None]:
        raise InputError(
            f"--epsilon takes lower needs only, and {str(limited[0].element)!r} has a max. Remove it."
        )
    # The problem's needs are rounded up to whole units, which must not add to what may be missed.
    asked = sum(need.min for need in needs.entries) * sets.scale
    epsilon = ratio(question.epsilon * asked, total(problem.low)) if asked else question.epsilon

    def priced(*counts: Any) -> list[Any]:
        return [None if count is None else count * each for count in counts]

    outcome, method = almost_cover(
        replace(problem.tightened(), cost=filled(1, len(sets))),
        epsilon,
        run.reporting(lambda *counts: run.report(*priced(*counts))),
        shapes=question.method == "shapes",
        complete=question.complete,
        limit=None if limit is None or each == 0 else limit // each,
    )
    return Outcome(outcome.status, outcome.solution, *priced(outcome.cost, outcome.bound)), method
