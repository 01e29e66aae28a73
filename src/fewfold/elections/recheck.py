"""The independent recheck of an answer: check that changes are allowed, price them, apply them and recount.

In: an election, the allowed changes, and the changes that a search or a saved result claims.
Out: their prices, and the count after them.

This module imports nothing of the search or the actions, and no solver runs. An action prices the options
that it lists. Here the price is worked out anew from each voter's old and new ballot.
"""

from dataclasses import replace
from math import lcm

import numpy as np

from fewfold.core.arrays import Amounts, Bools, Ints, add, multiply, sum_by
from fewfold.core.grouping import group_rows
from fewfold.elections.allowed import AllowedChanges
from fewfold.elections.ballots import Ballots, Election, ShiftPrices, close_gaps, tier_type
from fewfold.elections.changes import Changes
from fewfold.elections.results import Standings
from fewfold.elections.rules.protocol import Explains, ExplainsGoal, Goal, Rule, count_by


class NotAllowed(ValueError):
    """A change that the action does not permit."""


def require(holds: Bools, fault: str) -> None:
    """`holds` has an entry for each change. The first that fails is named, with this fault."""
    if not holds.all():
        raise NotAllowed(f"change {int(np.argmin(holds)) + 1} {fault}")


def price_changes(election: Election, allowed: AllowedChanges, changes: Changes, goal: Goal) -> Ints:
    """What one voter costs in each change, in units of 1 / `allowed.cost_scale`.

    Raises `NotAllowed` at a change that the action does not permit.
    """
    voters, row, new = allowed.voters(election), changes.row, Ballots(changes.to)
    require(changes.count > 0, "has a count that is not positive")
    _check_new_ballots(election, allowed, new)
    if voters is None:
        require(row == -1, "names a row, but added voters are new")
        return np.ones(len(row), np.int64)
    require((row >= 0) & (row < len(voters.count)), "names no row")
    used = sum_by(row, changes.count, len(voters.count))
    require(used[row] <= voters.count[row], "uses more voters than its row has")
    price = voters.price.take(row).in_units_of(allowed.cost_scale(election))
    if allowed.by in ("bribe", "delete"):
        return price
    old = Ballots(voters.tiers[voters.ballot[row]])
    if allowed.by == "add":
        same = old.order == new.order if election.kind == "ranking" else old.tiers == new.tiers
        require(same.all(1), "is not the pool's ballot")
        return price
    if allowed.by == "swap":
        require(new.strict & old.strict, "is not between complete rankings")
        return multiply(price, _kendall_tau_distance(old.order, new.order))
    if election.rank_limit is None:
        fewest = most = _shift_steps(old.order, new.order, goal, allowed.all_or_nothing)
    else:
        fewest, most = _shift_steps_before_cut(
            old.order, new.order, goal, allowed.all_or_nothing, election.rank_limit
        )
    if allowed.all_or_nothing:
        return price
    lists = election.shift_prices
    if lists is None or not lists.steps.any():
        return multiply(price, fewest)
    has_list = lists.steps[row] > 0
    require(~has_list | (fewest <= lists.steps[row]), "shifts further than its row's prices go")
    # A list of prices need not rise, so the longer of two shifts that give one ballot may be the cheaper.
    totals = [
        lists.totals.units[row, np.where(has_list, steps - 1, 0)]
        for steps in (fewest, np.minimum(most, lists.steps[row]))
    ]
    cheaper = Amounts(np.minimum(*totals), lists.totals.scale)
    return np.where(has_list, cheaper.in_units_of(allowed.cost_scale(election)), multiply(price, fewest))


def _check_new_ballots(election: Election, allowed: AllowedChanges, new: Ballots) -> None:
    max_ranks = election.law.max_ranks
    if max_ranks is not None:
        ranks = new.depth.astype(np.int64)
        require(ranks <= min(max_ranks, len(election.candidates)), f"has more than {max_ranks} ranks")
    if allowed.new_ballots == "complete":
        require(new.strict, "is not an allowed new ballot")
    elif allowed.new_ballots == "any":
        # Only the last tier may hold several candidates: those whom the ballot leaves out.
        last_tier = new.order.max(1, initial=0)
        require((new.order < last_tier[:, None]).sum(1) == last_tier - 1, "is not an allowed new ballot")
    elif election.kind == "approval":
        require(new.depth <= 1, "is not an approval ballot")


def _kendall_tau_distance(old: Ints, new: Ints) -> Ints:
    """The number of pairs that two rankings order differently, which is the fewest swaps of neighbours."""
    reversed_pairs = (((old[:, [c]] < old) & (new[:, [c]] > new)).sum(1) for c in range(old.shape[1]))
    return sum(reversed_pairs, np.zeros(len(old), np.int64))


def _shift_steps(old: Ints, new: Ints, goal: Goal, all_the_way: bool) -> Ints:
    """How many steps the goal's candidate has moved. Leaving a shared tier is a step, as is passing one."""

    def describe(order: Ints) -> tuple[Ints, Ints, Bools]:
        """The others' tiers, how many of those the candidate has yet to pass, and whether it shares one."""
        own, others = order[:, [goal.candidate]], np.delete(order, goal.candidate, axis=1)
        in_the_way = others < own if goal.win else others > own
        to_pass = close_gaps(np.where(in_the_way, others, 0)).max(1, initial=0).astype(np.int64)
        return close_gaps(others), to_pass, (others == own).any(1)

    others_before, to_pass_before, shared_before = describe(old)
    others_after, to_pass_after, shared_after = describe(new)
    passed = to_pass_before - to_pass_after
    steps = np.where(shared_before, passed + 1, passed)
    direction = "up" if goal.win else "down"
    is_shift = (others_before == others_after).all(1) & ~shared_after & (steps > 0)
    require(is_shift, f"does not move just the candidate {direction}")
    if all_the_way:
        require(to_pass_after == 0, f"does not go all the way {direction}")
    return steps


def _shift_steps_before_cut(
    old: Ints, new: Ints, goal: Goal, all_the_way: bool, max_ranks: int
) -> tuple[Ints, Ints]:
    """The fewest and the most steps that give the new ballot once it is cut to `max_ranks` ranks.

    They differ by at most one. Every place for the candidate among the others' tiers is tried.
    """
    own, others = old[:, goal.candidate].astype(np.int64), np.delete(old, goal.candidate, axis=1)
    other_tiers = close_gaps(others).astype(np.int64)
    depth, shared = other_tiers.max(1), (others == own[:, None]).any(1)
    steps_by_place: list[Ints] = []  # 0 where the place does not give the new ballot
    for tiers_above in range(max_ranks + 2):
        with_gap = np.where(other_tiers > tiers_above, other_tiers + 1, other_tiers)
        shifted = np.insert(with_gap, goal.candidate, tiers_above + 1, axis=1)
        fits = (np.minimum(shifted, max_ranks + 1) == new).all(1) & (tiers_above <= depth)
        if all_the_way:
            fits &= tiers_above == (0 if goal.win else depth)
        steps = np.where(shared, own, own - 1) - tiers_above if goal.win else tiers_above - (own - 1)
        steps_by_place.append(np.where(fits, steps, 0).clip(0).astype(np.int64))
    table = np.array(steps_by_place)
    how = ("all the way " if all_the_way else "") + ("up" if goal.win else "down")
    require(table.max(0) > 0, f"does not move just the candidate {how}")
    return np.where(table > 0, table, max_ranks + 2).min(0), table.max(0)


def apply_changes(election: Election, allowed: AllowedChanges, changes: Changes) -> Election:
    """The changed election. A changed voter keeps the row's id, weight and prices."""
    if not len(changes):
        return election
    if source := election.source:
        note = "These are the ballots after a change, and not as the file has them."
        election = replace(election, source=replace(source, notes=(*source.notes, note)))
    count = election.count
    if allowed.by != "add":
        count = add(count, -sum_by(changes.row, changes.count, len(count)))
    kept = np.flatnonzero(count)
    if allowed.by == "delete":
        return replace(_take_rows(election, kept), count=count[kept])
    if allowed.by != "add":
        changed = _take_rows(election, np.concatenate([kept, changes.row]))
    elif allowed.pool is None:
        ones = Amounts(np.ones(len(changes), np.int64))
        changed = _append_rows(
            _take_rows(election, kept), [f"new-{i + 1}" for i in range(len(changes))], ones, ones
        )
    else:
        added = _take_rows(allowed.pool, changes.row)
        changes = replace(changes, to=added.tiers[added.ballot])  # a saved change does not show "No opinion"
        changed = _append_rows(
            _take_rows(election, kept), [f"pool-{i}" for i in added.ids], added.weight, added.price
        )
    member, group = group_rows((changes.to if changes.points is None else changes.points).T, len(changes))
    if election.points is not None and changes.points is not None:
        changed = replace(changed, points=np.concatenate([election.points, changes.points[member]]))
    elif election.points is not None:  # the rule read the votes as approvals, so the new ones have no points
        changed = replace(changed, points=None, funding=None)
    most_tiers = len(election.candidates)
    if election.ballots.is_wide:
        most_tiers = int(max(election.ballots.depth.max(initial=0), changes.to.max()))
    return replace(
        changed,
        tiers=np.concatenate([election.tiers, changes.to[member]], dtype=tier_type(most_tiers)),
        ballot=np.concatenate([election.ballot[kept], group + len(election.tiers)]),
        count=np.concatenate([count[kept], changes.count]),
    )


def _take_rows(election: Election, rows: Ints) -> Election:
    """The election with only these rows of voters, in this order."""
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


def _append_rows(election: Election, ids: list[str], weight: Amounts, price: Amounts) -> Election:
    """The election with more ids, weights and prices. The caller adds their ballots and counts."""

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


def recount(
    before: Standings, rule: Rule, allowed: AllowedChanges, changes: Changes, goal: Goal
) -> Standings:
    """The count after the changes. Any tie-break in its details is one that shows the goal reached."""
    changed = apply_changes(before.election, allowed, changes)
    count = count_by(rule, changed) if len(changes) else before.count
    if isinstance(rule, Explains) and len(count.winners) > 1 and goal.reached(count):
        others = goal.challengers or [c for c in count.winners if c != goal.candidate]
        count = replace(count, details=rule.explain(changed, [goal.candidate] if goal.win else others))
    elif isinstance(rule, ExplainsGoal) and len(count.winners) > before.seats:
        count = replace(count, details=rule.explain_goal(changed, goal))
    return replace(before, election=changed, count=count)
