"""Swap neighbours in complete rankings, at the voter's price for each swap.

Few placements are listed. Many are generated on demand, from the row prices of the linear relaxation.
"""

import math
from collections import Counter
from dataclasses import replace
from fractions import Fraction
from functools import lru_cache, partial
from itertools import pairwise, permutations

import numpy as np

from fewfold.arrays import Floats, dot, magnitude, whole
from fewfold.elections.actions.action import Action, Electorate, fine
from fewfold.elections.actions.lattice import Lattice, fits
from fewfold.elections.actions.placements import Groups, Moves
from fewfold.elections.actions.shift import Shift
from fewfold.elections.changes import Changes
from fewfold.elections.rows import Rows
from fewfold.elections.tallies import Points, Prefers, Voters
from fewfold.engine.either.logic import Form
from fewfold.engine.either.space import FINE, Relaxed
from fewfold.engine.items.select import relax
from fewfold.engine.items.selection import Choice, Extra
from fewfold.engine.program import Outcome
from fewfold.engine.record import Record
from fewfold.engine.run import Run
from fewfold.engine.sparse import Sparse

MAX_LISTED = 60_000
MAX_OPTIONS = 1_500_000
_QUICK_WORK = 5 * 10**7
_FEWEST_PAIRS = 2  # with one pair, few placements are quicker than every voter's shifts


class Swap(Action):
    def __init__(self, voters: Electorate) -> None:
        super().__init__(voters)
        self._duals: dict[Form, float] = {}
        self._last: _OnDemand | None = None
        self._bounded: set[Form] = set()
        self._shift = lru_cache(1)(partial(_shift, voters))

    def relax(self, rows: Rows, run: Run, limit: int | None, floor: int) -> Relaxed[Changes]:
        if mover := _sole_mover(rows):
            return self._shift(*mover).relax(rows, run, limit, floor)
        groups = Groups(self.voters, _rounded_up(rows))
        if (moves := _every_move(groups)) is not None:
            return groups.offer(moves, fine=FINE).relax(rows, run)
        if fits(groups):
            return self._on_demand(groups, run, limit).relaxed
        proved = self._by_some_rows(rows, run, limit)
        if proved.bound is None:
            return proved
        return replace(
            proved, solution=groups.offer(_single_moves(groups), fine=FINE).relax(rows, run).solution
        )

    def _by_some_rows(self, rows: Rows, run: Run, limit: int | None) -> Relaxed[Changes]:
        """A bound from as many of the neediest rows as can be priced quickly. A row leads only once."""
        order, few = sorted(range(len(rows)), key=lambda row: -rows.needs[row]), None
        if rows.forms[order[0]] not in self._bounded:
            self._bounded.add(rows.forms[order[0]])
            for size in range(1, len(rows)):
                groups = Groups(self.voters, _rounded_up(rows.only(order[:size])))
                if not fits(groups, _QUICK_WORK):
                    break
                few = groups
        if few is None:
            return Relaxed(0, ())
        relaxed = self._on_demand(few, run, limit).relaxed
        return Relaxed(relaxed.bound, [order[row] for row in relaxed.binding])

    def select(self, rows: Rows, run: Run, limit: int | None, floor: int) -> Outcome[Changes]:
        if mover := _sole_mover(rows):
            return self._shift(*mover).select(rows, run, limit, floor)
        groups = Groups(self.voters, _rounded_up(rows))
        if (moves := _every_move(groups)) is not None:
            return groups.offer(moves).select(run, limit, floor)
        best = Record[Changes](limit, floor, bound=0)
        if fits(groups):
            self._on_demand(groups, run, limit).finish(best, run)
        else:
            single = groups.offer(_single_moves(groups))
            best.take(single.select(run.reporting(None), limit, floor), proves=False)
            best.bounded(self._by_some_rows(rows, run, limit).bound)
        return best.outcome()

    def _on_demand(self, groups: Groups, run: Run, limit: int | None) -> "_OnDemand":
        last, rows = self._last, groups.rows
        if last is None or not last.settled or (last.rows.forms, last.rows.needs) != (rows.forms, rows.needs):
            self._last = last = _OnDemand(
                groups, np.array([self._duals.get(form, 0.0) for form in rows.forms])
            )
            last.generate(run, limit)
            self._duals = dict(zip(rows.forms, last.duals.tolist(), strict=True))
        return last


class _OnDemand:
    """Column generation. `duals` are the prices that proved `bound`."""

    def __init__(self, groups: Groups, duals: Floats) -> None:
        self.groups, self.rows, self.lattice, self.duals = groups, groups.rows, Lattice(groups), duals
        self.moves = _single_moves(groups, candidates=1)
        self.bound, self.settled = Fraction(0), False
        self.ceiling = dot(groups.price, groups.count) * math.comb(groups.m, 2)
        self.guide: Changes | None = None

    @property
    def relaxed(self) -> Relaxed[Changes]:
        binding = np.flatnonzero(self.duals > 0).tolist() if self.bound else []
        return Relaxed(None if self.bound > self.ceiling else math.ceil(self.bound), binding, self.guide)

    def generate(self, run: Run, limit: int | None) -> None:
        """Rows may fall short at a penalty, so that there are always prices; it rises until they do not."""
        groups, r = self.groups, len(self.rows)
        heaviest, penalty = magnitude(groups.weight), 4 * groups.m * max(1, magnitude(groups.price))
        slack = Sparse.from_entries((r, r), np.arange(r), np.arange(r), whole([heaviest] * r))
        upper = whole([max(0, need) // heaviest + 1 for need in self.rows.needs])
        if self.duals.any():
            self._price(self.duals, run)
        while not run.stopped and self.bound <= min(self.ceiling, math.inf if limit is None else limit):
            offer = groups.offer(self.moves, fine=FINE)
            found = relax(replace(offer.selection, extra=Extra(whole([penalty] * r), slack, upper)), run)
            if run.stopped or found.bound is None:
                return
            if math.ceil(self.bound) < found.bound:
                # Prices halfway to the best so far swing less than the relaxation's own.
                if self.bound and self._price((self.duals + found.duals) / 2, run):
                    continue
                if self._price(found.duals, run) and math.ceil(self.bound) < found.bound:
                    continue
                if len(self.moves) >= MAX_OPTIONS:  # prices from too few moves are too high for a good bound
                    self._price(found.duals / 2, run)
            if found.extra.max() > 1e-7 and penalty <= 10**6 * (self.ceiling + 1):
                penalty *= 32
                continue
            self.guide = offer.changes(Choice(found.options, fine(found.times), fine(found.extra)))
            self.settled = True
            return

    def _price(self, duals: Floats, run: Run) -> bool:
        """Raise the bound by these prices. True if they bring new moves, and there is room for them."""
        priced, known = self.lattice.price(duals, run), len(self.moves)
        if priced is not None:
            self.moves = self.moves.union(priced.moves) if known < MAX_OPTIONS else self.moves
            if priced.bound > self.bound:
                self.bound, self.duals = priced.bound, duals
        return len(self.moves) > known

    def finish(self, best: Record[Changes], run: Run) -> None:
        """Whole numbers from the moves so far, then from ever more that a cheaper solution could use."""
        bound = self.relaxed.bound
        best.bounded(bound)
        moves, complete, width = self.moves, False, 2
        quiet = run.reporting(lambda cost, _: run.report(cost, bound))
        while not (best.done or run.stopped):
            floor = best.enough
            turn = quiet if complete else quiet.within(max(5.0, run.seconds))
            best.take(self.groups.offer(moves).select(turn, best.ceiling, floor), proves=complete)
            width *= 4
            if complete or best.done or len(moves) * 4 > MAX_OPTIONS or width > MAX_OPTIONS:
                return
            priced = self.lattice.price(self.duals, run, width, best.ceiling)
            if priced is None:
                return
            moves, complete = (
                priced.moves if priced.complete else priced.moves.union(self.moves),
                priced.complete,
            )


def _sole_mover(rows: Rows) -> tuple[int, bool] | None:
    """The candidate whom the rows want above several others, or below them, if they want nothing else.

    To pass someone, it or that one must pass everyone in between, so no swaps do better than a shift.
    """
    pairs = set()
    for tally, coefficient in (term for form in rows.forms for term in form):
        if not isinstance(tally, Prefers):
            return None
        pairs.add((tally.candidate, tally.below)[:: 1 if coefficient > 0 else -1])
    if len(pairs) < _FEWEST_PAIRS:
        return None
    for side, up in zip(zip(*pairs, strict=True), (True, False), strict=True):
        if len(set(side)) == 1:
            return side[0], up
    return None


def _shift(voters: Electorate, candidate: int, up: bool) -> Shift:
    return Shift(replace(voters, election=replace(voters.election, shift_prices=None)), candidate, up, False)


def _every_move(groups: Groups) -> Moves | None:
    k = len(groups.named)
    if math.perm(groups.m, k) * len(groups) > (MAX_LISTED if k and fits(groups) else MAX_OPTIONS):
        return None
    places = np.array(
        list(permutations(range(groups.m), k)) if len(groups) else [range(k)], groups.places.dtype
    )
    return Moves(np.repeat(np.arange(len(groups)), len(places)), np.tile(places, (len(groups), 1)))


def _single_moves(groups: Groups, candidates: int | None = None) -> Moves:
    """Shifts of one candidate at a time, first those whom the rows most want to move."""
    wish = Counter[int]()
    for tally, coefficient in (term for form in groups.rows.forms for term in form):
        sign = 1 if coefficient > 0 else -1
        wish.update({tally.candidate: sign} if hasattr(tally, "candidate") else {})
        wish.update({tally.below: -sign} if isinstance(tally, Prefers) else {})
    keenest = sorted(enumerate(groups.named), key=lambda pair: -abs(wish[pair[1]]))[:candidates]
    parts: list[Moves] = []
    for index, candidate in keenest:
        if sum(map(len, parts)) > MAX_LISTED * 4:
            break
        directions = [wish[candidate] > 0] if wish[candidate] else [True, False]
        parts += [groups.shifts_of(index, up) for up in directions]
    return parts[0].union(*parts[1:])


def _rounded_up(rows: Rows) -> Rows:
    """Swaps move a row in steps of some size, such as 2 for a pairwise margin. Its need is a multiple."""

    def step(form: Form) -> int:
        terms, sizes = dict(form), []
        for tally, coefficient in form:
            if isinstance(tally, Prefers):
                sizes.append(coefficient - terms.get(Prefers(tally.below, tally.candidate), 0))
            elif isinstance(tally, Points):
                sizes += [
                    coefficient * (a - b) * tally.vector.scale for a, b in pairwise(tally.vector.entries)
                ]
            elif not isinstance(tally, Voters):
                sizes.append(coefficient)
        return math.gcd(*sizes) or 1

    return replace(
        rows, needs=[need + -need % step(form) for form, need in zip(rows.forms, rows.needs, strict=True)]
    )
