"""The limit on how much an input may hold once it is unpacked."""

import io
from typing import Any

from fewfold.core.errors import InputError

MAX_BYTES = 2 * 2**30  # readers hold the whole content in memory
_CHUNK = 2**24  # bytes read between two checks of the limit


def read_stream(stream: Any, name: str) -> bytes:
    kept = io.BytesIO()
    while chunk := stream.read(_CHUNK):
        check_size(kept.tell() + len(chunk), name)
        kept.write(chunk)
    return kept.getvalue()


def check_size(size: int, name: str) -> None:
    if size > MAX_BYTES:
        raise InputError(
            f"holds over {MAX_BYTES:,} bytes once unpacked, which is the limit. "
            "Drop unused columns, or merge equal rows with a count column.",
            name,
        )
