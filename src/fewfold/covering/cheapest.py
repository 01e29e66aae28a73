"""The cheapest cover: choose the method that suits the problem.

With few elements many sets are alike, and the problem goes to `engine.selection`.
With many elements it goes to `sparse_core`. In goes a `CoverProblem`, and out comes a cover with its bound.
"""

from dataclasses import replace

import numpy as np

from fewfold.core.arrays import Floats, Ints, filled
from fewfold.core.run import Run
from fewfold.core.status import Status
from fewfold.covering.greedy import padded, pruned, top_up
from fewfold.covering.problem import NOTHING, CoverProblem
from fewfold.covering.sparse_core import relax_sparse, solve_sparse
from fewfold.covering.supply import as_dense
from fewfold.engine.program import Outcome
from fewfold.engine.selection.cardinality_branching import branch_on_cardinality
from fewfold.engine.selection.select import relax, select
from fewfold.engine.selection.selection import Choice, Selection

FEW_ELEMENTS = 40  # with more, hardly any sets are alike, and dense arrays waste time on zeros
_FALLBACK_SECONDS = 0.3  # past the time limit; short enough to go unnoticed
_RERANKED_UP_TO = 10**5  # sets; past that, greedy with re-ranking would hardly start in those seconds
_FALLBACK_UP_TO = 2 * 10**6  # and past that, even one ranking would overrun the limit by seconds
_CARDINALITY_UP_TO = 10**5  # sets; past that, three more relaxations delay the first cover too much


def _has_many_elements(problem: CoverProblem) -> bool:
    return len(problem.low) > FEW_ELEMENTS


def method_name(problem: CoverProblem) -> str:
    """The name, for the result, of the method that `cheapest` uses on this problem."""
    if _has_many_elements(problem):
        return "sparse program"
    if problem.largest <= 1:
        return "convex curves" if problem.flat_cost is None else "types"
    uniform = problem.flat_cost is not None and problem.lower_only and problem.weights is not None
    return "concave curves" if uniform else "reduced-cost core"


def cheapest(
    problem: CoverProblem, run: Run, *, limit: int | None = None, target_cost: int | None = None
) -> Outcome[Choice]:
    """The cheapest cover that costs at most `limit`. The search may end at one within `target_cost`."""
    if _has_many_elements(problem):
        return solve_sparse(problem, run, limit, target_cost)
    may_have_fixed_charge = problem.largest > 1 and problem.flat_cost is None
    is_plain = problem.size is None and problem.slack is None
    if may_have_fixed_charge and is_plain and len(problem.cost) <= _CARDINALITY_UP_TO:
        return branch_on_cardinality(as_selection(problem), run, limit, target_cost)
    return select(as_selection(problem), run, limit=limit, target_cost=target_cost)


def relaxed(problem: CoverProblem, run: Run) -> tuple[int | None, Ints, Floats]:
    """A proved bound, or None if there is no cover; and the sets of a fractional cover with their values."""
    if _has_many_elements(problem):
        return relax_sparse(problem, run)
    relaxation = relax(as_selection(problem), run)
    return relaxation.bound, relaxation.options, relaxation.times


def greedy_fallback(problem: CoverProblem, outcome: Outcome[Choice], limit: int | None) -> Outcome[Choice]:
    """A quick greedy cover, if there is one, after a search that ended with no cover and no proof."""
    if (problem.available < problem.low).any():
        return Outcome(Status.INFEASIBLE)
    sets, bound = len(problem.cost), outcome.bound or 0
    if sets > _FALLBACK_UP_TO:
        return replace(outcome, bound=bound)
    run = Run().within(_FALLBACK_SECONDS if sets <= _RERANKED_UP_TO else 0)
    cover = top_up(problem, NOTHING, run)
    cover = padded(problem, cover if run.stopped else pruned(problem, cover, run))
    cost = problem.cost_of(cover)
    if not problem.is_cover(cover) or (limit is not None and cost > limit):
        return replace(outcome, bound=bound)
    return Outcome(Status.OPTIMAL if cost == bound else Status.FEASIBLE, cover, cost, bound)


def as_selection(problem: CoverProblem) -> Selection:
    """Each set is an item with one option. A uniform multiset is a plain set with a weight."""
    effects, weight = as_dense(problem.supply), None
    if problem.largest > 1 and problem.weights is not None:
        effects, weight = (effects != 0).view(np.int8), problem.weights
    row_min, row_max, extra = problem.rows()
    return Selection(
        effects=effects,
        weight=weight,
        cost=problem.cost,
        count=problem.count,
        row_min=row_min,
        row_max=row_max,
        link=None if problem.size is None else filled(len(problem.low), len(problem.count)),
        extra=extra,
    )
