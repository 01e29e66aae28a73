"""Parallel-universes tie-breaking: who wins under some way of breaking the ties for last place.

The name is from Conitzer, Rognlie and Xia, "Preference Functions That Score Rankings and Maximum Likelihood
Estimation" (IJCAI 2009). The problem is NP-hard. The method is a depth-first search over sets of standing
candidates, with memoisation. Batch elimination skips the ties that cannot matter.

In: a profile. If it has a tie order, there is only one tie-break.
Out: the winners, or a tie-break that elects one of some given candidates.
"""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass

import numpy as np

from fewfold.core.arrays import Bools, Ints
from fewfold.core.errors import InputError
from fewfold.elections.irv.incremental_count import eliminate
from fewfold.elections.irv.ranked_profile import RankedProfile, mask_of

# With thousands of candidates, the search could go on for ever. It is refused once it has passed over this
# many entries of ballots and tallies, which is a second or two of work.
_MAX_TIE_WORK = 4 * 10**6
# However large the profile, this many steps are allowed. A count without hard ties needs only a few.
_MIN_STEPS = 20


class TieBreaks:
    """The sets of standing candidates that some tie-break leads to, explored as far as questions need."""

    def __init__(self, profile: RankedProfile) -> None:
        self.profile = profile
        self._next_out: dict[bytes, Ints | _Tie] = {}
        self._known_winners = np.zeros(profile.m, bool)
        self._steps_left = max(_MIN_STEPS, _MAX_TIE_WORK // (profile.rankings.size + profile.m))

    def winners(self) -> list[int]:
        """Everyone who wins under some tie-break, in rising order."""
        everyone, not_yet_won = np.ones(self.profile.m, bool), np.ones(self.profile.m, bool)
        dead_ends: set[bytes] = set()
        while (order := self._search(not_yet_won, everyone, dead_ends)) is not None:
            not_yet_won[order[-1]] = False
            not_yet_won &= ~self._known_winners
        return np.flatnonzero(~not_yet_won).tolist()

    def electing(self, targets: Bools, standing: Bools | None = None) -> list[int] | None:
        """A tie-break that elects one of the targets, or None if there is none.

        The count starts with the candidates in `standing`, or else with all.
        The result lists those candidates, and a tie eliminates whoever is earlier in it.
        """
        if standing is None:
            standing = np.ones(self.profile.m, bool)
        order = self._search(targets, standing, set())
        if order is None or self.profile.priority is None:
            return order
        return sorted(order, key=self.profile.priority.__getitem__)

    def any_tie_break(self) -> list[int]:
        return self.electing(np.ones(self.profile.m, bool)) or []

    def _search(self, targets: Bools, standing: Bools, dead_ends: set[bytes]) -> list[int] | None:
        """The candidates by how long they last in a count that a target wins, or None if there is none.

        `dead_ends` collects the sets of standing candidates from which no target can win.
        """
        path: list[tuple[Bools, Iterator[Ints]]] = []
        while True:
            if (standing & targets).any() and standing.tobytes() not in dead_ends:
                if standing.sum() == 1:
                    steps_survived = np.sum([standing, *(earlier for earlier, _ in path)], axis=0)
                    never_stood = np.count_nonzero(steps_survived == 0)
                    return np.argsort(steps_survived, kind="stable")[never_stood:].tolist()
                path.append((standing, iter(self._branches(standing, targets))))
            while path and (out := next(path[-1][1], None)) is None:
                dead_ends.add(path.pop()[0].tobytes())
            if not path:
                return None
            standing = path[-1][0].copy()
            standing[out] = False

    def _branches(self, standing: Bools, targets: Bools) -> Iterable[Ints]:
        """The groups of candidates to try eliminating next."""
        key = standing.tobytes()
        if key not in self._next_out:
            self._spend_step()
            self._next_out[key] = _next_out(self.profile, standing)
        found = self._next_out[key]
        if not isinstance(found, _Tie):
            return [found]
        if found.all_tied and not found.interacting.any():
            self._known_winners[found.tied] = True
        return found.branches(targets)

    def _spend_step(self) -> None:
        self._steps_left -= 1
        if self.profile.is_wide and self._steps_left < 0:
            raise InputError(
                f"the ties for last place among {self.profile.m:,} candidates can be broken in too many "
                "ways. Give a --tie-order, or strike the minor candidates with --exclude."
            )


@dataclass(frozen=True, eq=False)
class _Tie:
    """A tie for last place that may matter. Only the `viable` candidates can go on to win.

    `interacting` marks the tied candidates who could pass a vote to another of them, or get one.
    The rest can go out together, since their order makes no difference.
    If `all_tied`, no other candidate stands, so one of the tied must be kept.
    """

    tied: Ints
    interacting: Bools
    viable: Ints
    all_tied: bool

    def branches(self, targets: Bools) -> Iterable[Ints]:
        """Groups that may go out next. If a target can win from here, it can after one of these."""
        if not targets[self.viable].any():
            return []
        targets_last = self.tied[np.argsort(targets[self.tied], kind="stable")]
        independent = targets_last[~self.interacting[targets_last]]
        if self.all_tied:
            independent = independent[:-1]
        if len(independent):
            return [independent]
        return targets_last[:, None]


def hopeless_groups(profile: RankedProfile, order: Ints, votes: Ints) -> list[Ints]:
    """Batch elimination: the groups that go out before anyone else under every tie-break, largest first.

    `order` lists the standing candidates by falling `votes`. A group at its end is hopeless when no member
    reaches the weakest candidate outside it, even with all that the rest of the group could pass on.
    """
    best_case = profile.best_cases(order)
    return [order[kept + 1 :] for kept in np.flatnonzero(best_case[1:] < votes[order[:-1]])]


def by_votes(standing: Bools, votes: Ints) -> Ints:
    """The standing candidates, strongest first."""
    candidates = np.flatnonzero(standing)
    return candidates[np.argsort(-votes[candidates], kind="stable")]


def _next_out(profile: RankedProfile, standing: Bools) -> Ints | _Tie:
    """A group that goes out next under every tie-break, or else the tie."""
    if profile.is_wide and (gone := eliminate(profile, standing, profile.priority)):
        return np.array(gone)
    votes = profile.tallies(standing)
    order = by_votes(standing, votes)
    sorted_votes = votes[order]
    votes_below = sorted_votes[::-1].cumsum()[-2::-1]
    ahead_of_all_below = np.flatnonzero(sorted_votes[:-1] > votes_below)
    if len(ahead_of_all_below):
        return order[ahead_of_all_below[0] + 1 :]
    tied = order[sorted_votes == sorted_votes[-1]]
    if len(tied) == 1:
        return tied
    if groups := hopeless_groups(profile, order, votes):
        return groups[0]
    if profile.priority is not None:
        return np.array([min(tied.tolist(), key=profile.priority.__getitem__)])
    # A candidate cannot win if even its best case against some rival is below that rival's votes now.
    if profile.is_wide:
        beaten = profile.mentions[order] < sorted_votes[0]
    else:
        beaten = (profile.pairwise_votes[np.ix_(order, order)] < sorted_votes).any(axis=1)
    return _Tie(tied, _interacting(profile, standing, tied), order[~beaten], all_tied=len(tied) == len(order))


def _interacting(profile: RankedProfile, standing: Bools, tied: Ints) -> Bools:
    """The tied candidates who share a ballot with another of them, above all others who stand."""
    rankings, is_tied = profile.rankings, mask_of(tied, profile.m + 1)
    is_other = np.append(standing, True) & ~is_tied
    below_other = np.logical_or.accumulate(is_other[rankings], axis=1)
    could_hold = is_tied[rankings] & ~below_other
    is_shared = could_hold.sum(axis=1) > 1
    return mask_of(rankings[could_hold & is_shared[:, None]], profile.m)
