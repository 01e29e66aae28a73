"""Control by adding voters: from a pool at their prices, or invented ones with any ballot at 1 each."""

from dataclasses import replace

import numpy as np

from fewfold.core.arrays import Amounts, Ints, filled
from fewfold.elections.actions.action import Action, Reduction, one_option_each
from fewfold.elections.actions.bribe import Bribe
from fewfold.elections.actions.voter_options import VoterOptions
from fewfold.elections.ballots import Election
from fewfold.elections.constraints import Constraints
from fewfold.elections.tallies import Tally


class AddFromPool(Action):
    """The voters are the pool's, and each can only be added with its own ballot."""

    def reduction(self, constraints: Constraints) -> Reduction:
        pool = self.voters.election
        return one_option_each(
            self.voters, constraints, constraints.effects(pool.ballots), lambda r: pool.tiers[pool.ballot[r]]
        )

    def voter_options(self) -> VoterOptions:
        pool, options = self.voters.election, super().voter_options()
        return VoterOptions(
            row=options.row, cost=options.cost, takes=False, to=pool.tiers, move=pool.ballot[options.row]
        )

    def tally_change_range(self, tally: Tally, low: int, high: int) -> tuple[int, int]:
        return low, high


class AddNewVoters(Bribe):
    """Inventing voters is bribery of `new_voters`, who have no ballot to lose."""

    def old_effects(self, constraints: Constraints) -> Ints:
        return np.zeros((1, len(constraints)), np.int8)

    def voter_options(self) -> VoterOptions:
        return replace(super().voter_options(), takes=False)

    def tally_change_range(self, tally: Tally, low: int, high: int) -> tuple[int, int]:
        return low, high


def new_voters(election: Election, count: int) -> Election:
    """One row of this many voters of weight 1 and price 1, with the election's candidates."""
    one = Amounts(filled(1, 1))
    blank = np.zeros((1, len(election.candidates)), np.int8)
    return replace(election, tiers=blank, ballot=filled(0, 1), count=filled(count, 1), weight=one, price=one)
