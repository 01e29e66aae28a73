"""Put an election under its local law: check the law against the candidates, and cut the ballots to it."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import replace
from operator import index
from typing import Any

import numpy as np

from fewfold.core.errors import InputError
from fewfold.elections.ballots import Election

_NAMES_SHOWN = 5


def with_law(election: Election, tie_order: Sequence[int] | None, max_ranks: Any) -> Election:
    """The election under its own law, but for a tie order or a limit on ranks that the question gives."""
    law = election.law
    if tie_order is not None:
        law = replace(law, tie_order=tuple(election.candidates[number] for number in tie_order))
    if max_ranks is not None:
        law = replace(law, max_ranks=_checked_ranks(election, max_ranks))
    if law.max_ranks is not None and election.kind != "ranking":
        raise InputError("--max-ranks is for rankings, and these are approval ballots. Leave it out.")
    return cut_to(election if law == election.law else replace(election, law=law), law.max_ranks)


def _checked_ranks(election: Election, given: Any) -> int:
    if isinstance(given, bool) or not hasattr(given, "__index__") or given < 1:
        raise InputError(f"a ballot cannot have at most {given!r} ranks. Give a whole number from 1 up.")
    if election.law.max_ranks is not None and given > election.law.max_ranks:
        raise InputError(
            f"the ballots were cut to {election.law.max_ranks} ranks when they were read, so they cannot "
            f"have {given}. Read them again with max_ranks={given}."
        )
    return index(given)


def cut_to(election: Election, max_ranks: int | None) -> Election:
    """The election with those below a ballot's first `max_ranks` tiers left out."""
    if max_ranks is None or int(election.tiers.max(initial=0)) <= max_ranks:
        return election
    return replace(election, tiers=np.where(election.tiers > max_ranks, 0, election.tiers))


def check_law(election: Election) -> None:
    """Someone must be able to win, and a tie order must settle every tie between those who can."""
    contenders = [election.candidates[number] for number in election.precedence.contenders]
    if not contenders:
        raise InputError("only write-ins stand, and they go out first. Use --write-ins merge to count them.")
    if election.law.tie_order is None:
        return
    times = Counter(election.law.tie_order)
    if repeated := [name for name in times if times[name] > 1]:
        raise InputError(f"the tie order lists {repeated[0]!r} twice. List each candidate once.")
    if missing := [name for name in contenders if name not in times]:
        shown = ", ".join(map(repr, missing[:_NAMES_SHOWN]))
        if len(missing) > _NAMES_SHOWN:
            shown += f" and {len(missing) - _NAMES_SHOWN:,} more"
        raise InputError(f"the tie order leaves out {shown}. List every candidate in --tie-order.")
