"""A column of text as exact numbers, with decimal commas and thousands separators."""

from math import lcm

import numpy as np
import polars as pl

from fewfold.core.arrays import INT_LIMIT, Amounts, Ints, magnitude, whole, widened_for
from fewfold.core.errors import InputError
from fewfold.core.numbers import MAX_DIGITS, to_number
from fewfold.formats.tables.cells import SPAN, converted
from fewfold.formats.text import shown
from fewfold.formats.threads import map_in_threads, spans

_SPACED = r"^[+-]?[1-9][0-9]{0,2}([ '’\u202f\u2009][0-9]{3})+([.,][0-9]*)?$"
_EITHER = r"^[+-]?[1-9][0-9]{0,2}[.,][0-9]{3}$"
_WITH_EXPONENT = r"^([^eE]+)[eE]([+-]?[0-9]{1,3})$"
_MOST_PLACES = 100  # one cell with more decimal places would lengthen every number in its column


class BadCell(Exception):
    def __init__(self, row: int, message: str) -> None:
        self.row, self.message = row, message


def parse_amounts(cells: pl.Series, what: str, decimal: str | None, delimiter: str | None) -> Amounts:
    """Read cells, none of them null. Without `decimal`, the cells themselves must settle the mark."""
    if (integers := converted(cells, lambda some: some.cast(pl.Int64, strict=False), np.int64)) is not None:
        return Amounts(widened_for(integers, magnitude(integers)))
    cells = cells.cast(pl.String)
    if decimal != "," and (decimal or delimiter != ";") and (plain := _decimals(cells)) is not None:
        return plain
    text = cells.zip_with(~cells.str.contains(_SPACED), cells.str.replace_all(r"[^0-9.,+-]", ""))
    text = _with_points(text, decimal or _decimal_mark(text, what, delimiter), what)
    plain = _decimals(text)
    return _one_by_one(text, what) if plain is None else plain


def may_be_thousands(cells: pl.Series) -> str | None:
    """The first cell with a point, if every such cell is like `1.200`."""
    pointed = cells.filter(cells.str.contains(".", literal=True))
    return pointed[0] if len(pointed) and pointed.str.contains(_EITHER).all() else None


def _written_with(mark: str) -> str:
    """The pattern of a number with this decimal mark, whose thousands the other mark may separate."""
    other = "," if mark == "." else "."
    return rf"^[+-]?([0-9]*|[1-9][0-9]{{0,2}}([{other}][0-9]{{3}})+)([{mark}][0-9]*)?([eE][+-]?[0-9]+)?$"


def _decimal_mark(cells: pl.Series, what: str, delimiter: str | None) -> str:
    point, comma = (cells.str.contains(_written_with(mark)) for mark in ".,")
    only_point, only_comma = (point & ~comma).arg_true(), (comma & ~point).arg_true()
    if len(only_point) and len(only_comma):
        first, row = sorted([only_point[0], only_comma[0]])
        message = f"{what} {shown(cells[row])} and {shown(cells[first])} have different decimal marks."
        raise BadCell(row, f"{message} Write them all with a point or all with a comma.")
    if len(only_point) or len(only_comma):
        return "." if len(only_point) else ","
    unclear = cells.str.contains(_EITHER)
    if delimiter != ";":  # semicolons come from the countries where 1.234 is over a thousand
        unclear &= cells.str.contains(",", literal=True)
    if unclear.any():
        row = unclear.arg_true()[0]
        value = cells[row]
        raise BadCell(
            row,
            f"{what} {shown(value)} is ambiguous: its {'comma' if ',' in value else 'point'} may mark "
            "decimals or thousands. Name the decimal mark with --decimal point or --decimal comma.",
        )
    return "."


def _with_points(cells: pl.Series, mark: str, what: str) -> pl.Series:
    other = "," if mark == "." else "."
    fits = cells.str.contains(_written_with(mark))
    wrong = (~fits & cells.str.contains(_written_with(other))).arg_true()
    if len(wrong):
        message = f"{what} {shown(cells[wrong[0]])} does not have the decimal mark {mark!r}. Check --decimal."
        raise BadCell(wrong[0], message)
    changed = cells.str.replace_all(other, "", literal=True).str.replace(mark, ".", literal=True)
    return changed.zip_with(fits & cells.str.contains("[0-9]"), cells)


def _decimals(cells: pl.Series) -> Amounts | None:
    """Decimals with a point or an exponent, if all cells are such and their digits fit machine integers."""
    if (short := _short_decimals(cells)) is not None:
        return short
    pieces = map_in_threads(lambda span: _digits_and_places(cells[span]), spans(len(cells), SPAN))
    if None in pieces:
        return None
    digits, places = map(np.concatenate, zip(*filter(None, pieces), strict=True))
    most = int(places.max(initial=0))
    if max(most, -int(places.min())) > _MOST_PLACES:
        return None
    shifts = most - places
    powers = np.array([10**shift for shift in range(int(shifts.max()) + 1)], object)
    bounds = (INT_LIMIT - 1) // powers
    if (np.abs(digits).view(np.uint64) <= bounds.astype(np.uint64).take(shifts)).all():
        return Amounts(digits * (powers * (bounds > 0)).astype(np.int64).take(shifts), 10**most)
    return Amounts(np.multiply(digits, powers.take(shifts), dtype=object), 10**most)


def _digits_and_places(cells: pl.Series) -> tuple[Ints, Ints] | None:
    """Each cell's digits as an integer, and the power of ten to divide it by."""
    if cells.str.starts_with(".-").any() or cells.str.starts_with(".+").any():
        return None
    bare = cells.str.replace(".", "", literal=True).cast(pl.Int64, strict=False)
    digits, places = bare.fill_null(0).to_numpy(writable=True), _places(cells).astype(np.int64)
    if bare.has_nulls():
        rows = bare.is_null().arg_true().to_numpy()
        before, after = cells.gather(rows).str.extract_groups(_WITH_EXPONENT).struct.unnest()
        if before.has_nulls() or (found := _digits_and_places(before)) is None:
            return None
        digits[rows], places[rows] = found[0], found[1] - after.cast(pl.Int64).to_numpy()
    return digits, places


def _places(cells: pl.Series) -> Ints:
    return (cells.str.len_bytes() - cells.str.find(".", literal=True) - 1).fill_null(0).to_numpy()


def _short_decimals(cells: pl.Series) -> Amounts | None:
    """Plain decimals by way of floats, which is exact up to 15 digits and three times as quick."""
    if (cells.head(SPAN).str.len_bytes() > 16).any():
        return None
    floats = cells.cast(pl.Float64, strict=False)
    if floats.has_nulls() or cells.str.contains_any(["e", "E"]).any():
        return None
    places, values = int(_places(cells).max(initial=0)), floats.to_numpy()
    if places > 15 or not np.abs(values).max(initial=0) < 10 ** (15 - places):
        return None
    return Amounts(np.rint(values * 10**places).astype(np.int64), 10**places)


def _one_by_one(cells: pl.Series, what: str) -> Amounts:
    """Ratios, exponents and long numbers. Each distinct cell is read once."""
    known = cells.unique(maintain_order=True)
    pairs, scale = [], 1
    for text in known.to_list():
        try:
            before, _, after = text.partition(".")
            if len(text) <= MAX_DIGITS and text.isascii() and (before + after).isdigit():
                pairs.append((int(before + after), 10 ** len(after)))
            else:
                pairs.append(to_number(text, what).as_integer_ratio())
            scale = lcm(scale, pairs[-1][1])
            if scale.bit_length() > 4 * MAX_DIGITS:
                raise InputError(
                    f"{what} {shown(text)} makes the common denominator too long. Round the column."
                )
        except InputError as error:
            raise BadCell((cells == text).arg_true()[0], error.message) from None
    units = whole([numerator * (scale // denominator) for numerator, denominator in pairs])
    return Amounts(units[cells.cast(pl.Enum(known)).to_physical().to_numpy()], scale)
