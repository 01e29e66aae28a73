"""Where a problem came from, so that an answer can cite its input."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any


@dataclass(frozen=True)
class Source:
    """How a file was read.

    `options` holds the reader's keyword arguments as JSON data: given again, they read the file the same way.
    `notes` says what the reader decided, and `warnings` what looks like a slip.
    `joined` holds the other inputs: a configuration's records, and the files of weights, prices and aliases.
    `parts` has the path and the SHA-256 of each file that was read out of a folder or an archive.
    """

    name: str
    sha256: str
    format: str
    encoding: str | None = None
    options: Mapping[str, Any] = field(default_factory=dict)
    columns_used: Sequence[str] = ()
    columns_ignored: Sequence[str] = ()
    notes: Sequence[str] = ()
    warnings: Sequence[str] = ()
    joined: Sequence["Source"] = ()
    parts: Sequence[tuple[str, str]] = ()

    def to_dict(self) -> dict[str, Any]:
        data: dict[str, Any] = {
            "name": self.name,
            "sha256": self.sha256,
            "format": self.format,
            "encoding": self.encoding,
            "options": dict(self.options),
            "columns_used": list(self.columns_used),
            "columns_ignored": list(self.columns_ignored),
            "notes": list(self.notes),
            "warnings": list(self.warnings),
            "joined": [source.to_dict() for source in self.joined],
        }
        if self.parts:
            data["parts"] = dict(self.parts)
        return data
