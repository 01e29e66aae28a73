"""One count from start to end, round by round."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import islice, pairwise
from typing import Any

import numpy as np

from fewfold.core.arrays import Bools, Ints
from fewfold.core.numbers import ratio, to_json
from fewfold.elections.irv.incremental_count import eliminate
from fewfold.elections.irv.ranked_profile import RankedProfile, marked
from fewfold.elections.irv.tie_breaks import by_votes, hopeless_groups

# Every round lists all who stand. Past this many tallies, all but the last rounds are shown as one.
_MAX_TALLIES = 500_000
_LAST_ROUNDS = 20


@dataclass(frozen=True, eq=False)
class Round:
    """`votes` are from `RankedProfile.tallies`. `tied` share last place, where a tie-break decides who is out."""

    standing: Bools
    votes: Ints
    out: list[int]
    tied: list[int]


def rounds(piles: RankedProfile, order: Sequence[int], *, together: bool = False) -> Iterator[Round]:
    """The count among the candidates of `order`, where a tie goes against whoever is earlier in it.

    With `together`, candidates who share last place go out in one round if they are in a hopeless group.
    The last round has the winner alone.
    """
    left = np.array(order)
    while len(left):
        standing = marked(left, piles.m)
        votes = piles.tallies(standing)
        tied = left[votes[left] == votes[left].min()].tolist() if len(left) > 1 else []
        groups = hopeless_groups(piles, by_votes(standing, votes), votes) if together and tied[1:] else []
        out = groups[-1].tolist() if groups else tied[:1]
        yield Round(standing, votes, out, tied if len(tied) > len(out) else [])
        left = left[~np.isin(left, out)] if out else left[:0]


def eliminations(piles: RankedProfile, order: Sequence[int], *, together: bool = False) -> list[int]:
    """The candidates as they go out in `rounds`, and last the winner."""
    if piles.is_wide:
        priority = np.zeros(piles.m, np.int64)
        priority[list(order)] = np.arange(len(order))
        gone = eliminate(piles, marked(order, piles.m), priority.tolist())
    else:
        gone = [out for one in rounds(piles, order, together=together) for out in one.out]
    return [*gone, *set(order).difference(gone)]


def _shown_rounds(piles: RankedProfile, order: Sequence[int]) -> list[Round]:
    """Those who are not in `order` go out in a first round. A long count of a wide field is shortened."""

    def leaving(standing: Bools, out: list[int]) -> Round:
        return Round(standing, piles.tallies(standing), out, [])

    standing = marked(order, piles.m)
    first = [] if standing.all() else [leaving(np.ones(piles.m, bool), np.flatnonzero(~standing).tolist())]
    counted = rounds(piles, order, together=piles.priority is None or piles.is_wide)
    if not piles.is_wide:
        return [*first, *counted]
    most = max(_MAX_TALLIES // piles.m, _LAST_ROUNDS)
    if len(shown := list(islice(counted, most + 1))) <= most:
        return [*first, *shown]
    gone = eliminations(piles, order)
    early, late = gone[:-_LAST_ROUNDS], gone[-_LAST_ROUNDS:]
    return [*first, leaving(standing, early), *rounds(piles, late)]


def describe(
    piles: RankedProfile, order: Sequence[int], names: Sequence[str], scale: int
) -> list[dict[str, Any]]:
    """The rounds as JSON data. No votes pass on from the round that leaves one candidate."""
    counted = _shown_rounds(piles, order)

    def amount(units: int) -> int | str | None:
        return int(units) if scale == 1 else to_json(ratio(int(units), scale))

    def by_name(votes: Ints, shown: Bools) -> dict[str, Any]:
        return {names[candidate]: amount(votes[candidate]) for candidate in np.flatnonzero(shown).tolist()}

    described = []
    for now, then in list(pairwise(counted)) or [(counted[0], counted[0])]:
        gained = (then.votes - now.votes) * bool(then.out)
        described.append(
            {
                "tallies": by_name(now.votes, now.standing),
                "exhausted": amount(now.votes[-1]),
                "eliminated": [names[candidate] for candidate in now.out],
                "tied": [names[candidate] for candidate in sorted(now.tied)],
                "transfers": by_name(gained, gained[:-1] > 0),
                "newly_exhausted": amount(gained[-1]),
            }
        )
    return described
