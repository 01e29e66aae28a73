"""Solve a `Selection`: merge equal items, bring in rows and pieces on demand, and finish in a core."""

import math
from collections.abc import Callable
from dataclasses import replace

import numpy as np

from fewfold.core.arrays import smallest_exact_dtype, widened_for
from fewfold.core.numbers import Number
from fewfold.core.run import Run
from fewfold.engine.program import Outcome
from fewfold.engine.record import Record
from fewfold.engine.selection.expanding_core import ExpandingCore
from fewfold.engine.selection.merging import Merged, merged
from fewfold.engine.selection.relaxation import Relaxed, relaxed
from fewfold.engine.selection.rows import LazyConstraints, divisor, tightened
from fewfold.engine.selection.selection import Choice, Relaxation, Selection


def relax(problem: Selection, run: Run) -> Relaxation:
    """Bound the cost by the linear relaxation."""
    problem, unit = _normalised(problem)
    rows, record = LazyConstraints(problem), Record[Choice]()
    items, relaxation = _relax_with_rows(rows, record, run)
    options, times, extra = relaxation.fractions(items.problem)
    duals = np.zeros(len(problem.row_min))
    duals[rows.live] = relaxation.guide.duals * float(min(unit, 10**200))
    bound = None if relaxation.prices is None else relaxation.prices.bound() * unit
    return Relaxation(bound, duals, *items.spread(options, times), extra)


def select(
    problem: Selection,
    run: Run,
    *,
    limit: int | None = None,
    target_cost: int | None = None,
    give_up: Callable[[Outcome[Choice]], bool] | None = None,
) -> Outcome[Choice]:
    """The cheapest choice that costs at most `limit`. One within `target_cost` may end the search.

    If the first core settles nothing, `give_up` is shown the outcome so far. It may end the search there.
    """
    problem, unit = _normalised(problem)

    def times_unit(*values: Number | None) -> list[Number | None]:
        return [None if value is None else value * unit for value in values]

    limit, target_cost = (None if value is None else int(value // unit) for value in (limit, target_cost))
    rows = LazyConstraints(problem)
    record = Record[Choice](limit, target_cost, lambda *both: run.report(*times_unit(*both)))

    def outcome() -> Outcome[Choice]:
        known = record.outcome()
        return Outcome(known.status, known.solution, *times_unit(known.cost, known.bound))

    while not record.done and _search(rows, record, run, lambda: give_up is not None and give_up(outcome())):
        pass
    return outcome()


def _search(rows: LazyConstraints, record: Record[Choice], run: Run, give_up: Callable[[], bool]) -> bool:
    """Search with the live rows, and say whether a solution broke others, so that it must be done again."""
    items, relaxation = _relax_with_rows(rows, record, run)
    if relaxation.prices is None or record.done or (run.stopped and not relaxation.solved):
        return False
    before = rows.live.sum()

    def offer(choice: Choice, cost: int) -> bool:
        choice = Choice(*items.spread(choice.options, choice.times), choice.extra)
        if rows.admit_broken_by(choice):
            return False
        record.found(choice, cost)
        return True

    # While rows are missing, what the solver finds on its way may be no solution, so it is not reported.
    reporting = run if rows.complete else run.reporting(None)
    ExpandingCore(items.problem, relaxation.prices, relaxation.guide, record, offer, reporting).search(
        give_up
    )
    return bool(rows.live.sum() > before) and not run.stopped


def _relax_with_rows(rows: LazyConstraints, record: Record[Choice], run: Run) -> tuple[Merged, Relaxed]:
    """Solve the relaxation until it breaks no row."""
    while True:
        items = merged(rows.relaxation())
        relaxation = relaxed(items.problem, run)
        record.bounded(None if relaxation.prices is None else relaxation.prices.bound())
        if rows.complete or record.done or not relaxation.solved or run.stopped:
            return items, relaxation
        options, times, extra = relaxation.fractions(items.problem)
        if not rows.admit_broken_by_fractions(*items.spread(options, times), extra):
            return items, relaxation


def _normalised(problem: Selection) -> tuple[Selection, int]:
    """The same choices with tight rows, no item without options, and costs in their common unit."""
    if problem.item is not None and (
        len(problem.starts) < len(problem.count) or len(problem.starts) == len(problem.cost)
    ):
        problem = problem.keeping(np.arange(len(problem.cost)))
    extra = problem.extra
    unit = math.gcd(divisor(problem.cost), 0 if extra is None else divisor(extra.cost)) or 1
    if unit > 1:
        extra = extra and replace(extra, cost=smallest_exact_dtype(widened_for(extra.cost, unit) // unit))
        problem = replace(
            problem, cost=smallest_exact_dtype(widened_for(problem.cost, unit) // unit), extra=extra
        )
    return tightened(problem), unit
