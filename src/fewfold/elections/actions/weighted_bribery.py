"""Bribery where weights differ and no one new ballot is best. A voter casts one ballot with all its weight.

A supply for every weight would be exact, but there may be thousands. So weights share one supply, and are set
apart only when a solution needs it.
"""

from dataclasses import replace

import numpy as np

from fewfold.core.arrays import Ints, add, dot, matmul, multiply, whole
from fewfold.core.grouping import group_rows
from fewfold.core.run import Run
from fewfold.core.status import Status
from fewfold.elections.actions.action import unlimited
from fewfold.elections.actions.bribery_program import Market
from fewfold.elections.changes import Changes
from fewfold.engine.program import Outcome, limits
from fewfold.engine.record import Record
from fewfold.engine.selection.select import relax, select
from fewfold.engine.selection.selection import Choice, Selection

_FEW_COLUMNS = 200
_FEW_WEIGHTS = 8
_MAX_COLUMNS = 100_000
_MENDED_CHANGES = 60
_MENDING_SECONDS = 2.0


def select_weighted(market: Market, run: Run, limit: int | None, target_cost: int) -> Outcome[Changes]:
    voters, columns = market.voters, len(market.supply.ballots)
    weights = np.unique(voters.weight[voters.active]).tolist()
    if len(weights) <= _FEW_WEIGHTS and len(weights) * columns <= _FEW_COLUMNS:
        return market.reduction(weights).solve(run, limit, target_cost)
    best, apart = Record[Changes](limit, target_cost, bound=0), set[int]()
    best.take(_rounded(market, run), proves=False)
    quiet = run.reporting(lambda _, bound: run.report(best.cost, bound))
    while not (best.done or run.stopped) and len(apart) * columns <= _MAX_COLUMNS:
        # Some time is kept back, to turn a solution that was not proved into whole ballots.
        turn = quiet.within(0.8 * run.remaining)
        found = market.reduction(sorted(apart)).solve(turn, best.cutoff, best.enough)
        best.take(replace(found, solution=None, cost=None))
        if found.solution is None:
            break
        if (mended := _mended(market, found.solution, run)) is not None:
            best.take(Outcome(Status.FEASIBLE, mended, found.cost), proves=False)
        elif apart >= (used := set(voters.weight[found.solution.row].tolist())):
            break
        else:
            apart |= used
    return best.outcome()


def _shortfalls(market: Market, changes: Changes) -> Ints:
    election = market.voters.election
    gains = market.constraints.effects(changes.to) - market.constraints.effects(market.supply.base[None])
    gains = add(gains, market.effects[election.ballot[changes.row]])
    moved = matmul(multiply(changes.count, market.voters.weight[changes.row]), gains)
    return add(whole(market.constraints.needs), -moved)


def _rounded(market: Market, run: Run) -> Outcome[Changes]:
    """A first solution: round the linear one up, asking for more each time that it falls short."""
    spare = [0] * len(market.constraints)
    for _ in range(8):
        needs = [need + more for need, more in zip(market.constraints.needs, spare, strict=True)]
        reduction = replace(market, constraints=replace(market.constraints, needs=needs)).reduction()
        found = relax(reduction.selection, run)
        if found.bound is None or run.stopped or not np.isfinite([*found.times, *found.extra]).all():
            break
        times = whole([int(x) for x in np.ceil(found.times - 1e-9)])
        times = np.minimum(times, reduction.selection.count[found.options])
        extra = whole([max(0, round(x)) for x in found.extra.tolist()])
        changes = reduction.changes(Choice(found.options, times, extra))
        short = max(_shortfalls(market, changes).tolist())
        if short <= 0:
            return Outcome(Status.FEASIBLE, changes, dot(market.voters.price[changes.row], changes.count))
        spare = [2 * more + short for more in spare]
    return Outcome(Status.UNKNOWN)


def _mended(market: Market, changes: Changes, run: Run) -> Changes | None:
    """The same voters with ballots that meet the rows: a few choose again among the ballots in use."""
    short = _shortfalls(market, changes)
    if (short <= 0).all():
        return changes
    member, group = group_rows(changes.to.T, len(changes))
    lines, weight = changes.to[member], market.voters.weight[changes.row]
    gains = market.constraints.effects(lines)
    # Voters are taken from every ballot in turn, so that weight can move in any direction.
    order = np.lexsort([np.random.default_rng(0).random(len(group)), group])
    turn = np.arange(len(order)) - np.searchsorted(group[order], group[order])
    free = np.sort(order[np.argsort(turn, kind="stable")[: max(_MENDED_CHANGES, 2 * len(lines))]])
    held = matmul(multiply(changes.count[free], weight[free]), gains[group[free]])
    item, kind = np.divmod(np.arange(len(free) * len(lines)), len(lines))
    everyone = sum(changes.count[free].tolist())
    selection = Selection(
        effects=gains,
        kind=kind,
        item=item,
        weight=weight[free][item],
        cost=np.zeros(len(item), np.int64),
        count=changes.count[free],
        link=np.full(len(item), len(short)),
        row_min=limits([*add(short, held).tolist(), everyone]),
        row_max=unlimited(len(short) + 1),
    )
    choice = select(selection, run.reporting(None).within(_MENDING_SECONDS), target_cost=0).solution
    if choice is None:
        return None
    kept = np.setdiff1d(np.arange(len(changes)), free)
    return Changes.join(
        [
            Changes(changes.row[kept], changes.count[kept], changes.to[kept]),
            Changes(changes.row[free[item[choice.options]]], choice.times, lines[kind[choice.options]]),
        ]
    )
