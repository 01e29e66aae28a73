"""The file in which a batch keeps each answer as it arrives, so that it can be resumed."""

import json
import os
from typing import Any

from fewfold.batches.task import COLUMNS, FORMAT_VERSION, Row, Task
from fewfold.core.errors import InputError
from fewfold.core.version import VERSION
from fewfold.formats.writing import write_text

_KIND = "fewfold batch journal"
_PROVED = ("optimal", "infeasible")


class Journal:
    """The answers that a batch has found so far, in a file.

    JSON Lines: a header, then an entry per answer. Lines are only added, and a torn one is passed over.
    """

    def __init__(self, path: str) -> None:
        self.path = path
        if not os.path.exists(path):
            write_text(path, json.dumps({"kind": _KIND, "format_version": FORMAT_VERSION}))
        try:
            with open(path, "rb") as stream:
                header, *entries = [_parsed(line) for line in stream] or [{}]
        except OSError as error:
            raise InputError(f"cannot be read: {error.strerror}.", path) from None
        if header.get("kind") != _KIND:
            raise InputError("this is not a batch's journal. Move it, or choose another output.", path)
        if header.get("format_version") != FORMAT_VERSION:
            raise InputError(
                "this journal is from a newer fewfold. Upgrade, or delete it to start afresh.", path
            )
        self._entries = {entry["key"]: entry for entry in entries if _is_whole(entry)}

    def recall(self, task: Task) -> Row | None:
        """The kept answer, unless it is unproved and the time limit has changed.

        Nor does another release's answer count, since this one may have corrected it.
        """
        entry = self._entries.get(task.key)
        if entry is None or entry["row"]["fewfold_version"] != VERSION:
            return None
        holds = entry["row"]["status"] in _PROVED or entry["time_limit"] == task.time_limit
        return entry["row"] if holds else None

    def keep(self, task: Task, row: Row) -> None:
        # The line end comes first, so that an entry never continues one that a kill cut short.
        line = "\n" + json.dumps({"key": task.key, "time_limit": task.time_limit, "row": row})
        try:
            with open(self.path, "ab") as stream:
                stream.write(line.encode())
                stream.flush()
                os.fsync(stream.fileno())
        except OSError as error:
            raise InputError(f"cannot be written: {error.strerror}.", self.path) from None


def _parsed(line: bytes) -> dict[str, Any]:
    try:
        data = json.loads(line)
    except ValueError:
        return {}
    return data if isinstance(data, dict) else {}


def _is_whole(entry: dict[str, Any]) -> bool:
    row = entry.get("row")
    return {"key", "time_limit"} <= entry.keys() and isinstance(row, dict) and COLUMNS.keys() <= row.keys()
