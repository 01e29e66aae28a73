"""Recognise an election file's format, and read it."""

import os
import re
from dataclasses import fields, replace
from importlib import import_module

from fewfold.core.arguments import NumberLike
from fewfold.core.errors import InputError, unknown_name
from fewfold.core.numbers import to_json
from fewfold.core.source import Source
from fewfold.elections.ballots import Election
from fewfold.formats.elections import local_law
from fewfold.formats.elections.aliases import OVERVOTE_LABEL, WRITE_IN_LABEL, Aliases, load_aliases
from fewfold.formats.elections.costs import amount, follow_names, join_costs, set_amounts
from fewfold.formats.elections.draft import Draft
from fewfold.formats.elections.options import TABLE_FORMATS, TABLE_OPTIONS, ReadingOptions, flag
from fewfold.formats.elections.records.detect import RECORD_FORMATS, VENDORS, holds_records
from fewfold.formats.inputs import Input, InputFile, open_input

# Each format's module is imported when it is needed, since the table reader imports Polars.
FORMATS = {
    **dict.fromkeys(TABLE_FORMATS, "tabular"),
    **dict.fromkeys(RECORD_FORMATS, "records"),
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
# The beginnings of the formats in which each option has an effect.
_APPLIES_TO = {
    "contest": ("cvr", "raire", *VENDORS),
    "overvote": ("cvr", *RECORD_FORMATS),
    "max_skipped": ("cvr", *RECORD_FORMATS),
    "write_ins": ("cvr", *RECORD_FORMATS),
    **dict.fromkeys(TABLE_OPTIONS, TABLE_FORMATS),
}


def read_source(
    path: Input,
    options: ReadingOptions,
    *,
    prices: Input | None,
    weights: Input | None,
    encoding: str | None,
    costs: Input | None = None,
    funds: NumberLike | None = None,
    threshold: NumberLike | None = None,
) -> Election:
    if options.format not in (None, *FORMATS):
        raise InputError(unknown_name("format", str(options.format), FORMATS))
    local_law.check_max_ranks(options.max_ranks)
    main = _opened(path, options.format, encoding)
    sides = {
        key: open_input(side, encoding) for key, side in (("weights", weights), ("prices", prices)) if side
    }
    aliases = load_aliases(options.aliases, encoding)
    given = {one.name: getattr(options, one.name) for one in fields(options)}
    given |= {key: side.name for key, side in sides.items()}
    given["aliases"] = aliases.source.name if aliases.source else None
    cost_file = open_input(costs, encoding) if costs else None
    funds, threshold = amount(funds, "--funds"), amount(threshold, "--threshold")
    given |= {"costs": cost_file and cost_file.name, "funds": to_json(funds), "threshold": to_json(threshold)}
    options = replace(options, aliases=aliases)

    identity, joined = None, []
    if isinstance(main, InputFile) and not holds_records(main, options.format):
        file, draft = main, _read_file(main, options)
    else:
        from fewfold.formats.elections.records.reader import read_records

        digests = [side.sha256 for side in (*sides.values(), aliases.source) if side]
        records = read_records(main, options, encoding, digests)
        file, draft, identity, joined = records.file, records.draft, records.identity, records.sources

    if not len(draft.count):
        raise file.error("has no ballots.")
    joined += [_join(draft, side, key[:-1], options) for key, side in sides.items()]
    projects, labels = list(draft.candidates), dict(draft.labels)
    _apply_flags(file, draft, options, aliases)
    follow_names(draft, projects, labels, aliases)
    if cost_file:
        joined.append(join_costs(draft, cost_file, options, aliases))
    set_amounts(draft, file, funds, threshold)
    draft.check(file)
    if aliases.source:
        joined.append(aliases.source)
    stakes = os.path.splitext(file.name)[0] + ".dat"
    if file.suffix == ".cat" and weights is None and os.path.isfile(stakes):
        file.warnings.append(f"Every voter has weight 1. If {stakes} holds stakes, give it as --weights.")
    source = replace(file.source(draft.format, draft.used, draft.ignored, **given), joined=tuple(joined))
    if identity is not None:
        source = replace(source, sha256=identity.sha256, parts=identity.parts)
    return draft.election(source)


def _opened(path: Input, format: str | None, encoding: str | None) -> InputFile | str:
    """The file in memory, or the path of records, which are read in pieces."""
    if isinstance(path, str | os.PathLike) and holds_records(path, format):
        return os.fspath(path)
    return open_input(path, encoding)


def _read_file(file: InputFile, options: ReadingOptions) -> Draft:
    module = FORMATS[options.format or recognise(file) or "csv"]
    if (module == "tabular" or file.suffix == ".json") and re.match(_DOCUMENT, file.data):
        raise file.error(
            "holds JSON, XML or PDF, but no records of Dominion, Hart or NIST and no RCTab configuration. "
            "Give --format if it is one of these, or export the ballots as CSV."
        )
    draft: Draft = import_module(f"{__package__}.{module}").read(file, options)
    return draft


def _apply_flags(file: InputFile, draft: Draft, options: ReadingOptions, aliases: Aliases) -> None:
    """Apply what the format's own reader has not, and warn of the flags that do not concern the format."""
    local_law.cut_ballots(file, draft, options.max_ranks)
    local_law.apply_aliases(file, draft, aliases, options)
    has_marks = draft.format.startswith(("cvr", *RECORD_FORMATS))
    if options.write_ins == "first" and not has_marks:
        local_law.put_write_ins_first(file, draft, options)
    if options.candidates is not None and draft.format not in (*TABLE_FORMATS, *VENDORS):
        draft.widen(file, options.candidates)
    if options.tie_order is not None:
        local_law.set_tie_order(file, draft, options.tie_order, aliases)
    local_law.report_unused_aliases(file, draft, aliases)
    stands_for = set(aliases.names.values())
    applied = {
        "overvote": OVERVOTE_LABEL in stands_for,
        "write_ins": options.write_ins == "first" or WRITE_IN_LABEL in stands_for,
    }
    for name, formats in _APPLIES_TO.items():
        if (
            getattr(options, name) is not None
            and not draft.format.startswith(formats)
            and not applied.get(name)
        ):
            file.warnings.append(f"{flag(name)} has no effect on a {draft.format} file.")


def _join(draft: Draft, file: InputFile, key: str, options: ReadingOptions) -> Source:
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
