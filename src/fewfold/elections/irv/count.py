"""Who can win, under every way of breaking ties for last place."""

from collections.abc import Iterator

import numpy as np

from fewfold.arrays import Bools, Ints
from fewfold.elections.irv.piles import Piles


def winners(piles: Piles) -> list[int]:
    """Everyone who wins under some tie-break, in rising order."""
    unseen = np.ones(piles.m, bool)
    explored: set[bytes] = set()
    while (order := order_won_by(piles, unseen, explored=explored)) is not None:
        unseen[order[-1]] = False
    return np.flatnonzero(~unseen).tolist()


def order_won_by(
    piles: Piles, wanted: Bools, standing: Bools | None = None, explored: set[bytes] | None = None
) -> list[int] | None:
    """A tie-break under which one of the `wanted` wins, if there is one, from the point where `standing` stand.

    Ties go against whoever is earlier in the list, and the winner is last. `explored` collects the points
    from which none of the wanted can win.
    """
    explored = set() if explored is None else explored
    standing = np.ones(piles.m, bool) if standing is None else standing
    path: list[tuple[Bools, Iterator[Ints]]] = []
    while True:
        if (standing & wanted).any() and standing.tobytes() not in explored:
            if standing.sum() == 1:
                rounds_survived = np.sum([standing, *(earlier for earlier, _ in path)], axis=0)
                return np.argsort(rounds_survived, kind="stable")[(rounds_survived == 0).sum() :].tolist()
            path.append((standing, iter(_next_out(piles, standing, wanted))))
        while path and (out := next(path[-1][1], None)) is None:
            explored.add(path.pop()[0].tobytes())
        if not path:
            return None
        standing = path[-1][0].copy()
        standing[out] = False


def hopeless_groups(piles: Piles, ranking: Ints, votes: Ints) -> list[Ints]:
    """The groups that go out before anyone else does, whatever the tie-break, from the largest down.

    `ranking` lists the standing candidates by falling `votes`. A group at its end is hopeless when no member
    reaches the weakest outsider even with all that the rest of the group could pass on.
    """
    best_case = np.tril(piles.within_reach(ranking)).max(axis=0)
    return [ranking[kept + 1 :] for kept in np.flatnonzero(best_case[1:] < votes[ranking[:-1]])]


def by_votes(standing: Bools, votes: Ints) -> Ints:
    """The standing candidates, strongest first."""
    field = np.flatnonzero(standing)
    return field[np.argsort(-votes[field], kind="stable")]


def _next_out(piles: Piles, standing: Bools, wanted: Bools) -> list[Ints]:
    """The groups to try eliminating next. Between them they keep every wanted winner's chance."""
    votes = piles.tallies(standing)
    ranking = by_votes(standing, votes)
    ranked = votes[ranking]
    ahead_of_all_below = np.flatnonzero(ranked[:-1] > ranked[::-1].cumsum()[-2::-1])
    if len(ahead_of_all_below):
        return [ranking[ahead_of_all_below[0] + 1 :]]
    tied = ranking[ranked == ranked[-1]]
    if len(tied) == 1:
        return [tied]
    if groups := hopeless_groups(piles, ranking, votes):
        return groups[:1]
    beaten = piles.duels[np.ix_(ranking, ranking)] < ranked
    if not (wanted[ranking] & ~beaten.any(axis=1)).any():
        return []
    tied = tied[np.argsort(wanted[tied], kind="stable")]
    apart = tied[~_entangled(piles, standing, tied)[tied]]
    if len(tied) == len(ranking):
        apart = apart[:-1]  # where all are level, one of these may yet win
    return [apart] if len(apart) else list(tied[:, None])


def _entangled(piles: Piles, standing: Bools, tied: Ints) -> Bools:
    """Those of the tied who can pass a vote to another of them, or get one. The rest can go in any order."""
    is_tied = np.zeros(piles.m + 1, bool)
    is_tied[tied] = True
    lists = piles.lists[piles.weight != 0]
    passed = np.logical_or.accumulate((np.append(standing, True) & ~is_tied)[lists], axis=1)
    holders = is_tied[lists] & ~passed
    entangled = np.zeros(piles.m, bool)
    entangled[lists[holders & (holders.sum(axis=1) > 1)[:, None]]] = True
    return entangled
