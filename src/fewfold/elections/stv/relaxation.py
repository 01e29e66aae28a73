"""The linear relaxation of a scenario: a lower bound on the ballots that must be rewritten to bring it about.

In: the papers, a scenario, and the most ballots that may be rewritten.
Out: rows with whole coefficients, which every such rewrite satisfies.

The columns are:
- the papers removed from each type, where a type is the papers that take one route through the checkpoints;
- the new papers, as a flow: those that arrive with a candidate at a checkpoint;
- the value of a paper in each parcel, where a parcel is the papers that went through one set of surpluses;
- the transfer value and the tally of each candidate who passes on a surplus.

Only the values are nonlinear. The tally of each surplus is held in a range, which gives each value a range.
Cast papers are linear in the values. A removed or new paper counts at the end of its range that favours the
row. McCormick's inequalities bound the products of values, with one unit of room for the truncation.
The transfer value 1 - quota / tally lies between a secant and tangents.

While it is doubtful whether a candidate has been excluded, its papers may or may not have moved on.
So each tally has an upper and a lower estimate. They count the same papers once the scenario is exact.
"""

from functools import cached_property

import numpy as np

from fewfold.core.arrays import Ints
from fewfold.core.grouping import group_rows
from fewfold.elections.stv.papers import UNIT, Papers
from fewfold.elections.stv.scenario import End, Scenario

# The range of a tally is cut into this many parts by tangents. The error falls with the square of it.
_TANGENT_PARTS = 4

SparseRow = tuple[dict[int, int], int]  # coefficients by column, and the least total


class Routes:
    """Where each type of cast paper is at each checkpoint. Arrays have a line for each checkpoint.

    A type is with `holder` unless a doubtful candidate has kept it, which cannot be where it is `certain`.
    A parcel is a bit mask of surpluses. The type went through `surely_through`, and at most `maybe_through`.
    """

    def __init__(self, papers: Papers, scenario: Scenario) -> None:
        codes: list[Ints] = []
        for point in scenario.checkpoints:
            holder = papers.first_among(point.continuing)
            code = 2 * holder
            if point.doubtful:
                code = np.where(
                    papers.first_among(point.continuing | point.doubtful) == holder, code, code + 1
                )
            for waiting in point.waiting:
                code = np.where(codes[-1] >> 1 == waiting, codes[-1], code)
            codes.append(code)
        member, self.type_of_ranking = group_rows(codes, len(papers.count))
        self.count = np.bincount(self.type_of_ranking, papers.count, len(member)).astype(np.int64)
        by_type = np.array(codes)[:, member].astype(np.int64)
        self.holder, self.certain = by_type >> 1, by_type & 1 == 0
        self.surely_through, self.maybe_through = np.zeros_like(by_type), np.zeros_like(by_type)
        for number, point in enumerate(scenario.checkpoints):
            if point.surplus_of is not None:
                bit = 1 << scenario.surpluses.index(point.surplus_of)
                held = self.holder[number - 1] == point.surplus_of
                self.maybe_through[number:] |= np.where(held, bit, 0)
                self.surely_through[number:] |= np.where(held & self.certain[number - 1], bit, 0)


class Arcs:
    """The flow of new papers. On an arc, papers of a parcel arrive with a candidate at a checkpoint.

    They are free again at the checkpoint `release`, and then belong to `released_parcel`.
    """

    def __init__(self, scenario: Scenario) -> None:
        points = scenario.checkpoints
        release, bit = np.zeros(scenario.m, np.int64), np.zeros(scenario.m, np.int64)
        bit[scenario.surpluses] = 1 << np.arange(len(scenario.surpluses))
        arcs: list[tuple[int, int, int]] = []
        self.junctions: list[tuple[int, int]] = []  # the checkpoints and parcels at which papers can move
        parcels = 1
        for number, point in enumerate(points):
            release[list(point.continuing | point.waiting)] = number + 1
            moving = range(parcels)
            if point.surplus_of is not None:
                moving, parcels = range(parcels, 2 * parcels), 2 * parcels
            self.junctions += [(number, parcel) for parcel in moving]
            arcs += [(number, candidate, parcel) for parcel in moving for candidate in point.continuing]
        self.arrival, self.candidate, self.parcel = np.array(arcs, np.int64).reshape(-1, 3).T
        self.release = release[self.candidate]
        self.released_parcel = self.parcel | bit[self.candidate]


class ScenarioRelaxation:
    """Minimise the removed papers, where `rows` · columns ≥ `least` and the `value_rows` hold.

    Votes and values are in `UNIT`s. With `complete`, new papers rank every candidate.
    `is_empty` says that a tally's range has no room, and then the relaxation must not be used.
    """

    def __init__(self, papers: Papers, scenario: Scenario, most: int, complete: bool) -> None:
        self.papers, self.scenario, self.most, self.complete = papers, scenario, most, complete
        self.points, self.routes, self.arcs = scenario.checkpoints, Routes(papers, scenario), Arcs(scenario)
        surpluses = len(scenario.surpluses)
        self.parcels = 1 << surpluses
        self.first_arc = len(self.routes.count)
        self.first_value = self.first_arc + len(self.arcs.arrival)
        self.first_transfer = self.first_value + self.parcels
        self.first_tally = self.first_transfer + surpluses
        self.width = self.first_tally + surpluses
        self.lower, self.upper = np.zeros(self.width, np.int64), np.full(self.width, most)
        self.upper[: self.first_arc] = np.minimum(self.routes.count, most)
        # The checkpoint before each surplus. Up to the first of them, all tallies are whole votes.
        self.before_surplus = [n - 1 for n, point in enumerate(self.points) if point.surplus_of is not None]
        self._cast_at_most = self._cast(self.routes.holder, self.routes.surely_through)
        self._certain_holder = np.where(self.routes.certain, self.routes.holder, papers.m)
        self._cast_at_least = self._cast(self._certain_holder, self.routes.maybe_through)
        self.is_empty = not self._set_ranges()

    @property
    def cells(self) -> int:
        """About how many coefficients the rows have, zeros included."""
        return (len(self._tally_conditions) + len(self.arcs.junctions)) * self.width

    def least_difference(self, checkpoint: int) -> int:
        """The least amount by which two unequal tallies differ."""
        return 1 if self.before_surplus and checkpoint > self.before_surplus[0] else UNIT

    def tally_range(self, surplus: int) -> tuple[int, int]:
        return int(self.lower[self.first_tally + surplus]), int(self.upper[self.first_tally + surplus])

    def last_tallies(self) -> tuple[Ints, Ints]:
        """The least and the most that each candidate's cast papers are worth at the last checkpoint."""
        low, high = self._value_ranges()
        return self._cast_at_least[-1] @ low, self._cast_at_most[-1] @ high

    def _value_ranges(self) -> tuple[Ints, Ints]:
        values = slice(self.first_value, self.first_transfer)
        return self.lower[values], self.upper[values]

    def held(self, checkpoint: int, candidate: int, parcel: int) -> Ints:
        """In an exact scenario, the coefficients that give the change in a candidate's papers of a parcel."""
        routes, arcs = self.routes, self.arcs
        row = np.zeros(self.width, np.int64)
        is_cast = (routes.holder[checkpoint] == candidate) & (routes.surely_through[checkpoint] == parcel)
        is_new = (arcs.candidate == candidate) & (arcs.parcel == parcel) & (arcs.arrival <= checkpoint)
        row[: self.first_arc][is_cast] = -1
        row[self.first_arc : self.first_value][is_new] = 1
        return row

    def _cast(self, holder: Ints, parcel: Ints) -> Ints:
        """The cast papers by checkpoint, holder and parcel."""
        shape = (len(self.points), self.papers.m + 1, self.parcels)
        cell = (np.arange(shape[0])[:, None] * shape[1] + holder) * shape[2] + parcel
        counts = np.bincount(
            cell.ravel(), np.tile(self.routes.count, shape[0]), shape[0] * shape[1] * shape[2]
        )
        return counts.astype(np.int64).reshape(shape)

    def _set_ranges(self) -> bool:
        """Bound each surplus's tally, and from that the values. False if a tally has no room."""
        quota, reach = self.papers.quota, self.most * UNIT
        low, high = self._value_ranges()
        low[:], high[:] = UNIT, UNIT
        for surplus, candidate in enumerate(self.scenario.surpluses):
            point, earlier = self.before_surplus[surplus], 1 << surplus
            least, most = self.scenario.tally_ranges.get(candidate, (quota, self.papers.total * UNIT))
            least = max(least, quota, int(self._cast_at_least[point, candidate] @ low) - reach)
            most = min(most, int(self._cast_at_most[point, candidate] @ high) + reach)
            step = self.least_difference(point)
            least, most = -(-least // step) * step, most // step * step
            if least > most:
                return False
            self.lower[self.first_tally + surplus], self.upper[self.first_tally + surplus] = least, most
            self.lower[self.first_transfer + surplus] = UNIT * (least - quota) // least
            self.upper[self.first_transfer + surplus] = -(-UNIT * (most - quota) // most)
            low[earlier : 2 * earlier] = low[:earlier] * (least - quota) // least
            high[earlier : 2 * earlier] = high[:earlier] * (most - quota) // most
        return True

    def _estimates(self, checkpoint: Ints, candidate: Ints, *, upper: bool) -> Ints:
        """A row of coefficients for each of these tallies, that estimates it from above or from below.

        The candidate m gives a row of zeros.
        """
        routes, arcs, values = self.routes, self.arcs, slice(self.first_value, self.first_transfer)
        if upper:
            holder, parcel, cast = routes.holder, routes.surely_through, self._cast_at_most
            removed_value, new_value = self.lower[values], self.upper[values]
        else:
            holder, parcel, cast = self._certain_holder, routes.maybe_through, self._cast_at_least
            removed_value, new_value = self.upper[values], self.lower[values]
        rows = np.zeros((len(checkpoint), self.width), np.int64)
        is_held = holder[checkpoint] == candidate[:, None]
        rows[:, : self.first_arc] = np.where(is_held, -removed_value[parcel][checkpoint], 0)
        has_arrived = (arcs.candidate == candidate[:, None]) & (arcs.arrival <= checkpoint[:, None])
        rows[:, self.first_arc : self.first_value] = np.where(has_arrived, new_value[arcs.parcel], 0)
        rows[:, values] = cast[checkpoint, candidate]
        rows[candidate == self.papers.m] = 0
        return rows

    @cached_property
    def _tally_conditions(self) -> Ints:
        """Lines of: a checkpoint and a candidate, another such pair, and the least lead of the first."""
        scenario, points, quota, nobody = self.scenario, self.points, self.papers.quota, self.papers.m
        leads = (*scenario.comparisons, *scenario.leads)
        conditions = [(point, ahead, point, behind, least) for point, ahead, behind, least in leads]
        for number, point in enumerate(points):
            conditions += [(number, candidate, 0, nobody, quota) for candidate in point.reached]
            is_last = number == len(points) - 1
            if is_last and scenario.end is End.QUOTA:
                continue
            # Tallies only rise, so a candidate who is short of the quota later is short of it now.
            if is_last or point.reached or points[number + 1].reached or not scenario.is_exact:
                short = self.least_difference(number) - quota
                conditions += [(0, nobody, number, c, short) for c in point.continuing - point.reached]
        for candidate in scenario.unplaced:
            # It was the lowest at some stage between these two checkpoints.
            last_in = max(n for n, point in enumerate(points) if candidate in point.continuing)
            out = next(
                (n for n in range(last_in + 1, len(points)) if candidate not in points[n].doubtful), None
            )
            if out is not None:
                conditions += [(out, other, last_in, candidate, 0) for other in points[out].continuing]
        return np.array(conditions, np.int64).reshape(-1, 5)

    def quick_bound(self) -> int:
        """A bound with no linear program: a rewritten ballot moves each tally by at most one vote."""
        at, ahead, since, behind, _ = self._tally_conditions.T
        tallies = (ahead < self.papers.m).astype(np.int64) + (behind < self.papers.m)
        low, high = self._value_ranges()
        lead = self._cast_leads(at, ahead, since, behind)
        shortfall = self._tally_conditions[:, 4] - np.maximum(lead * low, lead * high).sum(1)
        return int((-(-shortfall // (tallies * UNIT))).max(initial=0))

    def _cast_leads(self, at: Ints, ahead: Ints, since: Ints, behind: Ints) -> Ints:
        nobody = self.papers.m
        return np.where((ahead < nobody)[:, None], self._cast_at_most[at, ahead], 0) - np.where(
            (behind < nobody)[:, None], self._cast_at_least[since, behind], 0
        )

    def tally_rows(self) -> tuple[Ints, Ints]:
        """The rows on tallies that a rewrite could break, and their least totals."""
        conditions = self._tally_conditions
        low, high = self._value_ranges()
        lead = self._cast_leads(*conditions.T[:4])
        tallies = (conditions[:, [1, 3]] < self.papers.m).sum(1)
        worst = np.minimum(lead * low, lead * high).sum(1) - tallies * self.most * UNIT
        at, ahead, since, behind, least = conditions[worst < conditions[:, 4]].T
        rows = self._estimates(at, ahead, upper=True) - self._estimates(since, behind, upper=False)
        for line in np.flatnonzero((at > since) & (behind < self.papers.m)).tolist():
            self._discount_transfers(rows[line], at[line], ahead[line], since[line], behind[line])
        return rows, least

    def _discount_transfers(self, row: Ints, at: int, ahead: int, since: int, excluded: int) -> None:
        """Papers that were with a candidate when it was excluded had not yet reached the one ahead of it."""
        routes = self.routes
        passed = np.flatnonzero((self._certain_holder[since] == excluded) & (routes.holder[at] == ahead))
        parcel = routes.surely_through[at, passed]
        row[passed] += self.lower[self.first_value + parcel]
        np.subtract.at(row, self.first_value + parcel, routes.count[passed])

    def surplus_rows(self) -> Ints:
        """Rows that are at least 0, and hold each surplus's tally between its two estimates."""
        at, candidate = np.array(self.before_surplus, np.int64), np.array(self.scenario.surpluses, np.int64)
        own = np.zeros((len(at), self.width), np.int64)
        own[np.arange(len(at)), self.first_tally + np.arange(len(at))] = 1
        above, below = (self._estimates(at, candidate, upper=upper) for upper in (True, False))
        return np.concatenate([above - own, own - below])

    def flow_rows(self) -> Ints:
        """Rows that are at least 0: no more new papers arrive than have been removed or released."""
        arcs, points = self.arcs, self.points
        # Papers may stay with a doubtful candidate, so a row covers all checkpoints since there was none.
        since = [0]
        for number in range(1, len(points)):
            since.append(since[-1] if points[number - 1].doubtful else number)
        at, parcel = np.array(arcs.junctions).T[:, :, None]
        start = np.array(since)[at]
        released = (arcs.released_parcel == parcel) & (start <= arcs.release) & (arcs.release <= at)
        arrived = (arcs.parcel == parcel) & (start <= arcs.arrival) & (arcs.arrival <= at)
        rows = np.zeros((len(at), self.width), np.int64)
        rows[:, self.first_arc : self.first_value] = released.astype(np.int64) - arrived
        rows[0, : self.first_arc] = 1
        # A new paper has a first preference. A complete one goes on while anyone is continuing.
        is_equation = [
            number == 0 or (self.complete and not points[number].doubtful and bool(points[number].continuing))
            for number, _ in arcs.junctions
        ]
        return np.concatenate([rows, -rows[is_equation]])

    def value_rows(self) -> list[SparseRow]:
        """The rows that tie the values to the tallies. Their coefficients may not fit in 64 bits."""
        rows: list[SparseRow] = []
        quota, lower, upper = self.papers.quota, self.lower.tolist(), self.upper.tolist()
        for surplus in range(len(self.scenario.surpluses)):
            transfer, tally = self.first_transfer + surplus, self.first_tally + surplus
            least, most = lower[tally], upper[tally]
            if least == most:
                continue
            rows.append(
                (
                    {transfer: least * most, tally: -UNIT * quota},
                    UNIT * (least * most - quota * (least + most)),
                )
            )
            for part in range(_TANGENT_PARTS + 1):
                touch = least + (most - least) * part // _TANGENT_PARTS
                rows.append(
                    ({transfer: -touch * touch, tally: UNIT * quota}, UNIT * touch * (2 * quota - touch))
                )
        for surplus in range(len(self.scenario.surpluses)):
            transfer = self.first_transfer + surplus
            for old in range(self.first_value, self.first_value + (1 << surplus)):
                # old × transfer / UNIT - 1 ≤ new ≤ old × transfer / UNIT
                new = old + (1 << surplus)
                corners = [(lower, lower, 1), (lower, upper, -1)]
                if lower[old] < upper[old]:
                    corners += [(upper, upper, 1), (upper, lower, -1)]
                for old_limits, transfer_limits, sign in corners:
                    a, b = old_limits[old], transfer_limits[transfer]
                    truncation = UNIT if sign > 0 else 0
                    rows.append(
                        ({new: sign * UNIT, old: -sign * b, transfer: -sign * a}, -sign * a * b - truncation)
                    )
        return rows
