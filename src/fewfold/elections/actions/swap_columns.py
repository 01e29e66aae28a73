"""Swaps on demand: placements are generated from the row prices of the linear relaxation."""

import math
from collections import Counter
from dataclasses import replace
from fractions import Fraction

import numpy as np

from fewfold.core.arrays import Floats, dot, magnitude, whole
from fewfold.core.run import Run
from fewfold.core.sparse import Sparse
from fewfold.elections.actions.action import fine
from fewfold.elections.actions.swap_groups import Groups, Moves
from fewfold.elections.actions.swap_pricing import Lattice
from fewfold.elections.changes import Changes
from fewfold.elections.tallies import Prefers
from fewfold.engine.disjunctive.row_solver import FINE, Relaxed
from fewfold.engine.record import Record
from fewfold.engine.selection.select import relax
from fewfold.engine.selection.selection import Choice, Extra

MAX_OPTIONS = 1_500_000
_MOST_SINGLE_MOVES = 240_000


class ColumnGeneration:
    """Column generation. `duals` are the prices that proved `bound`."""

    def __init__(self, groups: Groups, duals: Floats) -> None:
        self.groups, self.constraints, self.lattice, self.duals = (
            groups,
            groups.constraints,
            Lattice(groups),
            duals,
        )
        self.moves = single_moves(groups, candidates=1)
        self.bound, self.settled = Fraction(0), False
        self.cutoff = dot(groups.price, groups.count) * math.comb(groups.m, 2)
        self.guide: Changes | None = None

    @property
    def relaxed(self) -> Relaxed[Changes]:
        binding = np.flatnonzero(self.duals > 0).tolist() if self.bound else []
        return Relaxed(None if self.bound > self.cutoff else math.ceil(self.bound), binding, self.guide)

    def generate(self, run: Run, limit: int | None) -> None:
        """Rows may fall short at a penalty, so that there are always prices; it rises until they do not."""
        groups, r = self.groups, len(self.constraints)
        heaviest, penalty = magnitude(groups.weight), 4 * groups.m * max(1, magnitude(groups.price))
        slack = Sparse.from_entries((r, r), np.arange(r), np.arange(r), whole([heaviest] * r))
        upper = whole([max(0, need) // heaviest + 1 for need in self.constraints.needs])
        if self.duals.any():
            self._price(self.duals, run)
        while not run.stopped and self.bound <= min(self.cutoff, math.inf if limit is None else limit):
            reduction = groups.reduction(self.moves, fine=FINE)
            found = relax(replace(reduction.selection, extra=Extra(whole([penalty] * r), slack, upper)), run)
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
            if found.extra.max() > 1e-7 and penalty <= 10**6 * (self.cutoff + 1):
                penalty *= 32
                continue
            self.guide = reduction.changes(Choice(found.options, fine(found.times), fine(found.extra)))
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
            target_cost = best.enough
            turn = quiet if complete else quiet.within(max(5.0, run.seconds))
            best.take(self.groups.reduction(moves).solve(turn, best.cutoff, target_cost), proves=complete)
            width *= 4
            if complete or best.done or len(moves) * 4 > MAX_OPTIONS or width > MAX_OPTIONS:
                return
            priced = self.lattice.price(self.duals, run, width, best.cutoff)
            if priced is None:
                return
            moves, complete = (
                priced.moves if priced.complete else priced.moves.union(self.moves),
                priced.complete,
            )


def single_moves(groups: Groups, candidates: int | None = None) -> Moves:
    """Shifts of one candidate at a time, first those whom the rows most want to move."""
    wish = Counter[int]()
    for tally, coefficient in (term for form in groups.constraints.forms for term in form):
        sign = 1 if coefficient > 0 else -1
        wish.update({tally.candidate: sign} if hasattr(tally, "candidate") else {})
        wish.update({tally.below: -sign} if isinstance(tally, Prefers) else {})
    keenest = sorted(enumerate(groups.named), key=lambda pair: -abs(wish[pair[1]]))[:candidates]
    parts: list[Moves] = []
    for index, candidate in keenest:
        if sum(map(len, parts)) > _MOST_SINGLE_MOVES:
            break
        directions = [wish[candidate] > 0] if wish[candidate] else [True, False]
        parts += [groups.shifts_of(index, up) for up in directions]
    return parts[0].union(*parts[1:])
