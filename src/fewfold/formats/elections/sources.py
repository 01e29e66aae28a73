"""Recognise an election file's format, and read it."""

import os
import re
from dataclasses import asdict, replace
from importlib import import_module

from fewfold.elections.ballots import Election
from fewfold.errors import InputError, unknown_name
from fewfold.formats.elections.draft import Draft
from fewfold.formats.elections.options import Options, flag
from fewfold.formats.inputs import Input, InputFile, open_input
from fewfold.source import Source

# Each format's module is imported when it is needed, since the table reader imports Polars.
FORMATS = {
    "csv": "tabular",
    "cvr": "tabular",
    "cvr-ranks": "tabular",
    "cvr-grid": "tabular",
    "cvr-marks": "tabular",
    "cvr-ovals": "tabular",
    "preflib": "preflib",
    "pabulib": "pabulib",
    "blt": "blt",
    "abif": "abif",
    "margin-irv": "margin_irv",
    "raire": "raire",
}
SUFFIXES = {".pb": "pabulib", ".blt": "blt", ".abif": "abif", ".raire": "raire"}
SUFFIXES |= dict.fromkeys([".soc", ".soi", ".toc", ".toi", ".cat"], "preflib")

_END = r"\n\s*+"
_REMARKS = rf"(?:#.*+{_END})*+"
_OPENINGS = {
    "pabulib": r'"?META"?[ \t;]*+\n',
    "preflib": rf"(?:#.*+{_END})*?# *+(?:DATA TYPE|NUMBER ALTERNATIVES|ALTERNATIVE NAME [0-9]+) *:"
    rf"|[0-9]+ *{_END}[01] *,.*+{_END}(?:[0-9]+ *,.*+{_END})*?[0-9]+ *, *[0-9]+ *, *[0-9]+ *\n",
    "raire": rf"[0-9]+[ ,]*{_END}Contest *,",
    "margin-irv": rf"(?:.*+{_END}){{1,3}}\([^()\n]*+\) *: *[0-9]",
    "blt": rf"{_REMARKS}[0-9]+[ \t]+[0-9]+[ \t,]*+(?:#.*+)?{_END}{_REMARKS}(?:[-\[(]|[0-9.]+[ \t])",
    "abif": rf"{_REMARKS}(?:\{{.*\}} *\n|=[^\n:]++: *\[|[0-9]+ *:(?![0-9]{{2}}\b))",
}
# A BLT file in cells opens like any table of numbers, so its last lines must show what it is.
_TWO_CELLS = r'"?[0-9]+"? *[,;] *"?[0-9]+[",; ]*\n'
_AFTER_BALLOTS = rb'\n *(?:"? *Candidate 1\b|0[,; ]*\n"?[^\d\s])'
_DOCUMENT = rb'(?:\xef\xbb\xbf)?\s*(?:\{\s*"[^"\n]*"\s*:|\[\s*[\[{]|<\?xml|%PDF-)'
_APPLIES_TO = {
    "contest": ("cvr", "raire"),
    "overvote": ("cvr",),
    "max_skipped": ("cvr",),
    "write_ins": ("cvr",),
}


def read_source(
    path: Input, options: Options, *, prices: Input | None, weights: Input | None, encoding: str | None
) -> Election:
    if options.format not in (None, *FORMATS):
        raise InputError(unknown_name("format", str(options.format), FORMATS))
    file = open_input(path, encoding)
    module = FORMATS[options.format or recognise(file) or "csv"]
    if (module == "tabular" or file.suffix == ".json") and re.match(_DOCUMENT, file.data):
        raise file.error("holds JSON, XML or PDF, in which no ballots are read. Export the ballots as CSV.")
    draft: Draft = import_module(f"{__package__}.{module}").read(file, options)
    draft.check(file)
    sides = {
        key: open_input(side, encoding) for key, side in (("weights", weights), ("prices", prices)) if side
    }
    joined = tuple(_join(draft, side, key[:-1], options) for key, side in sides.items())
    if options.candidates is not None and module != "tabular":
        draft.widen(file, options.candidates)
    stakes = os.path.splitext(file.name)[0] + ".dat"
    if file.suffix == ".cat" and weights is None and os.path.isfile(stakes):
        file.warnings.append(f"Every voter has weight 1. If {stakes} holds stakes, give it as --weights.")
    for name, formats in _APPLIES_TO.items():
        if getattr(options, name) is not None and not draft.format.startswith(formats):
            file.warnings.append(f"{flag(name)} has no effect on a {draft.format} file.")
    given = asdict(options) | {key: side.name for key, side in sides.items()}
    return draft.election(
        replace(file.source(draft.format, draft.used, draft.ignored, **given), joined=joined)
    )


def _join(draft: Draft, file: InputFile, key: str, options: Options) -> Source:
    from fewfold.formats.elections.stakes import add_stakes, holds_stakes

    if key == "weight" and holds_stakes(file):
        return add_stakes(draft, file)
    from fewfold.formats.elections.joins import join

    return join(draft, file, key, options)


def recognise(file: InputFile) -> str | None:
    """The format that the file's opening or name shows, or None for a table."""
    if not file.is_text:
        return None
    head = file.head().lstrip() + "\n"
    if head.lower().startswith(("<!doctype html", "<html", "version https://git-lfs")):
        raise file.error("holds a web page or a link to the data, not the data. Download the raw file.")
    for name, opening in _OPENINGS.items():
        if re.match(opening, head, re.IGNORECASE):
            return name
    if re.match(_TWO_CELLS, head) and re.search(_AFTER_BALLOTS, file.utf8):
        return "blt"
    return SUFFIXES.get(file.suffix)
