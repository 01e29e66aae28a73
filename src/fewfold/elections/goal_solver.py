"""Answer a question about an election: search for the cheapest changes that reach a goal, and recheck them.

In: a counted election, its rule, the allowed changes, and one or more goals, of which any will do.
Out: an `ElectionResult`.

For each goal, easier searches first supply an incumbent. Then the rule states the goal as a condition on
tallies, which `ManipulationProblem` solves exactly; a rule such as IRV runs its own search instead.
"""

import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field, replace
from functools import partial

import numpy as np

from fewfold.core.arrays import Amounts, Ints, dot, multiply
from fewfold.core.errors import InputError, InternalError
from fewfold.core.gap import GapWatch
from fewfold.core.numbers import Number, ratio
from fewfold.core.results import Result
from fewfold.core.run import GRACE_SECONDS, Run
from fewfold.core.status import Status
from fewfold.elections.allowed import AllowedChanges
from fewfold.elections.changes import Changes
from fewfold.elections.manipulation import ManipulationProblem
from fewfold.elections.recheck import NotAllowed, price_changes, recount
from fewfold.elections.results import ElectionResult, Standings
from fewfold.elections.rules.protocol import Goal, HasLikelyLoss, HasShortcut, Rule, Searches, condition_for
from fewfold.engine.program import Outcome
from fewfold.engine.search.incumbent import Incumbent

# A user's rule may need more invented voters than any built-in one. This many times more are tried.
_NEW_VOTERS_FACTOR = 10**6
# A heuristic proves nothing, so it must not hold up the exact search for long.
_HEURISTIC_SECONDS = 3.0
# The share of the remaining time that a goal may use while others wait. The likeliest goal comes first.
_GOAL_TIME_SHARE = 0.8
# In each pass over the candidates, how many equal shares of the remaining time one of them may use.
# The first pass keeps a hard candidate from using the time of the easy ones.
_TIME_SHARES_BY_PASS = (1, 2)

_UNFINISHED = (Status.FEASIBLE, Status.UNKNOWN)


@dataclass(frozen=True, eq=False)
class GoalSolver:
    """Holds all of a question but its goal. `own_rule` says that the rule is the user's."""

    rule: Rule
    own_rule: bool
    before: Standings
    allowed: AllowedChanges
    budget: Number | None
    gap: Number
    _last_problem: dict[tuple[int, bool] | None, ManipulationProblem] = field(default_factory=dict)

    def answer(self, question: str, goals: Sequence[Goal], run: Run, shown: bool = True) -> ElectionResult:
        """The cheapest way to reach any of the goals. Without goals there is nothing to change.

        `shown` is false where only the cost is wanted, so that the changes need not be easy to read.
        """
        scale = self.allowed.cost_scale(self.before.election)
        goal, outcome, bound_proved = self._cheapest_goal(goals, run.in_units(scale), scale)
        if shown and goal and outcome.solution and self.allowed.by == "bribe":
            outcome = replace(outcome, solution=self._keep_harmless_approvals(goal, outcome.solution))
        after, costs = None, None
        if outcome.solution is not None:
            after, costs = self._recheck(goal, outcome.solution, outcome.cost)
        return ElectionResult(
            status=outcome.status,
            cost=None if outcome.cost is None else ratio(outcome.cost, scale),
            bound=None if outcome.bound is None else ratio(outcome.bound, scale),
            solver=run.solver,
            seconds=run.seconds,
            stopped=run.stopped if outcome.status in _UNFINISHED else None,
            gap=self.gap,
            bound_proved=bound_proved,
            question=question,
            candidate=None if goal is None else self.before.candidates[goal.candidate],
            budget=self.budget,
            before=self.before,
            after=after,
            _terms=self.allowed,
            _plan=outcome.solution,
            _plan_costs=None if costs is None else Amounts(costs, scale),
        )

    def each(self, candidates: Sequence[int], margin: Result, run: Run) -> dict[str, Result]:
        """Each candidate's cost of winning, by name, given the election's margin."""
        costs: dict[int, Result] = {}
        # A new winner unseats an old one, so it costs at least the margin.
        # That fails for shifts, since the margin moves the old winner and a win moves the new one.
        known_bound: Number = 0
        if self.allowed.by != "shift" and margin.bound_proved:
            known_bound = margin.bound or 0
        winners = set(self.before.count.winners)
        overtime = replace(run, deadline=run.deadline + GRACE_SECONDS)
        unsearched = Result(
            status=Status.UNKNOWN, cost=None, bound=0, solver=run.solver, seconds=0, gap=self.gap
        )
        run.report(margin.cost, margin.bound)
        for shares in _TIME_SHARES_BY_PASS:
            waiting = [c for c in candidates if c not in costs or costs[c].stopped]
            for done, candidate in enumerate(waiting):
                if candidate in costs and run.stopped:
                    break
                turn = run.reporting(None).within(shares * run.remaining / (len(waiting) - done))
                started = run.seconds
                if candidate in winners:
                    found = replace(unsearched, status=Status.OPTIMAL, cost=0)
                elif stopped := overtime.stopped:
                    # Even a search with no time takes a while to set up, which adds up over many candidates.
                    found = replace(unsearched, stopped=stopped)
                else:
                    found = self.answer("win", [Goal(candidate, win=True, outright=False)], turn, shown=False)
                costs[candidate] = _summary(found, costs.get(candidate), known_bound, run.seconds - started)
        return {self.before.candidates[candidate]: costs[candidate] for candidate in candidates}

    def _cheapest_goal(
        self, goals: Sequence[Goal], run: Run, scale: int
    ) -> tuple[Goal | None, Outcome[Changes], bool]:
        """The goal that is cheapest to reach, the outcome for all goals, and whether its bound is proved."""
        chosen = goals[0] if goals else None
        if chosen is None or chosen.reached(self.before.count):
            return chosen, Outcome(Status.OPTIMAL, Changes.none(len(self.before.candidates)), 0, 0), True
        incumbent = Incumbent[Changes](limit=None if self.budget is None else math.floor(self.budget * scale))
        # These have an entry for each goal that is not ruled out. A claimed bound may be a back end's own.
        proved_bounds: list[Number] = []
        claimed_bounds: list[Number] = []

        def progress(cost: Number | None, bound: Number | None) -> None:
            """A bound says nothing until every goal has one."""
            overall_bound = min([bound or 0, *proved_bounds]) if is_last else None
            run.report(incumbent.cost if cost is None else cost, overall_bound)

        for goal in goals:
            is_last = goal is goals[-1]
            turn = run.reporting(progress if run.progress else None)
            if not is_last:
                turn = turn.within(_GOAL_TIME_SHARE * run.remaining)
            outcome, claimed = self._search_to_gap(goal, turn, incumbent.cutoff, incumbent.cost)
            if outcome.status is not Status.INFEASIBLE:
                proved_bounds.append(outcome.bound or 0)
                claimed_bounds.append(claimed or 0)
            if outcome.solution is not None and incumbent.offer(outcome.solution, outcome.cost):
                chosen = goal
        incumbent.raise_bound(min(proved_bounds, default=math.inf))
        best = incumbent.outcome()
        if best.cost is not None and not incumbent.proved:
            gap, claimed = GapWatch(self.gap), min(*claimed_bounds, best.cost)
            if gap.is_met(best.cost, best.bound):
                return chosen, replace(best, status=Status.APPROXIMATE), True
            if gap.is_met(best.cost, claimed):
                return chosen, replace(best, status=Status.APPROXIMATE, bound=claimed), False
        return chosen, best, True

    def _search_to_gap(
        self, goal: Goal, run: Run, limit: int | None, known_cost: Number | None
    ) -> tuple[Outcome[Changes], Number | None]:
        """Search until the bound is within the gap of a solution, which may be another goal's `known_cost`.

        Gives the outcome with its proved bound, and the bound that ended the search.
        """
        if not self.gap:
            outcome = self._search(goal, run, limit)
            return outcome, outcome.bound
        watched = run.with_gap(self.gap)

        def progress(cost: Number | None, bound: Number | None) -> None:
            watched.report(known_cost if cost is None else cost, bound)

        outcome = self._search(goal, watched.reporting(progress), limit)
        cost = known_cost if outcome.cost is None else outcome.cost
        concluded = watched.conclude(outcome.status, cost, outcome.bound)
        if concluded.status in _UNFINISHED and watched.stopped == "gap" and not run.stopped:
            # The solution that met the gap was a back end's running one, and failed its recheck.
            incumbent = Incumbent[Changes](limit=limit)
            incumbent.take(outcome)
            incumbent.take(self._search(goal, run, incumbent.cutoff))
            outcome = incumbent.outcome()
            return outcome, outcome.bound
        return outcome, concluded.bound

    def _search(self, goal: Goal, run: Run, limit: int | None) -> Outcome[Changes]:
        """The cheapest changes for one goal: first the heuristics, then the exact search."""
        if goal.win and goal.candidate not in self.before.election.precedence.contenders:
            return Outcome(Status.INFEASIBLE)
        problem = self._problem_for(goal)
        incumbent = Incumbent[Changes](limit=limit, report=run.report)
        incumbent.raise_bound(0)
        for heuristic in self._heuristics(problem, goal, run):
            brief = run.reporting(None).within(min(_HEURISTIC_SECONDS, run.remaining / 2))
            incumbent.take(heuristic(brief, limit=incumbent.cutoff), proves=False)
            if incumbent.done:
                return incumbent.outcome()
        shown = run.reporting(incumbent.show if run.progress else None)
        incumbent.take(self._exact_search(problem, goal, shown, incumbent.cutoff))
        return incumbent.outcome()

    def _problem_for(self, goal: Goal) -> ManipulationProblem:
        """Goals share one problem and what it has cached, unless they shift different candidates."""
        key = (goal.candidate, goal.win) if self.allowed.by == "shift" else None
        if key not in self._last_problem:
            self._last_problem.clear()
            self._last_problem[key] = ManipulationProblem(self.before.election, self.allowed, goal)
        return self._last_problem[key]

    def _heuristics(
        self, problem: ManipulationProblem, goal: Goal, run: Run
    ) -> Iterator[Callable[..., Outcome[Changes]]]:
        """Searches of restricted problems, whose solutions reach the goal but whose bounds say nothing."""
        election = problem.election
        if self.allowed.by == "swap":
            moved = Goal(goal.challengers[0], win=True, outright=False) if goal.challengers else goal
            problem = problem.restricted_to_shifts(moved)
        if goal.win and isinstance(self.rule, HasShortcut):
            yield partial(problem.cheapest, self.rule.shortcut(election, goal.candidate))
        plain_loss = not goal.win and not goal.challengers and not run.stopped
        if plain_loss and election.ballots.is_wide and isinstance(self.rule, HasLikelyLoss):
            yield partial(problem.cheapest, self.rule.likely_loss(election, self.before.count, goal))
        if self.allowed.by == "swap":
            yield partial(self._exact_search, problem, goal)

    def _exact_search(
        self, problem: ManipulationProblem, goal: Goal, run: Run, limit: int | None
    ) -> Outcome[Changes]:
        if isinstance(self.rule, Searches):
            return self.rule.search(problem, goal, run, limit)
        if run.stopped:
            return Outcome(Status.UNKNOWN, bound=0)
        condition = condition_for(self.rule, problem.election, goal)
        outcome = problem.cheapest(condition, run, limit=limit)
        usual_cap = problem.max_new_voters
        if not self.own_rule or usual_cap is None or outcome.status is not Status.INFEASIBLE:
            return outcome
        # The usual cap on invented voters is enough for the built-in rules, but not for every rule.
        if limit is not None and limit <= usual_cap:
            return outcome
        cap = usual_cap * _NEW_VOTERS_FACTOR if limit is None else limit
        larger = ManipulationProblem(problem.election, self.allowed, goal, max_new_voters=cap)
        outcome = larger.cheapest(condition, run, limit=limit)
        if outcome.status is Status.INFEASIBLE and limit is None:
            return Outcome(Status.UNKNOWN, bound=cap + 1)
        return outcome

    def _keep_harmless_approvals(self, goal: Goal, changes: Changes) -> Changes:
        """Give bribed voters back their old approvals, as far as the goal is still reached.

        The first try restores all but the goal's candidate. The second restores only those who trail it.
        """
        election = self.before.election
        if election.kind != "approval":
            return changes
        old = election.tiers[election.ballot[changes.row]]
        restored = np.arange(len(election.candidates)) != goal.candidate
        for _ in range(2):
            smaller = replace(changes, to=np.where(restored, changes.to | old, changes.to))
            count = recount(self.before, self.rule, self.allowed, smaller, goal).count
            if goal.reached(count):
                return smaller
            if count.scores is None:
                break
            restored &= np.array([score < count.scores[goal.candidate] for score in count.scores])
        return changes

    def _recheck(self, goal: Goal | None, changes: Changes, cost: Number | None) -> tuple[Standings, Ints]:
        """The count after the changes and the cost of each. Raises unless the search's claims hold."""
        if goal is None:
            return self.before, np.zeros(0, np.int64)
        try:
            prices = price_changes(self.before.election, self.allowed, changes, goal)
        except NotAllowed as fault:
            raise InternalError(f"the answer fails its recheck: {fault}") from None
        if dot(prices, changes.count) != cost:
            raise InternalError("the answer fails its recheck: the changes cost something else")
        after = recount(self.before, self.rule, self.allowed, changes, goal)
        if not goal.reached(after.count):
            if self.own_rule:
                raise InputError(
                    f"the rule {self.rule.name} disagrees with itself: after a change that meets its "
                    f"inequalities, its count elects {list(after.winners)}. Make `wins` and `count` agree."
                )
            raise InternalError("the answer fails its recheck: the recount misses the goal")
        return after, multiply(prices, changes.count)


def _summary(found: Result, earlier: Result | None, known_bound: Number, seconds: float) -> Result:
    """The best figures of two passes. A changed election for every candidate would fill the memory."""
    status, cost, bound = found.status, found.cost, found.bound
    if status in _UNFINISHED:
        passes = [found] if earlier is None else [found, earlier]
        cost = min((one.cost for one in passes if one.cost is not None), default=None)
        bound = max(known_bound, *(one.bound or 0 for one in passes))
        if cost is None:
            status = Status.UNKNOWN
        elif cost == bound:
            status = Status.OPTIMAL
        elif GapWatch(found.gap).is_met(cost, bound):
            status = Status.APPROXIMATE
        else:
            status = Status.FEASIBLE
    return Result(
        status=status,
        cost=cost,
        bound=bound,
        solver=found.solver,
        seconds=seconds,
        stopped=found.stopped if status in _UNFINISHED else None,
        gap=found.gap,
        bound_proved=found.bound_proved,
    )
