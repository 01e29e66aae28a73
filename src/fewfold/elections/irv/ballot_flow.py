"""A network flow formulation of free ballots: a few columns, in place of one for every ranking.

A ballot matters only through whom it counts for in each of a few rounds. So it is a path through those
rounds, and many ballots are a flow. Flow decomposition turns a solution back into rankings.

In: the sets of standing candidates in those rounds, which must be nested.
Out: the columns' effects and the flow conservation rows, and later the rankings.
"""

from collections.abc import Sequence
from itertools import accumulate

import numpy as np

from fewfold.core.arrays import Ints, multiply, prefix_sums, whole
from fewfold.elections.irv.change_options import ChosenOptions
from fewfold.elections.irv.comparisons import Standing
from fewfold.elections.irv.ranked_profile import Ranking


class BallotFlow:
    """Column (r, c) is the weight of the ballots that arrive at candidate c in round r.

    They stay until c is eliminated. No ballot is exhausted, since a vote for the winner never does harm.
    `conservation` has a row per round, for the weight that arrives minus the weight that is set free.
    The first row must equal the weight of all free ballots, and the others must be 0.
    """

    def __init__(self, rounds: Sequence[Standing], winner: int) -> None:
        self._rounds, self._winner = sorted(rounds, key=len, reverse=True), winner
        self._columns = [
            (r, candidate) for r, standing in enumerate(self._rounds) for candidate in sorted(standing)
        ]
        self._round, self._candidate = np.array(self._columns).T
        stands = [[candidate in standing for _, candidate in self._columns] for standing in self._rounds]
        arrived = self._round <= np.arange(len(self._rounds))[:, None]
        self.conservation: Ints = np.diff((arrived & stands).astype(np.int64), axis=0, prepend=0)

    def top_choices(self, standing: Standing) -> Ints:
        """Whom each column counts for in this round.

        That is -1 before its ballots arrive, and a candidate who is not standing after they have left.
        """
        return np.where(self._round <= self._rounds.index(standing), self._candidate, -1)

    def decompose(self, flow: Sequence[int]) -> dict[Ranking, int]:
        """The rankings that make up the columns' values, each with its weight."""
        paths: dict[Ranking, int] = {(): sum(flow[: len(self._rounds[0])])}
        for (r, candidate), arriving in zip(self._columns, flow, strict=True):
            set_free = [path for path in paths if not path or path[-1] not in self._rounds[r]]
            for path in set_free:
                if moved := min(arriving, paths[path]):
                    paths[path] -= moved
                    paths[*path, candidate] = paths.get((*path, candidate), 0) + moved
                    arriving -= moved
        rankings: dict[Ranking, int] = {}
        for path, weight in paths.items():
            ranking = path if self._winner in path else (*path, self._winner)
            rankings[ranking] = rankings.get(ranking, 0) + weight
        return rankings


def assign_rankings(
    option: Ints, times: Ints, weight: Ints, rankings: dict[Ranking, int], unit: int
) -> ChosenOptions:
    """Give the rankings to the chosen voters in turn, by the northwest corner rule.

    Option `option[i]` is taken by `times[i]` voters, each of weight `weight[i]`.
    Each ranking gets about its weight, which is in multiples of `unit`. The last gets all remaining voters.
    """
    used = {ranking: units for ranking, units in rankings.items() if units} or {next(iter(rankings)): 0}
    weight_before, voters_before = prefix_sums(multiply(weight, times)), prefix_sums(times)
    ends = []  # for each ranking but the last, the number of voters who cast it or an earlier one
    for units in accumulate(list(used.values())[:-1]):
        if units * unit < int(weight_before[-1]):
            last = int(np.searchsorted(weight_before, units * unit, side="right")) - 1
            ends.append(
                int(voters_before[last]) + (units * unit - int(weight_before[last])) // int(weight[last])
            )
    cuts = np.union1d(voters_before, whole(ends))
    entry = np.searchsorted(voters_before, cuts[:-1], side="right") - 1
    cast = np.searchsorted(whole(ends), cuts[:-1], side="right")
    return ChosenOptions(option[entry], np.diff(cuts), cast, list(used))
