"""Today's count in any field of standing candidates, remembered, since a search keeps coming back."""

from functools import cache, lru_cache

import numpy as np

from fewfold.core.arrays import Ints, sum_by
from fewfold.elections.irv.comparisons import Comparison, Standing
from fewfold.elections.irv.ranked_profile import RankedProfile

_REMEMBERED_BYTES = 2**26


class TallyCache:
    def __init__(self, piles: RankedProfile) -> None:
        self._piles = piles
        size = max(64, _REMEMBERED_BYTES // (2 * len(piles.lists) + 100 * piles.m + 500))
        self.tops = lru_cache(size)(self._tops)
        self.votes = lru_cache(size)(self._votes)
        self._places = cache(self._places_of)
        self._bits = piles.m.bit_length()

    def margin(self, lead: Comparison) -> int:
        """How far the lead's one tally is ahead of its other."""
        return self.votes(lead.among)[lead.ahead] - self.votes(lead.behind_among)[lead.behind]

    def _votes(self, field: Standing) -> list[int]:
        return sum_by(self.tops(field), self._piles.weight, self._piles.m + 1).tolist()

    def _tops(self, field: Standing) -> Ints:
        """Whom each line counts for, or m where it is exhausted."""
        lists, m = self._piles.lists, self._piles.m
        if len(field) == m:
            return lists[:, 0]
        return np.min([self._places(one) for one in (*field, m)], axis=0) & (1 << self._bits) - 1

    def _places_of(self, candidate: int) -> Ints:
        """The candidate's place in each line, past the end if left out, with its number in the low bits."""
        listed = self._piles.lists == candidate
        width = listed.shape[1]
        place = np.where(listed.any(axis=1), listed.argmax(axis=1), width)
        return (place << self._bits | candidate).astype(np.min_scalar_type(width + 1 << self._bits))
