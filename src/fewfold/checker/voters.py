"""The cheapest way to bribe, add or delete voters so that some leads reach their limits, as a program.

A lead is one tally minus another. The voting rule says what each ballot gives to each lead, and what new
ballots can give at best. This module knows the actions, the weights and the prices, and no rule.
"""

import math
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from fewfold.checker.problem import TooLarge, in_lowest_terms
from fewfold.checker.program import Program
from fewfold.core.arrays import Ints, add, matmul, multiply, sum_by, total, whole
from fewfold.core.grouping import group_rows

if TYPE_CHECKING:
    from fewfold.elections.ballots import Election

_MOST_WEIGHT_CLASSES = 16  # with more distinct weights, new ballots are pooled to keep the program small
MAX_CASE_CELLS = 2**26  # in the tables of one case, which take 8 bytes for each


class NewBallots(NamedTuple):
    """What N new ballots of weight 1 can give to the leads: at most `gain` N + `effect` t.

    The whole numbers t, each from 0 to N, describe the ballots. They satisfy `links` t + `supply` N ≥ 0.
    """

    gain: Ints
    effect: Ints
    links: Ints
    supply: Ints

    @classmethod
    def all_alike(cls, gain: Ints) -> "NewBallots":
        nothing = np.zeros((len(gain), 0), np.int64)
        return cls(gain, nothing, nothing[:0], np.zeros(0, np.int64))


class Voters:
    """The ballots of an election and of any pool, and the voters whom the action can choose.

    `tiers` has a line for each ballot, with each candidate's tier from 1, and 0 for one who is left out.
    `support` is the weight that is cast for each line. Weights are in whole units, of which 1 has `unit`.
    """

    def __init__(self, election: "Election", pool: "Election | None", action: str) -> None:
        self.action, self.invents = action, action == "add" and pool is None
        offered = election if pool is None else pool
        cast_weights, weights, prices = map(in_lowest_terms, (election.weight, offered.weight, offered.price))
        self.unit = math.lcm(cast_weights.scale, weights.scale)
        self.tiers = election.tiers if pool is None else np.concatenate([election.tiers, pool.tiers])
        cast = multiply(election.count, cast_weights.in_units_of(self.unit))
        self.support = sum_by(election.ballot, cast, len(self.tiers))
        self.scale = 1 if self.invents else prices.scale

        weight = weights.in_units_of(self.unit)
        rows = np.flatnonzero((offered.count > 0) & (weight > 0))
        ballot = offered.ballot[rows].astype(np.int64) + len(self.tiers) - len(offered.tiers)
        weight, price = weight[rows], prices.units[rows]
        member, group = group_rows([ballot, weight, price], len(rows))
        self._ballot, self._weight, self._price = ballot[member], weight[member], price[member]
        self._count = sum_by(group, offered.count[rows], len(member))

        names, law = election.candidates, election.law
        self.contenders = [c for c, name in enumerate(names) if name not in law.eliminated_first]
        self._tie_order = None if law.tie_order is None else [names.index(name) for name in law.tie_order]

    def lead_to_beat(self, rival: int, candidate: int, *, tie_suffices: bool) -> int:
        """The lead, 0 or 1 unit, with which the rival beats the candidate. A tie order decides every tie."""
        if self._tie_order is not None:
            places = {c: place for place, c in enumerate(self._tie_order)}
            tie_suffices = places.get(rival, len(places)) <= places.get(candidate, len(places))
        return 0 if tie_suffices else 1

    def rankings(self) -> Ints:
        """`tiers`, with those whom a ballot leaves out as its last tier."""
        tiers = self.tiers.astype(np.int32)
        return np.where(tiers > 0, tiers, tiers.max(axis=1, initial=0, keepdims=True) + 1)

    def require_room(self, leads: int, variables: int) -> None:
        """Refuse a case before its tables are made. `variables` is how many describe the new ballots."""
        ballots = max(len(self.tiers), len(self._ballot))
        if leads * (ballots + variables * _MOST_WEIGHT_CLASSES) > MAX_CASE_CELLS:
            raise TooLarge

    def shortfalls(self, leads: Ints, limits: list[int]) -> Ints:
        """How much each lead lacks before any change. `leads[i, b]` is what ballot b gives to lead i."""
        return add(whole(limits), -matmul(leads, self.support))

    def program(self, leads: Ints, shortfalls: Ints, new: NewBallots, most_invented: int) -> Program:
        """The first columns count the chosen voters of each kind, and the first rows are the leads."""
        if self.invents:
            weight, price, count = whole([self.unit]), whole([1]), whole([most_invented])
            change = new.gain[:, None]
        else:
            own = leads[:, self._ballot]
            member, group = group_rows([*own, self._weight, self._price], len(self._ballot))
            weight, price = self._weight[member], self._price[member]
            count = sum_by(group, self._count, len(member))
            change = own[:, member] if self.action == "add" else multiply(own[:, member], -1)
            if self.action == "bribe":
                change = add(change, new.gain[:, None])
        blocks = [(0, 0, multiply(change, weight))]
        costs, uppers, least = [price], [count], [shortfalls]

        links, width = new.links.shape
        if width and (self.invents or self.action == "bribe"):
            for number, (unit, ballots) in enumerate(_weight_classes(weight)):
                top, left = len(leads) + number * links, len(price) + number * width
                blocks.append((0, left, multiply(new.effect, unit)))
                blocks.append((top, left, new.links))
                blocks.append((top, 0, multiply(new.supply[:, None], ballots)))
                costs.append(np.zeros(width, np.int64))
                uppers.append(whole([total(multiply(ballots, count))] * width))
                least.append(np.zeros(links, np.int64))
        cost, upper = np.concatenate(costs), np.concatenate(uppers)
        return Program.of_counts(cost, upper, _entries(blocks), np.concatenate(least))

    def unconstrained(self) -> Program:
        """The program that says only that no change costs less than 0."""
        nothing = np.zeros(0, np.int64)
        return Program.of_counts(nothing, nothing, (nothing, nothing, nothing), nothing)


def _weight_classes(weight: Ints) -> list[tuple[int, Ints]]:
    """For each class of new ballots, their weight, and how many of them a voter of each kind casts.

    A voter casts one ballot, so each weight is a class. Pooling relaxes that to one for each unit of weight.
    """
    distinct = np.unique(weight).tolist()
    if len(distinct) > _MOST_WEIGHT_CLASSES:
        return [(1, weight)]
    return [(unit, (weight == unit).astype(np.int64)) for unit in distinct]


def _entries(blocks: list[tuple[int, int, Ints]]) -> tuple[Ints, Ints, Ints]:
    """The entries of dense blocks, each given with the row and the column of its corner."""
    rows, columns, values = [], [], []
    for top, left, block in blocks:
        row, column = np.nonzero(block)
        rows.append(row + top)
        columns.append(column + left)
        values.append(block[row, column])
    return np.concatenate(rows), np.concatenate(columns), np.concatenate(values)
