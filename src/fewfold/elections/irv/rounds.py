"""The round-by-round instant-runoff count under one tie-break.

In: a profile and a tie-break, which is a list of candidates in which a tie eliminates the earlier one.
Out: the rounds, the elimination order, or the rounds as JSON data.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import islice, pairwise
from typing import Any

import numpy as np

from fewfold.core.arrays import Bools, Ints
from fewfold.core.numbers import ratio, to_json
from fewfold.elections.irv.incremental_count import eliminate
from fewfold.elections.irv.ranked_profile import RankedProfile, mask_of
from fewfold.elections.irv.tie_breaks import by_votes, hopeless_groups

# Every round lists all who stand, so the output grows with the square of the number of candidates.
# Past this many tallies, the early rounds are shown as one.
_MAX_TALLIES = 500_000
# The rounds that are then still shown singly. They fit on a screen.
_LAST_ROUNDS = 20


@dataclass(frozen=True, eq=False)
class Round:
    """`votes` has each candidate's votes, and last the exhausted ones. Those in `out` are eliminated.

    `tied` lists those who share last place if the tie-break chose among them. Otherwise it is empty.
    """

    standing: Bools
    votes: Ints
    out: list[int]
    tied: list[int]


def rounds(profile: RankedProfile, tie_break: Sequence[int], *, batch: bool = False) -> Iterator[Round]:
    """The count among the candidates that the tie-break lists. The last round has the winner alone.

    With `batch`, a tie for last place eliminates the smallest of the `hopeless_groups`, if there is one.
    """
    left = np.array(tie_break)
    while len(left):
        standing = mask_of(left, profile.m)
        votes = profile.tallies(standing)
        if len(left) == 1:
            yield Round(standing, votes, out=[], tied=[])
            return
        weakest = left[votes[left] == votes[left].min()].tolist()
        out = weakest[:1]
        if (
            batch
            and len(weakest) > 1
            and (groups := hopeless_groups(profile, by_votes(standing, votes), votes))
        ):
            out = groups[-1].tolist()
        yield Round(standing, votes, out, tied=weakest if len(weakest) > len(out) else [])
        left = left[~np.isin(left, out)]


def elimination_order(profile: RankedProfile, tie_break: Sequence[int], *, batch: bool = False) -> list[int]:
    """The candidates as they go out in `rounds`, and last the winner."""
    if profile.is_wide:
        priority = np.zeros(profile.m, np.int64)
        priority[list(tie_break)] = np.arange(len(tie_break))
        gone = eliminate(profile, mask_of(tie_break, profile.m), priority.tolist())
    else:
        gone = [out for one in rounds(profile, tie_break, batch=batch) for out in one.out]
    return [*gone, *set(tie_break).difference(gone)]


def _shown_rounds(profile: RankedProfile, tie_break: Sequence[int]) -> list[Round]:
    """The rounds to report. Candidates whom the tie-break does not list go out in a first round."""

    def joint_round(standing: Bools, out: list[int]) -> Round:
        return Round(standing, profile.tallies(standing), out, tied=[])

    contenders, first = mask_of(tie_break, profile.m), []
    if not contenders.all():
        first = [joint_round(np.ones(profile.m, bool), np.flatnonzero(~contenders).tolist())]
    counted = rounds(profile, tie_break, batch=profile.priority is None or profile.is_wide)
    if not profile.is_wide:
        return [*first, *counted]
    most = max(_MAX_TALLIES // profile.m, _LAST_ROUNDS)
    if len(shown := list(islice(counted, most + 1))) <= most:
        return [*first, *shown]
    order = elimination_order(profile, tie_break)
    early, late = order[:-_LAST_ROUNDS], order[-_LAST_ROUNDS:]
    return [*first, joint_round(contenders, early), *rounds(profile, late)]


def describe_rounds(
    profile: RankedProfile, tie_break: Sequence[int], names: Sequence[str], scale: int
) -> list[dict[str, Any]]:
    """The rounds as JSON data. The profile's weights are in units of 1 / `scale`.

    No votes are transferred from the round that leaves one candidate.
    """
    counted = _shown_rounds(profile, tie_break)

    def amount(units: int) -> int | str | None:
        return int(units) if scale == 1 else to_json(ratio(int(units), scale))

    def by_name(votes: Ints, shown: Bools) -> dict[str, Any]:
        return {names[candidate]: amount(votes[candidate]) for candidate in np.flatnonzero(shown).tolist()}

    if len(counted) == 1:
        counted *= 2  # a lone candidate's round is shown too, as its own successor
    described = []
    for current, following in pairwise(counted):
        gained = following.votes - current.votes if following.out else np.zeros_like(current.votes)
        described.append(
            {
                "tallies": by_name(current.votes, current.standing),
                "exhausted": amount(current.votes[-1]),
                "eliminated": [names[candidate] for candidate in current.out],
                "tied": [names[candidate] for candidate in sorted(current.tied)],
                "transfers": by_name(gained, gained[:-1] > 0),
                "newly_exhausted": amount(gained[-1]),
            }
        )
    return described
