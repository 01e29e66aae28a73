"""What the forms of a supply of new ballots have in common."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Literal

import numpy as np

from fewfold.core.arrays import Bools, Ints, magnitude, widened_for
from fewfold.core.grouping import group_rows
from fewfold.core.sparse import Sparse
from fewfold.elections.constraints import Constraints

Cast = tuple[Ints, list[int]]  # lines of tiers, and how many of each
Reach = Literal["all", "hull", "some"]

_ALL_PAIRS = 4_000_000
_NEIGHBOURS = 600


@dataclass(frozen=True, eq=False)
class Supply:
    """Whole columns whose values split into ballots; a voter who is given none casts `base`.

    One unit of column j stands for `ballots[j]` ballots and adds `effects[j]` more than `base` would. Each
    row of `balance` is at least 0, and exactly 0 where `equal` says so. `cast` splits values into ballots.

    `reach` is "all" if no allowed ballot is better than these, "hull" if none is better than a mixture of
    these, and "some" otherwise.
    """

    base: Ints
    effects: Ints
    ballots: Ints
    balance: Sparse
    equal: Bools
    cast: Callable[[list[int]], Cast]
    reach: Reach = "all"


def listed(constraints: Constraints, tiers: Ints, reach: Reach = "all") -> Supply:
    """A column for each of these ballots that no other beats on every row."""
    effects = constraints.effects(tiers)
    best = undominated(effects)
    others = tiers[best[1:]]
    return Supply(
        base=tiers[best[0]],
        effects=effects[best[1:]] - effects[best[0]],
        ballots=np.ones(len(others), np.int64),
        balance=Sparse.empty((0, len(others))),
        equal=np.zeros(0, bool),
        cast=lambda values: (others, values),
        reach=reach,
    )


def with_neighbours(tiers: Ints) -> Ints:
    """The distinct lines, and as many as is cheap of those in which two adjacent tiers change places."""
    tiers = tiers[group_rows(tiers.T, len(tiers))[0]]
    line, upper = np.nonzero(np.arange(1, tiers.shape[1] + 1) < tiers.max(1, keepdims=True))
    kept = np.random.default_rng(0).permutation(len(line))[:_NEIGHBOURS]
    near, upper = tiers[line[kept]], upper[kept, None] + 1
    return np.concatenate([tiers, near + (near == upper) - (near == upper + 1)])


def undominated(effects: Ints, enough: int = 1000) -> Ints:
    """The first of each distinct line that no other beats everywhere.

    Once `enough` are found, the rest are kept untested.
    """
    if effects.size * len(effects) <= _ALL_PAIRS:
        covers = np.ones((len(effects), len(effects)), bool)
        for column in np.ascontiguousarray(effects.T):
            covers &= column[:, None] >= column
        return np.flatnonzero(~(covers & ~(covers.T & np.tri(len(effects), dtype=bool))).any(0))
    member, _ = group_rows(effects[::-1].T, len(effects))
    left = len(effects) - 1 - member
    sums = widened_for(effects[left], magnitude(effects) * effects.shape[1]).sum(1)
    left, kept = left[np.argsort(-sums, kind="stable")], list[int]()
    while len(left) and len(kept) < enough:
        kept.append(left[0])
        left = left[(effects[left] > effects[left[0]]).any(1)]
    return np.concatenate([np.array(kept, np.int64), left])
