"""Closed-form lower bounds on the weight that must move to close gaps between tallies, by water-filling.

They assume the best case: each unit of weight comes from, and goes to, whichever candidate helps most.

In: tallies or their gaps, and whether the action removes ballots, adds them or both. Out: amounts of weight.
"""

import numpy as np

from fewfold.core.arrays import Ints, prefix_sums
from fewfold.elections.irv.change_options import ChangeOptions


def weight_to_come_last(gaps: Ints, options: ChangeOptions) -> Ints:
    """For each row of gaps by which one candidate is ahead of others, the weight that puts it last.

    Weight removed from the candidate narrows all its gaps. Weight added to a rival narrows only one.
    """
    gaps = np.maximum(gaps, 0)
    if not options.adds:
        return gaps.max(axis=1, initial=0)
    if not options.removes:
        return gaps.sum(axis=1)
    # A unit that moves narrows the sum of any k gaps by at most k + 1. The k widest give the best bound.
    # The sums are negated, so that floor division rounds the bound up.
    negated_sums = np.sort(-gaps, axis=1).cumsum(axis=1)
    return -(negated_sums // np.arange(2, gaps.shape[1] + 2)).min(axis=1, initial=0)


def weight_to_outlast(first_preferences: Ints, votes: Ints, options: ChangeOptions) -> Ints:
    """For each outsider i, the weight that lets it and a suffix outlast all the other outsiders.

    `first_preferences` are the outsiders', in falling order.
    Row i of `votes` has the most votes that outsider i and each member of the suffix can have by then.
    The other outsiders must come down to some level, and those votes must come up to it.
    """
    sums = prefix_sums(first_preferences)

    def removed(level: Ints) -> Ints:
        above = np.searchsorted(-first_preferences, -level)
        return sums[above] - above * level - np.maximum(first_preferences - level, 0)

    def added(level: Ints) -> Ints:
        return np.maximum(level[:, None] - votes, 0).sum(axis=1)

    if not options.adds:
        return removed(votes.min(axis=1))
    if not options.removes:
        strongest_other = np.full(len(first_preferences), first_preferences[0])
        strongest_other[0] = first_preferences[1:2].max(initial=0)
        return added(strongest_other)
    # A binary search for the level at which as much is added as is removed.
    level = np.zeros(len(first_preferences), np.int64)
    for bit in reversed(range(int(first_preferences[0]).bit_length())):
        higher = level + (1 << bit)
        level = np.where(added(higher) <= removed(higher), higher, level)
    return np.minimum(removed(level), added(level + 1))
