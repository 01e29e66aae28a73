"""What an action can do to the scores. The search knows an action only through this."""

import math
from bisect import bisect_right
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from fewfold.core.arrays import Ints, add, dot, magnitude, matmul, multiply, prefix_sums, sum_by, whole
from fewfold.core.grouping import group_rows
from fewfold.elections.allowed import AllowedChanges
from fewfold.elections.ballots import Election, tier_type
from fewfold.elections.budgets.new_ballots import AllowedBallots
from fewfold.elections.budgets.rule import Greedy
from fewfold.elections.changes import Changes

Pair = tuple[int, int]  # the first is to be ahead of the second

_MOST_INVENTED = 10**30  # stands for any number of invented voters, where a number is needed


@dataclass(frozen=True, eq=False)
class Plan:
    """`times[i]` voters of the type `types[i]` are changed. They cast `cast[j]` copies of `ballots[j]`.

    The types and the ballots are both in order of the voters' weight. `scores` are those afterwards.
    `pairs` are those that the plan was made to put in order.
    """

    types: Ints
    times: Ints
    ballots: Ints
    cast: Ints
    cost: int
    scores: Ints
    pairs: tuple[Pair, ...] = ()


class Moves:
    """Voters in types of equal ballot, weight and price, and the effect of changing one.

    Changing a voter of type t adds `weight[t]` times column `line[t]` of `effects` to the scores.
    Unless `new_ballots` is None, the voter also casts a new ballot. Weights are multiples of `unit`.
    The threshold is one more entry of the scores, after the projects. It never moves, and loses all ties.
    """

    def __init__(self, rule: Greedy, election: Election, allowed: AllowedChanges) -> None:
        m, voters = len(election.candidates), allowed.voters(election)
        self._election, self._voters = election, voters
        self.unlimited, self._deletes = voters is None, allowed.by == "delete"
        self.new_ballots = None
        if allowed.by == "bribe" or voters is None:
            self.new_ballots = AllowedBallots.under(rule, election)
        scale = math.lcm(election.weight.scale, 1 if voters is None else voters.weight.scale)
        scores = matmul(election.support, rule.points(election.tiers, election.points, election.kind))
        scores = multiply(scores, scale // election.weight.scale)
        self.scores = whole([*scores.tolist(), math.ceil(rule.threshold * scale)])
        self.tie_rank = np.argsort([*rule.tie_order, m])
        if voters is None:
            points = np.zeros((1, m), np.int8)
            self.line, self.price, self.count = whole([0]), whole([1]), whole([_MOST_INVENTED])
            weight = whole([scale])
        else:
            points = rule.points(voters.tiers, voters.points, voters.kind)
            weight, price = voters.weight.in_units_of(scale), voters.price.units
            self._rows = rows = np.flatnonzero((weight > 0) & (voters.count > 0))
            member, self._type = group_rows([weight[rows], voters.ballot[rows], price[rows]], len(rows))
            first = rows[member]
            self.line, self.price, weight = voters.ballot[first], multiply(price[first], 1), weight[first]
            self.count = sum_by(self._type, voters.count[rows], len(first))
        self.unit = int(np.gcd.reduce(weight, initial=0)) or 1
        self.weight = multiply(weight // self.unit, 1)
        self.effects = np.zeros((m + 1, len(points)), points.dtype)
        self.effects[:m] = points.T if allowed.by == "add" else -points.T
        self.total_price = dot(self.price, self.count)
        self._ranges: dict[int, tuple[Ints, Ints]] = {}

    def needs(self, pairs: Sequence[Pair]) -> Ints:
        """How much the first of each pair must gain on the second, in multiples of `unit`."""
        first, second = np.array(pairs, np.int64).reshape(-1, 2).T
        loses_tie = self.tie_rank[first] > self.tie_rank[second]
        return -((self.scores[first] - self.scores[second] - loses_tie.astype(np.int64)) // self.unit)

    def order(self, scores: Ints) -> Ints:
        """The projects and the threshold from the highest score down."""
        by_tie = np.argsort(self.tie_rank)
        return by_tie[np.argsort(-scores[by_tie], kind="stable")]

    def rough_cost(self, distance: int) -> int:
        """A guess at the cost of closing this gap between two scores, with voters of average price."""
        return distance * self.total_price // self._full_swing

    @cached_property
    def _full_swing(self) -> int:
        most_points = magnitude(self.effects) if self.new_ballots is None else self.new_ballots.most_points
        return max(1, most_points * self.unit * dot(self.weight, self.count))

    def score_ranges(self, limit: int) -> tuple[Ints, Ints]:
        """The lowest and the highest that each score can be after a change that costs at most `limit`."""
        if limit not in self._ranges:
            down, up = (whole([curve.most(limit) for curve in side]) for side in self._curves)
            if self.new_ballots is not None:
                new_points = np.zeros(len(up), np.int64)
                new_points[self.new_ballots.projects] = self.new_ballots.most_points
                up = add(up, multiply(new_points, self._weight_curve.most(limit)))
            self._ranges[limit] = (
                add(self.scores, multiply(down, -self.unit)),
                add(self.scores, multiply(up, self.unit)),
            )
        return self._ranges[limit]

    @cached_property
    def _weight_curve(self) -> "_Knapsack":
        return _Knapsack(self.weight, self.price, self.count)

    @cached_property
    def _curves(self) -> tuple[list["_Knapsack"], list["_Knapsack"]]:
        """For each score, how far the changed voters' old ballots can move it down, and how far up."""
        no_gain = _Knapsack(self.weight[:0], self.price[:0], self.count[:0])

        def curve(effect: Ints) -> _Knapsack:
            if not (effect > 0).any():
                return no_gain
            types = np.flatnonzero((effect > 0)[self.line])
            gain = multiply(effect[self.line[types]], self.weight[types])
            return _Knapsack(gain, self.price[types], self.count[types])

        return [curve(-effect) for effect in self.effects], [curve(effect) for effect in self.effects]

    def plan(self, types: Ints, times: Ints, ballots: Ints, cast: Ints, weights: Ints) -> Plan:
        """The plan with its cost and scores. `weights` has the weight of the voters of each new ballot."""
        moved = matmul(self.effects[:, self.line[types]], multiply(times, self.weight[types]))
        moved = add(moved, np.append(matmul(multiply(cast, weights), ballots), 0))
        scores = add(self.scores, multiply(moved, self.unit))
        return Plan(types, times, ballots, cast, dot(self.price[types], times), scores)

    def nothing(self) -> Plan:
        none = np.zeros(0, np.int64)
        return Plan(none, none, np.zeros((0, len(self.scores) - 1), np.int64), none, 0, self.scores)

    def changes(self, plan: Plan) -> Changes:
        """The plan by rows of voters, of which each type gives its first."""
        election, voters = self._election, self._voters
        rows, counts = np.full(len(plan.times), -1), plan.times
        if voters is not None:
            members = np.flatnonzero(np.isin(self._type, plan.types))
            members = members[np.argsort(self._type[members], kind="stable")]
            rows, place = self._rows[members], np.searchsorted(plan.types, self._type[members])
            before = prefix_sums(voters.count[rows])[:-1]
            before = before - before[np.searchsorted(place, place)]
            counts = np.minimum(voters.count[rows], plan.times[place] - before)
            rows, counts = rows[counts > 0], counts[counts > 0]
        if self.new_ballots is None:
            assert voters is not None
            lines = voters.ballot[rows]
            tiers, points = voters.tiers[lines], None if voters.points is None else voters.points[lines]
            if self._deletes:
                tiers, points = np.zeros_like(tiers), None if points is None else np.zeros_like(points)
        else:
            voter_ends, ballot_ends = prefix_sums(counts), prefix_sums(plan.cast)
            edges = np.unique(np.concatenate([voter_ends, ballot_ends]))
            rows, counts = rows[np.searchsorted(voter_ends, edges[:-1], "right") - 1], np.diff(edges)
            given = plan.ballots[np.searchsorted(ballot_ends, edges[:-1], "right") - 1]
            rank = self.new_ballots.most_points + 1 - given if election.kind == "ranking" else 1
            tiers = np.where(given > 0, rank, 0).astype(tier_type(given.shape[1]))
            points = None if election.points is None else given
        order = np.argsort(rows, kind="stable")
        return Changes(rows[order], counts[order], tiers[order], None if points is None else points[order])


class _Knapsack:
    """Dantzig's bound on the gain that a sum of money buys, from items with a gain, a price and a count."""

    def __init__(self, gain: Ints, price: Ints, count: Ints) -> None:
        member, group = group_rows([gain, price], len(gain))
        gain, price, count = gain[member], price[member], sum_by(group, count, len(member))
        # Unequal ratios differ by at least 1 over a product of two gains, so these keys order them exactly.
        order = np.argsort(multiply(price, int(gain.max(initial=0)) ** 2) // gain, kind="stable")
        gain, price, count = gain[order], price[order], count[order]
        self._gain, self._price = gain.tolist(), price.tolist()
        self._gained, self._paid = (prefix_sums(multiply(each, count)).tolist() for each in (gain, price))

    def most(self, money: int) -> int:
        bought = bisect_right(self._paid, money) - 1
        gained = self._gained[bought]
        if bought == len(self._gain):
            return gained
        return gained + (money - self._paid[bought]) * self._gain[bought] // self._price[bought]
