"""Split a search by the number of sets, where the relaxation gains by taking a fractional number of them.

If a cost is a fixed charge plus a rate per unit, the relaxation saves part of one charge. Branching on single
sets never closes that gap, since another set steps in each time.
"""

import math
from dataclasses import replace
from fractions import Fraction
from functools import partial
from typing import Any

from fewfold.core.arrays import filled
from fewfold.core.run import Run
from fewfold.core.status import Status
from fewfold.engine.program import Outcome, limits
from fewfold.engine.record import Record
from fewfold.engine.selection.select import relax, select
from fewfold.engine.selection.selection import Choice, Selection

# Of the gap that the first core leaves. Without a fixed charge the gain is mostly below a tenth.
_WORTHWHILE_GAIN = Fraction(1, 3)


def branch_on_cardinality(
    selection: Selection, run: Run, limit: int | None, target_cost: int | None
) -> Outcome[Choice]:
    """As `select`, for a selection without links or extra columns."""
    bounded: list[tuple[int, Selection]] = []

    def is_better_split(known: Outcome[Choice]) -> bool:
        """Two searches take twice as long as one, so the split must close a good part of the gap."""
        upper = limit if known.cost is None else known.cost
        if upper is None or known.bound is None:
            return False
        halves = _bounded_halves(selection, run)
        if halves and halves[0][0] - known.bound >= _WORTHWHILE_GAIN * (upper - known.bound):
            bounded.extend(halves)
        return bool(bounded)

    unsplit = select(selection, run, limit=limit, target_cost=target_cost, give_up=is_better_split)
    if not bounded:
        return unsplit
    record = Record[Choice](limit, target_cost, run.report)
    record.take(unsplit)
    record.bounded(bounded[0][0])

    def overall(bound: Any, later: int | None) -> Any:
        return bound if bound is None or later is None else min(bound, later)

    def report(later: int | None, cost: Any, bound: Any) -> None:
        record.show(cost, overall(bound, later))

    for (_, half), (later, _) in zip(bounded, [*bounded[1:], (None, None)], strict=True):
        if record.done:
            break
        reporting = run.reporting(partial(report, later) if run.progress else None)
        outcome = select(half, reporting, limit=record.cutoff, target_cost=target_cost)
        if outcome.solution is not None and outcome.cost is not None:
            record.found(outcome.solution, int(outcome.cost))
        if outcome.status not in (Status.OPTIMAL, Status.INFEASIBLE):
            if outcome.bound is not None:
                record.bounded(overall(outcome.bound, later))
            break
        record.bounded(later)
    return record.outcome()


def _bounded_halves(selection: Selection, run: Run) -> list[tuple[int, Selection]]:
    """The halves that are not proved empty, each with its bound, and the lowest first."""
    number = int(relax(selection, run).times.sum())
    halves = [_numbering(selection, -math.inf, number), _numbering(selection, number + 1, math.inf)]
    bounded = [(bound, half) for half in halves if (bound := relax(half, run).bound) is not None]
    return sorted(bounded, key=lambda pair: pair[0])


def _numbering(selection: Selection, fewest: float, most: float) -> Selection:
    return replace(
        selection,
        row_min=limits([*selection.row_min, fewest]),
        row_max=limits([*selection.row_max, most]),
        link=filled(len(selection.row_min), len(selection.cost)),
    )
