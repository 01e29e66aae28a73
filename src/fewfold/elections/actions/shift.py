"""Shift bribery: move one candidate up or down on voters' ballots, at a price for each distance.

The problem is from Elkind, Faliszewski and Slinko, "Swap Bribery" (2009).

In: the voters, the candidate and the direction, and constraints on how far the tallies must move.
Out: a selection with an option for each row of voters and each distance, of which a voter takes at most one.
"""

from dataclasses import dataclass

import numpy as np

from fewfold.core.arrays import Amounts, Ints, multiply
from fewfold.core.errors import InternalError
from fewfold.elections.actions.action import Action, Electorate, Reduction, helpful, no_upper_limits
from fewfold.elections.actions.voter_options import VoterOptions
from fewfold.elections.allowed import AllowedChanges
from fewfold.elections.ballots import Ballots, Election, close_gaps
from fewfold.elections.changes import Changes
from fewfold.elections.constraints import Constraints
from fewfold.elections.tallies import Prefers, Tally
from fewfold.engine.program import limits
from fewfold.engine.selection.selection import Choice, Selection


@dataclass(frozen=True, eq=False)
class ShiftOptions:
    """In option o, a voter of `row[o]` casts `to[move[o]]` for `cost[o]`. The options are in order of row.

    Shift i starts from the election's ballot `origin[i]`. A ballot's shifts are in order of distance.
    """

    row: Ints
    shift: Ints
    cost: Ints
    to: Ints
    origin: Ints


def list_shifts(election: Election, candidate: int, up: bool, all_or_nothing: bool) -> ShiftOptions:
    """Every shift of every ballot, and what each costs a voter of each row."""
    order = election.ballots.order
    own = order[:, candidate].astype(np.int64)
    shared = (order == order[:, [candidate]]).sum(1) > 1
    tiers_to_pass = own - 1 if up else order.max(1, initial=0) - own
    # Where the candidate shares its tier, the first step only takes it out of that tier.
    furthest = np.where(shared, tiers_to_pass + 1, tiers_to_pass)
    shifts_per_ballot = np.minimum(furthest, 1) if all_or_nothing else furthest
    origin, step = _repeat_and_count(shifts_per_ballot)
    passed = tiers_to_pass[origin] if all_or_nothing else np.where(shared[origin], step, step + 1)

    # With the tiers on even numbers, the candidate fits on an odd one between them.
    spaced = 2 * order[origin]
    spaced[:, candidate] += (-1 if up else 1) * (2 * passed + 1).astype(spaced.dtype)
    # Those whom a ballot left out stay left out, unless the candidate has gone below them.
    left_out = election.tiers[origin] == 0
    left_out[:, candidate] = False
    stays_last = ~(left_out & (spaced < spaced[:, [candidate]])).any(1, keepdims=True)
    to = close_gaps(np.where(left_out & stays_last, 0, spaced))
    if election.law.max_ranks is not None:
        to[to > min(election.law.max_ranks, order.shape[1])] = 0

    scale = AllowedChanges("shift", all_or_nothing=all_or_nothing).cost_scale(election)
    lists = None if all_or_nothing else election.shift_prices
    offered = shifts_per_ballot[election.ballot]
    if lists is not None:
        offered = np.where(lists.steps > 0, np.minimum(offered, lists.steps), offered)
    row, step = _repeat_and_count(offered)
    cost = multiply(election.price.in_units_of(scale)[row], step + 1)
    if lists is not None and lists.steps.any():
        listed = lists.steps[row] > 0
        totals = Amounts(lists.totals.units[row, np.where(listed, step, 0)], lists.totals.scale)
        cost = np.where(listed, totals.in_units_of(scale), cost)
    shift = (shifts_per_ballot.cumsum() - shifts_per_ballot)[election.ballot[row]] + step
    if election.rank_limit is not None:
        # A last step may happen below the last rank. Two options then give one ballot, at the lower cost.
        repeats = np.append(False, (np.diff(Ballots(to).order, axis=0) == 0).all(1))
        later = np.flatnonzero(repeats[shift] & (step > 0))
        cost = cost.copy()
        cost[later] = cost[later - 1] = np.minimum(cost[later], cost[later - 1])
    return ShiftOptions(row, shift, cost, to, origin)


def _repeat_and_count(sizes: Ints) -> tuple[Ints, Ints]:
    """Each index as often as its size, with a count from 0 within each."""
    owner = np.repeat(np.arange(len(sizes)), sizes)
    return owner, np.arange(len(owner)) - (sizes.cumsum() - sizes)[owner]


class Shift(Action):
    """In `voters`, a row has the price of its cheapest shift, and no weight if it has no shift."""

    def __init__(self, voters: Electorate, candidate: int, up: bool, all_or_nothing: bool) -> None:
        self.candidate, self.up = candidate, up
        self.options = options = list_shifts(voters.election, candidate, up, all_or_nothing)
        self.shifted = Ballots(options.to)
        starts = np.flatnonzero(np.diff(options.row, prepend=-1))
        cheapest = np.zeros(len(voters.price), options.cost.dtype)
        cheapest[options.row[starts]] = np.minimum.reduceat(options.cost, starts)
        weight = np.zeros_like(voters.weight)
        weight[options.row[starts]] = voters.weight[options.row[starts]]
        super().__init__(Electorate(voters.election, weight, cheapest))

    def reduction(self, constraints: Constraints) -> Reduction:
        voters, options = self.voters, self.options
        effects = (
            constraints.effects(self.shifted) - constraints.effects(voters.election.ballots)[options.origin]
        )
        useful = helpful(effects)[options.shift]
        kept = np.flatnonzero(useful & (voters.weight[options.row] > 0))
        row, shift = options.row[kept], options.shift[kept]
        new_row = np.diff(row, prepend=-1) > 0
        selection = Selection(
            effects=effects,
            kind=shift,
            item=None if new_row.all() else new_row.cumsum() - 1,
            cost=options.cost[kept],
            count=voters.election.count[row[new_row]],
            weight=None if voters.unweighted else voters.weight[row],
            row_min=limits(constraints.needs),
            row_max=no_upper_limits(len(constraints)),
        )

        def changes(choice: Choice) -> Changes:
            return Changes(row[choice.options], choice.times, options.to[shift[choice.options]])

        return Reduction(selection, changes)

    def prices(self, changes: Changes) -> Ints:
        """Look each change up among its row's options, which differ in the tier of the shifted candidate."""
        options = self.options
        first = np.searchsorted(options.row, changes.row, "left")
        change, step = _repeat_and_count(np.searchsorted(options.row, changes.row, "right") - first)
        option = first[change] + step
        new_tier = Ballots(changes.to).order[:, self.candidate]
        matches = np.flatnonzero(
            self.shifted.order[options.shift[option], self.candidate] == new_tier[change]
        )
        # Where two options give one ballot they have one cost, so the first will do.
        matches = matches[np.diff(change[matches], prepend=-1) > 0]
        if len(matches) != len(changes):
            raise InternalError("the search made a change that is not a shift")
        return options.cost[option[matches]]

    def voter_options(self) -> VoterOptions:
        return VoterOptions(
            row=self.options.row, cost=self.options.cost, to=self.options.to, move=self.options.shift
        )

    def tally_change_range(self, tally: Tally, low: int, high: int) -> tuple[int, int]:
        # A shift changes only its candidate's comparisons, unless it pushes another past the last rank.
        if not isinstance(tally, Prefers) or self.voters.election.rank_limit is not None:
            return super().tally_change_range(tally, low, high)
        if self.candidate not in tally.named:
            return 0, 0
        return (0, 1) if (tally.candidate == self.candidate) == self.up else (-1, 0)
