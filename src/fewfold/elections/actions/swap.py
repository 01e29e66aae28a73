"""Swap neighbours in complete rankings, at the voter's price for each swap.

Few placements are listed. Many are generated on demand, and past that only some are searched.
"""

import math
from dataclasses import replace
from functools import lru_cache, partial
from itertools import pairwise, permutations

import numpy as np

from fewfold.core.arrays import Ints, multiply
from fewfold.core.run import Run
from fewfold.elections.actions.action import Action, Electorate
from fewfold.elections.actions.shift import Shift
from fewfold.elections.actions.swap_columns import MAX_OPTIONS, ColumnGeneration, single_moves
from fewfold.elections.actions.swap_groups import Groups, Moves, swap_distances
from fewfold.elections.actions.swap_pricing import fits
from fewfold.elections.ballots import Ballots
from fewfold.elections.changes import Changes
from fewfold.elections.constraints import Constraints
from fewfold.elections.tallies import Points, Prefers, Voters
from fewfold.engine.disjunctive.logic import Form
from fewfold.engine.disjunctive.row_solver import FINE, Relaxed
from fewfold.engine.program import Outcome
from fewfold.engine.record import Record

MAX_LISTED = 60_000
_QUICK_WORK = 5 * 10**7
_FEWEST_PAIRS = 2  # with one pair, few placements are quicker than every voter's shifts


class Swap(Action):
    def __init__(self, voters: Electorate) -> None:
        super().__init__(voters)
        self._duals: dict[Form, float] = {}
        self._last: ColumnGeneration | None = None
        self._bounded: set[Form] = set()
        self._shift = lru_cache(1)(partial(_shift, voters))

    def prices(self, changes: Changes) -> Ints:
        election = self.voters.election
        old = election.ballots.order[election.ballot[changes.row]]
        return multiply(self.voters.price[changes.row], swap_distances(old, Ballots(changes.to).order))

    def relax(
        self, constraints: Constraints, run: Run, limit: int | None, target_cost: int
    ) -> Relaxed[Changes]:
        if mover := _sole_mover(constraints):
            return self._shift(*mover).relax(constraints, run, limit, target_cost)
        groups = Groups(self.voters, _rounded_up(constraints))
        if (moves := _every_move(groups)) is not None:
            return groups.reduction(moves, fine=FINE).relax(constraints, run)
        if fits(groups):
            return self._on_demand(groups, run, limit).relaxed
        proved = self._by_some_rows(constraints, run, limit)
        if proved.bound is None:
            return proved
        return replace(
            proved,
            solution=groups.reduction(single_moves(groups), fine=FINE).relax(constraints, run).solution,
        )

    def _by_some_rows(self, constraints: Constraints, run: Run, limit: int | None) -> Relaxed[Changes]:
        """A bound from as many of the neediest rows as can be priced quickly. A row leads only once."""
        order, few = sorted(range(len(constraints)), key=lambda row: -constraints.needs[row]), None
        if constraints.forms[order[0]] not in self._bounded:
            self._bounded.add(constraints.forms[order[0]])
            for size in range(1, len(constraints)):
                groups = Groups(self.voters, _rounded_up(constraints.only(order[:size])))
                if not fits(groups, _QUICK_WORK):
                    break
                few = groups
        if few is None:
            return Relaxed(0, ())
        relaxed = self._on_demand(few, run, limit).relaxed
        return Relaxed(relaxed.bound, [order[row] for row in relaxed.binding])

    def solve(
        self, constraints: Constraints, run: Run, limit: int | None, target_cost: int
    ) -> Outcome[Changes]:
        if mover := _sole_mover(constraints):
            return self._shift(*mover).solve(constraints, run, limit, target_cost)
        groups = Groups(self.voters, _rounded_up(constraints))
        if (moves := _every_move(groups)) is not None:
            return groups.reduction(moves).solve(run, limit, target_cost)
        best = Record[Changes](limit, target_cost, bound=0)
        if fits(groups):
            self._on_demand(groups, run, limit).finish(best, run)
        else:
            single = groups.reduction(single_moves(groups))
            best.take(single.solve(run.reporting(None), limit, target_cost), proves=False)
            best.bounded(self._by_some_rows(constraints, run, limit).bound)
        return best.outcome()

    def _on_demand(self, groups: Groups, run: Run, limit: int | None) -> ColumnGeneration:
        last, constraints = self._last, groups.constraints
        if (
            last is None
            or not last.settled
            or (last.constraints.forms, last.constraints.needs) != (constraints.forms, constraints.needs)
        ):
            self._last = last = ColumnGeneration(
                groups, np.array([self._duals.get(form, 0.0) for form in constraints.forms])
            )
            last.generate(run, limit)
            self._duals = dict(zip(constraints.forms, last.duals.tolist(), strict=True))
        return last


def _sole_mover(constraints: Constraints) -> tuple[int, bool] | None:
    """The candidate whom the rows want above several others, or below them, if they want nothing else.

    To pass someone, it or that one must pass everyone in between, so no swaps do better than a shift.
    """
    pairs = set()
    for tally, coefficient in (term for form in constraints.forms for term in form):
        if not isinstance(tally, Prefers):
            return None
        pairs.add((tally.candidate, tally.below)[:: 1 if coefficient > 0 else -1])
    if len(pairs) < _FEWEST_PAIRS:
        return None
    for side, up in zip(zip(*pairs, strict=True), (True, False), strict=True):
        if len(set(side)) == 1:
            return side[0], up
    return None


def _shift(voters: Electorate, candidate: int, up: bool) -> Shift:
    return Shift(replace(voters, election=replace(voters.election, shift_prices=None)), candidate, up, False)


def _every_move(groups: Groups) -> Moves | None:
    k = len(groups.named)
    if math.perm(groups.m, k) * len(groups) > (MAX_LISTED if k and fits(groups) else MAX_OPTIONS):
        return None
    places = np.array(
        list(permutations(range(groups.m), k)) if len(groups) else [range(k)], groups.places.dtype
    )
    return Moves(np.repeat(np.arange(len(groups)), len(places)), np.tile(places, (len(groups), 1)))


def _rounded_up(constraints: Constraints) -> Constraints:
    """Swaps move a row in steps of some size, such as 2 for a pairwise margin. Its need is a multiple."""

    def step(form: Form) -> int:
        terms, sizes = dict(form), []
        for tally, coefficient in form:
            if isinstance(tally, Prefers):
                sizes.append(coefficient - terms.get(Prefers(tally.below, tally.candidate), 0))
            elif isinstance(tally, Points):
                sizes += [
                    coefficient * (a - b) * tally.vector.scale for a, b in pairwise(tally.vector.entries)
                ]
            elif not isinstance(tally, Voters):
                sizes.append(coefficient)
        return math.gcd(*sizes) or 1

    return replace(
        constraints,
        needs=[
            need + -need % step(form) for form, need in zip(constraints.forms, constraints.needs, strict=True)
        ],
    )
