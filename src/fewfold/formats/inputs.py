"""An input file: its bytes, its text, and a record of how it was read. Every reader starts here."""

import hashlib
import io
import os
import sys
from collections.abc import Sequence
from copy import copy
from functools import cached_property
from pathlib import PurePath
from threading import Thread
from typing import IO, Any

from fewfold.core.errors import InputError
from fewfold.core.size_limit import check_size, read_stream
from fewfold.core.source import Source
from fewfold.examples import locate
from fewfold.formats.compression import ZIP, unpack
from fewfold.formats.text import TextScan, to_utf8
from fewfold.formats.threads import map_in_threads, spans

_CHUNK = 2**22  # bytes that one thread reads; a smaller file is not worth threads


class InputFile:
    """A file being read. Readers add to `notes`, `warnings` and `options`, then call `source`."""

    def __init__(self, name: str, stored: bytes, encoding: str | None = None) -> None:
        self.name = name
        self.notes: list[str] = []
        self.warnings: list[str] = []
        self.options: dict[str, Any] = {"encoding": encoding}
        self.encoding: str | None = None
        self._sha256 = ""
        self._hashing: Thread | None = None
        if len(stored) > _CHUNK:  # hashing releases the interpreter's lock, so it can run beside the parsing
            self._hashing = Thread(target=self._hash, args=(stored,))
            self._hashing.start()
        else:
            self._hash(stored)
        self.data, unpacked_name = unpack(stored, name)
        self.suffix = PurePath(unpacked_name).suffix.lower()

    def _hash(self, stored: bytes) -> None:
        self._sha256 = hashlib.sha256(stored).hexdigest()

    def __getstate__(self) -> dict[str, Any]:
        """A copy, in this process or in another, has the digest and not the thread that computes it."""
        digest = self.sha256
        return self.__dict__ | {"_sha256": digest, "_hashing": None}

    @property
    def is_text(self) -> bool:
        """False for a workbook or a Parquet file."""
        parquet = self.data.startswith(b"PAR1") and (self.data.endswith(b"PAR1") or self.suffix == ".parquet")
        return not parquet and not self.data.startswith((ZIP, b"\xd0\xcf\x11\xe0"))

    @property
    def sha256(self) -> str:
        """The digest of the file as stored, which is what `sha256sum` prints."""
        if self._hashing:
            self._hashing.join()
        return self._sha256

    @cached_property
    def surveyed(self) -> TextScan:
        """The text as UTF-8 in NFC, with `\\n` line ends and no byte-order mark."""
        if not self.is_text:
            raise self.error("this is a workbook or a Parquet file, where text is expected.")
        found, self.encoding, warning = to_utf8(self.data, self.options["encoding"], self.name)
        if not found.data or found.data.isspace():
            raise self.error("the file is empty.")
        if warning:
            self.warnings.append(warning)
        return found

    @property
    def utf8(self) -> bytes:
        return self.surveyed.data

    @cached_property
    def text(self) -> str:
        return self.utf8.decode()

    def head(self, size: int = 2**16) -> str:
        """About `size` bytes from the start of the text, for telling its format."""
        return self.utf8[:size].decode(errors="ignore")

    def afresh(self) -> "InputFile":
        """The same file with a record of its own, for a reading that may be thrown away."""
        other = copy(self)
        other.notes, other.warnings, other.options = [*self.notes], [*self.warnings], {**self.options}
        return other

    def error(self, message: str, line: int | None = None) -> InputError:
        return InputError(message, self.name, line)

    def source(
        self, format: str, /, used: Sequence[str] = (), ignored: Sequence[str] = (), **options: Any
    ) -> Source:
        given = {key: value for key, value in (self.options | options).items() if value is not None}
        notes, warnings = tuple(dict.fromkeys(self.notes)), tuple(dict.fromkeys(self.warnings))
        columns = tuple(used), tuple(ignored)
        return Source(self.name, self.sha256, format, self.encoding, given, *columns, notes, warnings)


Input = str | os.PathLike[str] | IO[Any] | InputFile


def open_input(path: Input, encoding: str | None = None) -> InputFile:
    """Read a path, `-` for standard input, `example:NAME` or an open file. An `InputFile` passes through."""
    if isinstance(path, InputFile):
        return path
    if isinstance(path, io.TextIOBase):
        return InputFile(_stream_name(path), path.read().encode(errors="surrogateescape"))
    if hasattr(path, "read"):
        return InputFile(_stream_name(path), read_stream(path, _stream_name(path)), encoding)
    if not isinstance(path, str | os.PathLike):
        raise InputError(f"a path or an open file is expected, not a {type(path).__name__}.")
    name = os.fspath(path)
    try:
        if path == "-":
            return InputFile("<stdin>", read_stream(sys.stdin.buffer, "<stdin>"), encoding)
        with open(locate(name), "rb") as stream:
            size = os.fstat(stream.fileno()).st_size
            check_size(size, name)
            return InputFile(name, _read_file(stream, name, size), encoding)
    except FileNotFoundError:
        raise InputError(f"no such file.{_near_file(name)}", name) from None
    except IsADirectoryError:
        raise InputError("this is a folder. Name a file in it.", name) from None
    except OSError as error:
        raise InputError(f"cannot be read: {error.strerror or error}.", name) from None


def _read_file(stream: IO[bytes], name: str, size: int) -> bytes:
    """Most of a large file's time goes on getting fresh memory, which several cores do sooner."""
    if size > _CHUNK and hasattr(os, "preadv"):
        kept = io.BytesIO(bytes(size))

        def fill(span: slice) -> int:
            with kept.getbuffer() as view:
                return os.preadv(stream.fileno(), [view[span]], span.start)

        if sum(map_in_threads(fill, spans(size, _CHUNK))) == size:
            return kept.getvalue()
    return read_stream(stream, name)


def _stream_name(stream: Any) -> str:
    name = getattr(stream, "name", None)
    return name if isinstance(name, str) else "<stream>"


def _near_file(name: str) -> str:
    from difflib import get_close_matches

    folder, base = os.path.split(name)
    try:
        near = get_close_matches(base, os.listdir(folder or "."), n=1, cutoff=0.8)
    except OSError:
        near = []
    return f" Did you mean {os.path.join(folder, near[0])!r}?" if near else " Check the name and the folder."
