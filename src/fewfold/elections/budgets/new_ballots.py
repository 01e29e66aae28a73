"""The new ballots that a city's limits allow, as a system of linear inequalities.

The columns count how often N ballots name each project, and with which points.
The system is exact for N = 1. For a larger N it is a relaxation, and `deal` tries to split a solution into
ballots. That always works unless `max_sum_cost` binds, or a cumulative ballot has limits on its length.
In those cases the ballots are listed after all, with a column each, provided that they are few.
"""

from dataclasses import dataclass, replace
from functools import cached_property
from itertools import product
from math import lcm

import numpy as np

from fewfold.core.arrays import Bools, Ints, matmul, multiply, prefix_sums, whole
from fewfold.elections.ballots import Election
from fewfold.elections.budgets.rule import Greedy
from fewfold.elections.new_ballots.birkhoff import assignments

_COARSE_COST = 1000  # costs are rounded down to this many parts of the limit, which keeps the entries small
_MOST_LISTED = 1500  # ballots. A linear program with more columns takes longer than the tighter bound saves
_COVER_CUTS = 4  # of the form "at most k projects that each cost over 1 / (k + 1) of the limit"


@dataclass(frozen=True, eq=False)
class BallotSystem:
    """N ballots have columns x with `matrix` x + `per_ballot` N ≥ 0, and 0 ≤ x ≤ `upper` N.

    A unit of column j adds column j of `gains` to the scores, of which the threshold is the last.
    """

    matrix: Ints
    per_ballot: Ints
    upper: Ints
    gains: Ints


@dataclass(frozen=True, kw_only=True, eq=False)
class AllowedBallots:
    """The limits on one ballot, with none left open. Ballots may name only the `projects`.

    `vote_type` is "approval", "cumulative" or "ordinal". `most_points` is the most that one project can get.
    Costs are whole numbers.
    """

    vote_type: str
    projects: Ints
    costs: Ints
    max_cost: int | None
    min_length: int
    max_length: int
    most_points: int
    min_sum: int
    max_sum: int

    @classmethod
    def under(cls, rule: Greedy, election: Election) -> "AllowedBallots":
        limits, m = rule.limits, len(rule.costs)
        max_length = min(m, limits.max_length or m)
        vote_type, most, min_sum, max_sum = "approval", 1, 0, m
        if election.points is not None:
            max_sum = limits.max_sum_points or max_length * (limits.max_points or 1)
            vote_type, most = "cumulative", min(max_sum, limits.max_points or max_sum)
            min_sum = limits.min_sum_points
        elif election.kind == "ranking":
            vote_type, most = "ordinal", rule.top_rank_points
            max_sum = m * most
        scale = lcm(*(cost.denominator for cost in rule.costs))
        costs = [int(cost * scale) for cost in rule.costs]
        max_cost = None if limits.max_sum_cost is None else int(limits.max_sum_cost * scale)
        if max_cost is not None and sum(sorted(costs)[-max_length:]) <= max_cost:
            max_cost = None
        return cls(
            vote_type=vote_type,
            projects=np.flatnonzero([max_cost is None or cost <= max_cost for cost in costs]),
            costs=whole(costs),
            max_cost=max_cost,
            min_length=limits.min_length,
            max_length=max_length,
            most_points=most,
            min_sum=min_sum,
            max_sum=max_sum,
        )

    def allows(self, points: Ints) -> Bools:
        """Which lines of points keep the limits. Those of a ranking are taken to be in sequence."""
        named = points > 0
        length, spent = named.sum(1), points.sum(1)
        allowed = (self.min_length <= length) & (length <= self.max_length)
        allowed &= (self.min_sum <= spent) & (spent <= self.max_sum)
        allowed &= (points <= self.most_points).all(1)
        if self.max_cost is not None:
            allowed &= matmul(named.astype(np.int64), self.costs) <= self.max_cost
        return np.asarray(allowed)

    def restricted(self, relevant: Bools, scores: Ints) -> "AllowedBallots":
        """The ballots over the relevant projects, and as many others as a ballot may need to be filled up.

        The others are interchangeable but for their costs, so this loses no effect on the relevant ones.
        """
        others = self.projects[~relevant[self.projects]]
        preference = scores if self.max_cost is None else self.costs
        others = others[np.argsort(preference[others], kind="stable")]
        needed = max(self.min_length, -(-self.min_sum // self.most_points))
        if self.vote_type == "ordinal":
            needed = self.max_length
        kept = np.concatenate([self.projects[relevant[self.projects]], others[:needed]])
        return replace(self, projects=kept[np.argsort(self.costs[kept], kind="stable")])

    def by_length(self) -> list["AllowedBallots"]:
        """The same ballots in classes that `deal` can split. Rankings need one class for each length."""
        if self.vote_type != "ordinal" or self._listed is not None:
            return [self]
        lengths = range(max(1, self.min_length), min(self.max_length, len(self.projects)) + 1)
        classes = [replace(self, min_length=length, max_length=length) for length in lengths]
        if self.min_length == 0:
            classes.append(replace(self, vote_type="approval", max_length=0))  # the blank ballot
        return classes

    @cached_property
    def _listed(self) -> Ints | None:
        """Every allowed ballot as a line of points, where totals might not split and the ballots are few."""
        longest = min(self.max_sum, len(self.projects))
        length_binds = self.vote_type == "cumulative" and (self.min_length > 1 or self.max_length < longest)
        if (self.max_cost is None and not length_binds) or self.most_points > _MOST_LISTED:
            return None
        lines = np.zeros((1, len(self.costs)), np.int64)
        unfinished = replace(self, min_length=0, min_sum=0)
        for project, points in product(self.projects.tolist(), range(1, self.most_points + 1)):
            longer = lines[lines[:, project] == 0]
            if self.vote_type == "ordinal":
                longer = longer[(longer != points).all(1)]
            longer[:, project] = points
            lines = np.concatenate([lines, longer[unfinished.allows(longer)]])
            if len(lines) > _MOST_LISTED:
                return None
        if self.vote_type == "ordinal":  # no rank may be skipped
            lowest = np.where(lines > 0, lines, self.most_points + 1).min(1)
            lines = lines[lowest == self.most_points + 1 - (lines > 0).sum(1)]
        return lines[self.allows(lines)]

    @cached_property
    def coarse_system(self) -> BallotSystem:
        """A relaxation of `system` with small entries."""
        if self.max_cost is None or self.max_cost <= _COARSE_COST or self._listed is not None:
            return self.system
        costs = whole([cost * _COARSE_COST // self.max_cost for cost in self.costs.tolist()])
        return replace(self, costs=costs, max_cost=_COARSE_COST)._totals_system()

    @cached_property
    def system(self) -> BallotSystem:
        if self._listed is None:
            return self._totals_system()
        ones = np.ones(len(self._listed), np.int64)
        return BallotSystem(
            np.stack([ones, -ones]), whole([-1, 1]), ones, np.vstack([self._listed.T, 0 * ones])
        )

    def _totals_system(self) -> BallotSystem:
        # The columns come in layers of one for each project: the ranks, or the names and the further points.
        count = len(self.projects)
        points, upper, names = [1], [1], [1]
        if self.vote_type == "ordinal":
            points = [self.most_points - rank for rank in range(self.max_length)]
            upper = names = [1] * self.max_length
        elif self.vote_type == "cumulative":
            points, upper, names = [*points, 1], [1, self.most_points - 1], [1, 0]
        each, all_together = np.eye(count, dtype=np.int64), np.ones((1, count), np.int64)
        rows: list[tuple[Ints, int]] = []

        def require(by_layer: Ints | list[int], by_project: Ints, per_ballot: int) -> None:
            rows.append((np.kron(np.array([by_layer]), by_project), per_ballot))

        naming = np.array(names)
        require(-naming, each, 1)
        require(naming, all_together, -self.min_length)
        require(-naming, all_together, self.max_length)
        if self.max_cost is not None:
            require(-naming, self.costs[None, self.projects], self.max_cost)
            for most in range(1, _COVER_CUTS + 1):
                shares = multiply(self.costs[None, self.projects], most + 1) // (self.max_cost + 1)
                require(-naming, shares.astype(np.int64), most)
        if self.vote_type == "cumulative":
            require([self.most_points - 1, -1], each, 0)
            require(points, all_together, -self.min_sum)
            require(-np.array(points), all_together, self.max_sum)
        if self.vote_type == "ordinal":
            ranks = np.eye(self.max_length, dtype=np.int64)
            require(-ranks[0], all_together, 1)
            for rank in range(1, self.max_length):
                require(ranks[rank - 1] - ranks[rank], all_together, 0)
            if 0 < self.min_length <= self.max_length:
                require(ranks[self.min_length - 1], all_together, -1)
        return BallotSystem(
            matrix=np.concatenate([matrix for matrix, _ in rows]),
            per_ballot=whole([per_ballot for matrix, per_ballot in rows for _ in matrix]),
            upper=np.repeat(upper, count),
            gains=np.kron(points, np.arange(len(self.costs) + 1)[:, None] == self.projects),
        )

    def deal(self, columns: Ints, ballots: int) -> tuple[Ints, Ints]:
        """Lines of points that add up to the columns, and how often each is cast. Check with `allows`."""
        if self._listed is not None:
            return self._listed[columns > 0], columns[columns > 0]
        if self.vote_type == "ordinal" and columns.any():
            table = columns.reshape(self.max_length, -1)
            return self._rankings(table[table.any(1)], ballots)
        # McNaughton's wrap-around rule: the points go to the ballots in turn, one project after another.
        totals = matmul(self.system.gains, columns)
        ends = prefix_sums(totals[self.projects])
        firsts = np.unique(ends % ballots)
        received = (ends[None, :] - firsts[:, None] + ballots - 1) // ballots
        lines = np.zeros((len(firsts), len(self.costs)), np.int64)
        lines[:, self.projects] = np.diff(received, axis=1)
        return lines, np.diff(firsts, append=ballots)

    def _rankings(self, table: Ints, ballots: int) -> tuple[Ints, Ints]:
        """Split a table of ranks by projects into rankings, by Birkhoff's method."""
        used = np.flatnonzero(table.any(0))
        counts, length = table[:, used], len(table)
        cells = [(int(i), int(rank), int(counts[rank, i])) for rank, i in np.argwhere(counts)]
        # One more level takes the projects that a ballot leaves out.
        cells += [(i, length, ballots - named) for i, named in enumerate(counts.sum(0).tolist())]
        split = list(assignments(ballots, len(used), [*range(length + 1), len(used)], cells))
        ranks = np.array([places for places, _ in split], np.int64)
        lines = np.zeros((len(split), len(self.costs)), np.int64)
        lines[:, self.projects[used]] = np.where(ranks < length, self.most_points - ranks, 0)
        return lines, whole([times for _, times in split])
