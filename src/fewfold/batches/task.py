"""One question of a batch, and the row that answers it."""

import hashlib
import json
import os
from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from typing import TYPE_CHECKING, Any

from fewfold.core.errors import InputError
from fewfold.core.version import VERSION
from fewfold.examples import locate
from fewfold.formats.elections.records.detect import digest_of_all, holds_records
from fewfold.formats.inputs import Input, InputFile, open_input
from fewfold.report.describe import sources

if TYPE_CHECKING:
    from fewfold.api.elections import ElectionResult
    from fewfold.elections.ballots import Election

FORMAT_VERSION = 1

Row = dict[str, Any]

COLUMNS: dict[str, type] = {
    "file": str,
    "rule": str,
    "by": str,
    "status": str,
    "cost": int,
    "bound": int,
    "winners_before": str,
    "winners_after": str,
    "voters": int,
    "candidates": int,
    "stopped": str,
    "milliseconds": int,
    "message": str,
    "sha256": str,
    "fewfold_version": str,
    "format_version": int,
}


@dataclass(frozen=True)
class TaskFile:
    """A file's bytes. They travel with a task, so that a worker needs no shared disk.

    Official records can take gigabytes, so only their `location` travels, and the digest of all their files.
    """

    name: str
    data: bytes
    sha256: str
    location: str | None = None

    @classmethod
    def of(cls, path: Input) -> "TaskFile":
        if isinstance(path, str | os.PathLike) and holds_records(path):
            located = locate(os.fspath(path))
            return cls(os.fspath(path), b"", digest_of_all(located), os.path.abspath(located))
        file = open_input(path)
        return cls(file.name, file.data, file.sha256)

    def opened(self, encoding: str | None) -> InputFile | str:
        if self.location is None:
            return InputFile(self.name, self.data, encoding)
        return self.name if os.path.abspath(self.name) == self.location else self.location


@dataclass(frozen=True)
class Task:
    """One margin to find: a file, a rule and an action.

    `reading` and `asking` hold keywords of `read_election` and `margin`. Each file is a `TaskFile`.
    """

    file: TaskFile
    rule: str | None
    by: str
    reading: Mapping[str, Any]
    asking: Mapping[str, Any]
    time_limit: float | None

    @cached_property
    def key(self) -> str:
        """A digest of all that a proved answer depends on."""
        terms = [self.file.name, self.file, self.rule, self.by, dict(self.reading), dict(self.asking)]
        text = json.dumps(
            terms, sort_keys=True, default=lambda value: getattr(value, "sha256", None) or str(value)
        )
        return hashlib.sha256(text.encode()).hexdigest()

    def row(self, status: str, message: str | None = None) -> Row:
        """The task's row, with no figures."""
        return blank_row(self.file.name, self.rule, self.by, status, message) | {"sha256": self.file.sha256}


def blank_row(file: str, rule: str | None, by: str, status: str, message: str | None = None) -> Row:
    versions = {"fewfold_version": VERSION, "format_version": FORMAT_VERSION}
    stated = {"file": file, "rule": rule, "by": by, "status": status, "message": message}
    # A file's name need not be valid UTF-8, which every form of table must be.
    valid = {key: text and text.encode(errors="backslashreplace").decode() for key, text in stated.items()}
    return dict.fromkeys(COLUMNS) | valid | versions


def answer(task: Task) -> Row:
    """Find one margin. A failure becomes a row too, so that the other tasks go on."""
    try:
        result = _margin(task)
    except InputError as error:
        return task.row("refused", str(error))
    except (KeyboardInterrupt, SystemExit):
        raise
    except BaseException as error:  # a panic in a compiled library is no Exception
        return task.row("failed", f"{type(error).__name__}: {error}")
    data = replace(result, _plan=None).to_dict()  # a row lists no changes, and many are slow to spell out
    warnings = [warning for _, source in sources(data) for warning in source["warnings"]]
    if not data.get("bound_proved", True):
        warnings.insert(0, "The bound is the solver's own, and is not proved.")
    row = task.row(data["status"], " ".join(warnings) or None)
    row |= {key: data[key] for key in ("rule", "cost", "bound", "voters", "stopped", "milliseconds")}
    row |= {key: "; ".join(data[key] or ()) or None for key in ("winners_before", "winners_after")}
    if task.file.location is not None:
        row["sha256"] = data["source"]["sha256"]
    return row | {"candidates": len(data["candidates"])}


def _margin(task: Task) -> "ElectionResult":
    from fewfold.api.elections import margin
    from fewfold.formats.elections import read_election, read_pool

    encoding = task.reading.get("encoding")
    reading, asking = _opened(task.reading, encoding), _opened(task.asking, encoding)
    election = read_election(task.file.opened(encoding), **reading)
    if "pool" in asking:
        asking["pool"] = read_pool(asking["pool"], _with_aliases_at_hand(election, reading.get("aliases")))
    return margin(election, task.rule, task.by, time_limit=task.time_limit, **asking)


def _with_aliases_at_hand(election: "Election", aliases: Input | None) -> "Election":
    """Put the aliases' content in the election's reading options, in place of their path.

    A pool is read with the election's options, which name a file that a worker may not have.
    """
    if aliases is None or election.source is None:
        return election
    options = {**election.source.options, "aliases": aliases}
    return replace(election, source=replace(election.source, options=options))


def _opened(options: Mapping[str, Any], encoding: str | None) -> dict[str, Any]:
    return {key: one.opened(encoding) if isinstance(one, TaskFile) else one for key, one in options.items()}
