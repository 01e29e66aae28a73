"""Directed rounding of rows and costs into the safe range.

A row with exact entries of any size goes in. A row with small entries comes out, whose limit is moved by the
most that the rounding can change its total. Rounded outward it loses no solution, and inward it adds none.

Two rewritings that lose nothing come first:
- Coefficient tightening shrinks a big M to the least value that has the same effect.
- Entries that are round numbers plus small remainders, such as 3 · 10^17 + 2, get a much smaller unit
  in place of 10^17. It must only be large enough that the remainders never outweigh one unit.

Entries over whole columns are rounded to whole units, so that two totals differ by a unit or not at all.
That is of no use in a row with a continuous column. There, an entry of at least one unit keeps a fraction.
"""

import math
from dataclasses import dataclass, replace
from fractions import Fraction
from typing import NamedTuple

import numpy as np

from fewfold.core.arrays import Bools, Ints, magnitude
from fewfold.core.rationals import Rationals, common_denominator, quotients, to_ints
from fewfold.engine.exact.exact_program import Bound
from fewfold.engine.program import Limits, finite
from fewfold.engine.rounded.safe_range import MOST_DISTANCE, MOST_ENTRY, MOST_TERM, MOST_TOTAL

_ROUND_DIGITS = 4  # a round number has at most this many leading digits, which leaves it a safe entry
_FRACTION_BITS = 25  # with the 27 bits of the largest safe cost, a float holds these exactly


class RoundedRow(NamedTuple):
    columns: Ints
    entries: Rationals
    low: Bound
    high: Bound


@dataclass(frozen=True)
class TotalScale:
    """Converts between a true total, of a row or of the cost, and the small total that stands for it.

    In the simple case, the true total times `denominator` is at least `offset` + `unit` × the small total.

    For round numbers plus remainders, the remainders add up to at most `remainder` either way.
    They count in full in both totals.
    Each `unit` of the true one is 2 × `remainder` + 1 of the small one.
    """

    unit: int
    offset: Bound = 0
    remainder: int = 0
    denominator: int = 1

    def small(self, true: Bound) -> Bound:
        """A whole small total is at most the result exactly when it stands for at most `true`."""
        total = true * self.denominator - self.offset
        if not self.remainder:
            return _fraction(total) / self.unit
        units = _nearest(total, self.unit)
        rest = min(max(total - units * self.unit, -self.remainder - 1), self.remainder)
        return units * self._small_unit + rest

    def true(self, small: Bound) -> Bound:
        """The least true total that this small one can stand for."""
        if not self.remainder:
            total = small * self.unit
        else:
            units = _nearest(small, self._small_unit)
            total = units * self.unit + small - units * self._small_unit
        return _fraction(self.offset + total) / self.denominator

    @property
    def _small_unit(self) -> int:
        return 2 * self.remainder + 1


class RowRounder:
    """Rounds rows over columns that lie between `lower` and `upper`, of which some are `whole`.

    `lossy` says whether any entry so far had to be rounded to whole units.
    """

    def __init__(self, lower: Limits, upper: Limits, whole: Bools, *, outward: bool) -> None:
        self._lower, self._upper, self._whole, self._outward = lower, upper, whole, outward
        self.lossy = False
        # The rounded program drops a limit that is too far away, so only the nearer ones count for a term.
        sides = np.abs(np.stack([lower, upper]))
        self._reach = np.maximum(np.where(sides > MOST_DISTANCE, 0, sides).max(axis=0, initial=0), 1)

    def costs(self, cost: Rationals) -> tuple[Rationals, TotalScale] | None:
        """Small costs that overstate no point's cost, or None if there are none."""
        cost, denominator = _multiplied_out(cost)
        every, common = np.arange(len(cost)), math.gcd(*cost) or 1
        on_whole_columns = self._whole[cost != 0].all()
        unit = common * self._unit(every, cost // common, MOST_TERM)
        if unit > common and on_whole_columns:
            small, scale = self._with_smaller_unit(every, cost)
            if self._unit(every, small, MOST_TERM) == 1:
                return small, replace(scale, denominator=denominator)
        rounded = -self._rounded_up(every, -cost, unit, fine=not on_whole_columns)
        overstated = self._most(every, rounded * unit - cost)
        if overstated == math.inf:
            return None
        return rounded, TotalScale(unit, -overstated, denominator=denominator)

    def rows(self, columns: Ints, entries: Rationals, low: Bound, high: Bound) -> list[RoundedRow]:
        """Safe rows in place of one: none, one for both its limits, or one for each."""
        entries, denominator = _multiplied_out(entries)
        low, high = (limit if abs(limit) == math.inf else limit * denominator for limit in (low, high))
        from_below, from_above = (
            self._at_least(columns, entries, low),
            self._at_least(columns, -entries, -high),
        )
        if from_below is not None and from_above is not None and (from_below[0] == -from_above[0]).all():
            return [RoundedRow(columns, from_below[0], from_below[1], -from_above[1])]
        return [RoundedRow(columns, *side, math.inf) for side in (from_below, from_above) if side is not None]

    def _at_least(self, columns: Ints, entries: Ints, need: Bound) -> tuple[Rationals, Bound] | None:
        """The safe entries and need for the row entries · x ≥ need, or None if it asks nothing."""
        if need == -math.inf or -self._most(columns, -entries) >= need:
            return None
        if self._most(columns, entries) < need:
            return 0 * entries, 1  # the row cannot be met, and nor can 0 ≥ 1
        whole = self._whole[columns].all()
        if self._unit(columns, entries, MOST_ENTRY) > 1:
            # The need is a fraction where the row also held continuous columns that are now fixed.
            entries, need = self._tightened(columns, entries, math.ceil(need) if whole else need)
            if whole:
                entries, scale = self._with_smaller_unit(columns, entries)
                need = math.floor(scale.small(need - 1)) + 1

        common = math.gcd(*entries) or 1
        unit = common * self._unit(columns, entries // common, MOST_ENTRY)
        sign = 1 if self._outward else -1
        rounded = sign * self._rounded_up(columns, sign * entries, unit, fine=not whole)
        error = self._most(columns, sign * (entries - rounded * unit))
        if error == math.inf:
            return None
        need = _fraction(need - sign * error) / unit
        need = min(math.ceil(need) if whole else need, MOST_TOTAL)
        return None if need < -MOST_TOTAL else (rounded, need)

    def _tightened(self, columns: Ints, entries: Ints, need: Bound) -> tuple[Ints, Bound]:
        """Coefficient tightening: cap each whole column's entry at the most that the row can fall short."""
        worst = np.where(entries > 0, self._lower[columns], self._upper[columns])
        if not finite(worst).all():
            return entries, need
        lacking = need - entries @ worst
        cap = math.ceil(_fraction(lacking))
        capped = np.where(self._whole[columns], np.clip(entries, -cap, cap), entries)
        return capped, lacking + capped @ worst

    def _with_smaller_unit(self, columns: Ints, entries: Ints) -> tuple[Ints, TotalScale]:
        """Small entries that put all points in the same order, if these are round numbers plus remainders.

        Other entries come back as they are.
        """
        digits = int(magnitude(entries).bit_length() * math.log10(2))
        unit = 10 ** max(0, digits - _ROUND_DIGITS)
        unit *= math.gcd(*_nearest(entries, unit)) or 1
        units = _nearest(entries, unit)
        remainders = entries - units * unit
        most = max(self._most(columns, remainders), self._most(columns, -remainders), 0)
        if 2 * most + 2 > unit:
            return entries, TotalScale(1)
        return units * (2 * most + 1) + remainders, TotalScale(unit, remainder=most)

    def _unit(self, columns: Ints, entries: Ints, largest: int) -> int:
        """What the entries must be divided by to be at most `largest`, and their terms safe."""
        term = (np.abs(entries) * self._reach[columns]).max(initial=0)
        return max(1, -(-magnitude(entries) // largest), -(-term // MOST_TERM))

    def _rounded_up(self, columns: Ints, entries: Ints, unit: int, *, fine: bool) -> Rationals:
        """The entries in this unit, rounded so that their terms are understated as little as possible.

        With `fine`, an entry of at least a unit keeps a fraction.
        """
        lower, upper = self._lower[columns], self._upper[columns]
        keeps_fraction = (np.abs(entries) >= unit) & fine
        self.lossy |= bool((entries % unit)[~keeps_fraction].any())
        parts = np.where(keeps_fraction, 2**_FRACTION_BITS, 1).astype(object)
        entries = entries * parts
        # An entry that keeps a fraction goes to the nearest value, unless its column is unbounded.
        # Both sides of an equation then get the same entries, and stay one row.
        upward = (~keeps_fraction & (lower >= 0)) | (upper == math.inf)
        downward = (~keeps_fraction & (upper <= 0)) | (lower == -math.inf)
        rounded = np.where(
            upward, -(-entries // unit), np.where(downward, entries // unit, _nearest(entries, unit))
        )
        return quotients(rounded, parts) if keeps_fraction.any() else rounded

    def _most(self, columns: Ints, entries: Rationals) -> Bound:
        """The greatest total that these entries can have."""
        used = entries != 0
        ends = np.where(entries > 0, self._upper[columns], self._lower[columns])[used]
        return (entries[used] * ends).sum() if finite(ends).all() else math.inf


def _multiplied_out(values: Rationals) -> tuple[Ints, int]:
    denominator = common_denominator(values) or 1
    return to_ints(values * denominator), denominator


def _fraction(value: Bound) -> Fraction:
    return Fraction(int(value.numerator), int(value.denominator))


def _nearest(value: Bound, unit: int) -> Bound:
    """The nearest whole number of units."""
    return (2 * value + unit) // (2 * unit)
