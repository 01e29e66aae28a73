"""The rules of a jurisdiction that bear on the count and on new ballots."""

from dataclasses import dataclass


@dataclass(frozen=True, kw_only=True)
class LocalLaw:
    """A reader sets it from flags or from a contest configuration. Candidates go by name.

    `tie_order` decides every tie for the name that is earlier in it.
    `max_ranks` limits the ranks of a new ballot; the reader has already cut the cast ones.
    `eliminated_first` show in the first round, then go out, and cannot win, as undeclared write-ins do.
    """

    tie_order: tuple[str, ...] | None = None
    max_ranks: int | None = None
    eliminated_first: tuple[str, ...] = ()
