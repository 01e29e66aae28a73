"""What the actions have in common."""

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
from fewfold.engine.selection.select import relax, select
from fewfold.engine.selection.selection import Choice, Selection


@dataclass(frozen=True, eq=False)
class Electorate:
    """The rows that an action picks from, with weights and prices in the units of the search."""

    election: Election
    weight: Ints
    price: Ints

    @cached_property
    def active(self) -> Ints:
        """The rows that can make a difference."""
        return np.flatnonzero((self.election.count > 0) & (self.weight > 0))

    @cached_property
    def uniform(self) -> bool:
        return bool((self.weight <= 1).all())

    def least_cost(self, weight: int) -> int | None:
        """A bound on changing this much weight: as few voters as the heaviest need, at the lowest prices."""
        weights, voters, carried = self._heaviest
        step = bisect_left(carried, weight) - 1
        if step == len(weights):
            return None
        needed = int(voters[step]) - (int(carried[step]) - weight) // int(weights[step])
        prices, voters, paid = self._cheapest
        step = bisect_left(voters, needed) - 1
        return int(paid[step]) + (needed - int(voters[step])) * int(prices[step])

    @cached_property
    def _heaviest(self) -> tuple[Ints, Ints, Ints]:
        return self._ladder(self.weight, -1)

    @cached_property
    def _cheapest(self) -> tuple[Ints, Ints, Ints]:
        return self._ladder(self.price, 1)

    def _ladder(self, values: Ints, direction: int) -> tuple[Ints, Ints, Ints]:
        """The values in order, with running sums of voters and of values."""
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
    """A selection for the engine, and the way back from its choices."""

    selection: Selection
    changes: Callable[[Choice], Changes]

    def relax(self, constraints: Constraints, run: Run) -> Relaxed[Changes]:
        found = relax(self.selection, run)
        binding = np.flatnonzero(found.duals[: len(constraints)]).tolist() or list(range(len(constraints)))
        if found.bound is None:
            return Relaxed(None, binding)
        guide = Choice(found.options, fine(found.times), fine(found.extra))
        return Relaxed(found.bound, binding, self.changes(guide))

    def solve(self, run: Run, limit: int | None, target_cost: int) -> Outcome[Changes]:
        found = select(self.selection, run, limit=limit, target_cost=target_cost)
        changes = None if found.solution is None else self.changes(found.solution)
        return Outcome(found.status, changes, found.cost, found.bound)


class Action:
    """A way to change ballots. A subclass gives `reduction`, or else its own `relax` and `select`."""

    def __init__(self, voters: Electorate) -> None:
        self.voters = voters

    def reduction(self, constraints: Constraints) -> Reduction | None:
        """All the options at once, if they can be listed."""
        return None

    def relax(
        self, constraints: Constraints, run: Run, limit: int | None, target_cost: int
    ) -> Relaxed[Changes]:
        reduction = self.reduction(constraints)
        assert reduction is not None
        return reduction.relax(constraints, run)

    def solve(
        self, constraints: Constraints, run: Run, limit: int | None, target_cost: int
    ) -> Outcome[Changes]:
        reduction = self.reduction(constraints)
        assert reduction is not None
        return reduction.solve(run, limit, target_cost)

    def prices(self, changes: Changes) -> Ints:
        """What one voter costs in each of these changes, which the action has made. By default, its price."""
        return self.voters.price[changes.row]

    def voter_options(self) -> VoterOptions:
        """By default, a voter may cast any ballot and costs at least its price."""
        row = self.voters.active
        return VoterOptions(row=row, cost=self.voters.price[row], free=True, exact=False)

    def reach(self, tally: Tally, low: int, high: int) -> tuple[int, int]:
        """How far one voter of weight 1 can move a tally down and up, if ballots add `low` to `high`."""
        return low - high, high - low

    def quick_bound(self, form: Form, need: int) -> int | None:
        """A bound from the most that any one voter could do."""
        if need <= 0 or any(tally.span is None for tally, _ in form):
            return 0
        gain = sum(max(k * step for step in self.reach(tally, *tally.span)) for tally, k in form)
        return self.voters.least_cost(-(-need // gain)) if gain > 0 else None


def one_option_each(
    voters: Electorate, constraints: Constraints, effects: Ints, to: Callable[[Ints], Ints]
) -> Reduction:
    """Each voter has one change, with the effects of its ballot's line, to the ballot `to(row)`."""
    election = voters.election
    useful = helpful(effects)
    row = voters.active[useful[election.ballot[voters.active]]]
    selection = Selection(
        effects=effects[useful],
        kind=(np.cumsum(useful) - 1)[election.ballot[row]],
        cost=voters.price[row],
        count=election.count[row],
        weight=None if voters.uniform else voters.weight[row],
        row_min=limits(constraints.needs),
        row_max=unlimited(len(constraints)),
    )
    return Reduction(
        selection, lambda choice: Changes(row[choice.options], choice.times, to(row[choice.options]))
    )


def helpful(effects: Ints) -> Bools:
    """The lines that add to some row. The others can only harm."""
    return np.asarray((effects > 0).any(1))


def merged(*rising: Ints) -> Ints:
    """The distinct values of rising arrays, in order. A stable sort merges such runs in linear time."""
    values = np.sort(np.concatenate(rising), kind="stable")
    return values[np.append(True, values[1:] != values[:-1])]


def unlimited(constraints: int) -> Limits:
    return limits([np.inf] * constraints)


def fine(values: Floats) -> Ints:
    """Fractional amounts as whole numbers of 1 / `FINE`."""
    scaled = np.rint(np.clip(np.nan_to_num(values), 0, 1e300) * FINE)
    return scaled.astype(np.int64) if scaled.max(initial=0) < 2**62 else whole([int(x) for x in scaled])


def same_ballot(line: Ints) -> Callable[[Ints], Ints]:
    return lambda row: np.broadcast_to(line, (len(row), len(line)))
