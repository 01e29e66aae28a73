"""Bribery and control: the cheapest changes, by one action, that make a condition on the tallies hold.

In: an election, the allowed changes, and a condition made of linear inequalities over tallies.
Out: the cheapest `Changes`, with their cost and a proved bound.

This module joins the actions to the disjunctive branch and bound of `engine.disjunctive`. That search decides
which inequalities must hold, and the action finds the cheapest way to meet them. Neither knows the rule.
"""

import math
from collections.abc import Sequence
from dataclasses import replace
from functools import cached_property

import numpy as np

from fewfold.core.arrays import Ints, add, dot, matmul, multiply, smallest_exact_dtype, sum_by
from fewfold.core.errors import InputError
from fewfold.core.grouping import group_rows
from fewfold.core.run import Run
from fewfold.core.status import Status
from fewfold.elections.actions.action import Action, Electorate
from fewfold.elections.actions.add import AddFromPool, AddNewVoters, new_voters
from fewfold.elections.actions.bribe import Bribe
from fewfold.elections.actions.delete import Delete
from fewfold.elections.actions.shift import Shift
from fewfold.elections.actions.swap import Swap
from fewfold.elections.allowed import AllowedChanges
from fewfold.elections.ballots import NO_OPINION, Ballots, Election
from fewfold.elections.changes import Changes
from fewfold.elections.constraints import Constraints
from fewfold.elections.rules.protocol import Goal
from fewfold.elections.tallies import Tally
from fewfold.engine.disjunctive import branch_and_bound
from fewfold.engine.disjunctive.big_m import with_quota
from fewfold.engine.disjunctive.logic import Condition, Inequality
from fewfold.engine.disjunctive.row_solver import FINE, Relaxed, Row
from fewfold.engine.program import Outcome

# Under a thousandth of a voter is taken for the error of a float, and is not rounded up.
_ROUNDING_TOLERANCE = FINE // 1000
# Tallies are evaluated this many at a time, which limits the memory that their values take.
_TALLIES_PER_BATCH = 128


class ManipulationProblem:
    """An election and an action, ready to be solved for any condition.

    Costs are whole units of 1 / `scale`. The goal says only whom a shift moves, and which way.
    `max_new_voters` caps the number of invented voters. It is None under the actions that invent none.
    """

    def __init__(
        self, election: Election, allowed: AllowedChanges, goal: Goal, max_new_voters: int | None = None
    ) -> None:
        self.election, self.allowed, self.goal = election, allowed, goal
        self.scale = allowed.cost_scale(election)
        self.max_new_voters: int | None = None
        changeable = allowed.voters(election)
        if changeable is None:
            self.max_new_voters = max_new_voters or _enough_new_voters(election)
            changeable = new_voters(election, self.max_new_voters)
        # The search counts weight in the largest unit that divides every changeable voter's.
        self._weight_scale = math.lcm(election.weight.scale, changeable.weight.scale)
        weight = changeable.weight.in_units_of(self._weight_scale)
        self._weight_unit = 1 if (weight == 1).any() else int(np.gcd.reduce(weight, initial=0)) or 1
        if self._weight_unit > 1:
            weight = smallest_exact_dtype(weight // self._weight_unit)
        self._voters = Electorate(changeable, weight, changeable.price.in_units_of(self.scale))
        self._totals: dict[Tally, int] = {}

    def cheapest(
        self, condition: Condition, run: Run, *, limit: int | None = None, target_cost: int | None = None
    ) -> Outcome[Changes]:
        """The cheapest changes that cost at most `limit`. The search may end at any within `target_cost`."""
        outcome = branch_and_bound.cheapest(self, condition, run, limit=limit, target_cost=target_cost)
        if outcome.solution is None:
            return outcome
        return replace(outcome, solution=self.normalized(outcome.solution))

    def restricted_to_shifts(self, goal: Goal) -> "ManipulationProblem":
        """A problem of swaps, restricted to those that move the goal's candidate at the price per swap."""
        return ManipulationProblem(
            replace(self.election, shift_prices=None), replace(self.allowed, by="shift"), goal
        )

    def cost(self, changes: Changes) -> int:
        """What the action charges for changes that it has made. The recheck prices them by other code."""
        return dot(self.action.prices(changes), changes.count)

    @cached_property
    def action(self) -> Action:
        allowed, voters = self.allowed, self._voters
        if allowed.by == "delete":
            return Delete(voters)
        if allowed.by == "shift":
            return Shift(voters, self.goal.candidate, self.goal.win, allowed.all_or_nothing)
        if allowed.by == "swap":
            return Swap(voters)
        if allowed.pool is not None:
            return AddFromPool(voters)
        action = Bribe if allowed.by == "bribe" else AddNewVoters
        complete = allowed.new_ballots == "complete"
        return action(voters, _weakest_first(self.election), complete, self.election.rank_limit)

    def normalized(self, changes: Changes) -> Changes:
        """The changes in order of row, with equal ones merged, and without free ones that change nothing."""
        row, to, kept = changes.row, changes.to, changes.count > 0
        m = len(self.election.candidates)
        if self.election.law.max_ranks == m - 1:
            to = np.where(to == m, 0, to)  # the last of a complete ranking needs no rank
        if self.allowed.by == "bribe":
            free = np.flatnonzero(self._voters.price[row] == 0)
            old, new = self.election.tiers[self.election.ballot[row[free]]], to[free]
            same = (
                old == new if self.election.kind == "approval" else Ballots(old).order == Ballots(new).order
            )
            kept[free[(same & (old != NO_OPINION)).all(1)]] = False
        if self.max_new_voters is not None:
            row = np.full(len(row), -1)
        if kept.all() and (np.diff(row) > 0).all():
            return Changes(row, changes.count, to)
        row, count, to = row[kept], changes.count[kept], to[kept]
        member, group = group_rows([row, *to.T], len(row))
        return Changes(row[member], sum_by(group, count, len(member)), to[member])

    # The methods below are the interface to the disjunctive search, whose protocol documents them.

    def threshold(self, inequality: Inequality) -> int:
        today = sum(coefficient * self._total(tally) for tally, coefficient in inequality.form)
        missing = inequality.least * self._weight_scale - today
        if inequality.strict:
            return missing // self._weight_unit + 1
        return -(-missing // self._weight_unit)

    def estimate(self, row: Row) -> int | None:
        return self.action.quick_bound(*row)

    def relax(
        self, rows: Sequence[Row], run: Run, limit: int | None, target_cost: int = 0
    ) -> Relaxed[Changes]:
        return self.action.relax(self._constraints(rows), run, limit, target_cost)

    def select(self, rows: Sequence[Row], run: Run, limit: int | None, target_cost: int) -> Outcome[Changes]:
        if not rows:
            return Outcome(Status.OPTIMAL, Changes.none(len(self.election.candidates)), 0, 0)
        return self.action.solve(self._constraints(rows), run, limit, target_cost)

    def select_enough(
        self,
        rows: Sequence[Row],
        weights: Sequence[int],
        need: int,
        run: Run,
        limit: int | None,
        target_cost: int,
    ) -> Outcome[Changes] | None:
        reduction = self.action.reduction(self._constraints(rows))
        if reduction is None:
            return None
        selection = with_quota(reduction.selection, weights, need)
        if selection is None:
            return None
        return replace(reduction, selection=selection).solve(run, limit, target_cost)

    def round_up(self, solution: Changes) -> tuple[int, Changes] | None:
        count = add(solution.count, FINE - _ROUNDING_TOLERANCE) // FINE
        rounded = self.normalized(replace(solution, count=count))
        rounded = replace(rounded, row=np.maximum(rounded.row, 0))  # the action has invented voters in row 0
        available = self._voters.election.count
        if (sum_by(rounded.row, rounded.count, len(available)) > available).any():
            return None
        return self.cost(rounded), rounded

    def moves(self, quantities: Sequence[Tally], solution: Changes) -> Ints:
        changeable = self._voters.election
        weight = multiply(solution.count, self._voters.weight[solution.row])
        tiers, weight_changes = [], []
        if self.allowed.by != "delete":
            member, group = group_rows(solution.to.T, len(solution))
            tiers.append(solution.to[member])
            weight_changes.append(sum_by(group, weight, len(member)))
        if self.allowed.by != "add":
            removed = sum_by(changeable.ballot[solution.row], weight, len(changeable.tiers))
            tiers.append(changeable.tiers[removed > 0])
            weight_changes.append(-removed[removed > 0])
        ballots, weight_change = (
            Ballots(np.concatenate(tiers), changeable.kind),
            np.concatenate(weight_changes),
        )
        differences = [np.zeros(0, np.int64)]
        for start in range(0, len(quantities), _TALLIES_PER_BATCH):
            values = [tally.values(ballots) for tally in quantities[start : start + _TALLIES_PER_BATCH]]
            differences.append(matmul(np.stack(values), weight_change))
        return np.concatenate(differences)

    def _constraints(self, rows: Sequence[Row]) -> Constraints:
        return Constraints([form for form, _ in rows], [need for _, need in rows], self.election.kind)

    def _total(self, tally: Tally) -> int:
        """The tally's total before any change."""
        if tally not in self._totals:
            election = self.election
            _check_tally(tally, election)
            units = dot(tally.values(election.ballots), election.support)
            self._totals[tally] = units * (self._weight_scale // election.weight.scale)
        return self._totals[tally]


def _check_tally(tally: object, election: Election) -> None:
    """Refuse what a user's rule may have put in place of a tally of this election."""
    if not isinstance(tally, Tally):
        raise InputError(f"{tally!r} is not a tally. Build conditions from the functions in `tallies`.")
    if any(candidate not in range(len(election.candidates)) for candidate in tally.named):
        raise InputError(
            f"a tally names the candidates {sorted(tally.named, key=str)}. "
            f"Use their numbers, from 0 to {len(election.candidates) - 1}."
        )
    tally.check(election)


def _enough_new_voters(election: Election) -> int:
    """How many invented voters can reach any goal that can be reached under a built-in rule.

    They put one candidate first on some ballots and one last on the rest, with the others in rotation.
    """
    m = len(election.candidates)
    enough = 2 * m * (math.ceil(election.total_weight) + 2)
    if election.rank_limit is not None:
        return m * enough  # short ballots may have to lift the candidates one at a time
    return enough


def _weakest_first(election: Election) -> list[int]:
    """The candidates in rising order of a score like Borda's. Any order will do for approval ballots."""
    if election.kind == "approval":
        return list(range(len(election.candidates)))
    ballots = election.ballots
    if not ballots.is_wide:
        return np.argsort(-matmul(election.support, ballots.order), kind="stable").tolist()
    ballot, candidate = ballots.named_cells()
    above_last = ballots.depth[ballot] + 1 - election.tiers[ballot, candidate]
    strength = sum_by(candidate, multiply(election.support[ballot], above_last), len(election.candidates))
    return np.argsort(strength, kind="stable").tolist()
