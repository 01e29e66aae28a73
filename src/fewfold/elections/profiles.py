"""Take the profiles of pref_voting, preflibtools and VoteKit, known by their attributes alone."""

from collections.abc import Iterable
from operator import index
from typing import Any, Protocol

from fewfold.core.errors import InputError
from fewfold.core.numbers import to_number
from fewfold.elections.building import election_fields
from fewfold.elections.names import distinct, unquoted


class _PrefVotingProfile(Protocol):
    @property
    def rankings_counts(self) -> Any: ...


class _PrefLibInstance(Protocol):
    @property
    def multiplicity(self) -> Any: ...


class _VoteKitProfile(Protocol):
    @property
    def total_ballot_wt(self) -> Any: ...


Profile = _PrefVotingProfile | _PrefLibInstance | _VoteKitProfile


def profile_fields(profile: Any, rows: dict[str, Any]) -> dict[str, Any]:
    """The fields of the `Election`. `rows` holds the keywords of `Election.from_profile`."""
    if hasattr(profile, "rankings_counts") and hasattr(profile, "cmap"):
        return _pref_voting(profile, rows)
    if hasattr(profile, "multiplicity") and hasattr(profile, "alternatives_name"):
        return _preflibtools(profile, rows)
    if hasattr(profile, "ballots") and hasattr(profile, "total_ballot_wt"):
        return _votekit(profile, rows)
    raise InputError(
        f"a {type(profile).__name__} is not an election. Give a path, a profile of pref_voting, "
        "preflibtools or VoteKit, or the result of Election.from_rankings or Election.from_approvals."
    )


def _pref_voting(profile: Any, rows: dict[str, Any]) -> dict[str, Any]:
    """A `Profile` has lists of candidates, and a `ProfileWithTies` has maps from candidates to ranks."""
    names = {candidate: profile.cmap.get(candidate, candidate) for candidate in profile.candidates}

    def tiers(ranking: Any) -> list[list[Any]]:
        ranks = ranking.rmap if hasattr(ranking, "rmap") else {c: rank for rank, c in enumerate(ranking)}
        levels = sorted(set(ranks.values()) - {None})
        return [[names.get(c, c) for c in ranks if ranks[c] == rank] for rank in levels]

    rankings, counts = profile.rankings_counts
    return _numbered(
        election_fields("ranking", map(tiers, rankings), names.values(), count=list(counts), **rows), names
    )


def _preflibtools(instance: Any, rows: dict[str, Any]) -> dict[str, Any]:
    """The first category of a categorical instance is approved."""
    declared, counts = instance.alternatives_name, list(instance.multiplicity.values())
    plain = [unquoted(str(name).strip()) for name in declared.values()]
    names = dict(zip(declared, distinct(plain, list(map(str, declared))), strict=True))
    ballots = [[[names.get(c, c) for c in tier] for tier in order] for order in instance.multiplicity]
    if hasattr(instance, "categories_name"):
        approved = [tiers[0] if tiers else [] for tiers in ballots]
        fields = election_fields("approval", approved, names.values(), count=counts, **rows)
    else:
        fields = election_fields("ranking", ballots, names.values(), count=counts, **rows)
    return _numbered(fields, names) | {"title": getattr(instance, "title", None) or None}


def _numbered(fields: dict[str, Any], keys: Iterable[Any]) -> dict[str, Any]:
    pairs = zip(keys, fields["candidates"], strict=True)
    return fields | {"numbered": {index(key): name for key, name in pairs if hasattr(key, "__index__")}}


def _votekit(profile: Any, rows: dict[str, Any]) -> dict[str, Any]:
    """A ballot's weight there is its number of voters. Scores of 0 and 1 are approvals."""
    ballots = profile.ballots
    counts = [to_number(ballot.weight, "weight") for ballot in ballots]
    if any(count.denominator != 1 for count in counts):
        raise InputError(
            "the profile has weights that are not whole, so they are not numbers of voters. "
            "Say what they are with Election.from_rankings(rankings, weight=...)."
        )
    scores = [getattr(ballot, "scores", None) or {} for ballot in ballots]
    if not any(scores):
        rankings = [getattr(ballot, "ranking", None) or () for ballot in ballots]
        return election_fields("ranking", rankings, profile.candidates or None, count=counts, **rows)
    if any(value not in (0, 1) for given in scores for value in given.values()):
        raise InputError("the profile has scores other than 0 and 1. Give rankings or approvals.")
    approved = [[name for name, value in given.items() if value] for given in scores]
    return election_fields("approval", approved, profile.candidates or None, count=counts, **rows)
