"""Dynamic programming over subsets: a bound on the weight that must move before just some candidates stand.

The subsets of a few *leading* candidates form a graph, in which an arc eliminates one candidate.
An arc's length is the weight that puts that candidate last in that round. One change must serve all rounds,
so a path needs at least its longest arc. The table holds the lengths of these bottleneck shortest paths.
The other candidates are *minor*, and are only bounded by their best and worst cases.

In: a rounded profile and the leading candidates.
Out: a bound for each subset, in the profile's rounded units.
"""

from collections.abc import Sequence

import numpy as np

from fewfold.core.arrays import Bools, Ints, sum_by
from fewfold.elections.irv.change_options import ChangeOptions
from fewfold.elections.irv.rounded_profile import UNREACHABLE, RoundedProfile
from fewfold.elections.irv.vote_gaps import weight_to_come_last


class SubsetTable:
    """Subsets are bit masks. One that needs more than `affordable` weight may get any bound above that."""

    def __init__(
        self, profile: RoundedProfile, options: ChangeOptions, leading: Sequence[int], affordable: int
    ) -> None:
        self._profile, self._options, self._size = profile, options, len(leading)
        self._affordable = min(affordable, UNREACHABLE - 1)
        self._bit = np.zeros(profile.m + 1, np.int64)  # 0 for a minor candidate
        self._bit[list(leading)] = 1 << np.arange(self._size)
        priority = profile.priority[list(leading)]
        # Entry [c, d] is the lead that d needs over c for c to go out: 1 if a tie would eliminate d.
        self._needed_lead = np.where(priority < priority[:, None], 1, 0)

        is_member = (np.arange(2**self._size)[:, None] >> np.arange(self._size) & 1).astype(bool)
        is_leading = self._bit[profile.rankings] > 0
        # A leading candidate has the fewest votes while all minor ones stand, and the most once they are out.
        fewest = self._votes_by_subset(np.logical_and.accumulate(is_leading, axis=1), profile.low)
        most = np.where(is_member, self._votes_by_subset(is_leading, profile.high), UNREACHABLE)
        self._without_minor = self._with_minor = self._shortest_paths(is_member, fewest, most, UNREACHABLE)
        if self._size < profile.m:
            rankings = profile.rankings
            mentions = sum_by(rankings.ravel(), profile.high.repeat(rankings.shape[1]), profile.m + 1)
            minor_votes = np.delete(mentions[:-1], list(leading)).max()
            self._with_minor = self._shortest_paths(is_member, fewest, most, minor_votes)

    def weight_to_reach(self, members: Ints, outsiders: Ints) -> Ints:
        """For each outsider, the bound on getting to a round in which just it and the members stand."""
        subset = self._bit[members].sum() | self._bit[outsiders]
        has_minor = (self._bit[outsiders] == 0) | (self._bit[members] == 0).any()
        return np.where(has_minor, self._with_minor[subset], self._without_minor[subset])

    def _shortest_paths(self, is_member: Bools, fewest: Ints, most: Ints, minor_votes: int) -> Ints:
        """The table if a minor candidate with at most these votes stands throughout and is never last."""
        subset_sizes = is_member.sum(axis=1)
        to_reach = np.full(2**self._size, UNREACHABLE)
        to_reach[-1] = 0
        for size in range(self._size, 0, -1):
            reached = np.flatnonzero((subset_sizes == size) & (to_reach <= self._affordable))
            index, out = np.nonzero(is_member[reached])
            subset = reached[index]
            rivals = np.insert(most[subset] - self._needed_lead[out], 0, minor_votes, axis=1)
            arc = weight_to_come_last(fewest[subset, out, None] - rivals, self._options)
            np.minimum.at(to_reach, subset ^ (1 << out), np.maximum(arc, to_reach[subset]))
        return to_reach

    def _votes_by_subset(self, counted: Bools, weight: Ints) -> Ints:
        """Entry [s, c] is the votes of c when subset s stands, from the counted places on the ballots.

        A ballot counts for c if all who are above c on it are out. So the votes are a sum over the subsets of
        those who are out, and the fast zeta transform gives all these sums at once.
        """
        size, bits = self._size, self._bit[self._profile.rankings]
        above = bits.cumsum(axis=1) - bits
        ballot, place = np.nonzero(counted)
        candidate = np.log2(bits[ballot, place]).round().astype(np.int64)
        by_eliminated = sum_by(above[ballot, place] * size + candidate, weight[ballot], size << size)
        for bit in range(size):
            halves = by_eliminated.reshape(-1, 2, size << bit)
            halves[:, 1] += halves[:, 0]
        return by_eliminated.reshape(-1, size)[::-1]  # reversing the rows complements each subset
