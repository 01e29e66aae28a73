"""The cheapest change, by one action, that makes a condition on the tallies hold."""

import math
from collections.abc import Sequence
from dataclasses import replace
from functools import cached_property

import numpy as np

from fewfold.core.arrays import (
    Ints,
    add,
    dot,
    matmul,
    multiply,
    smallest_exact_dtype,
    sum_by,
    total,
)
from fewfold.core.errors import InputError
from fewfold.core.grouping import group_rows
from fewfold.core.run import Run
from fewfold.core.status import Status
from fewfold.elections.actions.action import Action, Electorate
from fewfold.elections.actions.add import AddFromPool, Invent, newcomers
from fewfold.elections.actions.bribe import Bribe
from fewfold.elections.actions.delete import Delete
from fewfold.elections.actions.shift import Shift
from fewfold.elections.actions.swap import Swap
from fewfold.elections.allowed import AllowedChanges
from fewfold.elections.ballots import NO_OPINION, Ballots, Election
from fewfold.elections.changes import Changes
from fewfold.elections.constraints import Rows
from fewfold.elections.recheck import NotAllowed, price_changes
from fewfold.elections.rules.protocol import Goal
from fewfold.elections.tallies import Tally
from fewfold.engine.disjunctive import cases
from fewfold.engine.disjunctive.logic import Condition, Inequality
from fewfold.engine.disjunctive.quota import with_quota
from fewfold.engine.disjunctive.space import FINE, Relaxed, Row
from fewfold.engine.program import Outcome


class ManipulationProblem:
    """Costs are whole units of 1 / `scale`. The goal says only whom a shift moves, and which way.

    Where voters are invented, `crowd` caps their number. By default it is enough to reach any goal under a
    built-in rule: one candidate last on some and one first on the rest, with the others in rotation.
    """

    def __init__(
        self, election: Election, terms: AllowedChanges, goal: Goal, crowd: int | None = None
    ) -> None:
        self.election, self.terms, self.goal = election, terms, goal
        self.scale = terms.cost_scale(election)
        offered, self.crowd = terms.voters(election), None
        if offered is None:
            m = len(election.candidates)
            # Short ballots may have to lift the candidates one at a time.
            turns = 1 if election.rank_limit is None else m
            self.crowd = crowd or 2 * m * turns * (math.ceil(election.total_weight) + 2)
            offered = newcomers(election, self.crowd)
        # The search counts weight in the largest unit that divides every changeable voter's.
        self._weight_scale = math.lcm(election.weight.scale, offered.weight.scale)
        weight = offered.weight.in_units_of(self._weight_scale)
        self._unit = 1 if (weight == 1).any() else int(np.gcd.reduce(weight, initial=0)) or 1
        weight = weight if self._unit == 1 else smallest_exact_dtype(weight // self._unit)
        self._voters = Electorate(offered, weight, offered.price.in_units_of(self.scale))
        self._totals: dict[Tally, int] = {}

    def cheapest(
        self, condition: Condition, run: Run, *, limit: int | None = None, target_cost: int | None = None
    ) -> Outcome[Changes]:
        """The cheapest changes that cost at most `limit`. The search may end at any within `target_cost`."""
        outcome = cases.cheapest(self, condition, run, limit=limit, target_cost=target_cost)
        if outcome.solution is None:
            return outcome
        return replace(outcome, solution=self.normalized(outcome.solution))

    def shifting(self, goal: Goal) -> "ManipulationProblem":
        """The swaps that move just one candidate, which are shifts at the same price per step."""
        return ManipulationProblem(
            replace(self.election, shift_prices=None), replace(self.terms, by="shift"), goal
        )

    def cost(self, changes: Changes) -> int:
        return dot(price_changes(self.election, self.terms, changes, self.goal), changes.count)

    @cached_property
    def action(self) -> Action:
        terms, voters = self.terms, self._voters
        if terms.by == "delete":
            return Delete(voters)
        if terms.by == "shift":
            return Shift(voters, self.goal.candidate, self.goal.win, terms.all_or_nothing)
        if terms.by == "swap":
            return Swap(voters)
        if terms.pool is not None:
            return AddFromPool(voters)
        rewriting = Bribe if terms.by == "bribe" else Invent
        return rewriting(
            voters, self._weakest_first(), terms.new_ballots == "complete", self.election.rank_limit
        )

    def _weakest_first(self) -> list[int]:
        election = self.election
        if election.kind == "approval":
            return list(range(len(election.candidates)))
        ballots = election.ballots
        if not ballots.is_wide:
            return np.argsort(-matmul(election.support, ballots.order), kind="stable").tolist()
        ballot, candidate = ballots.named_cells()
        above_last = ballots.depth[ballot] + 1 - election.tiers[ballot, candidate]
        strength = sum_by(candidate, multiply(election.support[ballot], above_last), len(election.candidates))
        return np.argsort(strength, kind="stable").tolist()

    def normalized(self, changes: Changes) -> Changes:
        """In order of row, with equal changes merged, and without free ones that change nothing."""
        row, to, kept = changes.row, changes.to, changes.count > 0
        m = len(self.election.candidates)
        if self.election.law.max_ranks == m - 1:
            to = np.where(to == m, 0, to)  # the last of a complete ranking needs no rank
        if self.terms.by == "bribe":
            free = np.flatnonzero(self._voters.price[row] == 0)
            old, new = self.election.tiers[self.election.ballot[row[free]]], to[free]
            same = (
                old == new if self.election.kind == "approval" else Ballots(old).order == Ballots(new).order
            )
            kept[free[(same & (old != NO_OPINION)).all(1)]] = False
        row = row if self.crowd is None else np.full(len(row), -1)
        if kept.all() and (np.diff(row) > 0).all():
            return Changes(row, changes.count, to)
        row, count, to = row[kept], changes.count[kept], to[kept]
        member, group = group_rows([row, *to.T], len(row))
        return Changes(row[member], sum_by(group, count, len(member)), to[member])

    # The rest is the `Space` that the either-or search works in.

    def threshold(self, inequality: Inequality) -> int:
        today = sum(coefficient * self._total(tally) for tally, coefficient in inequality.form)
        least = inequality.least * self._weight_scale - today
        return least // self._unit + 1 if inequality.strict else -(-least // self._unit)

    def _total(self, tally: Tally) -> int:
        if tally not in self._totals:
            election = self.election
            if not isinstance(tally, Tally):
                raise InputError(
                    f"{tally!r} is not a tally. Build conditions from the functions in `tallies`."
                )
            if any(candidate not in range(len(election.candidates)) for candidate in tally.named):
                raise InputError(
                    f"a tally names the candidates {sorted(tally.named, key=str)}. "
                    f"Use their numbers, from 0 to {len(election.candidates) - 1}."
                )
            tally.check(election)
            units = dot(tally.values(election.ballots), election.support)
            self._totals[tally] = units * (self._weight_scale // election.weight.scale)
        return self._totals[tally]

    def estimate(self, row: Row) -> int | None:
        return self.action.estimate(*row)

    def relax(
        self, rows: Sequence[Row], run: Run, limit: int | None, target_cost: int = 0
    ) -> Relaxed[Changes]:
        return self.action.relax(self._rows(rows), run, limit, target_cost)

    def select(self, rows: Sequence[Row], run: Run, limit: int | None, target_cost: int) -> Outcome[Changes]:
        if not rows:
            return Outcome(Status.OPTIMAL, Changes.none(len(self.election.candidates)), 0, 0)
        return self.action.select(self._rows(rows), run, limit, target_cost)

    def select_enough(
        self,
        rows: Sequence[Row],
        weights: Sequence[int],
        need: int,
        run: Run,
        limit: int | None,
        target_cost: int,
    ) -> Outcome[Changes] | None:
        offer = self.action.offer(self._rows(rows))
        selection = offer and with_quota(offer.selection, weights, need)
        return (
            replace(offer, selection=selection).select(run, limit, target_cost)
            if offer and selection
            else None
        )

    def _rows(self, rows: Sequence[Row]) -> Rows:
        return Rows([form for form, _ in rows], [need for _, need in rows], self.election.kind)

    def round_up(self, solution: Changes) -> tuple[int, Changes] | None:
        whole_voters = self.normalized(
            replace(solution, count=add(solution.count, FINE - FINE // 1000) // FINE)
        )
        if self.crowd is not None and total(whole_voters.count) > self.crowd:
            return None
        try:
            return self.cost(whole_voters), replace(whole_voters, row=np.maximum(whole_voters.row, 0))
        except NotAllowed:
            return None

    def moves(self, quantities: Sequence[Tally], solution: Changes) -> Ints:
        offered = self._voters.election
        weight = multiply(solution.count, self._voters.weight[solution.row])
        lines, amounts = [], []
        if self.terms.by != "delete":
            member, group = group_rows(solution.to.T, len(solution))
            lines.append(solution.to[member])
            amounts.append(sum_by(group, weight, len(member)))
        if self.terms.by != "add":
            gone = sum_by(offered.ballot[solution.row], weight, len(offered.tiers))
            lines.append(offered.tiers[gone > 0])
            amounts.append(-gone[gone > 0])
        ballots, amount = Ballots(np.concatenate(lines), offered.kind), np.concatenate(amounts)
        batches = (quantities[start : start + 128] for start in range(0, len(quantities), 128))
        moved = [matmul(np.stack([tally.values(ballots) for tally in batch]), amount) for batch in batches]
        return np.concatenate([np.zeros(0, np.int64), *moved])
