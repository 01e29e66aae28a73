"""The command that covers needs with sets."""

from dataclasses import dataclass
from typing import Annotated

from typer import Argument

import fewfold
from fewfold.cli.flags import Budget, Flags, Output, Search, switch, text
from fewfold.cli.output import show


@dataclass(frozen=True)
class Covering(Flags):
    size: Annotated[int | None, text("K", "Choose exactly K sets.")] = None
    epsilon: Annotated[str | None, text("E", "Allow less than this share of the needs to be missed.")] = None
    method: Annotated[str | None, text("NAME", "shapes: find the almost-cover by splitting sets.")] = None
    complete: Annotated[bool, switch("--complete", "Top an almost-cover up to a full one.")] = False
    budget: Budget = None


@dataclass(frozen=True)
class SetsReading(Flags):
    format: Annotated[str | None, text("NAME", "orlib or orlib-rail, for OR-Library files.")] = None


def cover(
    file: Annotated[str, Argument(metavar="SETS", help="A table of sets; - for standard input.")],
    *,
    need: Annotated[str | None, text("NEEDS", "A table of needs, or a=3,b=5, or one number.")] = None,
    covering: Covering,
    search: Search,
    reading: SetsReading,
    output: Output,
) -> int:
    """Find the cheapest sets that meet every need."""
    from fewfold.formats.covers import read_needs, read_sets

    needs = None if need is None else read_needs(need)
    sets = read_sets(file, **reading.given())
    return show(fewfold.multicover(sets, needs, **covering.given(), **search.given()), output)
