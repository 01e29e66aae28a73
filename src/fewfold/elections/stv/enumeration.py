"""Exhaustive search over the rewrites of one cost, for a small election.

The relaxation follows one drawing of lots. A goal that must hold under every drawing can leave it with a gap,
and those ties are common only among a handful of voters. Trying every rewrite closes that gap.
"""

import math
from collections import Counter
from collections.abc import Iterator
from itertools import combinations_with_replacement, permutations

import numpy as np

from fewfold.elections.stv.papers import Papers, Ranking, Rewrite

# A trial count of a small election takes about a tenth of a millisecond.
_MAX_REWRITES = 100_000


def is_small(papers: Papers, cost: int) -> bool:
    rankings = sum(math.perm(papers.m, length) for length in range(1, papers.m))
    if rankings > _MAX_REWRITES or cost > _MAX_REWRITES:
        return False
    removals = math.comb(len(papers.count) + cost - 1, cost)
    return removals * math.comb(rankings + cost - 1, cost) <= _MAX_REWRITES


def rewrites(papers: Papers, cost: int, complete: bool) -> Iterator[Rewrite]:
    """Every rewrite of this many papers. A last preference for the only one left changes no outcome."""
    rankings: list[Ranking] = list(permutations(range(papers.m)))
    if not complete:
        rankings = [one for length in range(1, papers.m) for one in permutations(range(papers.m), length)]
    for taken in combinations_with_replacement(range(len(papers.count)), cost):
        removed = np.bincount(taken, minlength=len(papers.count))
        if (removed <= papers.count).all():
            for new in combinations_with_replacement(rankings, cost):
                yield Rewrite(removed, Counter(new))
