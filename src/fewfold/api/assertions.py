"""Assertions for a risk-limiting audit of an instant-runoff contest."""

import os
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING

from fewfold.api.elections import ElectionLike, Standings, as_election
from fewfold.api.results import Displayed, publish
from fewfold.core.arguments import Candidates, NumberLike
from fewfold.core.errors import InputError, unknown_name
from fewfold.elections.irv_audit import results
from fewfold.elections.irv_audit.question import find_assertions

if TYPE_CHECKING:
    from polars import DataFrame

_TABLES = ("assertions", "scores", "rounds")


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class AssertionSet(results.AssertionSet, Displayed):
    """Comparisons of tallies that rule out every other winner. `str(result)` is the command's report.

    Attributes:
        status: `optimal` if no set has a wider margin. A search that was cut short gives `feasible`, with
            a set that is valid all the same, or `unknown`, with none.
        winner: The name of the candidate who wins the count.
        assertions: The assertions, narrowest first. Each has a `type` ("NEB" or "NEN"), a `winner`, a
            `loser`, the `continuing` candidates (None for an NEB), a `winner_tally`, a `loser_tally`,
            their difference `margin`, and a `sentence`.
        margin: The narrowest lead of an assertion, in votes, or None without a set.
        bound: No set has a wider margin than this. None where no limit is known.
        closest_order: An order of elimination that ends in another winner, and that no assertion with a
            lead above `bound` contradicts. It is the proof of the bound.
        irredundant: Whether every assertion is needed. It is False only if the search was cut short.
        risk_limit: The risk limit that was given, or None.
        sample_size: With a risk limit, the ballots that a comparison audit draws if it finds no errors.
            It is at most the number of ballots, which means a full hand count.
        standings: The count.
        seconds: The time that the search took.
        stopped: "time limit" or "interrupt" if the search was cut short, and otherwise None.
    """

    standings: Standings

    def write(self, path: str | os.PathLike[str], to: str) -> None:
        """Write the assertions for audit software.

        Args:
            path: The JSON file to write.
            to: The layout: "raire" for raire-rs and raire-java, or "shangrla".

        Raises:
            InputError: The layout is unknown, the voters have weights, there is no set, or the file cannot
                be written or is one of the inputs.

        Examples:
            >>> fewfold.assertions("example:mayor.csv").write("assertions.json", "shangrla")
        """
        from fewfold.formats.audits import audit_text
        from fewfold.formats.writing import write_text
        from fewfold.report.describe import sources

        inputs = [source["name"] for _, source in sources(self.standings.to_dict())]
        write_text(path, audit_text(self, to), inputs)

    def to_frame(self, table: str | None = None) -> "DataFrame":
        """Give one of the result's tables as a Polars frame.

        Args:
            table: "assertions", which is the default, or the count's "scores" or "rounds".

        Returns:
            The table.

        Raises:
            InputError: The result has no such table.

        Examples:
            >>> election = fewfold.Election.from_rankings({"Oak": 7, "Pine": 3})
            >>> fewfold.assertions(election).to_frame().select("winner", "loser", "margin").rows()
            [('Oak', 'Pine', 4)]
        """
        from fewfold.report.assertion_frame import assertion_frame

        if table in (None, "assertions"):
            return assertion_frame(self.to_dict())
        if table not in _TABLES:
            raise InputError(unknown_name("table", str(table), _TABLES))
        return self.standings.to_frame(table)


def assertions(
    election: ElectionLike,
    *,
    risk_limit: NumberLike | None = None,
    exclude: Candidates | None = (),
    tie_order: Candidates | None = None,
    max_ranks: int | None = None,
    time_limit: float | None = None,
) -> AssertionSet:
    """Find the RAIRE assertions for a risk-limiting audit of an instant-runoff contest.

    Each assertion compares two tallies, and together they rule out every other winner.
    The narrowest lead is as wide as it can be, and no assertion is redundant.

    Args:
        election: An `Election`, the path of a file, or a profile of pref_voting, preflibtools or VoteKit.
            It is counted by instant runoff, whatever its default rule.
        risk_limit: Also estimate the sample of a comparison audit at this limit, such as 0.05 or "5%".
        exclude: Candidates to strike from every ballot.
        tie_order: All candidates, in order. The count follows it, but the assertions never rely on it.
        max_ranks: Cut every ballot after this many ranks.
        time_limit: Seconds after which the search stops, with a valid set if it has one by then.

    Returns:
        The winner, the assertions, their margin, and with a risk limit the sample size.

    Raises:
        InputError: The election or an argument cannot be read, the ballots are not rankings, only one
            candidate stands, a tie decides the winner, or there is a risk limit and the voters have weights.
        InternalError: The assertions did not pass the exact recheck.

    Examples:
        >>> election = fewfold.Election.from_rankings({"Oak": 400, "Pine": 350, "Elm>Pine": 250})
        >>> result = fewfold.assertions(election, risk_limit=0.05)
        >>> result.winner, result.margin, result.sample_size
        ('Pine', 100, 63)
        >>> print(result.assertions[-1].sentence)
        When only Oak and Pine stand, Pine is not eliminated next: Pine has more votes (600) than Oak (400).
    """
    from fewfold.report.assertions import sentence

    options = {"exclude": exclude, "tie_order": tie_order, "max_ranks": max_ranks}
    found = find_assertions(as_election(election, max_ranks), options, risk_limit, time_limit)
    count = found.standings.to_dict()
    worded = tuple(replace(one, sentence=sentence(count, one.to_dict())) for one in found.assertions)
    return publish(AssertionSet, found, assertions=worded, standings=publish(Standings, found.standings))
