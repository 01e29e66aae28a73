"""Formulations of new ballots: integer columns that stand for the ballots which changed voters may cast.

There are m! rankings, so they cannot each have a column. A formulation is a smaller set of columns and rows
whose integer solutions decompose into ballots. This module has the common form and the simplest case, a list
of the ballots that no other dominates. `position_table` and `decision_diagram` are extended formulations.
"""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Literal

import numpy as np

from fewfold.core.arrays import Bools, Ints, magnitude, widened_for
from fewfold.core.grouping import group_rows
from fewfold.core.sparse import Sparse
from fewfold.elections.constraints import Constraints

CountedBallots = tuple[Ints, list[int]]  # lines of tiers, and how many of each
Coverage = Literal["all", "hull", "some"]

# Up to this many comparisons, testing all pairs at once for dominance is quicker than a loop.
_MAX_PAIR_COMPARISONS = 4_000_000
# Testing for dominance takes quadratic time, so it stops after this many ballots have passed.
_MAX_TESTED = 1000
# More neighbours than this would make their program as slow as the full one.
_MAX_NEIGHBOURS = 600


@dataclass(frozen=True, eq=False)
class BallotFormulation:
    """Integer columns whose values decompose into ballots. A voter who is given none casts `base`.

    One unit of column j stands for `ballots[j]` ballots and adds `effects[j]` more than `base` would.
    Each row of `balance` is at least 0, and exactly 0 where `equal` says so.
    `decompose` turns the columns' values into ballots.

    `coverage` says what a program over these columns proves:

    - "all": every allowed ballot is dominated by one of these, so the program is exact.
    - "hull": every allowed ballot is dominated by a mixture of these, so only its linear bound holds.
    - "some": it gives solutions, but no bound.
    """

    base: Ints
    effects: Ints
    ballots: Ints
    balance: Sparse
    equal: Bools
    decompose: Callable[[list[int]], CountedBallots]
    coverage: Coverage = "all"

    @property
    def has_choices(self) -> bool:
        """False if there are no columns, so that everyone casts the base ballot."""
        return len(self.ballots) > 0


def list_formulation(constraints: Constraints, tiers: Ints, coverage: Coverage = "all") -> BallotFormulation:
    """A column for each of these ballots that no other dominates. The first is the base."""
    effects = constraints.effects(tiers)
    best = undominated(effects)
    others = tiers[best[1:]]
    return BallotFormulation(
        base=tiers[best[0]],
        effects=effects[best[1:]] - effects[best[0]],
        ballots=np.ones(len(others), np.int64),
        balance=Sparse.empty((0, len(others))),
        equal=np.zeros(0, bool),
        decompose=lambda values: (others, values),
        coverage=coverage,
    )


def with_neighbours(tiers: Ints) -> Ints:
    """The distinct ballots, and a sample of those in which two adjacent tiers change places."""
    tiers = tiers[group_rows(tiers.T, len(tiers))[0]]
    line, upper = np.nonzero(np.arange(1, tiers.shape[1] + 1) < tiers.max(1, keepdims=True))
    kept = np.random.default_rng(0).permutation(len(line))[:_MAX_NEIGHBOURS]
    near, upper = tiers[line[kept]], upper[kept, None] + 1
    exchanged = np.where(near == upper, near + 1, np.where(near == upper + 1, near - 1, near))
    return np.concatenate([tiers, exchanged])


def undominated(effects: Ints, enough: int = _MAX_TESTED) -> Ints:
    """The lines of effects that no other matches or beats in every column. Of equal ones, the first.

    Once `enough` are found, the rest are kept untested.
    """
    if effects.size * len(effects) <= _MAX_PAIR_COMPARISONS:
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
