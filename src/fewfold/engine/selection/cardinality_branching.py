"""Branch once on the number of options taken.

If each cost is a fixed charge plus a rate per unit, the relaxation saves part of one charge by taking a
fractional number of options. Branching on single options never closes that gap, since another option then
becomes fractional. A limit on their number does close it.
The bounds of Martello and Toth (1997) for hard knapsacks work in the same way.

In goes a selection without links or extra columns. Out comes what `select` would give.
"""

import math
from dataclasses import dataclass, replace
from fractions import Fraction
from functools import partial

from fewfold.core.arrays import filled
from fewfold.core.numbers import Number
from fewfold.core.run import Run
from fewfold.core.status import Status
from fewfold.engine.program import Outcome, limits
from fewfold.engine.search.incumbent import Incumbent
from fewfold.engine.selection.select import relax, select
from fewfold.engine.selection.selection import Choice, Selection

# Two searches take twice as long as one, so branching must close this share of the gap that the first core
# leaves. Without a fixed charge it mostly closes less than a tenth.
_WORTHWHILE_GAIN = Fraction(1, 3)


@dataclass(frozen=True)
class _Branch:
    problem: Selection
    bound: int


def branch_on_cardinality(
    problem: Selection, run: Run, limit: int | None, target_cost: int | None
) -> Outcome[Choice]:
    """Start as `select` does, and branch after its first core if that raises the bound enough."""
    branches: list[_Branch] = []

    def should_branch(known: Outcome[Choice]) -> bool:
        upper = limit if known.cost is None else known.cost
        if upper is None or known.bound is None:
            return False
        candidates = _branches(problem, run)
        if candidates and candidates[0].bound - known.bound >= _WORTHWHILE_GAIN * (upper - known.bound):
            branches.extend(candidates)
        return bool(branches)

    root = select(problem, run, limit=limit, target_cost=target_cost, give_up=should_branch)
    if not branches:
        return root
    incumbent = Incumbent[Choice](limit=limit, target_cost=target_cost, report=run.progress)
    incumbent.take(root)
    incumbent.raise_bound(branches[0].bound)

    def report(later_bound: float, cost: Number | None, bound: Number | None) -> None:
        incumbent.show(cost, None if bound is None else min(bound, later_bound))

    while branches and not incumbent.done:
        branch = branches.pop(0)
        later_bound = branches[0].bound if branches else math.inf
        branch_run = run.reporting(partial(report, later_bound) if run.progress else None)
        outcome = select(branch.problem, branch_run, limit=incumbent.cutoff, target_cost=target_cost)
        incumbent.take(outcome, proves=False)
        if outcome.status not in (Status.OPTIMAL, Status.INFEASIBLE):
            if outcome.bound is not None:
                incumbent.raise_bound(min(outcome.bound, later_bound))
            break
        incumbent.raise_bound(later_bound)
    return incumbent.outcome()


def _branches(problem: Selection, run: Run) -> list[_Branch]:
    """The branches on either side of the relaxation's number of options, the lowest bound first.

    A branch that is proved empty is left out.
    """
    number = int(relax(problem, run).times.sum())
    sides = [_with_cardinality(problem, -math.inf, number), _with_cardinality(problem, number + 1, math.inf)]
    branches = [_Branch(side, bound) for side in sides if (bound := relax(side, run).bound) is not None]
    return sorted(branches, key=lambda branch: branch.bound)


def _with_cardinality(problem: Selection, fewest: float, most: float) -> Selection:
    """The problem with one more row, to which every option links, so that it counts the options taken."""
    return replace(
        problem,
        row_min=limits([*problem.row_min, fewest]),
        row_max=limits([*problem.row_max, most]),
        link=filled(len(problem.row_min), len(problem.cost)),
    )
