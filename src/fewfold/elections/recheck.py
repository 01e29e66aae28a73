"""Check, price and apply changes, and recount. Nothing here is shared with the search, and no solver runs."""

from dataclasses import replace
from math import lcm

import numpy as np

from fewfold.core.arrays import Amounts, Bools, Ints, add, multiply, sum_by
from fewfold.core.grouping import group_rows
from fewfold.elections.allowed import AllowedChanges
from fewfold.elections.ballots import Ballots, Election, ShiftPrices, close_gaps, tier_type
from fewfold.elections.changes import Changes
from fewfold.elections.results import Standings
from fewfold.elections.rules.protocol import Explains, Goal, Rule, count_by


class NotAllowed(ValueError):
    """A change that the action does not permit."""


def require(holds: Bools, fault: str) -> None:
    if not holds.all():
        raise NotAllowed(f"change {int(np.argmin(holds)) + 1} {fault}")


def price_changes(election: Election, terms: AllowedChanges, changes: Changes, goal: Goal) -> Ints:
    """What one voter costs in each change, in units of 1 / `terms.cost_scale`, if all are allowed."""
    voters, row = terms.voters(election), changes.row
    require(changes.count > 0, "has a count that is not positive")
    new = Ballots(changes.to)
    if (most := election.law.max_ranks) is not None:
        require(
            new.depth.astype(np.int64) <= min(most, len(election.candidates)), f"has more than {most} ranks"
        )
    if terms.new_ballots is not None:
        last = new.order.max(1, initial=0)
        strict = (new.order < last[:, None]).sum(1) == last - 1
        require(strict if terms.new_ballots == "any" else new.strict, "is not an allowed new ballot")
    elif election.kind == "approval":
        require(changes.to.max(1, initial=0) <= 1, "is not an approval ballot")
    if voters is None:
        require(row == -1, "names a row, but added voters are new")
        return np.ones(len(row), np.int64)
    require((row >= 0) & (row < len(voters.count)), "names no row")
    used = sum_by(row, changes.count, len(voters.count))
    require(used[row] <= voters.count[row], "uses more voters than its row has")
    scale = terms.cost_scale(election)
    price = voters.price.take(row).in_units_of(scale)
    if terms.by in ("bribe", "delete"):
        return price
    old = Ballots(voters.tiers[voters.ballot[row]])
    if terms.by == "add":
        same = old.order == new.order if election.kind == "ranking" else old.tiers == new.tiers
        require(same.all(1), "is not the pool's ballot")
        return price
    if terms.by == "swap":
        require(new.strict & old.strict, "is not between complete rankings")
        return multiply(price, _swaps(old.order, new.order))
    if election.rank_limit is None:
        fewest = furthest = _steps(old.order, new.order, goal, terms.all_or_nothing)
    else:
        fewest, furthest = _steps_then_cut(
            old.order, new.order, goal, terms.all_or_nothing, election.rank_limit
        )
    if terms.all_or_nothing:
        return price
    if (lists := election.shift_prices) is None or not lists.steps.any():
        return multiply(price, fewest)
    listed = lists.steps[row] > 0
    require(~listed | (fewest <= lists.steps[row]), "shifts further than its row's prices go")
    totals = [
        lists.totals.units[row, np.where(listed, steps - 1, 0)]
        for steps in (fewest, np.minimum(furthest, lists.steps[row]))
    ]
    cheaper = Amounts(np.minimum(*totals), lists.totals.scale)
    return np.where(listed, cheaper.in_units_of(scale), multiply(price, fewest))


def _swaps(old: Ints, new: Ints) -> Ints:
    reversed_pairs = (((old[:, [c]] < old) & (new[:, [c]] > new)).sum(1) for c in range(old.shape[1]))
    return sum(reversed_pairs, np.zeros(len(old), np.int64))


def _steps(old: Ints, new: Ints, goal: Goal, all_the_way: bool) -> Ints:
    def split(order: Ints) -> tuple[Ints, Ints, Bools]:
        """The others' tiers, how many of them lie in the candidate's way, and whether it shares one."""
        own, others = order[:, [goal.candidate]], np.delete(order, goal.candidate, axis=1)
        in_the_way = others < own if goal.win else others > own
        ahead = close_gaps(np.where(in_the_way, others, 0)).max(1, initial=0).astype(np.int64)
        return close_gaps(others), ahead, (others == own).any(1)

    (others, ahead, shared), (others_now, ahead_now, shared_now) = split(old), split(new)
    steps = ahead - ahead_now + shared
    direction = "up" if goal.win else "down"
    moved = (others == others_now).all(1) & ~shared_now & (steps > 0)
    require(moved, f"does not move just the candidate {direction}")
    require((ahead_now == 0) | (not all_the_way), f"does not go all the way {direction}")
    return steps


def _steps_then_cut(old: Ints, new: Ints, goal: Goal, all_the_way: bool, max_ranks: int) -> tuple[Ints, Ints]:
    """The fewest and the most steps that give the new ballot once it is cut. They differ by at most one."""
    own, others = old[:, goal.candidate].astype(np.int64), np.delete(old, goal.candidate, axis=1)
    closed = close_gaps(others).astype(np.int64)
    shared = (others == own[:, None]).any(1)
    found: list[Ints] = []
    for tiers_above in range(max_ranks + 2):
        moved = np.insert(closed + (closed > tiers_above), goal.candidate, tiers_above + 1, axis=1)
        if goal.win:
            steps, at_end = own - 1 - tiers_above + shared, np.full(len(old), tiers_above == 0)
        else:
            steps, at_end = tiers_above - (own - 1), closed.max(1) == tiers_above
        fits = (np.minimum(moved, max_ranks + 1) == new).all(1) & (tiers_above <= closed.max(1))
        found.append(np.where(fits & (at_end | (not all_the_way)), steps, 0).clip(0).astype(np.int64))
    table = np.array(found)
    how = ("all the way " if all_the_way else "") + ("up" if goal.win else "down")
    require(table.max(0) > 0, f"does not move just the candidate {how}")
    return np.where(table > 0, table, max_ranks + 2).min(0), table.max(0)


def apply_changes(election: Election, terms: AllowedChanges, changes: Changes) -> Election:
    """The changed election. A changed voter keeps the row's id, weight and prices."""
    if not len(changes):
        return election
    if source := election.source:
        note = "These are the ballots after a change, and not as the file has them."
        election = replace(election, source=replace(source, notes=(*source.notes, note)))
    count = election.count
    if terms.by != "add":
        count = add(count, -sum_by(changes.row, changes.count, len(count)))
    kept = np.flatnonzero(count)
    if terms.by == "delete":
        return replace(_rows(election, kept), count=count[kept])
    if terms.by != "add":
        changed = _rows(election, np.concatenate([kept, changes.row]))
    elif terms.pool is None:
        ones = Amounts(np.ones(len(changes), np.int64))
        changed = _joined(_rows(election, kept), [f"new-{i + 1}" for i in range(len(changes))], ones, ones)
    else:
        added = _rows(terms.pool, changes.row)
        changes = replace(changes, to=added.tiers[added.ballot])  # a saved change does not show "No opinion"
        changed = _joined(_rows(election, kept), [f"pool-{i}" for i in added.ids], added.weight, added.price)
    member, group = group_rows(changes.to.T, len(changes))
    most_tiers = len(election.candidates)
    if election.ballots.is_wide:
        most_tiers = int(max(election.ballots.depth.max(initial=0), changes.to.max()))
    return replace(
        changed,
        tiers=np.concatenate([election.tiers, changes.to[member]], dtype=tier_type(most_tiers)),
        ballot=np.concatenate([election.ballot[kept], group + len(election.tiers)]),
        count=np.concatenate([count[kept], changes.count]),
    )


def _rows(election: Election, rows: Ints) -> Election:
    lists = election.shift_prices
    return replace(
        election,
        ballot=election.ballot[rows],
        count=election.count[rows],
        weight=election.weight.take(rows),
        price=election.price.take(rows),
        ids=election.ids[rows],
        shift_prices=lists and ShiftPrices(lists.totals.take(rows), lists.steps[rows]),
    )


def _joined(election: Election, ids: list[str], weight: Amounts, price: Amounts) -> Election:
    def join(old: Amounts, new: Amounts) -> Amounts:
        scale = lcm(old.scale, new.scale)
        return Amounts(np.concatenate([old.in_units_of(scale), new.in_units_of(scale)]), scale)

    if lists := election.shift_prices:
        blank = np.zeros((len(ids), lists.totals.units.shape[1]), np.int64)
        totals = Amounts(np.concatenate([lists.totals.units, blank]), lists.totals.scale)
        lists = ShiftPrices(totals, np.concatenate([lists.steps, np.zeros(len(ids), np.int64)]))
    return replace(
        election,
        weight=join(election.weight, weight),
        price=join(election.price, price),
        ids=np.concatenate([np.asarray(election.ids).astype(str), ids]),
        shift_prices=lists,
    )


def recount(before: Standings, rule: Rule, terms: AllowedChanges, changes: Changes, goal: Goal) -> Standings:
    """The count after the changes. Any tie-break in its details is one that shows the goal reached."""
    changed = apply_changes(before.election, terms, changes)
    count = count_by(rule, changed) if len(changes) else before.count
    if isinstance(rule, Explains) and len(count.winners) > 1 and goal.reached(count):
        others = goal.challengers or [c for c in count.winners if c != goal.candidate]
        count = replace(count, details=rule.explain(changed, [goal.candidate] if goal.win else others))
    return replace(before, election=changed, count=count)
