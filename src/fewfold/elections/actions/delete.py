"""Control by deleting voters, each at its price."""

from dataclasses import replace

import numpy as np

from fewfold.elections.actions.action import Action, Reduction, one_option_each, same_ballot
from fewfold.elections.actions.voter_options import VoterOptions
from fewfold.elections.constraints import Constraints
from fewfold.elections.tallies import Tally


class Delete(Action):
    def reduction(self, constraints: Constraints) -> Reduction:
        election = self.voters.election
        blank = same_ballot(np.zeros(len(election.candidates), np.int8))
        return one_option_each(self.voters, constraints, -constraints.effects(election.ballots), blank)

    def voter_options(self) -> VoterOptions:
        return replace(super().voter_options(), free=False, exact=True)

    def tally_change_range(self, tally: Tally, low: int, high: int) -> tuple[int, int]:
        return -high, -low
