"""How a report calls the candidates."""

from collections.abc import Iterable

from fewfold.report.layout import Data
from fewfold.report.words import listed

_LONGEST_LABEL = 44  # characters, which leaves room for the figures on a terminal's line


def short(candidate: str) -> str:
    """The candidate's name or id. One who goes by a number is marked, so as not to be taken for a tally."""
    return f"#{candidate}" if candidate.isdigit() else candidate


def name(data: Data, candidate: str, *, whole: bool = False) -> str:
    """The candidate's name. One who goes by an id has the display name after it, or its start."""
    label = data["labels"].get(candidate)
    if not label or label == candidate:
        return short(candidate)
    if len(label) > _LONGEST_LABEL and not whole:
        label = label[: _LONGEST_LABEL - 3].rstrip() + "..."
    return f"{short(candidate)} ({label})"


def names(data: Data, candidates: Iterable[str], most: int = 5, last: str = "and") -> str:
    return listed((name(data, candidate) for candidate in candidates), most, last)


def protagonists(data: Data) -> list[str]:
    """The candidate who was asked about, and those whose fate the change alters."""
    before = data.get("winners_before", ())
    after = data.get("winners_after") or ()
    several_win = data["question"]["seats"] > 1 or "funding_before" in data
    altered = set(before) ^ set(after) if several_win else {*before, *after}
    found = [data.get("candidate"), *(one for one in data["candidates"] if one in altered)]
    return [one for one in dict.fromkeys(found) if one is not None]
