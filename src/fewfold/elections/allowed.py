"""Which changes a question allows: the action and its options, checked against the election."""

from dataclasses import dataclass, replace
from math import lcm
from typing import Any

import numpy as np

from fewfold.core.arrays import Bools, sum_by, total
from fewfold.core.errors import InputError, unknown_name
from fewfold.elections.ballots import Election

ACTIONS = ("bribe", "delete", "add", "shift", "swap")

# In a wide field, the most entries in the table of all shifted ballots. Writing them takes about a second.
_MAX_SHIFT_CELLS = 3 * 10**7


@dataclass(frozen=True, eq=False)
class AllowedChanges:
    """An action with its options.

    `by` is one of `ACTIONS`. `pool` holds the voters who may be added; without one, "add" invents voters.
    `new_ballots` is "complete" or "any", or None where no ranking is rewritten or invented.
    With `all_or_nothing`, a shift goes all the way, for the voter's price.
    """

    by: str
    pool: Election | None = None
    new_ballots: str | None = None
    all_or_nothing: bool = False

    def voters(self, election: Election) -> Election | None:
        """The election or pool whose voters the action changes or adds; None where it invents voters."""
        return self.pool if self.by == "add" else election

    def cost_scale(self, election: Election) -> int:
        """The common denominator of all costs."""
        voters = self.voters(election)
        if voters is None:
            return 1
        listed = voters.shift_prices if self.by == "shift" and not self.all_or_nothing else None
        return lcm(voters.price.scale, 1 if listed is None else listed.totals.scale)


def choose(what: str, given: Any, known: tuple[str, ...]) -> str:
    """The known word that was given, in any letter case. `what` names the option in the error."""
    word = str(given).strip().lower()
    if word not in known:
        raise InputError(unknown_name(what, str(given), known))
    return word


def allowed_changes(
    election: Election, by: str, pool: Election | None, new_ballots: str | None, all_or_nothing: bool
) -> AllowedChanges:
    """Check the options against each other and the ballots, and fill in the defaults."""
    by = choose("action", by, ACTIONS)
    if pool is not None and by != "add":
        raise InputError(f"a pool is for adding voters, but the action is {by}. Use --by add.")
    if all_or_nothing and by != "shift":
        raise InputError(f"--all-or-nothing is for shifting, but the action is {by}. Use --by shift.")
    if by in ("shift", "swap") and election.kind != "ranking":
        raise InputError(f"{by} needs rankings, and these are approval ballots. Use bribe, delete or add.")
    if by in ("shift", "swap") and election.ballots.has_no_opinion:
        raise InputError(
            f'{by} needs a place for every candidate, and some ballots say "No opinion". '
            "Use bribe, delete or add, or give --no-opinion last."
        )
    if by in ("shift", "swap") and election.ballots.is_wide:
        _require_few_shifts(election, by)
    if by == "swap" and election.rank_limit is not None:
        raise InputError(
            f"swap needs complete rankings, and --max-ranks {election.rank_limit} allows none among "
            f"{len(election.candidates):,} candidates. Use --by shift or --by bribe."
        )
    if by == "swap":
        _require_strict(election)
    if new_ballots is not None:
        new_ballots = choose("kind of new ballots", new_ballots, ("complete", "any"))
    if election.kind != "ranking" or by not in ("bribe", "add") or pool is not None:
        new_ballots = None
    elif election.rank_limit is not None:
        if new_ballots == "complete":
            raise InputError(
                f"--max-ranks {election.rank_limit} allows no complete ranking of "
                f"{len(election.candidates):,} candidates. Use --new-ballots any."
            )
        new_ballots = "any"
    elif new_ballots is None:
        cast = sum_by(election.ballot, election.count, len(election.tiers)) > 0
        new_ballots = "any" if (_tied_last(election) & cast).any() else "complete"
    return AllowedChanges(by, pool, new_ballots, bool(all_or_nothing))


def _tied_last(election: Election) -> Bools:
    """Which ballots have two or more candidates in their last tier."""
    ballots = election.ballots
    tied = ballots.left_out > 1
    full = np.flatnonzero(ballots.left_out == 0)
    tied[full] = (election.tiers[full] == ballots.depth[full, None]).sum(1) > 1
    return tied


def align_pool(pool: Election, election: Election) -> Election:
    """The pool with the election's candidates, in their order."""
    file = pool.source.name if pool.source else None
    if pool.kind != election.kind:
        raise InputError(
            f"the pool has {pool.kind} ballots and the election {election.kind} ballots. Use one kind.", file
        )
    tiers = np.zeros((len(pool.tiers), len(election.candidates)), pool.tiers.dtype)
    points = None if pool.points is None else np.zeros(tiers.shape, pool.points.dtype)
    placed: dict[int, str] = {}
    for column, name in enumerate(pool.candidates):
        try:
            number = election.find(name)
        except InputError as error:
            fix = "If that candidate stands, name the full field with --candidates."
            raise InputError(f"the pool has an {error.message} {fix}", file) from None
        if placed.setdefault(number, name) != name:
            raise InputError(
                f"the pool's {placed[number]!r} and {name!r} are one candidate. Use one name.", file
            )
        tiers[:, number] = pool.tiers[:, column]
        if points is not None and pool.points is not None:
            points[:, number] = pool.points[:, column]
    return replace(pool, candidates=election.candidates, labels=election.labels, tiers=tiers, points=points)


def _require_few_shifts(election: Election, by: str) -> None:
    """Every shift of every ballot is written out, with an entry for each candidate. Swaps are still more."""
    m = len(election.candidates)
    if by == "swap" or (total(election.ballots.depth) + len(election.tiers)) * m > _MAX_SHIFT_CELLS:
        raise InputError(
            f"these ballots allow too many ways to {by} among {m:,} candidates. "
            "Strike the minor ones with --exclude, or use bribe, delete or add."
        )


def _require_strict(election: Election) -> None:
    not_strict = np.flatnonzero(~election.ballots.strict[election.ballot] & (election.count > 0))
    if len(not_strict):
        first_id = election.ids[int(not_strict[0])]
        raise InputError(
            f"swap needs complete rankings without ties, but row {first_id} has a tie or leaves out "
            f"several candidates ({len(not_strict):,} such rows in all). Use --by shift or --by bribe.",
            election.source.name if election.source else None,
        )
