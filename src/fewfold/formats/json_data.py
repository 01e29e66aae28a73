"""JSON with exact numbers, no repeated keys and a limit on depth."""

import json
import re
from collections import Counter
from decimal import Decimal
from fractions import Fraction
from functools import cache
from typing import Any

import numpy as np

from fewfold.core.errors import InputError
from fewfold.core.numbers import to_number
from fewfold.formats.inputs import InputFile

MAX_DEPTH = 100  # well within Python's limit on recursion

_ESCAPE = re.compile(rb"\\.", re.DOTALL)
_SHORT_DECIMAL = re.compile(r"-?[0-9.]{1,99}")
_DIGITS_AS_ZEROS = bytes.maketrans(b"123456789", b"0" * 9)
_OTHER_BYTES = bytes(set(range(256)) - set(b'"[]{}'))


def load_json(file: InputFile) -> Any:
    """The file's data. Every number is an int or a Fraction."""
    text = file.text
    if _depth(text) > MAX_DEPTH:
        raise file.error(f"the JSON is nested over {MAX_DEPTH} deep, which is the limit.")

    @cache
    def number(literal: str) -> Any:
        if _SHORT_DECIMAL.fullmatch(literal):
            exact = Fraction(Decimal(literal))
            return exact.numerator if exact.denominator == 1 else exact
        try:
            return to_number(literal, "the number")
        except InputError as error:
            raise file.error(error.message, text.count("\n", 0, text.find(literal)) + 1) from None

    def integer(literal: str) -> Any:
        return int(literal) if len(literal) < 100 else number(literal)

    def mapping(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
        found = dict(pairs)
        if len(found) < len(pairs):
            name = next(name for name, times in Counter(name for name, _ in pairs).items() if times > 1)
            raise file.error(f"the key {name!r} stands twice in one object. Remove or rename one.")
        return found

    # Left to itself, the parser reads integers several times as fast.
    parse_int = integer if b"0" * 99 in file.utf8.translate(_DIGITS_AS_ZEROS) else None
    try:
        return json.loads(
            text, parse_float=number, parse_int=parse_int, parse_constant=number, object_pairs_hook=mapping
        )
    except json.JSONDecodeError as error:
        near = text[error.pos : error.pos + 20].partition("\n")[0]
        place = f"at {near!r}" if near else "at the end"
        raise file.error(f"this is not valid JSON. {error.msg} {place}.", error.lineno) from None


def _depth(text: str) -> int:
    """The deepest nesting of brackets outside strings."""
    marks = np.frombuffer(_ESCAPE.sub(b"", text.encode()).translate(None, _OTHER_BYTES), np.uint8)
    quote = marks == ord('"')
    brackets = marks[~(np.logical_xor.accumulate(quote) | quote)]
    return int(np.where(np.isin(brackets, list(b"[{")), 1, -1).cumsum().max(initial=0))
