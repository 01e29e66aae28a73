"""Compressed files and archives, and the limit on what a file holds once it is unpacked."""

import io
import re
import zlib
from importlib import import_module

from fewfold.core.errors import InputError
from fewfold.core.size_limit import check_size, read_stream

ZIP = b"PK\x03\x04"

_STREAMS = {"gzip": rb"\x1f\x8b", "lzma": rb"\xfd7zXZ\0", "bz2": rb"BZh[1-9](?:1AY&SY|\x17rE8P)"}
_UNREAD = {
    "Zstandard": rb"\x28\xb5\x2f\xfd",
    "7z": rb"7z\xbc\xaf",
    "RAR": rb"Rar!\x1a",
    "tar": rb"(?s).{257}ustar[ \0][0 ][0\0]",
}
WORKBOOK_PARTS = {"[Content_Types].xml", "xl/workbook.xml", "mimetype"}
LITTER = re.compile(r"__MACOSX/.*|.*/|(?:.*/)?\.DS_Store")


def unpack(stored: bytes, name: str) -> tuple[bytes, str]:
    """The content, and the name that it has unpacked."""
    data, inner = stored, name
    if stored.startswith(ZIP):
        data, inner = _only_member(stored, name)
    elif packing := _matching(_STREAMS, stored):
        data, inner = _decompressed(stored, name, packing), re.sub(r"(?i)\.(gz|xz|bz2)$", "", name)
    if packing := _matching(_UNREAD, data):
        raise InputError(f"this is a {packing} archive. Unpack it, and name the file inside.", name)
    return data, inner


def _matching(openings: dict[str, bytes], data: bytes) -> str | None:
    return next((kind for kind, opening in openings.items() if re.match(opening, data)), None)


def _decompressed(stored: bytes, name: str, packing: str) -> bytes:
    module = import_module(packing)
    try:
        with module.open(io.BytesIO(stored)) as stream:
            return read_stream(stream, name)
    except (OSError, EOFError, zlib.error, getattr(module, "LZMAError", OSError)) as error:
        raise damaged(name, error) from None


def _only_member(stored: bytes, name: str) -> tuple[bytes, str]:
    """A workbook is a zip archive too, and stays as it is."""
    import zipfile

    try:
        with zipfile.ZipFile(io.BytesIO(stored)) as archive:
            members = [member for member in archive.namelist() if not LITTER.fullmatch(member)]
            if WORKBOOK_PARTS.intersection(members):
                return stored, name
            if len(members) != 1:
                listed = (
                    ", ".join(map(repr, members[:5])) + (", ..." if len(members) > 5 else "") or "no file"
                )
                raise InputError(f"this archive holds {listed}. Unpack it, and name one file.", name)
            if archive.getinfo(members[0]).flag_bits & 1:
                raise InputError("this archive has a password. Unpack it, and name the file inside.", name)
            check_size(archive.getinfo(members[0]).file_size, name)
            with archive.open(members[0]) as stream:
                return read_stream(stream, name), members[0]
    except InputError:
        raise
    except Exception as error:  # zipfile lets the errors of each of its codecs through
        raise damaged(name, error) from None


def damaged(name: str, error: Exception) -> InputError:
    return InputError(f"the compressed data is damaged or cut short ({error}). Fetch it again.", name)
