"""Almost-covers by LP rounding: no more sets than the smallest full cover has, and nearly all that is needed.

The guarantee is that of Bredereck, Faliszewski, Niedermeier, Skowron and Talmon; `shapes` has their method.
The smallest full cover is never computed, since any proved lower bound will do as the number of sets to use.
The LP solution is rounded down, and completed greedily up to that number.
Only if this misses too much does an exact search follow, in which each need has a slack.

In go a problem with unit costs and the share ε of the needs that may be missed. Out comes an almost-cover.
"""

import math
from dataclasses import replace

import numpy as np

from fewfold.core.arrays import filled, total
from fewfold.core.numbers import Number
from fewfold.core.run import Run
from fewfold.core.status import Status
from fewfold.covering.cheapest import cheapest, relaxed
from fewfold.covering.greedy import pruned, top_up
from fewfold.covering.problem import CoverProblem, Slack, rounded_down
from fewfold.covering.shapes import by_shapes
from fewfold.engine.program import Outcome
from fewfold.engine.selection.selection import Choice


def almost_cover(
    problem: CoverProblem, epsilon: Number, run: Run, *, shapes: bool, complete: bool, limit: int | None
) -> tuple[Outcome[Choice], str]:
    """The almost-cover of a problem with unit costs and lower needs, and the method that found it.

    The outcome's bound is on full covers, and so is an `INFEASIBLE` under `limit`.
    """
    method = "shapes" if shapes else "rounding"
    if (problem.available < problem.low).any():
        return Outcome(Status.INFEASIBLE), method
    bound, rows, values = relaxed(problem, run)
    assert bound is not None, "everything on offer is a cover"
    if limit is not None and bound > limit:
        return Outcome(Status.INFEASIBLE), method
    run.report(None, bound)
    # The guarantee is strict: less than ε of the needs is missed.
    allowed = max(0, math.ceil(epsilon * total(problem.low)) - 1)
    rounded = top_up(problem, rounded_down(problem, rows, values), run, most=bound)
    found, method = rounded, "rounding"
    if shapes or total(rounded.times) > bound or total(problem.shortfall(rounded)) > allowed:
        found = top_up(problem, rounded, run, allowed=allowed)
        if shapes:
            outcome = by_shapes(problem, epsilon, run, target_cost=bound)
        else:
            outcome = _search_with_slack(problem, allowed, found, run, target_cost=bound)
        bound = max(bound, int(outcome.bound or 0))
        if outcome.solution is not None and total(outcome.solution.times) <= max(bound, total(found.times)):
            found, method = outcome.solution, "shapes" if shapes else "rounding and search"
    status = Status.APPROXIMATE if total(found.times) <= bound else Status.FEASIBLE
    if complete:
        found = pruned(problem, top_up(problem, found, run), run)
    if limit is None or total(found.times) <= limit:
        return Outcome(status, found, total(found.times), bound), method
    return _full_cover_within(problem, limit, bound, run, complete), method


def _search_with_slack(
    problem: CoverProblem, allowed: int, known: Choice, run: Run, target_cost: int
) -> Outcome[Choice]:
    """The fewest sets that miss at most `allowed`. A full cover is among those, so none is smaller."""
    elements, size = len(problem.low), total(known.times)
    upper = np.minimum(problem.low, min(allowed, int(problem.low.max())))
    slack = Slack(np.arange(elements), filled(1, elements), upper, cost=0, total=allowed)
    outcome = cheapest(replace(problem, slack=slack), run, limit=size - 1, target_cost=target_cost)
    return Outcome(Status.OPTIMAL, known, size, size) if outcome.status is Status.INFEASIBLE else outcome


def _full_cover_within(
    problem: CoverProblem, limit: int, bound: int, run: Run, complete: bool
) -> Outcome[Choice]:
    """What was found is over the budget, so settle whether a full cover fits in it."""
    if bound > limit:
        return Outcome(Status.INFEASIBLE)
    outcome = cheapest(problem, run, limit=limit, target_cost=limit)
    if outcome.status is Status.INFEASIBLE:
        return outcome
    least = max(bound, outcome.bound or 0)
    outcome = replace(outcome, bound=least)
    if outcome.cost is None:
        return outcome
    return replace(
        outcome, status=Status.APPROXIMATE if complete or outcome.cost <= least else Status.FEASIBLE
    )
