"""Numbers, lists and verdicts in plain words."""

import math
import re
import shlex
from collections.abc import Iterable, Mapping
from decimal import ROUND_HALF_EVEN, Context, Decimal
from fractions import Fraction
from typing import Any

from fewfold.core.numbers import Number, ratio, to_text

_EXACT = re.compile(r"-?[0-9]+([./][0-9]+)?")
_DEFAULTS = (("seats", 1), ("ties", "last"))
_READABLE_LENGTH = 24  # characters; a longer fraction is shown rounded
_KEPT_DIGITS = 12  # the significant digits of a rounded figure
_TINY_GAP_DIGITS = (6, 5, 4, 3)  # the gaps 1e-6 to 1e-3, tightest first
_NOT_FLAGS = ("command", "candidate", "elements", "features")


def exact(value: Any) -> Number:
    """A number of a result's data. Unlike an input, it may have any number of digits."""
    if type(value) is int:
        return value
    if isinstance(value, str):
        if not _EXACT.fullmatch(value):
            raise ValueError(f"{value[:40]!r} is not a number")
        numerator, _, denominator = value.partition("/")
        top, bottom = Decimal(numerator).as_integer_ratio()
        return ratio(top, bottom * int(Decimal(denominator or 1)))
    return ratio(value)


def maybe(value: Any) -> Number | None:
    return None if value is None else exact(value)


def figure(value: Any) -> str:
    """The number written exactly, with commas between its thousands."""
    text = to_text(exact(value))
    return re.sub(r"(?<![.0-9])[0-9]{4,}", lambda whole: f"{Decimal(whole[0]):,}", text)


def is_readable(value: Any) -> bool:
    """Whether a number is whole, or a fraction short enough to be written exactly."""
    number = exact(value)
    return number.denominator == 1 or len(to_text(number)) <= _READABLE_LENGTH


def rounded(value: Any, rounding: str = ROUND_HALF_EVEN) -> str:
    """Like `figure`, but a long fraction keeps only its first digits. `rounding` is a mode of `decimal`."""
    number = exact(value)
    if is_readable(number):
        return figure(number)
    digits = max(_KEPT_DIGITS, Decimal(math.trunc(number)).adjusted() + 3)
    return figure(
        format(Context(digits, rounding).divide(Decimal(number.numerator), number.denominator), "f")
    )


def about(value: Any) -> str:
    """The exact figure, or for a long fraction such as "about 3.14159265359"."""
    return figure(value) if is_readable(value) else f"about {rounded(value)}"


def scientific(value: Any) -> str:
    """Like `rounded`, but a tiny size has three digits and an exponent, such as 4e-14."""
    number = exact(value)
    if number >= Fraction(1, 1000) or number == 0:
        return rounded(number)
    return format(Context(prec=3).divide(Decimal(number.numerator), number.denominator).normalize(), "e")


def percent(part: Number, whole: Number) -> str:
    """The share to three digits."""
    share = Fraction(100 * part, whole)
    return f"{Decimal(format(Decimal(share.numerator) / share.denominator, '.3g')):f}%"


def listed(names: Iterable[str], most: int = 5, last: str = "and") -> str:
    """The names as in a sentence: A, B and C."""
    items = list(names)
    if len(items) > most:
        items = [*items[: most - 1], f"{len(items) - most + 1:,} others"]
    return f" {last} ".join(filter(None, [", ".join(items[:-1]), *items[-1:]]))


def unproved(data: Mapping[str, Any]) -> str:
    """Why a search ended without a proof."""
    reasons = {"time limit": "the time limit ended the search", "interrupt": "the search was interrupted"}
    sentence = f"Not proved: {reasons.get(data['stopped'], 'the search could not close the gap')}."
    bound = data.get("solver_bound") or data.get("bound")
    if (gap := accepting_gap(maybe(data.get("cost")), maybe(bound))) is not None:
        sentence += f" With --gap {gap}, this solution is accepted."
    return sentence


def accepting_gap(cost: Number | None, bound: Number | None) -> str | None:
    """The least of the usual tiny gaps that accepts this cost and bound, if any does."""
    if cost is None or bound is None:
        return None
    for digits in _TINY_GAP_DIGITS:
        if abs(cost - bound) * 10**digits <= abs(cost):
            return f"1e-{digits}"
    return None


def within_gap(data: Mapping[str, Any]) -> str:
    """What a search that ended at its --gap has shown."""
    sentence = f"Within the gap of {scientific(data['gap'])} that was allowed."
    if data["bound_proved"]:
        return f"{sentence} The bound is proved."
    return f"{sentence} The bound is the solver's own, and is not proved. The solution is exact."


def flags(options: Mapping[str, Any]) -> str:
    """The options that are set, as a command line has them."""
    words = []
    for key, value in options.items():
        unset = value is False or value in (None, []) or (key, value) in _DEFAULTS
        if key == "seats" and options.get("rule") == "stv":  # its default is the file's number
            unset = value is None
        if key not in _NOT_FLAGS and not unset:
            words.append(f"--{key.replace('_', '-')}")
            if value is not True:
                words.append(
                    shlex.quote(",".join(map(str, value)) if isinstance(value, list) else str(value))
                )
    return " ".join(words)
