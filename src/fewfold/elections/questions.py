"""The cheapest changes that can be asked of an election: to win, to lose, and the margin of victory."""

from contextlib import AbstractContextManager
from dataclasses import dataclass, replace
from typing import Any

from fewfold.core.arguments import Candidate, Candidates, NumberLike
from fewfold.core.errors import InputError
from fewfold.core.gap import read_gap
from fewfold.core.numbers import to_number, to_text
from fewfold.core.run import Progress, Run
from fewfold.elections.allowed import ACTIONS, allowed_changes, choose
from fewfold.elections.ballots import Election
from fewfold.elections.budgets.rule import Greedy
from fewfold.elections.budgets.solver import BudgetSolver
from fewfold.elections.counting import count_election, find_all, margin_goals, pool_for
from fewfold.elections.goal_solver import GoalSolver
from fewfold.elections.memory import within_memory
from fewfold.elections.results import ElectionResult
from fewfold.elections.rules.protocol import Goal, Rule
from fewfold.elections.rules.registry import require_opinions
from fewfold.elections.stv.rule import SingleTransferableVote
from fewfold.engine.search.running import running


@dataclass(frozen=True, kw_only=True)
class QuestionOptions:
    """What the three questions share, as `fewfold.margin` documents them. None is the default."""

    rule: str | Rule | None = None
    by: str | None = None
    pool: Election | None = None
    seats: int | None = None
    ties: str | None = None
    exclude: Candidates | None = None
    tie_order: Candidates | None = None
    max_ranks: int | None = None
    new_ballots: str | None = None
    all_or_nothing: bool | None = None
    budget: NumberLike | None = None
    time_limit: float | None = None
    gap: NumberLike | None = None
    solver: str | None = None
    progress: Progress | None = None


def find_win(
    election: Election, candidate: Candidate, outright: bool, options: QuestionOptions
) -> ElectionResult:
    """The cheapest change that makes the candidate a winner, or with `outright` the only one."""
    solver, (number,) = _goal_solver(election, options, [candidate])
    goal = Goal(number, True, outright)
    with _running(options) as run, within_memory(solver.before.election):
        return replace(solver.answer("win", [goal], run), outright=outright)


def find_loss(
    election: Election, candidate: Candidate, or_tie: bool, options: QuestionOptions
) -> ElectionResult:
    """The cheapest change after which the candidate is not a winner, or with `or_tie` not the only one."""
    solver, (number,) = _goal_solver(election, options, [candidate])
    goal = Goal(number, False, or_tie)
    with _running(options) as run, within_memory(solver.before.election):
        return replace(solver.answer("lose", [goal], run), or_tie=or_tie)


def find_margin(
    election: Election, each: bool, among: Candidates | None, options: QuestionOptions
) -> ElectionResult:
    """The cheapest change after which today's winner is not the only one."""
    solver, numbers = _goal_solver(election, options, among)
    names = solver.before.candidates
    challengers = None if among is None else numbers
    goals = margin_goals(solver.before, challengers)
    with _running(options) as run, within_memory(solver.before.election):
        result = solver.answer("margin", goals, run)
        if each:
            costs = solver.each(range(len(names)) if challengers is None else challengers, result, run)
            stopped = result.stopped or next((one.stopped for one in costs.values() if one.stopped), None)
            result = replace(result, each=costs, seconds=run.seconds, stopped=stopped)
    if challengers is None:
        return result
    return replace(result, among=tuple(names[number] for number in challengers))


def _running(options: QuestionOptions) -> AbstractContextManager[Run]:
    return running(options.solver or "highs", options.time_limit, options.progress)


def _goal_solver(
    election: Election, options: QuestionOptions, asked: Any
) -> tuple[GoalSolver | BudgetSolver, list[int]]:
    """The solver for the question, and the numbers in it of the candidates who are asked about."""
    gap = read_gap(options.gap)
    found, before = count_election(election, vars(options), options.rule, for_search=True)
    new_ballots = options.new_ballots
    action = "bribe" if options.by is None else options.by
    if isinstance(found, SingleTransferableVote):
        found.require_allowed(before.election, choose("action", action, ACTIONS))
        new_ballots = "any" if new_ballots is None else new_ballots
    allowed = allowed_changes(
        before.election,
        action,
        pool_for(options.pool, election, before),
        new_ballots,
        bool(options.all_or_nothing),
    )
    if allowed.pool is not None:
        require_opinions(found, allowed.pool)
    budget = None if options.budget is None else to_number(options.budget, "budget")
    if budget is not None and budget < 0:
        raise InputError(f"the budget {to_text(budget)} is negative. Give 0 or more.")
    names = [election.candidates[number] for number in find_all(election, asked)]
    for name in set(names).intersection(before.exclude):
        raise InputError(f"the candidate {name!r} is excluded. Take the name out of --exclude.")
    numbers = list(map(before.election.find, names))
    if isinstance(found, Greedy):
        return BudgetSolver(found, before, allowed, options.new_ballots, budget, gap), numbers
    solver_class = GoalSolver
    if isinstance(found, SingleTransferableVote):
        from fewfold.elections.stv.solver import StvSolver

        solver_class = StvSolver
    solver = solver_class(found, not isinstance(options.rule, str | None), before, allowed, budget, gap)
    return solver, numbers
