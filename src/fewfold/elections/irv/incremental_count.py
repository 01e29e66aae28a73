"""An incremental instant-runoff count, which touches only the ballots that move, as a count by hand does.

It is for thousands of candidates, where a pass over all ballots in every round would take too long.
The weakest candidate comes from a binary heap, whose entries are brought up to date when they are popped.

In: a profile, and who is standing. Out: the candidates in the order in which they go out.
"""

import heapq
from collections.abc import Sequence

import numpy as np

from fewfold.core.arrays import Bools
from fewfold.elections.irv.ranked_profile import RankedProfile


def eliminate(profile: RankedProfile, standing: Bools, priority: Sequence[int] | None) -> list[int]:
    """Those who go out until one is left. A tie eliminates the lower `priority`.

    Without a priority, tied candidates go out together where none would pass a vote to another.
    The count ends early at any other tie.
    """
    count = _Count(profile, standing, priority or [0] * profile.m)
    left, gone = int(standing.sum()), list[int]()
    while left > 1:
        out = count.pop_weakest(with_tied=priority is None)
        if len(out) == left or not count.transfer(out):
            break
        gone += out
        left -= len(out)
    return gone


class _Count:
    """The state of a count. `entries` holds all rankings end to end.

    Ballot b now counts for `entries[cursor[b]]`, and `held[c]` lists the ballots that count for c.
    """

    def __init__(self, profile: RankedProfile, standing: Bools, priority: Sequence[int]) -> None:
        kept = np.append(standing, False)[profile.rankings]
        kept[:, -1] = True  # the entry for nobody, which ends every ballot
        lengths = kept.sum(axis=1)
        self.entries: list[int] = profile.rankings[kept].tolist()
        self.cursor: list[int] = (lengths.cumsum() - lengths).tolist()
        self.weight: list[int] = profile.weight.tolist()
        self.votes: list[int] = profile.tallies(standing).tolist()
        self.stands: list[bool] = [*standing.tolist(), True]
        self.held: list[list[int]] = [[] for _ in self.stands]
        for ballot, place in enumerate(self.cursor):
            self.held[self.entries[place]].append(ballot)
        self.heap = [(self.votes[c], priority[c], c) for c in np.flatnonzero(standing).tolist()]
        heapq.heapify(self.heap)

    def pop_weakest(self, with_tied: bool) -> list[int]:
        """Take the weakest candidate off the heap, and if asked all who have as few votes."""
        taken: list[int] = []
        while self.heap and (not taken or (with_tied and self.heap[0][0] == self.votes[taken[0]])):
            votes, priority, candidate = heapq.heappop(self.heap)
            if votes == self.votes[candidate]:
                taken.append(candidate)
            else:
                heapq.heappush(self.heap, (self.votes[candidate], priority, candidate))
        return taken

    def transfer(self, out: list[int]) -> bool:
        """Pass on these candidates' ballots. If one would go to another of them, give False.

        The count must not be used after that.
        """
        leaving = set(out)
        for candidate in out:
            for ballot in self.held[candidate]:
                place = self.cursor[ballot] + 1
                while not self.stands[self.entries[place]]:
                    place += 1
                recipient = self.entries[place]
                if recipient in leaving:
                    return False
                self.cursor[ballot] = place
                self.votes[recipient] += self.weight[ballot]
                self.held[recipient].append(ballot)
        for candidate in out:
            self.stands[candidate] = False
        return True
