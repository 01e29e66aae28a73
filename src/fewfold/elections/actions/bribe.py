"""Bribery: rewrite voters' ballots, each at the voter's price.

In: the voters, and constraints on how far the tallies must move.
Out: the cheapest voters to bribe, with a new ballot for each.

`new_ballots.choose` describes the possible new ballots compactly, and `BriberyProgram` joins that description
to the choice of voters. Unequal weights need the further steps of `weighted_bribery`.
"""

import math
from collections.abc import Iterator, Sequence
from dataclasses import replace

from fewfold.core.arrays import Ints
from fewfold.core.run import Run
from fewfold.elections.actions.action import Action, Electorate, Reduction, new_incumbent
from fewfold.elections.actions.bribery_program import BriberyProgram
from fewfold.elections.actions.voter_options import VoterOptions
from fewfold.elections.actions.weighted_bribery import solve_weighted
from fewfold.elections.changes import Changes
from fewfold.elections.constraints import Constraints
from fewfold.elections.new_ballots.choose import formulations
from fewfold.elections.new_ballots.formulation import BallotFormulation, list_formulation, with_neighbours
from fewfold.engine.disjunctive.row_solver import Relaxed
from fewfold.engine.program import Outcome

# An integer program with more columns of new ballots than this is slow to find its first solution.
# A small one over the neighbours of the last relaxation's ballots is then tried first.
_LARGE_FORMULATION = 60
# Neither of these restricted programs proves a bound, so neither may hold up the full one for long.
_NEIGHBOURS_SECONDS = 2.0
_HULL_SECONDS = 10.0


class Bribe(Action):
    """A new ranking must be `complete`, or else may stop early, after at most `max_ranks` names.

    It lists the candidates whose place makes no difference in `default_order`.
    """

    def __init__(
        self, voters: Electorate, default_order: Sequence[int], complete: bool, max_ranks: int | None
    ) -> None:
        super().__init__(voters)
        self.default_order, self.complete, self.max_ranks = default_order, complete, max_ranks
        self._relaxation_ballots: Ints | None = None

    def old_effects(self, constraints: Constraints) -> Ints:
        """What each of the election's ballots adds to the constraints until it is rewritten."""
        return constraints.effects(self.voters.election.ballots)

    def reduction(self, constraints: Constraints) -> Reduction | None:
        """Each voter has a single option only if one new ballot is best for every constraint."""
        formulation = next(self._formulations(constraints))
        if formulation.has_choices or formulation.coverage != "all":
            return None
        return self._program(constraints, formulation).reduction()

    def voter_options(self) -> VoterOptions:
        return replace(super().voter_options(), complete=self.complete, exact=True)

    def relax(
        self, constraints: Constraints, run: Run, limit: int | None, target_cost: int
    ) -> Relaxed[Changes]:
        formulation = next(self._formulations(constraints))
        program = self._program(constraints, formulation)
        relaxed = program.reduction(mixtures=formulation.coverage == "hull").relax(constraints, run)
        self._relaxation_ballots = None if relaxed.solution is None else relaxed.solution.to
        if formulation.coverage == "some":
            return Relaxed(0, (), relaxed.solution)  # a ballot that was left out may do better
        return relaxed

    def solve(
        self, constraints: Constraints, run: Run, limit: int | None, target_cost: int
    ) -> Outcome[Changes]:
        incumbent = new_incumbent(limit, target_cost)
        for formulation, seconds in self._formulations_to_solve(constraints):
            program, proves = self._program(constraints, formulation), formulation.coverage == "all"
            turn = run.reporting(run.progress if proves else None).within(seconds)
            if self.voters.unweighted or not formulation.has_choices:
                outcome = program.reduction().solve(turn, incumbent.cutoff, target_cost)
            else:
                outcome = solve_weighted(program, turn, incumbent.cutoff, target_cost)
            incumbent.take(outcome, proves=proves)
            if incumbent.done or run.stopped:
                break
        return incumbent.outcome()

    def _formulations(self, constraints: Constraints) -> Iterator[BallotFormulation]:
        return formulations(constraints, self.default_order, self.complete, self.max_ranks)

    def _formulations_to_solve(self, constraints: Constraints) -> Iterator[tuple[BallotFormulation, float]]:
        """Formulations in the order to try them, each with its time limit."""
        used = self._relaxation_ballots
        for formulation in self._formulations(constraints):
            if len(formulation.ballots) > _LARGE_FORMULATION and used is not None and len(used):
                yield list_formulation(constraints, with_neighbours(used), "some"), _NEIGHBOURS_SECONDS
            yield formulation, _HULL_SECONDS if formulation.coverage == "hull" else math.inf

    def _program(self, constraints: Constraints, formulation: BallotFormulation) -> BriberyProgram:
        gains = constraints.effects(formulation.base[None]) - self.old_effects(constraints)
        return BriberyProgram(self.voters, constraints, formulation, gains)
