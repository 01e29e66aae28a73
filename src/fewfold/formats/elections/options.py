"""The choices that a reader of elections is given."""

from collections.abc import Sequence
from dataclasses import dataclass

from fewfold.errors import InputError, unknown_name

CHOICES = {
    "overvote": ("stop", "skip", "tie"),
    "repeated": ("first", "stop"),
    "write_ins": ("merge", "separate", "skip"),
}


@dataclass(frozen=True, kw_only=True)
class Options:
    """The keywords of `read_election` that reach a format's reader. None is the default."""

    format: str | None = None
    candidates: str | Sequence[str] | None = None
    contest: str | None = None
    overvote: str | None = None
    max_skipped: int | None = None
    repeated: str | None = None
    write_ins: str | None = None
    delimiter: str | None = None
    decimal: str | None = None
    sheet: str | None = None

    def __post_init__(self) -> None:
        for name, choices in CHOICES.items():
            if getattr(self, name) not in (None, *choices):
                raise InputError(unknown_name(f"{flag(name)} choice", str(getattr(self, name)), choices))
        if self.max_skipped is not None and not (isinstance(self.max_skipped, int) and self.max_skipped >= 0):
            raise InputError(f"--max-skipped {self.max_skipped!r} is not a number of ranks. Give 0 or more.")


def flag(name: str) -> str:
    return "--" + name.replace("_", "-")
