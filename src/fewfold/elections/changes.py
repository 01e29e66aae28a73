"""A change to an election, as arrays."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from fewfold.core.arrays import Ints


@dataclass(frozen=True, eq=False)
class Changes:
    """In change i, `count[i]` voters of row `row[i]` cast the ballot `to[i]` from now on.

    A ballot is a line of tiers, as in `Election.tiers`. A deleted voter's is all zeros.
    The rows are the pool's where voters come from one, and -1 for invented voters.
    Several changes may have the same row.
    """

    row: Ints
    count: Ints
    to: Ints
    points: Ints | None = None  # of the new ballots, where a budget rule counts cumulative votes

    @classmethod
    def none(cls, candidates: int) -> "Changes":
        return cls(np.zeros(0, np.int64), np.zeros(0, np.int64), np.zeros((0, candidates), np.int8))

    def __len__(self) -> int:
        return len(self.row)

    @classmethod
    def join(cls, parts: Sequence["Changes"]) -> "Changes":
        return cls(
            *(np.concatenate([getattr(part, name) for part in parts]) for name in ("row", "count", "to"))
        )
