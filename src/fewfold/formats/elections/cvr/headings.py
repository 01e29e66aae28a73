"""The words that records use for ranks, contests and everything that is not a vote."""

import re
from contextlib import suppress

from fewfold.errors import InputError
from fewfold.formats.elections.voters import KEYS, OTHER_IDS, SYNONYMS
from fewfold.numbers import to_number

_TO_TENTH = "first|second|third|fourth|fifth|sixth|seventh|eighth|ninth|tenth"
_ORDINALS = f"{_TO_TENTH}|eleventh|twelfth|thirteenth|fourteenth|fifteenth".split("|")
_ORDINAL = rf"(?P<rank>[0-9]{{1,4}}(?:st|nd|rd|th|\.)|{'|'.join(_ORDINALS)})"
_NOUN = r"(?:choice|rank(?:ing|ed)?|pref(?:erence)?|place|pick)"
_GAP = r"[\s_.#-]*+"
_BEFORE, _AFTER = r"(?<![^\W_])", r"(?![^\W_])"
_RANK_PHRASES = [
    re.compile(pattern, re.IGNORECASE)
    for pattern in (
        rf"{_BEFORE}{_ORDINAL}{_GAP}{_NOUN}{_AFTER}",
        rf"{_BEFORE}{_NOUN}{_GAP}(?:no\.?\s*)?(?P<rank>[0-9]{{1,4}})(?: of [0-9]+)?{_AFTER}",
        rf"(?:^|\[\s*){_ORDINAL}(?:\s*\]|$)",
        r"(?:^|\[\s*)#?(?P<rank>[0-9]{1,4})(?:\.0)?(?:\s*\]|$)",
    )
]
_CODE = re.compile(r"\([0-9]+\)$")  # tabulators number their columns: `Mayor Choice 1 (45)`
_CLEAR_BALLOT = re.compile(
    r"Choice[_ ][0-9_ ]+:(.+?):(?:([0-9]+):Number of Winners|Vote For) [0-9]+:(.+):[^:]*", re.IGNORECASE
)
_SEATS = re.compile(
    r"\b(?:number of (?:winners|positions)|vote for(?: up to)?|elect) *[=: ] *([0-9]{1,2})\b"
    r"|\b([0-9]{1,2}) (?:seats|winners)\b",
    re.IGNORECASE,
)
_BRACKETED = re.compile(r"([^\[]*)\[(.+)\]")

_ABOUT_VOTERS = re.compile(
    r"\(column_[0-9]+\)|unnamed:.*|(?:.*_)?(?:id|index|precinct|timestamp|email|batch|tabulator|comments?)"
    r"|(?:precinct|ballot|batch|voter|tabulator|email|polling|voting|counting|start|completion)_.*"
    r"|(?:ballot|voter|cvr|record|row|batch|precinct|tabulator|respondent)(?:id|num|number|type|style)?"
    r"|ward|district|county|station|name|username|first_name|last_name|age|sex|gender|date|time|notes?|total"
    r"|(?:ballotstyle|box|imprinted)id|boxposition|precinctportion|countinggroup"
    r"|#|no\.?|nr\.?"
)

BLANKS = (
    "",
    "undervote",
    "under_vote",
    "skipped",
    "skip",
    "blank",
    "(blank)",
    "_",
    "na",
    "n/a",
    "nan",
    "null",
)
OVERVOTES = ("overvote", "over_vote")
WRITE_IN = re.compile(r"uwi|(?:un(?:declared|certified|resolved|qualified)_)?write_?ins?:?(?:_?#?[0-9]+)?")


def rank_heading(heading: str) -> tuple[str, int] | None:
    """The contest and the rank in a heading like `Mayor 1st Choice`, `rank1` or `Chair [First]`."""
    for phrase in () if _CLEAR_BALLOT.fullmatch(heading) else _RANK_PHRASES:
        if found := phrase.search(heading):
            rest = f"{heading[: found.start()]} {_CODE.sub('', heading[found.end() :])}"
            rest = re.sub(r"\[\s*\]|\(\s*\)", " ", rest)
            word = found["rank"].lower()
            rank = _ORDINALS.index(word) + 1 if word in _ORDINALS else int(word.rstrip("stndrh."))
            return " ".join(rest.split()).strip(" _-:,"), rank
    return None


def rank_cell(cell: str) -> int | None:
    """The rank in a cell like `2`, `2nd` or `Second choice`."""
    with suppress(InputError):
        number = to_number(cell)
        return number if isinstance(number, int) and 0 <= number < 10_000 else None
    found = rank_heading(cell)
    return found[1] if found and not found[0] else None


def candidate_heading(heading: str) -> tuple[str, str]:
    """The contest and the candidate in a heading like `Chair [Ana]` or `Ana`."""
    if found := _CLEAR_BALLOT.fullmatch(heading):
        return found[1].strip(), found[3].strip() + (f"({found[2]})" if found[2] else "")
    found = _BRACKETED.fullmatch(heading)
    return (found[1].strip(), found[2].strip()) if found else ("", heading)


def seats_in(heading: str) -> int | None:
    """The number in a heading like `Council (Vote For=3)` or `Council, 3 seats`."""
    found = _SEATS.search(heading)
    return int(found[1] or found[2]) or None if found else None


def about_voters(key: str) -> bool:
    return any(key in keys for keys in (KEYS, OTHER_IDS, *SYNONYMS.values())) or bool(
        _ABOUT_VOTERS.fullmatch(key)
    )
