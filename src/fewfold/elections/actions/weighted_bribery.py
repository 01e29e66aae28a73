"""Weighted bribery where no one new ballot is best, by aggregation and disaggregation of the weights.

In: a `BriberyProgram` whose voters differ in weight.
Out: the cheapest changes, in which each voter casts one ballot with all its weight.

A copy of the ballot formulation for every distinct weight would be exact, but there may be thousands. So all
weights first share one copy, which lets a voter split its weight among ballots and is thus a relaxation. Its
solution can often be repaired at the same cost. If not, the weights that it uses get their own copies, and
the program is solved again.
"""

from dataclasses import replace

import numpy as np

from fewfold.core.arrays import Ints, add, matmul, multiply, whole
from fewfold.core.grouping import group_rows
from fewfold.core.run import Run
from fewfold.elections.actions.action import new_incumbent, no_upper_limits
from fewfold.elections.actions.bribery_program import BriberyProgram
from fewfold.elections.changes import Changes
from fewfold.engine.program import Outcome, limits
from fewfold.engine.selection.select import select
from fewfold.engine.selection.selection import Selection

# Within both of these, the exact program is small enough to solve at once.
_FEW_WEIGHTS = 8
_FEW_COLUMNS = 200
# With more columns of new ballots than this, the program is too large to solve, and the search gives up.
_MAX_COLUMNS = 100_000
# The rest of the time is kept back, to repair a solution that the relaxation found but did not prove.
_RELAXATION_TIME_SHARE = 0.8
# A repair lets this many changes choose their ballots again. That gives enough freedom, and is quick.
_REPAIRED_CHANGES = 60
_REPAIR_SECONDS = 2.0


def solve_weighted(
    program: BriberyProgram, run: Run, limit: int | None, target_cost: int
) -> Outcome[Changes]:
    """As `Action.solve`."""
    voters, columns = program.voters, len(program.formulation.ballots)
    weights = np.unique(voters.weight[voters.active]).tolist()
    if len(weights) <= _FEW_WEIGHTS and len(weights) * columns <= _FEW_COLUMNS:
        return program.reduction(weights).solve(run, limit, target_cost)
    incumbent, separate = new_incumbent(limit, target_cost), set[int]()
    # The relaxation's bounds hold for the real problem, but its costs may not be attainable.
    bounds_only = run.reporting(lambda _, bound: run.report(incumbent.cost, bound))
    while not (incumbent.done or run.stopped) and len(separate) * columns <= _MAX_COLUMNS:
        turn = bounds_only.within(_RELAXATION_TIME_SHARE * run.remaining)
        found = program.reduction(sorted(separate)).solve(turn, incumbent.cutoff, incumbent.sufficient_cost)
        incumbent.take(replace(found, solution=None, cost=None))
        if found.solution is None:
            break
        repaired = _repaired(program, found.solution, run)
        if repaired is not None:
            incumbent.offer(repaired, found.cost)
            continue
        used = set(voters.weight[found.solution.row].tolist())
        if used <= separate:
            break
        separate |= used
    return incumbent.outcome()


def _shortfalls(program: BriberyProgram, changes: Changes) -> Ints:
    """By how much the changes miss each constraint. It is met where that is at most 0."""
    voters, constraints = program.voters, program.constraints
    gains = constraints.effects(changes.to) - constraints.effects(program.formulation.base[None])
    gains = add(gains, program.base_gains[voters.election.ballot[changes.row]])
    gained = matmul(multiply(changes.count, voters.weight[changes.row]), gains)
    return add(whole(constraints.needs), -gained)


def _repaired(program: BriberyProgram, changes: Changes, run: Run) -> Changes | None:
    """The same voters with ballots that meet the constraints, or None if none are found.

    A few of the voters choose again among the ballots in use, in a small integer program.
    """
    shortfalls = _shortfalls(program, changes)
    if (shortfalls <= 0).all():
        return changes
    member, ballot_of = group_rows(changes.to.T, len(changes))
    ballots, weight = changes.to[member], program.voters.weight[changes.row]
    effects = program.constraints.effects(ballots)
    # Changes are freed from every ballot in turn, so that weight can move in any direction.
    order = np.lexsort([np.random.default_rng(0).random(len(changes)), ballot_of])
    rank_in_ballot = np.arange(len(order)) - np.searchsorted(ballot_of[order], ballot_of[order])
    how_many = max(_REPAIRED_CHANGES, 2 * len(ballots))
    free = np.sort(order[np.argsort(rank_in_ballot, kind="stable")[:how_many]])
    contributed = matmul(multiply(changes.count[free], weight[free]), effects[ballot_of[free]])
    item, ballot = np.divmod(np.arange(len(free) * len(ballots)), len(ballots))
    # A last constraint makes every freed voter cast a ballot.
    freed_voters = sum(changes.count[free].tolist())
    selection = Selection(
        effects=effects,
        kind=ballot,
        item=item,
        weight=weight[free][item],
        cost=np.zeros(len(item), np.int64),
        count=changes.count[free],
        link=np.full(len(item), len(shortfalls)),
        row_min=limits([*add(shortfalls, contributed).tolist(), freed_voters]),
        row_max=no_upper_limits(len(shortfalls) + 1),
    )
    choice = select(selection, run.reporting(None).within(_REPAIR_SECONDS), target_cost=0).solution
    if choice is None:
        return None
    kept = np.setdiff1d(np.arange(len(changes)), free)
    return Changes.join(
        [
            Changes(changes.row[kept], changes.count[kept], changes.to[kept]),
            Changes(changes.row[free[item[choice.options]]], choice.times, ballots[ballot[choice.options]]),
        ]
    )
