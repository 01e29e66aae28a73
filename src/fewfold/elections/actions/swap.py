"""Swap bribery: swap neighbours in complete rankings, at the voter's price for each swap.

The problem is that of Elkind, Faliszewski and Slinko, "Swap Bribery" (2009), with one price for each voter.

In: the voters, and constraints on how far the tallies must move.
Out: the cheapest new rankings.

The first of these methods that applies is used:

1. If the constraints only want one candidate moved past others, the problem is shift bribery.
2. If there are few new rankings that the constraints can tell apart, they are all listed.
3. If the constraints name few enough candidates, the rankings come by column generation.
4. Otherwise shifts give a solution, and a subset of the constraints gives a bound.
"""

import math
from dataclasses import replace
from functools import lru_cache, partial
from itertools import permutations

import numpy as np

from fewfold.core.arrays import Ints, multiply
from fewfold.core.run import Run
from fewfold.elections.actions.action import Action, Electorate, new_incumbent
from fewfold.elections.actions.shift import Shift
from fewfold.elections.actions.swap_columns import MAX_COLUMNS, ColumnGeneration, shift_columns
from fewfold.elections.actions.swap_groups import SwapColumns, SwapGroups, swap_distances
from fewfold.elections.actions.swap_pricing import can_price
from fewfold.elections.ballots import Ballots
from fewfold.elections.changes import Changes
from fewfold.elections.constraints import Constraints
from fewfold.elections.tallies import Prefers
from fewfold.engine.disjunctive.logic import Form
from fewfold.engine.disjunctive.row_solver import FINE, Relaxed
from fewfold.engine.program import Outcome

# Up to this many columns, listing them all is quicker than column generation.
MAX_LISTED = 60_000
# The pricing work for a bound from a subset of the constraints. That bound is weak, so it must be cheap.
_SUBSET_PRICING_WORK = 5 * 10**7
# With one pair of candidates, the few rankings that differ are quicker to list than every voter's shifts.
_MIN_PAIRS_FOR_SHIFTS = 2


class Swap(Action):
    def __init__(self, voters: Electorate) -> None:
        super().__init__(voters)
        self._last_generation: ColumnGeneration | None = None
        self._led_a_subset: set[Form] = set()
        self._shift_action = lru_cache(1)(partial(_shift_action, voters))

    def prices(self, changes: Changes) -> Ints:
        election = self.voters.election
        old = election.ballots.order[election.ballot[changes.row]]
        return multiply(self.voters.price[changes.row], swap_distances(old, Ballots(changes.to).order))

    def relax(
        self, constraints: Constraints, run: Run, limit: int | None, target_cost: int
    ) -> Relaxed[Changes]:
        if shift := _as_shift(constraints):
            return self._shift_action(*shift).relax(constraints, run, limit, target_cost)
        groups = SwapGroups(self.voters, constraints)
        if (columns := _all_columns(groups)) is not None:
            return groups.reduction(columns, scale=FINE).relax(constraints, run)
        if can_price(groups):
            return self._generate_columns(groups, run, limit).relaxed
        of_subset = self._relax_subset(constraints, run, limit)
        if of_subset.bound is None:
            return of_subset
        by_shifts = groups.reduction(shift_columns(groups), scale=FINE).relax(constraints, run)
        return replace(of_subset, solution=by_shifts.solution)

    def solve(
        self, constraints: Constraints, run: Run, limit: int | None, target_cost: int
    ) -> Outcome[Changes]:
        if shift := _as_shift(constraints):
            return self._shift_action(*shift).solve(constraints, run, limit, target_cost)
        groups = SwapGroups(self.voters, constraints)
        if (columns := _all_columns(groups)) is not None:
            return groups.reduction(columns).solve(run, limit, target_cost)
        incumbent = new_incumbent(limit, target_cost)
        if can_price(groups):
            self._generate_columns(groups, run, limit).solve_in_integers(incumbent, run)
        else:
            by_shifts = groups.reduction(shift_columns(groups))
            incumbent.take(by_shifts.solve(run.reporting(None), limit, target_cost), proves=False)
            bound = self._relax_subset(constraints, run, limit).bound
            incumbent.raise_bound(math.inf if bound is None else bound)
        return incumbent.outcome()

    def _relax_subset(self, constraints: Constraints, run: Run, limit: int | None) -> Relaxed[Changes]:
        """A bound from as many of the constraints with the largest needs as can be priced quickly.

        A subset that starts with the same constraint as an earlier one would add little, so it is skipped.
        """
        order = sorted(range(len(constraints)), key=lambda index: -constraints.needs[index])
        leading = constraints.forms[order[0]]
        if leading in self._led_a_subset:
            return Relaxed(0, ())
        self._led_a_subset.add(leading)
        largest = None
        for size in range(1, len(constraints)):
            groups = SwapGroups(self.voters, constraints.subset(order[:size]))
            if not can_price(groups, _SUBSET_PRICING_WORK):
                break
            largest = groups
        if largest is None:
            return Relaxed(0, ())
        relaxed = self._generate_columns(largest, run, limit).relaxed
        return Relaxed(relaxed.bound, [order[index] for index in relaxed.binding])

    def _generate_columns(self, groups: SwapGroups, run: Run, limit: int | None) -> ColumnGeneration:
        """The solved relaxation. The last one is kept, since `solve` follows `relax` on one problem."""
        last, forms, needs = self._last_generation, groups.constraints.forms, groups.constraints.needs
        if last and last.converged and (last.constraints.forms, last.constraints.needs) == (forms, needs):
            return last
        generation = ColumnGeneration(groups)
        generation.solve_relaxation(run, limit)
        self._last_generation = generation
        return generation


def _as_shift(constraints: Constraints) -> tuple[int, bool] | None:
    """The candidate to shift and whether upward, if the constraints only want it above (or below) others.

    Two candidates change order only if those between them are passed too, so no swaps beat a shift.
    """
    terms = constraints.terms
    if not all(isinstance(tally, Prefers) for tally, _ in terms):
        return None
    pairs = constraints.wanted_preferences
    if len(pairs) < _MIN_PAIRS_FOR_SHIFTS:
        return None
    uppers, lowers = {upper for upper, _ in pairs}, {lower for _, lower in pairs}
    if len(uppers) == 1:
        return uppers.pop(), True
    if len(lowers) == 1:
        return lowers.pop(), False
    return None


def _shift_action(voters: Electorate, candidate: int, up: bool) -> Shift:
    at_price_per_swap = replace(voters, election=replace(voters.election, shift_prices=None))
    return Shift(at_price_per_swap, candidate, up, all_or_nothing=False)


def _all_columns(groups: SwapGroups) -> SwapColumns | None:
    """Every way for every group to place the named candidates, or None if those are too many."""
    named = len(groups.named)
    most = MAX_LISTED if named and can_price(groups) else MAX_COLUMNS
    if math.perm(groups.m, named) * len(groups) > most:
        return None
    ways = list(permutations(range(groups.m), named)) if len(groups) else [tuple(range(named))]
    positions = np.array(ways, groups.positions.dtype)
    return SwapColumns(np.repeat(np.arange(len(groups)), len(ways)), np.tile(positions, (len(groups), 1)))
