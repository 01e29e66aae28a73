"""An instant-runoff count that touches only the ballots that move, as a count by hand does.

It is for wide fields, where a pass over all ballots in each of thousands of rounds would take too long.
It takes piles and who stands, and gives the candidates in the order in which they go out.
"""

import heapq
from collections.abc import Sequence

import numpy as np

from fewfold.core.arrays import Bools
from fewfold.elections.irv.ranked_profile import RankedProfile


def eliminate(piles: RankedProfile, standing: Bools, priority: Sequence[int] | None) -> list[int]:
    """Those who go out until one is left. A tie goes against the lower `priority`.

    Without a priority, tied candidates go out together where none would pass a vote to another.
    The count ends early at any other tie.
    """
    count = _Count(piles, standing, priority or [0] * piles.m)
    left, gone = int(standing.sum()), list[int]()
    while left > 1:
        out = count.take_last(with_tied=priority is None)
        if len(out) == left or not count.transfer(out):
            break
        gone += out
        left -= len(out)
    return gone


class _Count:
    """`held[c]` lists the ballots that count for c. Ballot b is at place `at[b]` of the flat list `names`."""

    def __init__(self, piles: RankedProfile, standing: Bools, priority: Sequence[int]) -> None:
        kept = np.append(standing, False)[piles.lists]
        kept[:, -1] = True  # the mark for nobody, which ends every ballot
        lengths = kept.sum(axis=1)
        self.nobody, self.priority = piles.m, priority
        self.names: list[int] = piles.lists[kept].tolist()
        self.at: list[int] = (lengths.cumsum() - lengths).tolist()
        self.weight: list[int] = piles.weight.tolist()
        self.votes: list[int] = piles.tallies(standing).tolist()
        self.stands: list[bool] = [*standing.tolist(), True]
        self.held: list[list[int]] = [[] for _ in self.stands]
        for ballot, place in enumerate(self.at):
            self.held[self.names[place]].append(ballot)
        self.queue = [(self.votes[c], priority[c], c) for c in np.flatnonzero(standing).tolist()]
        heapq.heapify(self.queue)

    def take_last(self, with_tied: bool) -> list[int]:
        """Take the weakest candidate off the queue, and if asked all who have as few votes."""
        taken: list[int] = []
        while self.queue and (not taken or (with_tied and self.queue[0][0] == self.votes[taken[0]])):
            votes, priority, candidate = heapq.heappop(self.queue)
            if votes == self.votes[candidate]:
                taken.append(candidate)
            else:
                heapq.heappush(self.queue, (self.votes[candidate], priority, candidate))
        return taken

    def transfer(self, out: list[int]) -> bool:
        """Pass on these candidates' ballots. False, and the count is over, if one goes to another of them."""
        leaving = set(out)
        for candidate in out:
            for ballot in self.held[candidate]:
                place = self.at[ballot] + 1
                while not self.stands[self.names[place]]:
                    place += 1
                heir = self.names[place]
                if heir in leaving:
                    return False
                self.at[ballot] = place
                self.votes[heir] += self.weight[ballot]
                self.held[heir].append(ballot)
        for candidate in out:
            self.stands[candidate] = False
        return True
