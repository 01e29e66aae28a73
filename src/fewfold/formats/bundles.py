"""The files of a folder or a zip archive, read in pieces and hashed on the way."""

import hashlib
import io
import os
import stat
from collections import Counter
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from functools import partial
from typing import IO, TYPE_CHECKING

from fewfold.core.errors import InputError
from fewfold.core.size_limit import check_size
from fewfold.formats.compression import LITTER, damaged
from fewfold.formats.inputs import InputFile
from fewfold.formats.progress import current_meter

if TYPE_CHECKING:
    from zipfile import ZipFile

CHUNK_BYTES = 2**18  # the records in so many bytes stay in the processor's cache
MAX_UNPACKED_BYTES = 2**38  # high, since records are read in pieces and never held whole
# Records shrink by a factor of 20 to 150, and a run of one byte by 1,000. A small archive does no harm.
MAX_PACKING_RATIO = 500
HARMLESS_BYTES = 2**26
ZIP_METHODS = (0, 8)  # stored and deflated: zipfile unpacks the others without a limit on memory


@dataclass(eq=False)
class Member:
    """One file. `path` is its place in the bundle, with `/`, and `name` is for messages.

    `sha256` is set once the file has been read to its end.
    """

    name: str
    path: str
    size: int
    open: Callable[[], IO[bytes]]
    packed: bool = False
    sha256: str | None = None

    @property
    def base(self) -> str:
        """The last part of the path, in lower case."""
        return self.path.rpartition("/")[2].lower()

    def error(self, message: str, line: int | None = None) -> InputError:
        return InputError(message, self.name, line)

    def head(self, size: int) -> bytes:
        try:
            with self.open() as stream:
                return stream.read(size)
        except Exception as error:
            raise self._unreadable(error) from None

    def chunks(self) -> Iterator[bytes]:
        digest, meter = hashlib.sha256(), current_meter()
        try:
            with self.open() as stream:
                while chunk := stream.read(CHUNK_BYTES):
                    digest.update(chunk)
                    meter.done += len(chunk)
                    yield chunk
        except Exception as error:  # zipfile lets the errors of its codecs through
            raise self._unreadable(error) from None
        self.sha256 = digest.hexdigest()

    def whole(self, encoding: str | None) -> InputFile:
        check_size(self.size, self.name)
        return InputFile(self.name, b"".join(self.chunks()), encoding)

    def _unreadable(self, error: Exception) -> InputError:
        if self.packed:
            return damaged(self.name, error)
        return self.error(f"cannot be read: {getattr(error, 'strerror', None) or error}.")


@dataclass(frozen=True)
class Bundle:
    """The files of a folder or an archive, or a single file.

    The members, in the order of their paths. `container` is the one file that holds them, if any.
    """

    name: str
    members: list[Member]
    container: Member | InputFile | None = None

    @property
    def is_one_file(self) -> bool:
        return isinstance(self.container, InputFile) or self.members == [self.container]

    def parts(self) -> list[tuple[str, str]]:
        """The path and the digest of each member that has been read."""
        return [(member.path, member.sha256) for member in self.members if member.sha256]

    def sha256(self) -> str:
        """The digest of the container as stored, or else that of the list of parts."""
        if self.container is None:
            return digest_of_list(self.parts())
        if isinstance(self.container, Member) and self.container.sha256 is None:
            hash_members([self.container])
        assert self.container.sha256 is not None
        return self.container.sha256


def digest_of_list(parts: Iterable[tuple[str, str]]) -> str:
    """The SHA-256 of what `sha256sum` prints for these paths and digests."""
    lines = "".join(f"{digest}  {path}\n" for path, digest in parts)
    return hashlib.sha256(lines.encode(errors="surrogateescape")).hexdigest()


def hash_members(members: list[Member]) -> None:
    expect(members)
    for member in members:
        for _ in member.chunks():
            pass


def expect(members: Iterable[Member]) -> None:
    """Tell the meter that these members are about to be read."""
    current_meter().total += sum(member.size for member in members)


def file_member(name: str, path: str | None = None) -> Member:
    """A file on disk. A pipe or a device is refused, since reading it might never end."""
    try:
        status = os.stat(name)
    except OSError as error:
        raise InputError(f"cannot be read: {error.strerror or error}.", name) from None
    if not stat.S_ISREG(status.st_mode):
        raise InputError("this is not an ordinary file. Move it out of the folder.", name)
    return Member(name, path or os.path.basename(name), status.st_size, lambda: open(name, "rb"))


def of_file(file: InputFile) -> Bundle:
    """A file that is in memory, as a bundle of one."""
    member = Member(file.name, os.path.basename(file.name), len(file.data), partial(io.BytesIO, file.data))
    return Bundle(file.name, [member], file)


def of_folder(name: str) -> Bundle:
    """All files in the folder and below it. Links are followed, but not to a folder that is already in."""
    members, seen, waiting = [], {os.path.realpath(name)}, [(name, "")]
    while waiting:
        folder, prefix = waiting.pop()
        try:
            with os.scandir(folder) as listing:
                entries = list(listing)
        except OSError as error:
            raise InputError(f"cannot be listed: {error.strerror or error}.", folder) from None
        for entry in entries:
            path = prefix + entry.name
            if not entry.is_dir():
                if not LITTER.fullmatch(path):
                    members.append(file_member(entry.path, path))
            elif os.path.realpath(entry.path) in seen:
                raise InputError("this folder is reached twice, through a link. Remove the link.", entry.path)
            else:
                seen.add(os.path.realpath(entry.path))
                waiting.append((entry.path, f"{path}/"))
    return Bundle(name, sorted(members, key=lambda member: member.path))


@contextmanager
def of_archive(name: str) -> Iterator[Bundle]:
    """The members of a zip archive, which is never unpacked to disk."""
    import zipfile

    container = file_member(name)
    try:
        archive = zipfile.ZipFile(name)
    except Exception as error:
        raise damaged(name, error) from None
    with archive:
        yield Bundle(name, _archive_members(archive, container), container)


def _archive_members(archive: "ZipFile", container: Member) -> list[Member]:
    """zipfile gives no more of a member than its stated size, so the stated sizes can be checked."""
    members = []
    for entry in archive.infolist():
        path = entry.filename.replace("\\", "/")
        if LITTER.fullmatch(path):
            continue
        if entry.flag_bits & 1:
            raise container.error("this archive has a password. Unpack it, and name the folder.")
        if entry.compress_type not in ZIP_METHODS:
            raise container.error(f"{path!r} is not packed by deflate. Unpack it, and name the folder.")
        opener = partial(archive.open, entry)
        members.append(Member(f"{container.name}/{path}", path, entry.file_size, opener, packed=True))
    unpacked = sum(member.size for member in members)
    limit = min(MAX_UNPACKED_BYTES, max(HARMLESS_BYTES, MAX_PACKING_RATIO * container.size))
    if unpacked > limit:
        raise container.error(
            f"holds {unpacked:,} bytes once unpacked, past the limit of {limit:,} for its size. "
            "If you trust it, unpack it and name the folder."
        )
    for path, times in Counter(member.path for member in members).most_common(1):
        if times > 1:
            raise container.error(f"holds {times} files named {path!r}. Pack it again with one of them.")
    return sorted(members, key=lambda member: member.path)
