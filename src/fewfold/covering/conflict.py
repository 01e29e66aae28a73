"""Why there is no cover, and the smallest change of the needs after which there is one.

The change comes from an elastic program (Brown and Graves, 1975): each limit gets a slack, and their sum is
minimised. In goes a problem that is proved infeasible. Out come a sentence and a `Repair`.
"""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from fewfold.core.arrays import filled, total, whole
from fewfold.core.errors import InternalError
from fewfold.core.numbers import Number, ratio, to_text
from fewfold.core.run import Run
from fewfold.core.status import Status
from fewfold.covering.cheapest import cheapest
from fewfold.covering.greedy import padded
from fewfold.covering.needs import Need, Needs
from fewfold.covering.problem import NOTHING, CoverProblem, Slack
from fewfold.covering.question import Question
from fewfold.covering.recheck import added_up
from fewfold.covering.results import NeedChange, Repair
from fewfold.covering.sets import Sets
from fewfold.engine.program import limits
from fewfold.engine.selection.selection import Choice

_REPAIR_SECONDS = 10  # or as long as the proof took; the repair is an aid, and must not hold up the answer
_NAMED = 3  # needs that a sentence lists; more would be hard to read


def explain(
    problem: CoverProblem, sets: Sets, needs: Needs, question: Question, run: Run
) -> tuple[str, Repair | None]:
    """A sentence on why a problem that is proved infeasible is so, and a repair if the needs are at fault."""
    offered = total(problem.count)
    if problem.size is not None and problem.size > offered:
        return f"{problem.size:,} sets are asked for, and only {offered:,} are on offer.", None
    available = [ratio(units, sets.scale) for units in problem.available.tolist()]
    if problem.lower_only:
        repair = Repair(_changes(needs, available), smallest=True)
    else:
        nearest, proved = _solve_elastic(
            problem, run.within(max(_REPAIR_SECONDS, run.seconds)).reporting(None)
        )
        totals = added_up(sets, nearest.options, nearest.times)[1]
        # The search counts in whole units, so it may miss a smaller change of a need that lies between two.
        proved &= all(limit * sets.scale % 1 == 0 for n in needs.entries for limit in (n.min, n.max or 0))
        repair = Repair(_changes(needs, list(totals.values())), smallest=proved)
    short = [(need, has) for need, has in zip(needs.entries, available, strict=True) if has < need.min]
    if short:
        return _shortage(short), repair
    if question.budget is not None and not (repair.changes and repair.smallest):
        return f"No cover fits the budget of {to_text(question.budget)}.", None
    if not repair.changes:
        raise InternalError("a cover was found after it was said that there is none")
    names = [repr(str(change.element)) for change in repair.changes]
    sized = ""
    if problem.size is not None:
        sized = " with exactly 1 set" if problem.size == 1 else f" with exactly {problem.size:,} sets"
    subject = "The needs" if len(names) > 1 else "The need"
    beside = " along with the others" if len(names) < len(needs.entries) else ""
    return f"{subject} for {_listed(names)} cannot be met{beside}{sized}.", repair


def _solve_elastic(problem: CoverProblem, run: Run) -> tuple[Choice, bool]:
    """Sets of the right number with totals as near their limits as can be, and whether that is proved."""
    high = limits(map(max, problem.low.tolist(), problem.high))
    under = np.flatnonzero(problem.low > 0)
    over = np.flatnonzero(problem.available.astype(object) > high)
    upper = [*problem.low[under].tolist(), *(int(problem.available[at]) - high[at] for at in over)]
    sign = np.repeat([1, -1], [len(under), len(over)])
    slack = Slack(np.concatenate([under, over]), sign, whole(upper), cost=1)
    outcome = cheapest(replace(problem, cost=filled(0, len(problem.cost)), high=high, slack=slack), run)
    return outcome.solution or padded(problem, NOTHING), outcome.status is Status.OPTIMAL


def _changes(needs: Needs, totals: Sequence[Number]) -> tuple[NeedChange, ...]:
    changes = []
    for need, has in zip(needs.entries, totals, strict=True):
        if has < need.min:
            changes.append(NeedChange(need.element, "min", need.min, has))
        elif need.max is not None and has > need.max:
            changes.append(NeedChange(need.element, "max", need.max, has))
    return tuple(changes)


def _shortage(short: list[tuple[Need, Number]]) -> str:
    parts = [
        f"{str(need.element)!r} needs {to_text(need.min)}, and "
        + (f"all the sets together hold {to_text(has)}" if has else "no set holds it")
        for need, has in short[:_NAMED]
    ]
    more = len(short) - _NAMED
    if more > 0:
        parts.append("and 1 more falls short" if more == 1 else f"and {more:,} more fall short")
    return "; ".join(parts) + "."


def _listed(names: list[str]) -> str:
    if len(names) > _NAMED + 1:
        names = [*names[:_NAMED], f"{len(names) - _NAMED:,} more"]
    return " and ".join(filter(None, [", ".join(names[:-1]), *names[-1:]]))
