"""Free ballots as a few integer columns, in place of one for every ranking.

A ballot matters only through whom it counts for in each of a few fields of standing candidates.
"""

from collections.abc import Sequence
from itertools import accumulate

import numpy as np

from fewfold.core.arrays import Ints, multiply, prefix_sums, whole
from fewfold.elections.irv.change_options import Choice
from fewfold.elections.irv.comparisons import Standing
from fewfold.elections.irv.ranked_profile import Ranking


class BallotFlow:
    """For fields that each contain the next. A column counts the ballots that come to a candidate in a field.

    They stay until that candidate is gone. None is exhausted, since a vote for the winner never does harm.
    `balance` has a line per field: the first adds up to the number of ballots, and the others to nothing.
    """

    def __init__(self, fields: Sequence[Standing], winner: int) -> None:
        self._fields, self._winner = sorted(fields, key=len, reverse=True), winner
        self._columns = [(step, one) for step, field in enumerate(self._fields) for one in sorted(field)]
        self._step, self._candidate = np.array(self._columns).T
        held = [[one in field for _, one in self._columns] for field in self._fields]
        arrived = self._step <= np.arange(len(self._fields))[:, None]
        self.balance: Ints = np.diff((arrived & held).astype(np.int64), axis=0, prepend=0)

    def tops_among(self, field: Standing) -> Ints:
        """Whom each column's ballots count for: nobody in the field before they come or after they go."""
        return np.where(self._step <= self._fields.index(field), self._candidate, -1)

    def rankings(self, values: Sequence[int]) -> dict[Ranking, int]:
        """Split the columns' values into ballots."""
        ballots: dict[Ranking, int] = {(): sum(values[: len(self._fields[0])])}
        for (step, candidate), wanted in zip(self._columns, values, strict=True):
            for ranking in [one for one in ballots if not one or one[-1] not in self._fields[step]]:
                if moved := min(wanted, ballots[ranking]):
                    ballots[ranking] -= moved
                    ballots[*ranking, candidate] = ballots.get((*ranking, candidate), 0) + moved
                    wanted -= moved
        ended: dict[Ranking, int] = {}
        for ranking, number in ballots.items():
            full = ranking if self._winner in ranking else (*ranking, self._winner)
            ended[full] = ended.get(full, 0) + number
        return ended


def dealt(option: Ints, times: Ints, weight: Ints, rankings: dict[Ranking, int], unit: int) -> Choice:
    """Hand the rankings to the voters in turn, each ranking until it has its number of units of weight."""
    used = {ranking: number for ranking, number in rankings.items() if number} or {next(iter(rankings)): 0}
    weights, voters = prefix_sums(multiply(weight, times)), prefix_sums(times)
    ends = []
    for units in accumulate(list(used.values())[:-1]):
        if units * unit < int(weights[-1]):
            last = int(np.searchsorted(weights, units * unit, side="right")) - 1
            ends.append(int(voters[last]) + (units * unit - int(weights[last])) // int(weight[last]))
    cuts = np.union1d(voters, whole(ends))
    place = np.searchsorted(voters, cuts[:-1], side="right") - 1
    return Choice(
        option[place], np.diff(cuts), np.searchsorted(whole(ends), cuts[:-1], side="right"), [*used]
    )
