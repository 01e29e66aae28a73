"""The commands that ask about an election."""

from dataclasses import dataclass
from typing import Annotated, Any

from typer import Argument

import fewfold
from fewfold.cli.flags import Budget, Certificate, Flags, OutputFlags, SearchFlags, switch, text
from fewfold.cli.output import check_outputs, show
from fewfold.cli.progress import searching
from fewfold.cli.reading import ReadingFlags

File = Annotated[str, Argument(metavar="FILE", help="The ballots; - for standard input.")]
Candidate = Annotated[str, Argument(metavar="CANDIDATE", help="A name, or an id where the file has them.")]
Rule = Annotated[
    str | None,
    text(
        "RULE",
        "approval, plurality, veto, borda, 3-approval, scores:5,3,1, copeland, maximin, condorcet, bucklin, "
        "irv or stv. For a participatory budget: budget, greedy or greedy-no-skip. "
        "The default depends on the file.",
    ),
]
Action = Annotated[str, text("ACTION", "bribe (default), delete, add, shift or swap.")]
Among = Annotated[str | None, text("A,B", "Consider only these challengers.")]


@dataclass(frozen=True)
class CountFlags(Flags):
    heading = "The count"

    seats: Annotated[int | None, text("K", "Elect K (stv, approval and scoring rules).")] = None
    ties: Annotated[str | None, text("HOW", "average: tied candidates share their places' points.")] = None
    exclude: Annotated[str | None, text("A,B", "Strike these candidates from every ballot.")] = None


@dataclass(frozen=True)
class ChangeFlags(Flags):
    heading = "The change"

    pool: Annotated[str | None, text("FILE", "The voters who may be added.")] = None
    new_ballots: Annotated[
        str | None, text("KIND", "complete, or any: a rewritten ranking may stop early.")
    ] = None
    all_or_nothing: Annotated[
        bool, switch("--all-or-nothing", "A shift goes all the way, for the voter's price once.")
    ] = False
    budget: Budget = None


def winners(
    file: File, *, rule: Rule = None, counting: CountFlags, reading: ReadingFlags, output: OutputFlags
) -> int:
    """Count an election."""
    check_outputs([output.report], [file, reading.prices, reading.weights, reading.aliases, reading.costs])
    with searching():
        standings = fewfold.winners(fewfold.read_election(file, **reading.given()), rule, **counting.given())
    return show(standings, output)


def win(
    file: File,
    candidate: Candidate,
    *,
    rule: Rule = None,
    by: Action = "bribe",
    outright: Annotated[bool, switch("--outright", "A tie is not enough.")] = False,
    certificate: Certificate = None,
    changing: ChangeFlags,
    counting: CountFlags,
    search: SearchFlags,
    reading: ReadingFlags,
    output: OutputFlags,
) -> int:
    """Find the cheapest change that makes a candidate win."""
    options = {
        "candidate": candidate,
        "rule": rule,
        "by": by,
        "outright": outright,
        "certificate": certificate,
    }
    return _ask(fewfold.win, file, reading, output, options, changing, counting, search)


def lose(
    file: File,
    candidate: Candidate,
    *,
    rule: Rule = None,
    by: Action = "bribe",
    or_tie: Annotated[bool, switch("--or-tie", "A tie is enough.")] = False,
    certificate: Certificate = None,
    changing: ChangeFlags,
    counting: CountFlags,
    search: SearchFlags,
    reading: ReadingFlags,
    output: OutputFlags,
) -> int:
    """Find the cheapest change that makes a candidate lose."""
    options = {"candidate": candidate, "rule": rule, "by": by, "or_tie": or_tie, "certificate": certificate}
    return _ask(fewfold.lose, file, reading, output, options, changing, counting, search)


def margin(
    file: File,
    *,
    rule: Rule = None,
    by: Action = "bribe",
    each: Annotated[bool, switch("--each", "Also find every candidate's cost of winning.")] = False,
    among: Among = None,
    certificate: Certificate = None,
    changing: ChangeFlags,
    counting: CountFlags,
    search: SearchFlags,
    reading: ReadingFlags,
    output: OutputFlags,
) -> int:
    """Find the cheapest change that ends the winner's outright win."""
    options = {"rule": rule, "by": by, "each": each, "among": among, "certificate": certificate}
    return _ask(fewfold.margin, file, reading, output, options, changing, counting, search)


def _ask(
    question: Any,
    file: str,
    reading: ReadingFlags,
    output: OutputFlags,
    options: dict[str, Any],
    *groups: Flags,
) -> int:
    from fewfold.formats.elections import read_pool

    for group in groups:
        options |= group.given()
    check_outputs(
        [output.report, options.get("certificate")],
        [file, options.get("pool"), reading.prices, reading.weights, reading.aliases, reading.costs],
    )
    with searching() as progress:
        election = fewfold.read_election(file, **reading.given())
        if "pool" in options:
            options["pool"] = read_pool(options["pool"], election)
        result = question(election, **options, progress=progress)
    return show(result, output)
