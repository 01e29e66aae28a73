"""Rewrite voters' ballots, each at its price."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import replace

from fewfold.core.arrays import Ints
from fewfold.core.run import Run
from fewfold.elections.actions.action import Action, Electorate, Reduction
from fewfold.elections.actions.bribery_program import Market
from fewfold.elections.actions.voter_options import VoterOptions
from fewfold.elections.actions.weighted_bribery import select_weighted
from fewfold.elections.changes import Changes
from fewfold.elections.constraints import Constraints
from fewfold.elections.new_ballots.choose import supplies
from fewfold.elections.new_ballots.formulation import Supply, listed, with_neighbours
from fewfold.engine.disjunctive.row_solver import Relaxed
from fewfold.engine.program import Outcome
from fewfold.engine.record import Record

_LARGE = 60  # columns of a supply, for whole numbers
_HUGE = 500  # and for a linear program
_BRIEF_SECONDS = 2.0


class Bribe(Action):
    """`filler` is the order in which a new ranking lists the candidates whose place is free."""

    def __init__(
        self, voters: Electorate, filler: Sequence[int], complete: bool, max_ranks: int | None
    ) -> None:
        super().__init__(voters)
        self.filler, self.complete, self.max_ranks = filler, complete, max_ranks
        self._used: Ints | None = None

    def taken(self, constraints: Constraints) -> Ints:
        """What each ballot adds to the rows until it is rewritten."""
        return constraints.effects(self.voters.election.ballots)

    def reduction(self, constraints: Constraints) -> Reduction | None:
        supply = next(self._supplies(constraints))
        return (
            None
            if len(supply.ballots) or supply.reach != "all"
            else self._market(constraints, supply).reduction()
        )

    def voter_options(self) -> VoterOptions:
        return replace(super().voter_options(), complete=self.complete, exact=True)

    def relax(
        self, constraints: Constraints, run: Run, limit: int | None, target_cost: int
    ) -> Relaxed[Changes]:
        supply = next(self._supplies(constraints))
        if len(supply.ballots) > _HUGE and (near := self._near(constraints)):
            relaxed = near.reduction().relax(constraints, run)
            if relaxed.solution is not None and relaxed.bound is not None and relaxed.bound <= target_cost:
                self._used = relaxed.solution.to
                return Relaxed(0, (), relaxed.solution)
        market = self._market(constraints, supply)
        relaxed = market.reduction(mixtures=market.supply.reach == "hull").relax(constraints, run)
        self._used = None if relaxed.solution is None else relaxed.solution.to
        if market.supply.reach == "some":
            return Relaxed(0, (), relaxed.solution)
        return relaxed

    def solve(
        self, constraints: Constraints, run: Run, limit: int | None, target_cost: int
    ) -> Outcome[Changes]:
        best = Record[Changes](limit, target_cost, bound=0)
        for market, seconds in self._tries(constraints):
            proves = market.supply.reach == "all"
            turn = run.reporting(run.progress if proves else None).within(seconds)
            if self.voters.uniform or not len(market.supply.ballots):
                best.take(market.reduction().solve(turn, best.cutoff, target_cost), proves)
            else:
                best.take(select_weighted(market, turn, best.cutoff, target_cost), proves)
            if best.done or run.stopped:
                break
        return best.outcome()

    def _supplies(self, constraints: Constraints) -> Iterator[Supply]:
        return supplies(constraints, self.filler, self.complete, self.max_ranks)

    def _tries(self, constraints: Constraints) -> Iterator[tuple[Market, float]]:
        """The ballots near the last relaxation's come briefly before a large supply, since they often do."""
        for supply in self._supplies(constraints):
            if len(supply.ballots) > _LARGE and (near := self._near(constraints)):
                yield near, _BRIEF_SECONDS
            yield (
                self._market(constraints, supply),
                5 * _BRIEF_SECONDS if supply.reach == "hull" else math.inf,
            )

    def _near(self, constraints: Constraints) -> Market | None:
        if self._used is None or not len(self._used):
            return None
        return self._market(constraints, listed(constraints, with_neighbours(self._used), "some"))

    def _market(self, constraints: Constraints, supply: Supply) -> Market:
        return Market(
            self.voters, constraints, supply, constraints.effects(supply.base[None]) - self.taken(constraints)
        )
