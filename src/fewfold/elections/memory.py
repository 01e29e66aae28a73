"""Turn a lack of memory in a very large field of candidates into an error that says what to do."""

from collections.abc import Iterator
from contextlib import contextmanager

import numpy as np

from fewfold.core.errors import InputError
from fewfold.elections.ballots import Election, tier_type


@contextmanager
def within_memory(election: Election) -> Iterator[None]:
    """Inside, running out of memory in a wide field is an `InputError`."""
    try:
        yield
    except MemoryError:
        if not election.ballots.is_wide:
            raise
        raise InputError(
            f"there is not enough memory for {len(election.tiers):,} different ballots among "
            f"{len(election.candidates):,} candidates. Merge the minor candidates with --aliases.",
            election.source.name if election.source else None,
        ) from None


def require_room_to_recount(election: Election) -> None:
    """Raise `MemoryError` now, and not after the search, if there is no room for the changed ballots."""
    if election.ballots.is_wide:
        np.empty(election.tiers.shape, tier_type(int(election.ballots.depth.max(initial=0))))
