"""Outward rounding of a profile's weights, so that the round bounds can work in machine integers.

In: a profile with weights of any size. Out: a lower and an upper weight for each ranking, in a coarser unit.
Real elections need no rounding, and both weights are then exact.
"""

from collections.abc import Sequence

import numpy as np

from fewfold.core.arrays import smallest_exact_dtype, total
from fewfold.elections.irv.ranked_profile import RankedProfile

# The total weight is rounded to this many bits, which leaves room in 64 bits for sums over candidates.
_WEIGHT_BITS = 40
UNREACHABLE = 2 ** (_WEIGHT_BITS + 8)  # more than any tally, and than any sum of a few


class RoundedProfile:
    """Ranking i weighs between `low[i]` and `high[i]` units. A unit is `2**shift` of the profile's.

    `error` bounds the total of those ranges.
    `priority` is all equal once weights are rounded, since winning a tie then takes less than a unit.
    """

    def __init__(self, profile: RankedProfile, priority: Sequence[int]) -> None:
        profile = profile.without_empty()
        self.m, self.rankings = profile.m, profile.rankings
        self.shift = max(0, total(profile.weight).bit_length() - _WEIGHT_BITS)
        self.low = smallest_exact_dtype(profile.weight >> self.shift)
        if self.shift:
            self.high, self.error, self.priority = self.low + 1, len(self.low), np.zeros(self.m, np.int64)
        else:
            self.high, self.error, self.priority = self.low, 0, np.array(priority)
