"""What an action must provide, and the parts that the actions share.

An action is a way to change ballots, such as bribery or deleting voters. It knows no rule.

In: an `Electorate`, and `Constraints` on how far some sums of tallies must move.
Out: the cheapest `Changes` that meet them, or a bound from the linear relaxation.

Most actions do this by a `Reduction` to the engine's `Selection`, with an option for each change of a voter.
"""

from bisect import bisect_left
from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from fewfold.core.arrays import Bools, Floats, Ints, multiply, prefix_sums, whole
from fewfold.core.run import Run
from fewfold.elections.actions.voter_options import VoterOptions
from fewfold.elections.ballots import Election
from fewfold.elections.changes import Changes
from fewfold.elections.constraints import Constraints
from fewfold.elections.tallies import Tally
from fewfold.engine.disjunctive.logic import Form
from fewfold.engine.disjunctive.row_solver import FINE, Relaxed
from fewfold.engine.program import Limits, Outcome, limits
from fewfold.engine.search.incumbent import Incumbent
from fewfold.engine.selection.select import relax, select
from fewfold.engine.selection.selection import Choice, Selection


@dataclass(frozen=True, eq=False)
class Electorate:
    """The voters whom an action may change. Each row has a weight and a price, in the units of the search."""

    election: Election
    weight: Ints
    price: Ints

    @cached_property
    def active(self) -> Ints:
        """The rows that can make a difference."""
        return np.flatnonzero((self.election.count > 0) & (self.weight > 0))

    @cached_property
    def unweighted(self) -> bool:
        return bool((self.weight <= 1).all())

    def least_cost(self, weight: int) -> int | None:
        """A lower bound on the cost of changing this much weight; None if there is not that much.

        It takes as few voters as if they were the heaviest, and prices them as if they were the cheapest.
        """
        weights, voters, carried = self._heaviest
        at = bisect_left(carried, weight) - 1
        if at == len(weights):
            return None
        needed = int(voters[at]) - (int(carried[at]) - weight) // int(weights[at])
        prices, voters, paid = self._cheapest
        at = bisect_left(voters, needed) - 1
        return int(paid[at]) + (needed - int(voters[at])) * int(prices[at])

    @cached_property
    def _heaviest(self) -> tuple[Ints, Ints, Ints]:
        return self._sorted_with_sums(self.weight, -1)

    @cached_property
    def _cheapest(self) -> tuple[Ints, Ints, Ints]:
        return self._sorted_with_sums(self.price, 1)

    def _sorted_with_sums(self, values: Ints, direction: int) -> tuple[Ints, Ints, Ints]:
        """The values, rising or for a `direction` of -1 falling, with running sums of voters and values."""
        values, count = values[self.active], self.election.count[self.active]
        if (count == 1).all():
            values = np.sort(values)
        else:
            order = np.argsort(values)
            values, count = values[order], count[order]
        values, count = values[::direction], count[::direction]
        return values, prefix_sums(count), prefix_sums(multiply(values, count))


@dataclass(frozen=True, eq=False)
class Reduction:
    """A problem for the engine, and the function that turns its solution into changes."""

    selection: Selection
    changes: Callable[[Choice], Changes]

    def relax(self, constraints: Constraints, run: Run) -> Relaxed[Changes]:
        found = relax(self.selection, run)
        binding = np.flatnonzero(found.duals[: len(constraints)]).tolist() or list(range(len(constraints)))
        if found.bound is None:
            return Relaxed(None, binding)
        fractional = Choice(found.options, to_fixed_point(found.times), to_fixed_point(found.extra))
        return Relaxed(found.bound, binding, self.changes(fractional))

    def solve(self, run: Run, limit: int | None, target_cost: int) -> Outcome[Changes]:
        found = select(self.selection, run, limit=limit, target_cost=target_cost)
        changes = None if found.solution is None else self.changes(found.solution)
        return Outcome(found.status, changes, found.cost, found.bound)


class Action:
    """A way to change ballots. A subclass gives `reduction`, or else its own `relax` and `solve`."""

    def __init__(self, voters: Electorate) -> None:
        self.voters = voters

    def reduction(self, constraints: Constraints) -> Reduction | None:
        """The problem as one selection with every option listed; None if there are too many to list."""
        return None

    def relax(
        self, constraints: Constraints, run: Run, limit: int | None, target_cost: int
    ) -> Relaxed[Changes]:
        """A proved bound and a fractional solution. The work may end once the bound passes `limit`."""
        reduction = self.reduction(constraints)
        assert reduction is not None
        return reduction.relax(constraints, run)

    def solve(
        self, constraints: Constraints, run: Run, limit: int | None, target_cost: int
    ) -> Outcome[Changes]:
        """The cheapest changes that cost at most `limit`. The search may end at any within `target_cost`."""
        reduction = self.reduction(constraints)
        assert reduction is not None
        return reduction.solve(run, limit, target_cost)

    def prices(self, changes: Changes) -> Ints:
        """What one voter costs in each of these changes, which the action has made. By default, its price."""
        return self.voters.price[changes.row]

    def voter_options(self) -> VoterOptions:
        """What each voter can do, for a rule with its own search.

        By default, a voter may cast any ballot and costs at least its price.
        """
        row = self.voters.active
        return VoterOptions(row=row, cost=self.voters.price[row], free=True, exact=False)

    def tally_change_range(self, tally: Tally, low: int, high: int) -> tuple[int, int]:
        """How far one voter of weight 1 can move a tally down and up, if ballots add `low` to `high`."""
        return low - high, high - low

    def quick_bound(self, form: Form, need: int) -> int | None:
        """A lower bound for one constraint, from the most that one voter can do; None if it cannot be met."""
        if need <= 0 or any(tally.span is None for tally, _ in form):
            return 0
        gain = 0
        for tally, coefficient in form:
            down, up = self.tally_change_range(tally, *tally.span)
            gain += max(coefficient * down, coefficient * up)
        return self.voters.least_cost(-(-need // gain)) if gain > 0 else None


def new_incumbent(limit: int | None, target_cost: int) -> Incumbent[Changes]:
    """An incumbent for `Action.solve`. No changes cost less than 0."""
    incumbent = Incumbent[Changes](limit=limit, target_cost=target_cost)
    incumbent.raise_bound(0)
    return incumbent


def one_option_each(
    voters: Electorate, constraints: Constraints, effects: Ints, to: Callable[[Ints], Ints]
) -> Reduction:
    """The reduction where a voter's only change is to `to(row)`. `effects` has a line for each old ballot."""
    election = voters.election
    useful = helpful(effects)
    row = voters.active[useful[election.ballot[voters.active]]]
    selection = Selection(
        effects=effects[useful],
        kind=(np.cumsum(useful) - 1)[election.ballot[row]],
        cost=voters.price[row],
        count=election.count[row],
        weight=None if voters.unweighted else voters.weight[row],
        row_min=limits(constraints.needs),
        row_max=no_upper_limits(len(constraints)),
    )
    return Reduction(
        selection, lambda choice: Changes(row[choice.options], choice.times, to(row[choice.options]))
    )


def helpful(effects: Ints) -> Bools:
    """Which lines of effects add to some constraint. The others can only harm."""
    return np.asarray((effects > 0).any(1))


def merge_sorted(*rising: Ints) -> Ints:
    """The distinct values of rising arrays, in order. A stable sort merges such runs in linear time."""
    values = np.sort(np.concatenate(rising), kind="stable")
    return values[np.append(True, values[1:] != values[:-1])]


def no_upper_limits(size: int) -> Limits:
    return limits([np.inf] * size)


def to_fixed_point(values: Floats) -> Ints:
    """Fractional amounts as whole numbers of 1 / `FINE`."""
    scaled = np.rint(np.clip(np.nan_to_num(values), 0, 1e300) * FINE)
    return scaled.astype(np.int64) if scaled.max(initial=0) < 2**62 else whole([int(x) for x in scaled])


def same_ballot(line: Ints) -> Callable[[Ints], Ints]:
    """For `one_option_each`, where every voter changes to this ballot."""
    return lambda row: np.broadcast_to(line, (len(row), len(line)))
