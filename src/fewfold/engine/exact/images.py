"""Programs in the safe range that stand for a box of one outside it."""

import math
from dataclasses import dataclass
from fractions import Fraction

import numpy as np

from fewfold.arrays import Floats, Ints, add, holding, magnitude
from fewfold.engine.exact import safe
from fewfold.engine.exact.form import Bound, Box, Form, finite, from_rows
from fewfold.engine.program import Limits, Program, limits, shifted

_WINDOW = 100  # how far a restriction lets a column move
_Row = tuple[Ints, Ints, Bound, Bound]  # columns, entries, min and max


@dataclass(frozen=True, eq=False)
class Image:
    """The first columns of `program` say how far the original's `columns` move from the `anchor`.

    Where the image is `outer`, it has every solution, and each costs at least offset + unit * its cost here.
    """

    program: Program
    columns: Ints
    anchor: Ints
    unit: int
    offset: Bound
    outer: bool

    def point(self, values: Floats) -> Ints:
        moves = np.zeros(len(self.anchor), np.int64)
        moves[self.columns] = np.rint(np.clip(values[: len(self.columns)], -1e18, 1e18))
        return add(self.anchor, moves)


def image_of(form: Form, box: Box, anchor: Ints, *, outer: bool) -> Image | None:
    """A relaxation rounded outward, or a restriction rounded inward. None where no safe one exists."""
    count = form.columns
    anchor = np.where(form.whole[:count], np.clip(anchor, box.low[:count], box.high[:count]), anchor)
    origin = form.quantities(anchor)
    low, high = shifted(box.low, origin), shifted(box.high, origin)
    moving = (low[:count] != 0) | (high[:count] != 0)
    columns, place = np.flatnonzero(moving), np.cumsum(moving) - 1
    lower, upper = low[columns], high[columns]
    if not outer:
        lower, upper = np.maximum(lower, -_WINDOW), np.minimum(upper, _WINDOW)
    moves = _Moves(lower, upper, form.whole[columns], outer)
    rows: list[_Row] = []
    for row, entries in enumerate(form.row_entries):
        entries = entries[moving[form.matrix.column[entries]]]
        held = place[form.matrix.column[entries]]
        rows += moves.rows(held, form.value[entries], low[count + row], high[count + row])
    cost, unit, slack = moves.costs(form.cost[columns])
    program = Program(
        cost=holding(cost, 0),
        matrix=from_rows([row[:2] for row in rows], len(columns)),
        row_min=limits(row[2] for row in rows),
        row_max=limits(row[3] for row in rows),
        lower=np.where(lower < -safe.VALUE, -math.inf, lower),
        upper=np.where(upper > safe.VALUE, math.inf, upper),
        integer=form.program.integer[columns],
        complete=None if form.program.complete is None else np.asarray,
    )
    if not len(columns) or slack == math.inf or not safe.stays_near(program):
        return None
    return Image(program, columns, holding(anchor, 0), unit, form.cost @ anchor - slack, outer)


class _Moves:
    """Rounds rows over columns that move between `lower` and `upper`."""

    def __init__(self, lower: Limits, upper: Limits, whole: Ints, outer: bool) -> None:
        self.lower, self.upper, self.whole, self.outer = lower, upper, whole, outer
        sides = np.abs(np.stack([lower, upper]))
        self.reach = np.maximum(np.where(sides > safe.VALUE, 0, sides).max(axis=0, initial=0), 1)

    def costs(self, cost: Ints) -> tuple[Ints, int, Bound]:
        """Small costs, their unit, and the most by which they overstate any point's cost."""
        everything, common = np.arange(len(cost)), math.gcd(*cost) or 1
        unit = common * self._unit(everything, cost // common, safe.COST_TERM, safe.COST_TERM)
        rounded = self._rounded(everything, -cost, unit)
        return -rounded, unit, self._most(everything, -cost - rounded * unit)

    def rows(self, held: Ints, entries: Ints, low: Bound, high: Bound) -> list[_Row]:
        """Safe rows in place of one. Its two limits stay together where it needs no rounding."""
        sides = [self._at_least(held, sign * entries, sign * limit) for sign, limit in ((1, low), (-1, high))]
        if sides[0] is not None and sides[1] is not None and (sides[0][0] == -sides[1][0]).all():
            return [(held, sides[0][0], sides[0][1], -sides[1][1])]
        return [(held, side[0], side[1], math.inf) for side in sides if side is not None]

    def _at_least(self, held: Ints, entries: Ints, need: Bound) -> tuple[Ints, Bound] | None:
        """The safe form of entries · moves ≥ need, or None if it asks nothing."""
        if need == -math.inf or -self._most(held, -entries) >= need:
            return None
        if self._most(held, entries) < need:
            return 0 * entries, 1
        whole = self.whole[held].all()
        if whole and self._unit(held, entries, safe.ENTRY, safe.ROW_TERM) > 1:
            entries, need = self._condensed(held, *self._capped(held, entries, need))
        common = math.gcd(*entries) or 1
        unit = common * self._unit(held, entries // common, safe.ENTRY, safe.ROW_TERM)
        sign = 1 if self.outer else -1
        rounded = sign * self._rounded(held, sign * entries, unit)
        slack = self._most(held, sign * (entries - rounded * unit))
        if slack == math.inf:
            return None
        need = Fraction(need - sign * slack, unit)
        need = min(math.ceil(need) if whole else need, safe.TOTAL)
        return None if need < -safe.TOTAL else (rounded, need)

    def _capped(self, held: Ints, entries: Ints, need: int) -> tuple[Ints, int]:
        """The same row, with no entry larger than one step needs to be to meet it alone."""
        worst = np.where(entries > 0, self.lower[held], self.upper[held])
        if not finite(worst).all():
            return entries, need
        lacking = need - entries @ worst
        capped = np.clip(entries, -lacking, lacking)
        return capped, lacking + capped @ worst

    def _condensed(self, held: Ints, entries: Ints, need: int) -> tuple[Ints, int]:
        """The same row in small numbers, if its entries are round numbers plus trifles that only break ties."""
        unit = 10 ** max(0, int(magnitude(entries).bit_length() * math.log10(2)) - 4)
        unit *= math.gcd(*(2 * entries + unit) // (2 * unit)) or 1
        rounds, goal = (2 * entries + unit) // (2 * unit), (2 * need + unit) // (2 * unit)
        trifles = entries - rounds * unit
        sway = max(self._most(held, trifles), self._most(held, -trifles), 0)
        if 2 * sway + 2 > unit:
            return entries, need
        rest = min(max(need - goal * unit, -sway), sway + 1)
        return rounds * (2 * sway + 1) + trifles, goal * (2 * sway + 1) + rest

    def _unit(self, held: Ints, entries: Ints, largest_entry: int, largest_term: int) -> int:
        term = (np.abs(entries) * self.reach[held]).max(initial=0)
        return max(1, -(-magnitude(entries) // largest_entry), -(-term // largest_term))

    def _rounded(self, held: Ints, entries: Ints, unit: int) -> Ints:
        """Entries in this unit, each rounded so as to understate its term as little as it can."""
        lower, upper = self.lower[held], self.upper[held]
        nearest = (2 * entries + unit) // (2 * unit)
        return np.where(lower >= 0, -(-entries // unit), np.where(upper <= 0, entries // unit, nearest))

    def _most(self, held: Ints, entries: Ints) -> Bound:
        used = entries != 0
        ends = np.where(entries > 0, self.upper[held], self.lower[held])[used]
        return (entries[used] * ends).sum() if finite(ends).all() else math.inf
