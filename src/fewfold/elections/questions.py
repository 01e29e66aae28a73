"""The questions that can be asked of an election."""

import os
from contextlib import AbstractContextManager
from dataclasses import replace
from typing import TYPE_CHECKING, Any, TypedDict, Unpack

from fewfold.core.errors import InputError, unknown_name
from fewfold.core.gap import read_gap
from fewfold.core.numbers import to_number, to_text
from fewfold.core.run import Progress, Run
from fewfold.elections.allowed import allowed_changes
from fewfold.elections.ballots import Election
from fewfold.elections.counting import Names, count_election, find_all, margin_goals, pool_for
from fewfold.elections.memory import within_memory
from fewfold.elections.results import ElectionResult, Standings
from fewfold.elections.rules.protocol import Goal, Rule
from fewfold.elections.rules.registry import require_opinions
from fewfold.engine.search.running import running

if TYPE_CHECKING:
    from fewfold.elections.goal_solver import GoalSolver


class Options(TypedDict, total=False):
    """The keywords that `win`, `lose` and `margin` share. None stands for the default."""

    pool: Any
    seats: int | None
    ties: str | None
    exclude: Names
    tie_order: Names
    max_ranks: int | None
    new_ballots: str | None
    all_or_nothing: bool | None
    budget: Any
    time_limit: float | None
    gap: Any
    solver: str | None
    progress: Progress | None


def winners(
    election: Any,
    rule: str | Rule | None = None,
    *,
    seats: int | None = 1,
    ties: str | None = "last",
    exclude: Names = (),
    tie_order: Names = None,
    max_ranks: int | None = None,
) -> Standings:
    """Count the election, which may also be a path or another library's profile.

    `tie_order` lists the candidates, and every tie goes to the one who is earlier in it.
    `max_ranks` cuts every ballot after that many ranks.
    """
    options = {
        "seats": seats,
        "ties": ties,
        "exclude": exclude,
        "tie_order": tie_order,
        "max_ranks": max_ranks,
    }
    return count_election(_as_election(election, max_ranks), options, rule)[1]


def win(
    election: Any,
    candidate: Any,
    rule: str | Rule | None = None,
    by: str = "bribe",
    *,
    outright: bool = False,
    **options: Unpack[Options],
) -> ElectionResult:
    """The cheapest change that makes the candidate a winner, or with `outright` the only one."""
    inquiry, (number,) = _inquiry(election, rule, by, options, [candidate])
    goal = Goal(number, True, bool(outright))
    with _running(options) as run, within_memory(inquiry.before.election):
        return replace(inquiry.answer("win", [goal], run), outright=goal.outright)


def lose(
    election: Any,
    candidate: Any,
    rule: str | Rule | None = None,
    by: str = "bribe",
    *,
    or_tie: bool = False,
    **options: Unpack[Options],
) -> ElectionResult:
    """The cheapest change after which the candidate is not a winner, or with `or_tie` not the only one."""
    inquiry, (number,) = _inquiry(election, rule, by, options, [candidate])
    goal = Goal(number, False, bool(or_tie))
    with _running(options) as run, within_memory(inquiry.before.election):
        return replace(inquiry.answer("lose", [goal], run), or_tie=goal.outright)


def margin(
    election: Any,
    rule: str | Rule | None = None,
    by: str = "bribe",
    *,
    each: bool = False,
    among: Names = None,
    **options: Unpack[Options],
) -> ElectionResult:
    """The cheapest change after which today's winner is not the only one; 0 where there is no sole winner.

    With `among`, one of those challengers must be a winner afterwards. `each` adds every candidate's cost of
    winning, or just the challengers'.
    """
    inquiry, numbers = _inquiry(election, rule, by, options, among)
    names, chosen = inquiry.before.candidates, None if among is None else numbers
    goals = margin_goals(inquiry.before, chosen)
    with _running(options) as run, within_memory(inquiry.before.election):
        result = inquiry.answer("margin", goals, run)
        if each:
            costs = inquiry.each(range(len(names)) if chosen is None else chosen, result, run)
            stopped = result.stopped or next((one.stopped for one in costs.values() if one.stopped), None)
            result = replace(result, each=costs, seconds=run.seconds, stopped=stopped)
    return replace(result, among=None if chosen is None else tuple(names[number] for number in chosen))


def _as_election(given: Any, max_ranks: int | None) -> Election:
    """Only the reader can tell a rank that was skipped, so it gets the limit on ranks too."""
    if isinstance(given, Election):
        return given
    if isinstance(given, str | os.PathLike):
        from fewfold.formats.elections import read_election

        return read_election(given, max_ranks=max_ranks)
    return Election.from_profile(given)


def _running(options: Options) -> AbstractContextManager[Run]:
    return running(options.get("solver") or "highs", options.get("time_limit"), options.get("progress"))


def _inquiry(
    given: Any, rule: Any, by: str | None, options: Options, asked: Names
) -> "tuple[GoalSolver, list[int]]":
    """The inquiry, and the numbers in it of the candidates who are asked about."""
    from fewfold.elections.goal_solver import GoalSolver

    for keyword in options.keys() - Options.__optional_keys__:
        raise TypeError(unknown_name("keyword", keyword, sorted(Options.__optional_keys__)))
    pool, budget, gap = options.get("pool"), options.get("budget"), read_gap(options.get("gap"))
    election = _as_election(given, options.get("max_ranks"))
    found, before = count_election(election, options, rule, for_search=True)
    terms = allowed_changes(
        before.election,
        "bribe" if by is None else by,
        pool_for(None if pool is None else _as_election(pool, options.get("max_ranks")), election, before),
        options.get("new_ballots"),
        bool(options.get("all_or_nothing")),
    )
    if terms.pool is not None:
        require_opinions(found, terms.pool)
    if budget is not None and (budget := to_number(budget, "budget")) < 0:
        raise InputError(f"the budget {to_text(budget)} is negative. Give 0 or more.")
    names = [election.candidates[number] for number in find_all(election, asked)]
    for name in set(names).intersection(before.exclude):
        raise InputError(f"the candidate {name!r} is excluded. Take the name out of --exclude.")
    inquiry = GoalSolver(found, not isinstance(rule, str | None), before, terms, budget, gap)
    return inquiry, list(map(before.election.find, names))
