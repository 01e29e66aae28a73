"""Bring rows and costs into the safe range: exactly where their numbers allow it, else by rounding.

Entries over whole columns are rounded to whole units, so that two totals differ by a unit or not at all.
Beside a continuous column that gains nothing, so there an entry of at least a unit keeps a fraction.
"""

import math
from dataclasses import dataclass, replace
from fractions import Fraction

import numpy as np

from fewfold.core.arrays import Bools, Ints, magnitude
from fewfold.core.rationals import Rationals, common_denominator, quotients, to_ints
from fewfold.engine.exact import safe
from fewfold.engine.exact.form import Bound
from fewfold.engine.program import Limits, finite

Row = tuple[Ints, Rationals, Bound, Bound]  # columns, entries, min and max
_ROUND_DIGITS = 4
_FRACTION_BITS = 25  # with the 27 bits of the largest safe cost, a float holds these exactly


@dataclass(frozen=True)
class Scale:
    """Relates a true total to a small one.

    The true total is at least `offset` plus some multiple of `unit` plus a trifle of at most `sway` either
    way. The small total has the same trifle and a unit just large enough to outweigh it.
    All of this is said of the true total times `denominator`.
    """

    unit: int
    offset: Bound = 0
    sway: int = 0
    denominator: int = 1

    def small(self, total: Bound) -> Bound:
        """A whole small total is at most this exactly when it stands for at most `total`."""
        total = total * self.denominator
        if not self.sway:
            return _fraction(total - self.offset) / self.unit
        units = _nearest(total - self.offset, self.unit)
        trifle = total - self.offset - units * self.unit
        return units * (2 * self.sway + 1) + min(max(trifle, -self.sway - 1), self.sway)

    def true(self, total: Bound) -> Bound:
        if not self.sway:
            return _fraction(self.offset + total * self.unit) / self.denominator
        units = _nearest(total, 2 * self.sway + 1)
        return (
            _fraction(self.offset + units * self.unit + total - units * (2 * self.sway + 1))
            / self.denominator
        )


class Moves:
    """Rounds rows over columns that move between `lower` and `upper`.

    `lossy` says whether any entry had to be rounded to whole units.
    """

    def __init__(self, lower: Limits, upper: Limits, whole: Bools, outer: bool) -> None:
        self.lower, self.upper, self.whole, self.outer = lower, upper, whole, outer
        self.lossy = False
        sides = np.abs(np.stack([lower, upper]))
        self.reach = np.maximum(np.where(sides > safe.MOVE, 0, sides).max(axis=0, initial=0), 1)

    def costs(self, cost: Rationals) -> tuple[Ints, Scale] | None:
        """Small costs that overstate no point's cost, or None if there are none."""
        cost, denominator = _multiplied_out(cost)
        found = self._whole_costs(cost)
        return None if found is None else (found[0], replace(found[1], denominator=denominator))

    def _whole_costs(self, cost: Ints) -> tuple[Ints, Scale] | None:
        every, common = np.arange(len(cost)), math.gcd(*cost) or 1
        unit = self._unit(every, cost // common, safe.TERM)
        if unit > 1 and self.whole[cost != 0].all():
            small, scale = self._condensed(every, cost)
            if self._unit(every, small, safe.TERM) == 1:
                return small, scale
        rounded = self._rounded(every, -cost, unit * common, fine=not self.whole[cost != 0].all())
        slack = self._most(every, -cost - rounded * unit * common)
        return None if slack == math.inf else (-rounded, Scale(unit * common, -slack))

    def rows(self, held: Ints, entries: Rationals, low: Bound, high: Bound) -> list[Row]:
        """Safe rows in place of one. Its two limits stay together where it needs no rounding."""
        entries, denominator = _multiplied_out(entries)
        low, high = (limit if abs(limit) == math.inf else limit * denominator for limit in (low, high))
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
        too_large = self._unit(held, entries, safe.ENTRY) > 1
        if too_large and not whole:
            entries, need = self._capped(held, entries, need)
        elif too_large:
            # The need is a fraction where the row also holds continuous columns that no longer move.
            entries, need = self._capped(held, entries, math.ceil(need))
            entries, scale = self._condensed(held, entries)
            need = math.floor(scale.small(need - 1)) + 1
        common = math.gcd(*entries) or 1
        unit = common * self._unit(held, entries // common, safe.ENTRY)
        sign = 1 if self.outer else -1
        rounded = sign * self._rounded(held, sign * entries, unit, fine=not whole)
        slack = self._most(held, sign * (entries - rounded * unit))
        if slack == math.inf:
            return None
        need = _fraction(need - sign * slack) / unit
        need = min(math.ceil(need) if whole else need, safe.TOTAL)
        return None if need < -safe.TOTAL else (rounded, need)

    def _capped(self, held: Ints, entries: Ints, need: Bound) -> tuple[Ints, Bound]:
        """The same row, with no whole column's entry larger than one step needs to be to meet it alone.

        This is coefficient tightening, which shrinks a big M to the range of what it switches.
        """
        worst = np.where(entries > 0, self.lower[held], self.upper[held])
        if not finite(worst).all():
            return entries, need
        lacking = need - entries @ worst
        cap = math.ceil(_fraction(lacking))
        capped = np.where(self.whole[held], np.clip(entries, -cap, cap), entries)
        return capped, lacking + capped @ worst

    def _condensed(self, held: Ints, entries: Ints) -> tuple[Ints, Scale]:
        """Small entries that order all points alike, if these are round numbers plus trifles."""
        unit = 10 ** max(0, int(magnitude(entries).bit_length() * math.log10(2)) - _ROUND_DIGITS)
        unit *= math.gcd(*_nearest(entries, unit)) or 1
        rounds = _nearest(entries, unit)
        trifles = entries - rounds * unit
        sway = max(self._most(held, trifles), self._most(held, -trifles), 0)
        if 2 * sway + 2 > unit:
            return entries, Scale(1)
        return rounds * (2 * sway + 1) + trifles, Scale(unit, sway=sway)

    def _unit(self, held: Ints, entries: Ints, largest: int) -> int:
        """What the entries must be divided by to be at most `largest`, and their terms safe."""
        term = (np.abs(entries) * self.reach[held]).max(initial=0)
        return max(1, -(-magnitude(entries) // largest), -(-term // safe.TERM))

    def _rounded(self, held: Ints, entries: Ints, unit: int, *, fine: bool) -> Rationals:
        """Entries in this unit, each rounded so as to understate its term as little as it can."""
        lower, upper = self.lower[held], self.upper[held]
        keeps_fraction = (np.abs(entries) >= unit) & fine
        self.lossy |= bool((entries % unit)[~keeps_fraction].any())
        parts = np.where(keeps_fraction, 2**_FRACTION_BITS, 1).astype(object)
        entries = entries * parts
        # Rounding to the nearest treats both limits of a row alike, so an equation stays one row.
        upward = np.where(keeps_fraction, False, lower >= 0) | (upper == math.inf)
        downward = np.where(keeps_fraction, False, upper <= 0) | (lower == -math.inf)
        rounded = np.where(
            upward, -(-entries // unit), np.where(downward, entries // unit, _nearest(entries, unit))
        )
        return quotients(rounded, parts) if keeps_fraction.any() else rounded

    def _most(self, held: Ints, entries: Ints) -> Bound:
        used = entries != 0
        ends = np.where(entries > 0, self.upper[held], self.lower[held])[used]
        return (entries[used] * ends).sum() if finite(ends).all() else math.inf


def _multiplied_out(values: Rationals) -> tuple[Ints, int]:
    denominator = common_denominator(values) or 1
    return to_ints(values * denominator), denominator


def _fraction(value: Bound) -> Fraction:
    return Fraction(int(value.numerator), int(value.denominator))


def _nearest(value: Bound, unit: int) -> Bound:
    return (2 * value + unit) // (2 * unit)
