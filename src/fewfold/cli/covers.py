"""The command that covers needs with sets."""

from dataclasses import dataclass
from typing import Annotated

from typer import Argument

import fewfold
from fewfold.cli.flags import Budget, Certificate, Flags, OutputFlags, SearchFlags, switch, text
from fewfold.cli.output import check_outputs, show, tell
from fewfold.cli.progress import searching
from fewfold.cli.reading import TableFlags


@dataclass(frozen=True)
class CoverFlags(Flags):
    heading = "The cover"

    size: Annotated[int | None, text("K", "Choose exactly K sets.")] = None
    epsilon: Annotated[str | None, text("E", "Allow less than this share of the needs to be missed.")] = None
    method: Annotated[str | None, text("NAME", "For --epsilon: rounding (default) or shapes.")] = None
    complete: Annotated[bool, switch("--complete", "Top an almost-cover up to a full one.")] = False
    budget: Budget = None


@dataclass(frozen=True)
class SetsFlags(TableFlags):
    format: Annotated[str | None, text("NAME", "matrix, list, long, orlib or orlib-rail.")] = None
    id_column: Annotated[str | None, text("HEADING", "The column that names the sets.")] = None
    cost_column: Annotated[str | None, text("HEADING", "The column of costs.")] = None
    element_column: Annotated[str | None, text("HEADING", "The column that names elements.")] = None
    separator: Annotated[str | None, text("MARK", "What stands between the elements in a cell.")] = None


def cover(
    file: Annotated[str, Argument(metavar="SETS", help="A table of sets; - for standard input.")],
    *,
    need: Annotated[str | None, text("NEEDS", "A table of needs, or a=3,b=5, or one number.")] = None,
    chosen: Annotated[
        str | None, text("FILE.csv", "Write the chosen rows with all their columns.", "--output")
    ] = None,
    certificate: Certificate = None,
    covering: CoverFlags,
    search: SearchFlags,
    reading: SetsFlags,
    output: OutputFlags,
) -> int:
    """Find the cheapest sets that meet every need."""
    from fewfold.formats.covers import read_needs, read_sets

    check_outputs([output.report, chosen, certificate], [file, need])
    with searching() as progress:
        options = reading.given()
        shared = {key: options[key] for key in ("encoding", "delimiter", "decimal") if key in options}
        needs = None if need is None else read_needs(need, **shared)
        if needs is not None:
            options |= {"elements": needs.elements, "features": needs.features}
        sets = read_sets(file, **options)
        result = fewfold.multicover(
            sets, needs, **covering.given(), **search.given(), progress=progress, certificate=certificate
        )
    try:
        return show(result, output)
    finally:
        if chosen is not None and result.cost is None:
            tell(f"note: there is no solution, so {chosen} was not written.")
        elif chosen is not None:
            result.write(chosen)
