"""Bytes to text: encodings, line ends and accents. Also the wording that messages about text share."""

import codecs
import csv
import io
import re
import unicodedata
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from fewfold.core.errors import InputError

_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF8: "utf-8-sig",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}
_FIX = "Save it as UTF-8, or name its encoding, as in --encoding cp1250."
_UTF8 = (None, "utf-8", "utf-8-sig")
_FIRST_ACCENT = 0xCC  # UTF-8 without such bytes ends before U+0300, and so is in NFC
# Joined files carry marks in the middle, and text copied from the web carries zero-width spaces.
_UNSEEN = "\ufeff\u200b"
_TELLING = b"\0\r\t \"'#"
_BLOCK = 2**18  # bytes scanned at once, which stay in the processor's cache

Record = tuple[int, int, list[str]]  # the lines before it, its last line, its cells


@dataclass(frozen=True)
class TextScan:
    """A text's bytes, with the facts that readers need about them, gathered in one pass."""

    data: bytes
    breaks: int
    largest: int
    marks: bytes  # those of `_TELLING` that occur

    @classmethod
    def of(cls, data: bytes) -> "TextScan":
        breaks, largest, marks = 0, 0, b""
        for start in range(0, len(data), _BLOCK):
            codes = np.frombuffer(data, np.uint8, min(_BLOCK, len(data) - start), start)
            ends = int(np.count_nonzero(codes == ord("\n")))
            breaks, largest = breaks + ends, max(largest, int(codes.max()))
            if np.count_nonzero(codes <= max(_TELLING)) > ends:
                sought = _TELLING.translate(None, marks)
                marks += bytes(mark for mark in sought if data.find(mark, start, start + _BLOCK) >= 0)
        return cls(data, breaks, largest, marks)


def to_utf8(data: bytes, encoding: str | None, name: str) -> tuple[TextScan, str, str | None]:
    """The normalised text as UTF-8, the encoding that it was in, and a warning if that is a guess."""
    marked = next((codec for mark, codec in _MARKS.items() if data.startswith(mark)), None)
    encoding = marked or encoding or _unmarked_utf16(data)
    data = data.removeprefix(codecs.BOM_UTF8)
    warning, found = None, TextScan.of(data)
    if encoding not in _UTF8 or not _is_normal_utf8(found):
        if encoding is None:
            text, encoding, warning = _guessed(data, name)
        else:
            text = _decoded(data, encoding, name)
        data = normal(text.replace(_UNSEEN[0], "").replace(_UNSEEN[1], "")).encode(errors="replace")
    if b"\r" in found.marks:
        data = re.sub(rb"\r+\n", b"\n", data) if data.find(b"\r\r\n", 0, 2**16) >= 0 else data
        data = _with_newlines(data)
    data = data.removesuffix(b"\x1a")
    found = found if data is found.data else TextScan.of(data)
    if b"\0" in found.marks:
        line = data.count(b"\n", 0, data.index(b"\0")) + 1
        raise InputError(f"holds a zero byte, so it is damaged or not text. {_FIX}", name, line)
    return found, encoding or "utf-8", warning


def normal(text: str) -> str:
    """The text in NFC, with plain spaces for no-break ones."""
    return unicodedata.normalize("NFC", text.replace("\u00a0", " "))


def key(heading: str) -> str:
    """A heading without its case and spacing: ` Shift Prices` gives `shift_prices`."""
    return "_".join(re.split(r"[\s_-]+", heading.strip().casefold()))


def shown(value: object) -> str:
    """A value quoted for a message, and cut if it is long."""
    text = str(value)
    return repr(text if len(text) <= 60 else text[:57] + "...")


def counted(number: int, noun: str) -> str:
    return f"1 {noun}" if number == 1 else f"{number:,} {noun}s"


def csv_records(text: str, delimiter: str) -> Iterator[Record]:
    """Parse text as CSV with the standard library.

    Leniently, and with cells of any length.
    """
    csv.field_size_limit(max(csv.field_size_limit(), min(len(text) + 1, 2**31 - 1)))
    reader = csv.reader(io.StringIO(text), delimiter=delimiter, skipinitialspace=True)
    before = 0
    for cells in reader:
        yield before, reader.line_num, cells
        before = reader.line_num


def _is_normal_utf8(found: TextScan) -> bool:
    """Whether decoding can be spared. Small pieces are checked, since those stay in the processor's cache."""
    data, start = found.data, 0
    while found.largest >= 128 and start < len(data):
        end = data.find(b"\n", start + _BLOCK) + 1 or len(data)
        try:
            text, start = data[start:end].decode(), end
        except UnicodeDecodeError:
            return False
        if any(mark in text for mark in f"{_UNSEEN}\u00a0"):
            return False
        if found.largest >= _FIRST_ACCENT and not unicodedata.is_normalized("NFC", text):
            return False
    return True


def _with_newlines(data: bytes) -> bytes:
    codes = np.frombuffer(data, np.uint8)
    blocks = (codes[start : start + _BLOCK + 1] for start in range(0, len(codes), _BLOCK))
    if data.endswith(b"\r") or any(((block[:-1] == 13) & (block[1:] != 10)).any() for block in blocks):
        return data.replace(b"\r\n", b"\n").replace(b"\r", b"\n")
    return data.replace(b"\r", b"")  # much quicker than a search for two bytes


def _unmarked_utf16(data: bytes) -> str | None:
    even, odd = data[:400:2], data[1:400:2]
    for zeros, letters, codec in (odd, even, "utf-16-le"), (even, odd, "utf-16-be"):
        if zeros.count(0) > len(zeros) / 2 and letters.count(0) < len(letters) / 8:
            return codec
    return None


def _decoded(data: bytes, encoding: str, name: str) -> str:
    try:
        return data.decode(encoding)
    except UnicodeDecodeError as error:
        line = data[: error.start].decode(encoding, "replace").count("\n") + 1
        bad = error.object[error.start : error.end].hex(" ")
        raise InputError(f"the bytes {bad} are not {encoding} text. {_FIX}", name, line) from None
    except (LookupError, UnicodeError):
        raise InputError(f"unknown encoding {encoding!r}. Try utf-8, utf-16, cp1252 or cp1250.") from None


def _guessed(data: bytes, name: str) -> tuple[str, str, str | None]:
    try:
        return data.decode(), "utf-8", None
    except UnicodeDecodeError as error:
        start = error.start
    if not data.decode(errors="ignore").isascii():
        # Part of it is UTF-8. Reading it all in a code page would turn one name into two.
        _decoded(data, "utf-8", name)
    text = _decoded(data, "cp1252", name)
    word = re.split(r"[\n\r,;\t>]", text[max(start - 20, 0) : start])[-1]
    word += re.split(r"[\n\r,;\t>]", text[start : start + 20])[0]
    warning = f"The file is not UTF-8, and was read as cp1252. If {word!r} looks wrong, give --encoding."
    return text, "cp1252", warning
