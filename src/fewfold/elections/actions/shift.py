"""Move one candidate up or down on voters' ballots, at a price for each distance."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from fewfold.core.arrays import Amounts, Ints, multiply
from fewfold.core.errors import InternalError
from fewfold.elections.actions.action import Action, Electorate, Reduction, helpful, unlimited
from fewfold.elections.actions.voter_options import VoterOptions
from fewfold.elections.allowed import AllowedChanges
from fewfold.elections.ballots import Ballots, Election, close_gaps
from fewfold.elections.changes import Changes
from fewfold.elections.constraints import Constraints
from fewfold.elections.tallies import Prefers, Tally
from fewfold.engine.program import limits
from fewfold.engine.selection.selection import Choice, Selection


@dataclass(frozen=True, eq=False)
class Shifts:
    """In option o, a voter of `row[o]` casts `to[move[o]]` for `cost[o]`. Rows never decrease.

    Move i starts from the election's ballot `origin[i]`; a ballot's moves are in order of distance.
    """

    row: Ints
    move: Ints
    cost: Ints
    to: Ints
    origin: Ints


def list_shifts(election: Election, candidate: int, up: bool, all_or_nothing: bool) -> Shifts:
    order = election.ballots.order
    own = order[:, candidate].astype(np.int64)
    shared = (order == order[:, [candidate]]).sum(1) > 1
    furthest = (own - 1 if up else order.max(1, initial=0) - own) + shared
    moves = np.minimum(furthest, 1) if all_or_nothing else furthest
    origin, step = _spread(moves)
    passed = (furthest[origin] if all_or_nothing else step + 1) - shared[origin]

    # With the tiers on even numbers, the candidate fits on an odd one between them.
    spaced = 2 * order[origin]
    spaced[:, candidate] += (-1 if up else 1) * (2 * passed + 1).astype(spaced.dtype)
    left_out = election.tiers[origin] == 0
    left_out[:, candidate] = False
    stays_last = ~(left_out & (spaced < spaced[:, [candidate]])).any(1, keepdims=True)
    to = close_gaps(np.where(left_out & stays_last, 0, spaced))
    if election.law.max_ranks is not None:
        to[to > min(election.law.max_ranks, order.shape[1])] = 0

    scale = AllowedChanges("shift", all_or_nothing=all_or_nothing).cost_scale(election)
    lists = None if all_or_nothing else election.shift_prices
    offered = moves[election.ballot]
    if lists is not None:
        offered = np.where(lists.steps > 0, np.minimum(offered, lists.steps), offered)
    row, step = _spread(offered)
    cost = multiply(election.price.in_units_of(scale)[row], step + 1)
    if lists is not None and lists.steps.any():
        listed = lists.steps[row] > 0
        totals = Amounts(lists.totals.units[row, np.where(listed, step, 0)], lists.totals.scale)
        cost = np.where(listed, totals.in_units_of(scale), cost)
    move = (moves.cumsum() - moves)[election.ballot[row]] + step
    if election.rank_limit is not None:
        # A last step may happen below the last rank. Two options then give one ballot, at the lower cost.
        repeats = np.append(False, (np.diff(Ballots(to).order, axis=0) == 0).all(1))
        later = np.flatnonzero(repeats[move] & (step > 0))
        cost = cost.copy()
        cost[later] = cost[later - 1] = np.minimum(cost[later], cost[later - 1])
    return Shifts(row, move, cost, to, origin)


def _spread(sizes: Ints) -> tuple[Ints, Ints]:
    """Each index as often as its size, with a count from 0 within each."""
    owner = np.repeat(np.arange(len(sizes)), sizes)
    return owner, np.arange(len(owner)) - (sizes.cumsum() - sizes)[owner]


class Shift(Action):
    def __init__(self, voters: Electorate, candidate: int, up: bool, all_or_nothing: bool) -> None:
        self.candidate, self.up = candidate, up
        self.shifts = options = list_shifts(voters.election, candidate, up, all_or_nothing)
        self.moved = Ballots(options.to)
        starts = np.flatnonzero(np.diff(options.row, prepend=-1))
        cheapest = np.zeros(len(voters.price), options.cost.dtype)
        cheapest[options.row[starts]] = np.minimum.reduceat(options.cost, starts)
        weight = np.zeros_like(voters.weight)
        weight[options.row[starts]] = voters.weight[options.row[starts]]
        super().__init__(Electorate(voters.election, weight, cheapest))

    def reduction(self, constraints: Constraints) -> Reduction:
        voters, options = self.voters, self.shifts
        effects = (
            constraints.effects(self.moved) - constraints.effects(voters.election.ballots)[options.origin]
        )
        further = np.ones(len(effects), bool)
        further[1:] = (effects[1:] > effects[:-1]).any(1)
        useful = helpful(effects)[options.move] & (further[options.move] | self._no_dearer)
        kept = np.flatnonzero(useful & (voters.weight[options.row] > 0))
        row, move = options.row[kept], options.move[kept]
        new_row = np.diff(row, prepend=-1) > 0
        selection = Selection(
            effects=effects,
            kind=move,
            item=None if new_row.all() else new_row.cumsum() - 1,
            cost=options.cost[kept],
            count=voters.election.count[row[new_row]],
            weight=None if voters.uniform else voters.weight[row],
            row_min=limits(constraints.needs),
            row_max=unlimited(len(constraints)),
        )

        def changes(choice: Choice) -> Changes:
            return Changes(row[choice.options], choice.times, options.to[move[choice.options]])

        return Reduction(selection, changes)

    @cached_property
    def _no_dearer(self) -> Ints:
        """The options that are their row's first, or cheaper than the one a step shorter."""
        row, cost = self.shifts.row, self.shifts.cost
        return np.concatenate([np.ones(len(row[:1]), bool), (row[1:] != row[:-1]) | (cost[1:] < cost[:-1])])

    def prices(self, changes: Changes) -> Ints:
        """Look each change up among its row's options, which differ in the tier of the shifted candidate."""
        options = self.shifts
        first = np.searchsorted(options.row, changes.row, "left")
        change, step = _spread(np.searchsorted(options.row, changes.row, "right") - first)
        option = first[change] + step
        new_tier = Ballots(changes.to).order[:, self.candidate]
        matches = np.flatnonzero(self.moved.order[options.move[option], self.candidate] == new_tier[change])
        # Where two options give one ballot they have one cost, so the first will do.
        matches = matches[np.diff(change[matches], prepend=-1) > 0]
        if len(matches) != len(changes):
            raise InternalError("the search made a change that is not a shift")
        return options.cost[option[matches]]

    def voter_options(self) -> VoterOptions:
        return VoterOptions(
            row=self.shifts.row, cost=self.shifts.cost, to=self.shifts.to, move=self.shifts.move
        )

    def reach(self, tally: Tally, low: int, high: int) -> tuple[int, int]:
        # A shift can push someone else past the last rank, which changes that one's comparisons too.
        if not isinstance(tally, Prefers) or self.voters.election.rank_limit is not None:
            return super().reach(tally, low, high)
        if self.candidate not in tally.named:
            return 0, 0
        return (0, 1) if (tally.candidate == self.candidate) == self.up else (-1, 0)
