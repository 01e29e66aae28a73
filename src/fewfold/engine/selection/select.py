"""Solve a `Selection`, or its linear relaxation: row generation around the expanding core method.

In goes a selection. Out comes the cheapest choice with its proof, or the best so far with a bound.
The package's docstring lists the steps.
"""

import math
from collections.abc import Callable
from dataclasses import replace

import numpy as np

from fewfold.core.numbers import Number
from fewfold.core.run import Run
from fewfold.engine.program import Outcome
from fewfold.engine.search.incumbent import Incumbent
from fewfold.engine.search.row_generation import generate_rows
from fewfold.engine.selection.expanding_core import ExpandingCore
from fewfold.engine.selection.lazy_rows import LazyConstraints
from fewfold.engine.selection.merging import Merged, merged
from fewfold.engine.selection.normalisation import normalised
from fewfold.engine.selection.relaxation import RootRelaxation, solve_root
from fewfold.engine.selection.selection import Choice, Relaxation, Selection

_LARGEST_FLOAT_UNIT = 10**200  # duals in a larger unit of cost would overflow; they prove nothing anyway


def relax(problem: Selection, run: Run) -> Relaxation:
    """Bound the cost by the linear relaxation."""
    problem, unit = normalised(problem)
    rows = LazyConstraints(problem)
    items, root = _relax_with_rows(rows, Incumbent[Choice](), run)
    options, times, extra = root.fractional_choice(items.problem)
    duals = np.zeros(len(problem.row_min))
    duals[rows.active] = root.lp.duals * float(min(unit, _LARGEST_FLOAT_UNIT))
    bound = None if root.dual_bound is None else root.dual_bound.bound() * unit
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
    problem, unit = normalised(problem)

    def in_original_units(cost: Number | None) -> Number | None:
        return None if cost is None else cost * unit

    def report(cost: Number | None, bound: Number | None) -> None:
        run.report(in_original_units(cost), in_original_units(bound))

    rows = LazyConstraints(problem)
    incumbent = Incumbent[Choice](
        limit=None if limit is None else int(limit // unit),
        target_cost=None if target_cost is None else int(target_cost // unit),
        report=report if run.progress else None,
    )

    def outcome() -> Outcome[Choice]:
        known = incumbent.outcome()
        return replace(known, cost=in_original_units(known.cost), bound=in_original_units(known.bound))

    def gives_up() -> bool:
        return give_up is not None and give_up(outcome())

    generate_rows(
        solve=lambda: _search(rows, incumbent, run, gives_up),
        separate=lambda rows_were_added: rows_were_added and not incumbent.done,
        run=run,
    )
    return outcome()


def _search(
    rows: LazyConstraints, incumbent: Incumbent[Choice], run: Run, give_up: Callable[[], bool]
) -> bool:
    """Search with the active rows. Returns True if a solution violated others, which are then active too."""
    items, root = _relax_with_rows(rows, incumbent, run)
    if root.dual_bound is None or incumbent.done or (run.stopped and not root.solved):
        return False
    active_before = rows.active.sum()

    def accept(choice: Choice, cost: int) -> bool:
        choice = Choice(*items.spread(choice.options, choice.times), choice.extra)
        if rows.separate(choice):
            return False
        incumbent.offer(choice, cost)
        return True

    # While rows are missing, what the solver finds on its way may be no solution, so it is not reported.
    core_run = run if rows.all_active else run.reporting(None)
    ExpandingCore(items.problem, root.dual_bound, root.lp, incumbent, accept, core_run).search(give_up)
    return bool(rows.active.sum() > active_before)


def _relax_with_rows(
    rows: LazyConstraints, incumbent: Incumbent[Choice], run: Run
) -> tuple[Merged, RootRelaxation]:
    """Merge equal items and solve the relaxation, again and again until it violates no row."""

    def solve() -> tuple[Merged, RootRelaxation]:
        items = merged(rows.active_problem())
        root = solve_root(items.problem, run)
        incumbent.raise_bound(math.inf if root.dual_bound is None else root.dual_bound.bound())
        return items, root

    def separate(answer: tuple[Merged, RootRelaxation]) -> bool:
        items, root = answer
        if rows.all_active or incumbent.done or not root.solved:
            return False
        options, times, extra = root.fractional_choice(items.problem)
        return rows.separate_fractional(*items.spread(options, times), extra)

    return generate_rows(solve, separate, run)
