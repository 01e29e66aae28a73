"""Read a JSON object whose one long list need not fit in memory.

The text passes through a window. The standard library's decoder reads the object's other values.
msgspec decodes the list's records, a window at a time, into typed structures and skips what they do not name.
Where the last whole record in a window ends is a guess, which the parse proves: text that starts at a record
and is valid between brackets can only be whole records. If the guess fails, records are read one by one.
"""

import codecs
import json
import re
from collections.abc import Iterator
from typing import Any, Generic, TypeVar

import msgspec

from fewfold.core.errors import InputError
from fewfold.formats.bundles import CHUNK_BYTES, Member

Record = TypeVar("Record")

# The longest value besides the list. As Python objects it can take 25 times as much memory.
MAX_VALUE_CHARS = 2**23

_LOOKAHEAD = 32  # a value that ends closer to the window's end may be a number that is cut short
_SPACE = re.compile(r"[ \t\r\n]*")
_OPENING = re.compile(
    r'\{\s*"[^"]*"(?:\s*:\s*"CVR\.CVR")?'
)  # in NIST's format, every object opens with @type
_PLAIN = json.JSONDecoder()


class JsonStream(Generic[Record]):
    """A JSON object that is parsed piece by piece.

    Iterating gives batches of the records under `key`. `others` then has the values of `kept`.
    """

    def __init__(
        self, member: Member, key: str, record: type[Record], encoding: str | None, kept: tuple[str, ...] = ()
    ) -> None:
        self.others: dict[str, Any] = {}
        self.has_list = False
        self._member, self._key, self._record, self._kept = member, key, record, kept
        self._pieces = _decoded(member, encoding)
        self._text, self._at, self._ended = "", 0, False
        self._records_read = 0
        self._decoder = msgspec.json.Decoder(list[record], strict=False)  # type: ignore[valid-type]

    def __iter__(self) -> Iterator[list[Record]]:
        self._take("{")
        more = self._peek() != "}"
        if not more:
            self._take("}")
        while more:
            key = self._value()
            self._take(":")
            if not isinstance(key, str) or key in self.others or (key == self._key and self.has_list):
                raise self._member.error(
                    f"the key {key!r} is repeated or is not text. Export the file again."
                )
            if key == self._key:
                self.has_list = True
                yield from self._batches()
            elif key in self._kept:
                self.others[key] = self._value()
            else:
                self._skip_value()
            more = self._take(",}") == ","
        if self._peek():
            raise self._invalid("Extra data", self._at)

    def _batches(self) -> Iterator[list[Record]]:
        self._take("[")
        if self._peek() == "]":
            self._take("]")
            return
        more = True
        while more:
            self._fill(CHUNK_BYTES)
            self._peek()
            batch = self._guessed_batch() or self._careful_batch()
            self._records_read += len(batch)
            yield batch
            more = self._take(",]") == ","

    def _guessed_batch(self) -> list[Record]:
        for end in self._likely_ends():
            try:
                batch = self._decoder.decode(f"[{self._text[self._at : end]}]")
            except (ValueError, RecursionError):
                continue
            self._at = end
            return batch
        return []

    def _likely_ends(self) -> Iterator[int]:
        """The file's last bracket, then the comma before the last record that opens like the first."""
        if self._ended and (bracket := self._text.rfind("]", self._at)) > self._at:
            yield bracket
        if opening := _OPENING.match(self._text, self._at):
            start = self._text.rfind(opening[0], self._at)
            if (comma := self._text.rfind(",", self._at, start)) > self._at:
                yield comma

    def _careful_batch(self) -> list[Record]:
        """The records that start in this window, with an exact message for one that is wrong."""
        batch: list[Record] = []
        window = self._text
        while True:
            try:
                batch.append(msgspec.convert(self._value(), self._record, strict=False))
            except msgspec.ValidationError as error:
                number = self._records_read + len(batch) + 1
                raise self._member.error(
                    f"entry {number:,} of {self._key!r} is not as this format has it. {error}. "
                    "Export the file again."
                ) from None
            if self._peek() != "," or self._text is not window:
                return batch
            self._take(",")

    def _skip_value(self) -> None:
        """A list is passed entry by entry, so that it may be of any length."""
        if self._peek() != "[":
            self._value()
            return
        self._take("[")
        if self._peek() == "]":
            self._take("]")
            return
        self._value()
        while self._take(",]") == ",":
            self._value()

    def _value(self) -> Any:
        self._peek()
        while True:
            try:
                value, end = _PLAIN.raw_decode(self._text, self._at)
                if self._ended or end + _LOOKAHEAD < len(self._text):
                    self._at = end
                    return value
            except json.JSONDecodeError as error:
                cut_short = error.pos + _LOOKAHEAD >= len(self._text) or error.msg.startswith("Unterminated")
                if self._ended or not cut_short:
                    raise self._invalid(error.msg, error.pos) from None
            except (RecursionError, ValueError):
                raise self._invalid("A value is nested too deep or has too many digits", self._at) from None
            held = len(self._text) - self._at
            if held >= MAX_VALUE_CHARS:
                raise self._member.error(
                    f"one record or value is over {MAX_VALUE_CHARS:,} characters long, which is the limit."
                )
            self._fill(min(2 * held, MAX_VALUE_CHARS))

    def _peek(self) -> str:
        """The next character that is not a space, or "" at the end."""
        while True:
            space = _SPACE.match(self._text, self._at)
            assert space is not None
            self._at = space.end()
            if self._at < len(self._text) or self._ended:
                return self._text[self._at : self._at + 1]
            self._fill(CHUNK_BYTES)

    def _take(self, allowed: str) -> str:
        found = self._peek()
        if not found or found not in allowed:
            raise self._invalid(f"Expecting {' or '.join(map(repr, allowed))}", self._at)
        self._at += 1
        return found

    def _fill(self, size: int) -> None:
        """Read on until the window holds this many characters that are not yet used, or the file ends."""
        held = len(self._text) - self._at
        if self._ended or held >= size:
            return
        pieces = [self._text[self._at :]]
        while held < size and not self._ended:
            piece = next(self._pieces, None)
            if piece is None:
                self._ended = True
            else:
                pieces.append(piece)
                held += len(piece)
        self._text, self._at = "".join(pieces), 0

    def _invalid(self, reason: str, position: int) -> InputError:
        near = self._text[position : position + 20].partition("\n")[0]
        place = f"at {near!r}" if near else "at the end"
        if self._records_read:
            place += f", after entry {self._records_read:,} of {self._key!r}"
        return self._member.error(
            f"this is not valid JSON. {reason.removesuffix(' at')} {place}. "
            "If it is cut short, fetch it again."
        )


def _decoded(member: Member, encoding: str | None) -> Iterator[str]:
    decoder = None
    try:
        for chunk in member.chunks():
            if decoder is None:
                shown = json.detect_encoding(chunk)
                encoding = encoding or shown if shown == "utf-8" else shown
                decoder = codecs.getincrementaldecoder(encoding)()
            yield decoder.decode(chunk)
        if decoder is not None:
            decoder.decode(b"", final=True)
    except UnicodeDecodeError as error:
        bad = error.object[error.start : error.end].hex(" ")
        raise member.error(
            f"the bytes {bad} are not {encoding} text. Name its encoding, as in --encoding cp1252."
        ) from None
    except LookupError:
        raise InputError(f"unknown encoding {encoding!r}. Try utf-8, utf-16, cp1252 or cp1250.") from None
