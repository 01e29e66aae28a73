"""Who can win, under the law's tie order or else under every way of breaking ties for last place."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass

import numpy as np

from fewfold.core.arrays import Bools, Ints
from fewfold.core.errors import InputError
from fewfold.elections.irv.incremental_count import eliminate
from fewfold.elections.irv.ranked_profile import RankedProfile, marked

# In a wide field, the ballots' entries and the candidates that a count may go through in all.
# That is a second or two of work. The ways to break the ties could go on for ever.
_MAX_TIE_WORK = 4 * 10**6
_MIN_STEPS = 20


class TieBreaks:
    """A search over the fields of standing candidates that some tie-break leads to."""

    def __init__(self, piles: RankedProfile) -> None:
        self.piles = piles
        self._next: dict[bytes, Ints | _Tie] = {}
        self._sure_winners = np.zeros(piles.m, bool)
        self._steps_left = max(_MIN_STEPS, _MAX_TIE_WORK // (piles.lists.size + piles.m))

    def winners(self) -> list[int]:
        """Everyone who wins under some tie-break, in rising order."""
        unseen, explored = np.ones(self.piles.m, bool), set[bytes]()
        while (order := self._search(unseen, np.ones(self.piles.m, bool), explored)) is not None:
            unseen[order[-1]] = False
            unseen &= ~self._sure_winners
        return np.flatnonzero(~unseen).tolist()

    def electing(self, wanted: Bools, standing: Bools | None = None) -> list[int] | None:
        """A tie-break that elects one of the `wanted`, if any does, from the start or once `standing` stand.

        Ties go against whoever is earlier in the list.
        """
        order = self._search(wanted, np.ones(self.piles.m, bool) if standing is None else standing, set())
        if order is None or self.piles.priority is None:
            return order
        return sorted(order, key=self.piles.priority.__getitem__)

    def any_order(self) -> list[int]:
        return self.electing(np.ones(self.piles.m, bool)) or []

    def _search(self, wanted: Bools, standing: Bools, explored: set[bytes]) -> list[int] | None:
        """`explored` collects the fields in which none of the wanted can win."""
        path: list[tuple[Bools, Iterator[Ints]]] = []
        while True:
            if (standing & wanted).any() and standing.tobytes() not in explored:
                if standing.sum() == 1:
                    survived = np.sum([standing, *(earlier for earlier, _ in path)], axis=0)
                    return np.argsort(survived, kind="stable")[(survived == 0).sum() :].tolist()
                path.append((standing, iter(self._groups_to_try(standing, wanted))))
            while path and (out := next(path[-1][1], None)) is None:
                explored.add(path.pop()[0].tobytes())
            if not path:
                return None
            standing = path[-1][0].copy()
            standing[out] = False

    def _groups_to_try(self, standing: Bools, wanted: Bools) -> Iterable[Ints]:
        key = standing.tobytes()
        if key not in self._next:
            self._spend_step()
            self._next[key] = _next_out(self.piles, standing)
        found = self._next[key]
        if not isinstance(found, _Tie):
            return [found]
        if found.everyone and not found.entangled.any():
            self._sure_winners[found.tied] = True
        return found.groups_to_try(wanted)

    def _spend_step(self) -> None:
        self._steps_left -= 1
        if self.piles.is_wide and self._steps_left < 0:
            raise InputError(
                f"the ties for last place among {self.piles.m:,} candidates can be broken in too many ways. "
                "Give a --tie-order, or strike the minor candidates with --exclude."
            )


@dataclass(frozen=True, eq=False)
class _Tie:
    """A tie for last place that may matter. Nobody but the `contenders` can go on to win.

    Those of the tied who are not `entangled` can neither pass a vote to another of them nor get one, so their
    order makes no difference, unless everyone is tied and one of them lasts to the end.
    """

    tied: Ints
    entangled: Bools
    contenders: Ints
    everyone: bool

    def groups_to_try(self, wanted: Bools) -> Iterable[Ints]:
        """Who may go out next. Between them these groups keep a wanted candidate's chance of winning."""
        if not wanted[self.contenders].any():
            return []
        tied = self.tied[np.argsort(wanted[self.tied], kind="stable")]
        apart = tied[~self.entangled[tied]][: -1 if self.everyone else None]
        return [apart] if len(apart) else tied[:, None]


def hopeless_groups(piles: RankedProfile, ranking: Ints, votes: Ints) -> list[Ints]:
    """The groups that go out before anyone else does, whatever the tie-break, from the largest down.

    `ranking` lists the standing candidates by falling `votes`. A group at its end is hopeless when no member
    reaches the weakest outsider even with all that the rest of the group could pass on.
    """
    best_case = piles.best_cases(ranking)
    return [ranking[kept + 1 :] for kept in np.flatnonzero(best_case[1:] < votes[ranking[:-1]])]


def by_votes(standing: Bools, votes: Ints) -> Ints:
    """The standing candidates, strongest first."""
    field = np.flatnonzero(standing)
    return field[np.argsort(-votes[field], kind="stable")]


def _next_out(piles: RankedProfile, standing: Bools) -> Ints | _Tie:
    """A group that goes out next under every tie-break, or else the tie."""
    if piles.is_wide and (gone := eliminate(piles, standing, piles.priority)):
        return np.array(gone)
    votes = piles.tallies(standing)
    ranking = by_votes(standing, votes)
    ranked = votes[ranking]
    ahead_of_all_below = np.flatnonzero(ranked[:-1] > ranked[::-1].cumsum()[-2::-1])
    if len(ahead_of_all_below):
        return ranking[ahead_of_all_below[0] + 1 :]
    tied = ranking[ranked == ranked[-1]]
    if len(tied) == 1:
        return tied
    if groups := hopeless_groups(piles, ranking, votes):
        return groups[0]
    if piles.priority is not None:
        return np.array([min(tied.tolist(), key=piles.priority.__getitem__)])
    if piles.is_wide:
        beaten = piles.mentions[ranking] < ranked[0]
    else:
        beaten = (piles.duels[np.ix_(ranking, ranking)] < ranked).any(axis=1)
    return _Tie(tied, _entangled(piles, standing, tied), ranking[~beaten], len(tied) == len(ranking))


def _entangled(piles: RankedProfile, standing: Bools, tied: Ints) -> Bools:
    """The tied candidates who share a ballot with another of them, above all others who stand."""
    is_tied = marked(tied, piles.m + 1)
    passed = np.logical_or.accumulate((np.append(standing, True) & ~is_tied)[piles.lists], axis=1)
    holders = is_tied[piles.lists] & ~passed
    return marked(piles.lists[holders & (holders.sum(axis=1) > 1)[:, None]], piles.m)
