"""The two ways a call can fail: the input is bad, or fewfold is."""

from collections.abc import Iterable
from difflib import get_close_matches


class InputError(ValueError):
    """Bad input. It is a `ValueError`, and prints as the file, the line and the message.

    Attributes:
        message: What is wrong, with the offending value and the fix.
        file: The name of the file, or None.
        line: The number of the line, or None.
    """

    def __init__(self, message: str, file: str | None = None, line: int | None = None) -> None:
        super().__init__(message, file, line)
        self.message, self.file, self.line = message, file, line

    def __str__(self) -> str:
        place = ", ".join(filter(None, [self.file, None if self.line is None else f"line {self.line}"]))
        return f"{place}: {self.message}" if place else self.message


class InternalError(RuntimeError):
    """A solver call failed or an answer did not pass its recheck. No answer is returned."""


def unknown_name(what: str, name: str, known: Iterable[str]) -> str:
    """The message for a name that is not among the known ones, with the nearest as the fix."""
    names = list(known)
    folded = {known_name.casefold(): known_name for known_name in names}
    asked = name.casefold()
    near = get_close_matches(asked, folded, n=1) or [key for key in folded if asked and asked in key]
    if near:
        return f"unknown {what} {name!r}. Did you mean {folded[near[0]]!r}?"
    listed = ", ".join(names[:12]) + (f" and {len(names) - 12} more" if len(names) > 12 else "")
    return f"unknown {what} {name!r}. " + (f"Choose from: {listed}." if names else "There are none.")
