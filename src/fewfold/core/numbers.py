"""Single exact numbers: reading them from text or Python values, and writing them out."""

import operator
import re
from decimal import Decimal
from fractions import Fraction
from typing import Any

from fewfold.core.errors import InputError

Number = int | Fraction

MAX_DIGITS = 1000

_DECIMAL = re.compile(r"[+-]?(?=\.?[0-9])([0-9]*)(?:\.([0-9]*))?(?:[eE]([+-]?[0-9]+))?")
_RATIO = re.compile(r"([+-]?[0-9]+)\s*/\s*(0*[1-9][0-9]*)")
_TOO_LARGE = 10**MAX_DIGITS


def ratio(numerator: Number, denominator: Number = 1) -> Number:
    """The exact quotient, as an int where it is whole."""
    value = Fraction(numerator, denominator)
    return value.numerator if value.denominator == 1 else value


def to_number(value: Any, what: str = "value") -> Number:
    """Read text or any Python or NumPy number exactly. A float stands for the decimal that it prints as."""
    if isinstance(value, Fraction) or hasattr(type(value), "__index__"):
        number = ratio(value) if isinstance(value, Fraction) else operator.index(value)
        if max(abs(number.numerator), number.denominator) >= _TOO_LARGE:
            raise InputError(f"{what} has over {MAX_DIGITS:,} digits. Use a larger unit or round it.")
        return number
    text = str(value).strip()
    shown = repr(text if len(text) <= 40 else text[:37] + "...")
    too_long = f"{what} {shown} has over {MAX_DIGITS:,} digits written out. Use a larger unit or round it."
    if parts := _DECIMAL.fullmatch(text):
        whole, decimals, exponent = parts[1], parts[2] or "", parts[3] or "0"
        if len(exponent) > 9:
            raise InputError(too_long)
        before, after = len(whole.lstrip("0")) + int(exponent), len(decimals) - int(exponent)
        if max(before, 0) + max(after, 0) > MAX_DIGITS:
            raise InputError(too_long)
        return ratio(Fraction(Decimal(text)))
    if parts := _RATIO.fullmatch(text):
        if max(len(parts[1]), len(parts[2])) > MAX_DIGITS:
            raise InputError(too_long)
        return ratio(int(parts[1]), int(parts[2]))
    raise InputError(f"{what} {shown} is not a number. Write it like 3, 2.5 or 1/3.")


def to_text(number: Number) -> str:
    """The number written exactly: as a decimal where one ends, else as a ratio."""
    numerator, denominator = number.numerator, number.denominator
    places = denominator.bit_length()
    if 10**places % denominator:
        return f"{Decimal(numerator):f}/{Decimal(denominator):f}"
    digits = f"{Decimal(abs(numerator) * 10**places // denominator):f}".rjust(places + 1, "0")
    return "-" * (numerator < 0) + f"{digits[:-places]}.{digits[-places:]}".rstrip("0").removesuffix(".")


def to_json(number: Number | None) -> int | str | None:
    """A whole number as a JSON integer, any other as an exact string."""
    if number is None:
        return None
    return int(number) if number.denominator == 1 else to_text(number)
