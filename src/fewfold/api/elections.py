"""Count an election, and find the cheapest change to its outcome."""

import os
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import partial
from typing import TYPE_CHECKING

from fewfold.api.results import Displayed, Result, publish
from fewfold.core.arguments import Candidate, Candidates, NumberLike
from fewfold.core.run import Progress
from fewfold.elections import results
from fewfold.elections.ballots import Election
from fewfold.elections.counting import count_election
from fewfold.elections.profiles import Profile
from fewfold.elections.rules.protocol import Rule

if TYPE_CHECKING:
    from fewfold.elections.questions import QuestionOptions

ElectionLike = Election | str | os.PathLike[str] | Profile


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class Standings(results.Standings, Displayed):
    """The count of an election. `str(standings)` is the report that the command prints.

    Attributes:
        winners: The names of all who win, or tie as winners.
        scores: Each candidate's score by name; empty under a rule that has no scores.
        candidates: The names of those who stand.
        voters: The number of voters, with those who cast a blank ballot.
        election: The election that was counted, without the excluded candidates.
        count: The rule's own count, by candidate number.
        rule: The name of the rule.
        rule_is_default: Whether the rule came from the election, since none was asked for.
        seats: How many candidates are elected.
        ties: How candidates who share a rank score: "last" or "average".
        exclude: The names of the excluded candidates.
    """


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class ElectionResult(results.ElectionResult, Result):
    """The cheapest change that was found to reach a goal. It also has the attributes of `Result`.

    Attributes:
        changes: What to change. Each item says that `count` voters of the row `id` go from the ballot
            `before` to the ballot `after`, for `cost` in all. None stands for no row or no ballot.
            Cumulative ballots under a budget rule have their points in `before_points` and `after_points`.
        winners_before: The winners of the election as it is.
        winners_after: The winners after the changes, or None without a solution.
        before: The count of the election as it is.
        after: The count after the changes, or None. `after.election` is the changed election.
        each: If it was asked for, every candidate's cost of winning, by name.
            Under a budget rule, the cost of reversing each project's fate.
        question: "win", "lose" or "margin".
        candidate: Who was asked about. For a margin, the winner who is unseated, or None if there is none.
        rule: The name of the rule.
        by: The action.
        new_ballots: Whether new rankings are "complete" or "any"; None where no ranking is written.
        outright: Whether a tie was not enough to win.
        or_tie: Whether a tie was enough to lose.
        among: The challengers to whom a margin was limited, or None.
        budget: The most that the change was allowed to cost, or None.
    """

    before: Standings
    after: Standings | None
    each: Mapping[str, Result] | None = None


def winners(
    election: ElectionLike,
    rule: str | Rule | None = None,
    *,
    seats: int | None = None,
    ties: str | None = "last",
    exclude: Candidates | None = (),
    tie_order: Candidates | None = None,
    max_ranks: int | None = None,
) -> Standings:
    """Count an election.

    Args:
        election: An `Election`, the path of a file, or a profile of pref_voting, preflibtools or VoteKit.
        rule: "approval", "plurality", "veto", "borda", "3-approval", "scores:5,3,1", "copeland", "maximin",
            "condorcet", "bucklin", "irv", "stv", or a `fewfold.rules.Rule`.
            The default is the election's own.
            A participatory budget takes "budget", "greedy" or "greedy-no-skip".
        seats: Elect this many, under "stv", approval and scoring rules. The default is 1, or under "stv"
            the number that the file states.
        ties: How candidates who share a rank score: each as the "last" of their places, or their "average".
        exclude: Candidates to strike from every ballot.
        tie_order: All candidates, in order. Every tie goes to the one who is earlier.
        max_ranks: Cut every ballot after this many ranks.

    Returns:
        The winners and the scores.

    Raises:
        InputError: The election or an argument cannot be read, or they do not fit together.

    Examples:
        >>> election = fewfold.Election.from_rankings({"Oak>Pine": 7, "Pine>Oak": 3})
        >>> standings = fewfold.winners(election, "plurality")
        >>> standings.winners, standings.scores
        (('Oak',), {'Oak': 7, 'Pine': 3})
    """
    options = {
        "seats": seats,
        "ties": ties,
        "exclude": exclude,
        "tie_order": tie_order,
        "max_ranks": max_ranks,
    }
    _, standings = count_election(as_election(election, max_ranks), options, rule)
    return publish(Standings, standings)


def win(
    election: ElectionLike,
    candidate: Candidate,
    rule: str | Rule | None = None,
    by: str = "bribe",
    *,
    outright: bool = False,
    pool: ElectionLike | None = None,
    seats: int | None = None,
    ties: str | None = "last",
    exclude: Candidates | None = (),
    tie_order: Candidates | None = None,
    max_ranks: int | None = None,
    new_ballots: str | None = None,
    all_or_nothing: bool = False,
    budget: NumberLike | None = None,
    time_limit: float | None = None,
    gap: NumberLike | None = None,
    solver: str | None = "highs",
    progress: Progress | None = None,
    certificate: str | os.PathLike[str] | None = None,
) -> ElectionResult:
    """Find the cheapest change that makes a candidate win.

    Args:
        election: An `Election`, the path of a file, or a profile of pref_voting, preflibtools or VoteKit.
        candidate: The candidate's name, id or label.
        rule: "approval", "plurality", "veto", "borda", "3-approval", "scores:5,3,1", "copeland", "maximin",
            "condorcet", "bucklin", "irv", "stv", or a `fewfold.rules.Rule`.
            The default is the election's own.
            A participatory budget takes "budget", "greedy" or "greedy-no-skip".
        by: What may be changed: "bribe" rewrites ballots, "delete" removes voters, "add" adds voters, "shift"
            moves one candidate on ballots, and "swap" swaps neighbours on ballots.
        outright: A tie is not enough: the candidate must be the only winner.
        pool: The voters who may be added, in any form that `election` takes. Without it, "add" invents them.
        seats: Elect this many, under "stv", approval and scoring rules. The default is 1, or under "stv"
            the number that the file states.
        ties: How candidates who share a rank score: each as the "last" of their places, or their "average".
        exclude: Candidates to strike from every ballot.
        tie_order: All candidates, in order. Every tie goes to the one who is earlier.
        max_ranks: Cut every ballot after this many ranks.
        new_ballots: Whether a new ranking must be "complete", or may be "any" length. The default is "any"
            if some ballot has several candidates in its last tier.
        all_or_nothing: A shift goes all the way, for the voter's price once.
        budget: The most that the change may cost.
        time_limit: Seconds after which the best change so far is returned, with a proved bound.
        gap: End as `approximate` once the cost and the bound differ by at most this share of the cost.
        solver: The back end: "highs", "scip" or "cpsat".
        progress: Called with the best cost and bound as they improve, possibly from another thread.
            Either may be None.
        certificate: Refused here. Only `lose` and `margin` have certificates.

    Returns:
        The status, the cost, a bound, the changes, and the counts before and after them.

    Raises:
        InputError: The election or an argument cannot be read, or they do not fit together.
        InternalError: A solver failed, or its answer did not pass the exact recheck.

    Examples:
        >>> election = fewfold.Election.from_rankings({"Oak>Pine": 7, "Pine>Oak": 3})
        >>> result = fewfold.win(election, "Pine", "plurality", outright=True)
        >>> result.cost, result.winners_after
        (3, ('Pine',))
    """
    from fewfold.elections.questions import QuestionOptions, find_win

    election = as_election(election, max_ranks)
    options = QuestionOptions(
        rule=rule,
        by=by,
        pool=None if pool is None else as_election(pool, max_ranks),
        seats=seats,
        ties=ties,
        exclude=exclude,
        tie_order=tie_order,
        max_ranks=max_ranks,
        new_ballots=new_ballots,
        all_or_nothing=all_or_nothing,
        budget=budget,
        time_limit=time_limit,
        gap=gap,
        solver=solver,
        progress=progress,
    )
    find = partial(find_win, election, candidate, bool(outright))
    return _answer(find, election, options, certificate, command="win")


def lose(
    election: ElectionLike,
    candidate: Candidate,
    rule: str | Rule | None = None,
    by: str = "bribe",
    *,
    or_tie: bool = False,
    pool: ElectionLike | None = None,
    seats: int | None = None,
    ties: str | None = "last",
    exclude: Candidates | None = (),
    tie_order: Candidates | None = None,
    max_ranks: int | None = None,
    new_ballots: str | None = None,
    all_or_nothing: bool = False,
    budget: NumberLike | None = None,
    time_limit: float | None = None,
    gap: NumberLike | None = None,
    solver: str | None = "highs",
    progress: Progress | None = None,
    certificate: str | os.PathLike[str] | None = None,
) -> ElectionResult:
    """Find the cheapest change after which a candidate is not a winner.

    Args:
        election: An `Election`, the path of a file, or a profile of pref_voting, preflibtools or VoteKit.
        candidate: The candidate's name, id or label.
        rule: "approval", "plurality", "veto", "borda", "3-approval", "scores:5,3,1", "copeland", "maximin",
            "condorcet", "bucklin", "irv", "stv", or a `fewfold.rules.Rule`.
            The default is the election's own.
            A participatory budget takes "budget", "greedy" or "greedy-no-skip".
        by: What may be changed: "bribe" rewrites ballots, "delete" removes voters, "add" adds voters, "shift"
            moves one candidate on ballots, and "swap" swaps neighbours on ballots.
        or_tie: A tie is enough: the candidate must not be the only winner.
        pool: The voters who may be added, in any form that `election` takes. Without it, "add" invents them.
        seats: Elect this many, under "stv", approval and scoring rules. The default is 1, or under "stv"
            the number that the file states.
        ties: How candidates who share a rank score: each as the "last" of their places, or their "average".
        exclude: Candidates to strike from every ballot.
        tie_order: All candidates, in order. Every tie goes to the one who is earlier.
        max_ranks: Cut every ballot after this many ranks.
        new_ballots: Whether a new ranking must be "complete", or may be "any" length. The default is "any"
            if some ballot has several candidates in its last tier.
        all_or_nothing: A shift goes all the way, for the voter's price once.
        budget: The most that the change may cost.
        time_limit: Seconds after which the best change so far is returned, with a proved bound.
        gap: End as `approximate` once the cost and the bound differ by at most this share of the cost.
        solver: The back end: "highs", "scip" or "cpsat".
        progress: Called with the best cost and bound as they improve, possibly from another thread.
            Either may be None.
        certificate: Write a proof of the bound to this file, for `verify` to check with no solver.

    Returns:
        The status, the cost, a bound, the changes, and the counts before and after them.

    Raises:
        InputError: The election or an argument cannot be read, or they do not fit together.
        InternalError: A solver failed, or its answer did not pass the exact recheck.

    Examples:
        >>> election = fewfold.Election.from_rankings({"Oak>Pine": 7, "Pine>Oak": 3})
        >>> fewfold.lose(election, "Oak", "plurality", by="delete").cost
        5
    """
    from fewfold.elections.questions import QuestionOptions, find_loss

    election = as_election(election, max_ranks)
    options = QuestionOptions(
        rule=rule,
        by=by,
        pool=None if pool is None else as_election(pool, max_ranks),
        seats=seats,
        ties=ties,
        exclude=exclude,
        tie_order=tie_order,
        max_ranks=max_ranks,
        new_ballots=new_ballots,
        all_or_nothing=all_or_nothing,
        budget=budget,
        time_limit=time_limit,
        gap=gap,
        solver=solver,
        progress=progress,
    )
    find = partial(find_loss, election, candidate, bool(or_tie))
    return _answer(find, election, options, certificate, command="lose", or_tie=or_tie)


def margin(
    election: ElectionLike,
    rule: str | Rule | None = None,
    by: str = "bribe",
    *,
    each: bool = False,
    among: Candidates | None = None,
    pool: ElectionLike | None = None,
    seats: int | None = None,
    ties: str | None = "last",
    exclude: Candidates | None = (),
    tie_order: Candidates | None = None,
    max_ranks: int | None = None,
    new_ballots: str | None = None,
    all_or_nothing: bool = False,
    budget: NumberLike | None = None,
    time_limit: float | None = None,
    gap: NumberLike | None = None,
    solver: str | None = "highs",
    progress: Progress | None = None,
    certificate: str | os.PathLike[str] | None = None,
) -> ElectionResult:
    """Find the margin of victory: the cheapest change after which today's winner is not the only one.

    The margin is 0 where there is no sole winner.

    Args:
        election: An `Election`, the path of a file, or a profile of pref_voting, preflibtools or VoteKit.
        rule: "approval", "plurality", "veto", "borda", "3-approval", "scores:5,3,1", "copeland", "maximin",
            "condorcet", "bucklin", "irv", "stv", or a `fewfold.rules.Rule`.
            The default is the election's own.
            A participatory budget takes "budget", "greedy" or "greedy-no-skip".
        by: What may be changed: "bribe" rewrites ballots, "delete" removes voters, "add" adds voters, "shift"
            moves one candidate on ballots, and "swap" swaps neighbours on ballots.
        each: Also find every candidate's cost of winning, or with `among` every challenger's.
            Under a budget rule, find the cost of reversing each project's fate.
        among: Challengers, one of whom must be a winner afterwards.
        pool: The voters who may be added, in any form that `election` takes. Without it, "add" invents them.
        seats: Elect this many, under "stv", approval and scoring rules. The default is 1, or under "stv"
            the number that the file states.
        ties: How candidates who share a rank score: each as the "last" of their places, or their "average".
        exclude: Candidates to strike from every ballot.
        tie_order: All candidates, in order. Every tie goes to the one who is earlier.
        max_ranks: Cut every ballot after this many ranks.
        new_ballots: Whether a new ranking must be "complete", or may be "any" length. The default is "any"
            if some ballot has several candidates in its last tier.
        all_or_nothing: A shift goes all the way, for the voter's price once.
        budget: The most that the change may cost.
        time_limit: Seconds after which the best change so far is returned, with a proved bound.
        gap: End as `approximate` once the cost and the bound differ by at most this share of the cost.
        solver: The back end: "highs", "scip" or "cpsat".
        progress: Called with the best cost and bound as they improve, possibly from another thread.
            Either may be None.
        certificate: Write a proof of the bound to this file, for `verify` to check with no solver.

    Returns:
        The status, the cost, a bound, the changes, and the counts before and after them.

    Raises:
        InputError: The election or an argument cannot be read, or they do not fit together.
        InternalError: A solver failed, or its answer did not pass the exact recheck.

    Examples:
        >>> result = fewfold.margin("example:mayor.csv", "irv")
        >>> print(result.status, result.cost, result.bound)
        optimal 223 223
    """
    from fewfold.elections.questions import QuestionOptions, find_margin

    election = as_election(election, max_ranks)
    options = QuestionOptions(
        rule=rule,
        by=by,
        pool=None if pool is None else as_election(pool, max_ranks),
        seats=seats,
        ties=ties,
        exclude=exclude,
        tie_order=tie_order,
        max_ranks=max_ranks,
        new_ballots=new_ballots,
        all_or_nothing=all_or_nothing,
        budget=budget,
        time_limit=time_limit,
        gap=gap,
        solver=solver,
        progress=progress,
    )
    find = partial(find_margin, election, each, among)
    return _answer(find, election, options, certificate, command="margin", each=each, among=among)


def as_election(given: ElectionLike, max_ranks: int | None) -> Election:
    """Read a path or convert a profile. The reader needs `max_ranks`, since only it sees skipped ranks."""
    if isinstance(given, Election):
        return given
    if isinstance(given, str | os.PathLike):
        from fewfold.formats.elections import read_election

        return read_election(given, max_ranks=max_ranks)
    return Election.from_profile(given)


def _answer(
    find: "Callable[[QuestionOptions], results.ElectionResult]",
    election: Election,
    options: "QuestionOptions",
    certificate: str | os.PathLike[str] | None,
    **asked: object,
) -> ElectionResult:
    if certificate is None:
        return _published(find(options))
    from fewfold.api.certificates import Certification

    certification = Certification(certificate, options.time_limit, options.progress)
    return _published(certification.of_election(find, election, options, asked))


def _published(result: results.ElectionResult) -> ElectionResult:
    before = publish(Standings, result.before)
    after = None if result.after is None else publish(Standings, result.after)
    each = None if result.each is None else {name: publish(Result, one) for name, one in result.each.items()}
    return publish(ElectionResult, result, before=before, after=after, each=each)
