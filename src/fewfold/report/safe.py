"""Users' text made harmless for terminals and pages."""

import html
import re

# Control codes, line separators, marks that reorder what follows, and halves of surrogate pairs.
_HIDDEN = re.compile(r"[\x00-\x1f\x7f-\x9f\u2028-\u202e\u2066-\u2069\ud800-\udfff]")


def printable(text: str) -> str:
    """The text on one line, with anything that could drive a terminal written as an escape."""
    return _HIDDEN.sub(lambda found: found[0].encode("unicode_escape").decode(), text)


def escaped(text: object) -> str:
    """The text as HTML, in which none of it is markup."""
    return html.escape(printable(str(text)))
