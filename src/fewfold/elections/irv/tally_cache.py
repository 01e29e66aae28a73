"""Memoised tallies of the unchanged profile, since a search asks for the same rounds again and again.

In: a set of standing candidates. Out: whom each ranking counts for, and each candidate's votes.
"""

from functools import lru_cache

import numpy as np

from fewfold.core.arrays import Ints, sum_by
from fewfold.elections.irv.comparisons import Standing, TallyComparison
from fewfold.elections.irv.ranked_profile import RankedProfile

# The cache takes about 64 MB, but always has room for the rounds of a few nodes.
_CACHE_BYTES, _MIN_ENTRIES = 2**26, 64
# The rough size of an entry: small integers for the rankings, and Python objects for the rest.
_BYTES_PER_RANKING, _BYTES_PER_CANDIDATE, _BYTES_PER_ENTRY = 2, 100, 500


class TallyCache:
    def __init__(self, profile: RankedProfile) -> None:
        self._profile = profile
        size = (
            _BYTES_PER_RANKING * len(profile.rankings) + _BYTES_PER_CANDIDATE * profile.m + _BYTES_PER_ENTRY
        )
        entries = max(_MIN_ENTRIES, _CACHE_BYTES // size)
        self.top_choices = lru_cache(entries)(self._top_choices)
        self.votes = lru_cache(entries)(self._votes)
        self._sort_keys = lru_cache(entries)(self._sort_keys_of)
        self._candidate_bits = profile.m.bit_length()

    def difference(self, comparison: TallyComparison) -> int:
        """The tally that should be ahead, minus the one that should be behind."""
        ahead, ahead_among, behind, behind_among, _ = comparison
        return self.votes(ahead_among)[ahead] - self.votes(behind_among)[behind]

    def shortfall(self, comparison: TallyComparison) -> int:
        """How much the difference must grow for the comparison to hold. It is negative if there is slack."""
        return comparison.least_difference - self.difference(comparison)

    def _votes(self, standing: Standing) -> list[int]:
        """Each candidate's votes, and last the exhausted ones."""
        return sum_by(self.top_choices(standing), self._profile.weight, self._profile.m + 1).tolist()

    def _top_choices(self, standing: Standing) -> Ints:
        """Whom each ranking counts for, or m where it is exhausted."""
        m = self._profile.m
        if len(standing) == m:
            return self._profile.rankings[:, 0]
        least_key = np.min([self._sort_keys(candidate) for candidate in (*standing, m)], axis=0)
        return least_key & ((1 << self._candidate_bits) - 1)

    def _sort_keys_of(self, candidate: int) -> Ints:
        """For each ranking, the candidate's place in the high bits and the candidate in the low bits.

        The least of several candidates' keys thus names the highest one. An unranked one comes last.
        """
        listed = self._profile.rankings == candidate
        width, bits = listed.shape[1], self._candidate_bits
        place = np.where(listed.any(axis=1), listed.argmax(axis=1), width)
        return ((place << bits) | candidate).astype(np.min_scalar_type((width + 1) << bits))
