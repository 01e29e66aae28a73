"""The pairwise margins N(a, b) - N(b, a) of an election, one candidate's at a time."""

from collections.abc import Iterator

import numpy as np

from fewfold.core.arrays import Ints, matmul, prefix_sums, sum_by, total, widened_for
from fewfold.core.errors import InputError
from fewfold.elections.ballots import NO_OPINION, Election

_MAX_COMPARISONS = 10**10  # in a wide field; about a minute of work
# From this size and this share of left-out candidates, the table of all pairs is the slower way.
_LARGE_FIELD = 200
_SPARSE_SHARE = 0.8


def pairwise_margins(election: Election) -> Iterator[Ints]:
    """For each candidate, its margins over the other contenders, in the units of the weights."""
    contenders = np.array(election.precedence.contenders)
    margins = (
        _by_candidate(election) if election.ballots.is_wide or _is_sparse(election) else _from_table(election)
    )
    for candidate, row in enumerate(margins):
        if len(contenders) == len(row):
            yield np.delete(row, candidate)
        else:
            yield row[contenders[contenders != candidate]]


def _is_sparse(election: Election) -> bool:
    """Whether the field is large and the ballots leave out nearly all of it."""
    m = len(election.candidates)
    return m > _LARGE_FIELD and total(election.ballots.left_out) > _SPARSE_SHARE * election.tiers.size


def _from_table(election: Election) -> Iterator[Ints]:
    """The margins, from the table of how many prefer each candidate to each other."""
    order = below = election.ballots.order
    if election.ballots.has_no_opinion:
        below = np.where(election.tiers == NO_OPINION, 0, order)
    ahead = np.array([matmul(election.support, order[:, [c]] < below) for c in range(order.shape[1])])
    return iter(widened_for(ahead, total(election.support)) - ahead.T)


def _by_candidate(election: Election) -> Iterator[Ints]:
    """The margins, from only the ballots that name each candidate, with no table of all pairs.

    Every ballot is first counted as if it left the candidate out, and so put all whom it names above it.
    The ballots that do name the candidate are then corrected.
    """
    tiers, support, m = election.tiers, election.support, len(election.candidates)
    ballot, candidate = (
        np.nonzero(tiers) if election.ballots.has_no_opinion else election.ballots.named_cells()
    )
    if election.ballots.is_wide and len(ballot) * m > _MAX_COMPARISONS:
        raise InputError(
            f"comparing every pair of {m:,} candidates on these ballots would take too long. "
            "Strike the minor ones with --exclude, or use a scoring rule."
        )
    named = tiers[ballot, candidate] > 0
    if_left_out = -widened_for(sum_by(candidate[named], support[ballot[named]], m), total(support))
    support = widened_for(support, 2 * total(support))
    ballot, starts = ballot[np.argsort(candidate)], prefix_sums(np.bincount(candidate, minlength=m))
    for own in range(m):
        lines = ballot[starts[own] : starts[own + 1]]
        part = tiers[lines]
        tier = part[:, [own]]
        above = ((part > tier) | (part == 0)) & (tier > 0)
        not_below = (part > 0) & (part >= tier)
        correction = np.add(above, not_below, dtype=np.int8)  # 1 takes back a loss, and 1 more is a win
        yield if_left_out + (support[lines, None] * correction).sum(0)
