"""The words that records use for ranks, contests and everything that is not a vote."""

import re
from contextlib import suppress
from functools import lru_cache

from fewfold.core.errors import InputError
from fewfold.core.numbers import to_number
from fewfold.formats.text import key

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
    r"Choice[_ ][0-9_ ]+:(.+?):(?:([0-9]+):)?(?:Number of Winners|Vote For)[ =]+[0-9]+:(.+):[^:]*",
    re.IGNORECASE,
)
_SEATS = re.compile(
    r"\b(?:number of (?:winners|positions)|vote for(?: up to)?|elect) *[=: ] *([0-9]{1,2})\b"
    r"|\b([0-9]{1,2}) (?:seats|winners)\b",
    re.IGNORECASE,
)
_BRACKETED = re.compile(r"([^\[]*)\[(.+)\]")

# A rank with words that explain it: `1 (best)`, `5 - Least preferred`, `1st choice (favourite)`.
_EXPLAINED = re.compile(r"([^(=:–-]+?) *[(=:–-] *[^\W\d_]\D*")

BLANKS = (
    "",
    "undervote",
    "under_vote",
    "undervotes",
    "undervoted",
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
OVERVOTES = ("overvote", "over_vote", "overvotes", "overvoted", "over_voted")
WRITE_IN = re.compile(
    r"uwi|w/i|undeclared|scattering|"
    r"(?:un(?:declared|certified|resolved|qualified|assigned)_)?write_?ins?:?(?:_?#?[0-9]+|_?\([0-9]+\)|_candidates?)?"
)


def bare_key(cell: str) -> str:
    """A cell's key, without the marks that set a label apart: `$OVERVOTE`, `[Write-in]`, `<blank>`."""
    word = key(cell).removeprefix("$")
    wrapped = word[:1] + word[-1:] in ("[]", "<>", "()", "**") and len(word) > 2
    return word[1:-1] if wrapped else word


def is_clear_ballot(heading: str) -> bool:
    return bool(_CLEAR_BALLOT.fullmatch(heading))


@lru_cache(maxsize=4096)  # the search for the header asks about the same cells many times
def rank_heading(heading: str) -> tuple[str, int] | None:
    """The contest and the rank in a heading like `Mayor 1st Choice`, `rank1` or `Chair [First]`."""
    if is_clear_ballot(heading):
        return None
    # In `Rank them (1st choice is best) [2nd choice]`, the brackets hold the column's own rank.
    question, option = candidate_heading(heading)
    if question and _phrase(question) and (own := _phrase(option)) and not own[0]:
        return question, own[1]
    return _phrase(heading)


def _phrase(heading: str) -> tuple[str, int] | None:
    for phrase in _RANK_PHRASES:
        if found := phrase.search(heading):
            rest = f"{heading[: found.start()]} {_CODE.sub('', heading[found.end() :])}"
            rest = re.sub(r"\[\s*\]|\(\s*\)", " ", rest)
            word = found["rank"].lower()
            rank = _ORDINALS.index(word) + 1 if word in _ORDINALS else int(word.rstrip("stndrh."))
            return " ".join(rest.split()).strip(" _-:,"), rank
    return None


def rank_cell(cell: str) -> int | None:
    """The rank in a cell like `2`, `2nd`, `Second choice` or `1 (best)`."""
    with suppress(InputError):
        number = to_number(cell)
        return number if isinstance(number, int) and 0 <= number < 10_000 else None
    explained = _EXPLAINED.fullmatch(cell[:100])
    found = _phrase(cell)
    if explained and (found is None or found[0]):
        found = _phrase(explained[1])
    return found[1] if found and not found[0] else None


def candidate_heading(heading: str) -> tuple[str, str]:
    """The contest and the candidate in a heading like `Chair [Ana]`, `Chair!!Ana` or `Ana`."""
    if found := _CLEAR_BALLOT.fullmatch(heading):
        return found[1].strip(), found[3].strip() + (f"({found[2]})" if found[2] else "")
    if "!!" in heading:
        contest, _, name = heading.rpartition("!!")
        return contest.strip(), name.strip()
    found = _BRACKETED.fullmatch(heading)
    return (found[1].strip(), found[2].strip()) if found else ("", heading)


def seats_in(heading: str) -> int | None:
    """The number in a heading like `Council (Vote For=3)` or `Council, 3 seats`."""
    found = _SEATS.search(heading)
    return int(found[1] or found[2]) or None if found else None
