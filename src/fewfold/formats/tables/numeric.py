"""A column of text as exact numbers, with decimal commas and thousands separators."""

from math import lcm

import numpy as np
import polars as pl

from fewfold.arrays import Amounts, holding, multiply, whole
from fewfold.errors import InputError
from fewfold.formats.text import shown
from fewfold.numbers import MAX_DIGITS, to_number

_SPACED = r"^[+-]?[1-9][0-9]{0,2}([ '’\u202f\u2009][0-9]{3})+([.,][0-9]*)?$"
_EITHER = r"^[+-]?[1-9][0-9]{0,2}[.,][0-9]{3}$"


class BadCell(Exception):
    def __init__(self, row: int, message: str) -> None:
        self.row, self.message = row, message


def parse_amounts(cells: pl.Series, what: str, decimal: str | None, delimiter: str | None) -> Amounts:
    """Read cells, none of them null. Without `decimal`, the cells themselves must settle the mark."""
    if not cells.head(64).cast(pl.Int64, strict=False).has_nulls():
        integers = cells.cast(pl.Int64, strict=False)
        if not integers.has_nulls():
            return Amounts(holding(integers.to_numpy().astype(np.int64, copy=False), _largest(integers)))
    if decimal != "," and (decimal or delimiter != ";") and (plain := _decimals(cells)) is not None:
        return plain
    text = cells.zip_with(~cells.str.contains(_SPACED), cells.str.replace_all(r"[^0-9.,+-]", ""))
    text = _with_points(text, decimal or _decimal_mark(text, what, delimiter), what)
    plain = _decimals(text)
    return _one_by_one(text, what) if plain is None else plain


def _largest(integers: pl.Series) -> int:
    values = integers.to_numpy()
    return max(int(values.max(initial=0)), -int(values.min(initial=0)))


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
    """Plain decimals, if all cells are such and their digits fit machine integers."""
    if (short := _short_decimals(cells)) is not None:
        return short
    cell = pl.first()
    parts = cells.to_frame().select(
        digits=cell.str.replace(".", "", literal=True).cast(pl.Int64, strict=False),
        places=(cell.str.len_bytes() - cell.str.find(".", literal=True) - 1).fill_null(0),
        stray=cell.str.starts_with(".-") | cell.str.starts_with(".+"),
    )
    places = parts["places"].to_numpy()
    most = int(places.max(initial=0))
    if parts["digits"].has_nulls() or parts["stray"].any() or most > 18:
        return None
    return Amounts(multiply(parts["digits"].to_numpy(), (10 ** np.arange(most, -1, -1))[places]), 10**most)


def _short_decimals(cells: pl.Series) -> Amounts | None:
    """Plain decimals by way of floats, which is exact up to 15 digits and three times as quick."""
    floats = cells.cast(pl.Float64, strict=False)
    if floats.has_nulls() or cells.str.contains_any(["e", "E"]).any():
        return None
    after_point = cells.str.len_bytes() - cells.str.find(".", literal=True) - 1
    places, values = int(after_point.fill_null(0).to_numpy().max(initial=0)), floats.to_numpy()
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
