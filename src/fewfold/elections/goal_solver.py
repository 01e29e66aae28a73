"""Search for the changes that reach a goal, recheck them, and write down the answer."""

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
from fewfold.engine.record import Record

_CROWD_FACTOR = 10**6
_FIRST_TRY_SECONDS = 3.0
_UNFINISHED = (Status.FEASIBLE, Status.UNKNOWN)


@dataclass(frozen=True, eq=False)
class GoalSolver:
    """All of a question but its goal. `own_rule` says that the rule is the user's."""

    rule: Rule
    own_rule: bool
    before: Standings
    terms: AllowedChanges
    budget: Number | None
    gap: Number
    _campaigns: dict[tuple[int, bool] | None, ManipulationProblem] = field(default_factory=dict)

    def answer(self, question: str, goals: Sequence[Goal], run: Run, shown: bool = True) -> ElectionResult:
        """The cheapest way to reach any of the goals. Without goals there is nothing to change."""
        scale = self.terms.cost_scale(self.before.election)
        goal, outcome, bound_proved = self._cheapest(goals, run.in_units(scale), scale)
        if shown and goal and outcome.solution and self.terms.by == "bribe":
            outcome = replace(outcome, solution=self._sparing(goal, outcome.solution))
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
            _terms=self.terms,
            _plan=outcome.solution,
            _plan_costs=None if costs is None else Amounts(costs, scale),
        )

    def each(self, candidates: Sequence[int], margin: Result, run: Run) -> dict[str, Result]:
        """Every candidate's cost of winning. A first pass keeps a hard one from using the others' time."""
        costs: dict[int, Result] = {}
        # A new winner unseats an old one, so it costs at least the margin; but a shift moves someone else.
        least = 0 if self.terms.by == "shift" or not margin.bound_proved else margin.bound or 0
        winners = set(self.before.count.winners)
        overtime = replace(run, deadline=run.deadline + GRACE_SECONDS)
        unsearched = Result(
            status=Status.UNKNOWN, cost=None, bound=0, solver=run.solver, seconds=0, gap=self.gap
        )
        run.report(margin.cost, margin.bound)
        for share in (1, 2):
            waiting = [c for c in candidates if c not in costs or costs[c].stopped]
            for done, candidate in enumerate(waiting):
                if candidate in costs and run.stopped:
                    break
                turn = run.reporting(None).within(share * run.remaining / (len(waiting) - done))
                started, goal = run.seconds, Goal(candidate, True, False)
                # Even a search with no time takes a while to set up, which adds up over many candidates.
                if candidate in winners:
                    found = replace(unsearched, status=Status.OPTIMAL, cost=0)
                elif stopped := overtime.stopped:
                    found = replace(unsearched, stopped=stopped)
                else:
                    found = self.answer("win", [goal], turn, shown=False)
                costs[candidate] = _summary(found, costs.get(candidate), least, run.seconds - started)
        return {self.before.candidates[candidate]: costs[candidate] for candidate in candidates}

    def _cheapest(
        self, goals: Sequence[Goal], run: Run, scale: int
    ) -> tuple[Goal | None, Outcome[Changes], bool]:
        """The goal that is cheapest to reach, the outcome for all goals, and whether its bound is proved."""
        chosen = goals[0] if goals else None
        if chosen is None or chosen.reached(self.before.count):
            return chosen, Outcome(Status.OPTIMAL, Changes.none(len(self.before.candidates)), 0, 0), True
        limit = None if self.budget is None else math.floor(self.budget * scale)
        best: Outcome[Changes] = Outcome(Status.INFEASIBLE)
        bounds: list[Number] = []
        claimed_bounds: list[Number] = []  # the same, but with a back end's own where that met the gap

        def progress(cost: Number | None, bound: Number | None) -> None:
            """A bound says nothing until every goal has one."""
            run.report(best.cost if cost is None else cost, min([bound or 0, *bounds]) if last else None)

        for goal in goals:
            last = goal is goals[-1]
            turn = run.reporting(run.progress and progress).within(run.remaining * (1 if last else 0.8))
            outcome, claimed = self._within_gap(goal, turn, limit, best.cost)
            if outcome.status is not Status.INFEASIBLE:
                bounds.append(outcome.bound or 0)
                claimed_bounds.append(claimed or 0)
            if outcome.cost is not None:
                chosen, best, limit = goal, outcome, int(outcome.cost) - 1
        if not bounds:
            return chosen, best, True
        if best.cost is None:
            return chosen, Outcome(Status.UNKNOWN, bound=min(bounds)), True
        proved, claimed = min(*bounds, best.cost), min(*claimed_bounds, best.cost)
        if proved == best.cost:
            return chosen, replace(best, status=Status.OPTIMAL, bound=proved), True
        for bound in (proved, claimed):
            if GapWatch(self.gap).is_met(best.cost, bound):
                return chosen, replace(best, status=Status.APPROXIMATE, bound=bound), bound == proved
        return chosen, replace(best, status=Status.FEASIBLE, bound=proved), True

    def _within_gap(
        self, goal: Goal, run: Run, limit: int | None, known_cost: Number | None
    ) -> tuple[Outcome[Changes], Number | None]:
        """Search until the bound is within the gap of a solution, which may be another goal's.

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
            best = Record[Changes](limit, 0, bound=0)
            best.take(outcome)
            best.take(self._search(goal, run, best.cutoff))
            return best.outcome(), best.outcome().bound
        return outcome, concluded.bound

    def _search(self, goal: Goal, run: Run, limit: int | None) -> Outcome[Changes]:
        if goal.win and goal.candidate not in self.before.election.precedence.contenders:
            return Outcome(Status.INFEASIBLE)
        key = (goal.candidate, goal.win) if self.terms.by == "shift" else None
        if key not in self._campaigns:
            self._campaigns.clear()
            self._campaigns[key] = ManipulationProblem(self.before.election, self.terms, goal)
        manipulation, best = self._campaigns[key], Record[Changes](limit, 0, run.report, bound=0)
        for first_try in self._first_tries(manipulation, goal, run):
            quick = run.reporting(None).within(min(_FIRST_TRY_SECONDS, run.remaining / 2))
            best.take(first_try(quick, limit=best.cutoff), proves=False)
            if best.done:
                return best.outcome()
        best.take(self._by_rule(manipulation, goal, run.reporting(run.progress and best.show), best.cutoff))
        return best.outcome()

    def _first_tries(
        self, manipulation: ManipulationProblem, goal: Goal, run: Run
    ) -> Iterator[Callable[..., Outcome[Changes]]]:
        """Easier searches whose solutions are solutions here too."""
        if self.terms.by == "swap":
            manipulation = manipulation.shifting(
                Goal(goal.challengers[0], True, False) if goal.challengers else goal
            )
        if goal.win and isinstance(self.rule, HasShortcut):
            yield partial(manipulation.cheapest, self.rule.shortcut(manipulation.election, goal.candidate))
        plain_loss = not goal.win and not goal.challengers and not run.stopped
        if plain_loss and manipulation.election.ballots.is_wide and isinstance(self.rule, HasLikelyLoss):
            yield partial(
                manipulation.cheapest, self.rule.likely_loss(manipulation.election, self.before.count, goal)
            )
        if self.terms.by == "swap":
            yield partial(self._by_rule, manipulation, goal)

    def _by_rule(
        self, manipulation: ManipulationProblem, goal: Goal, run: Run, limit: int | None
    ) -> Outcome[Changes]:
        if isinstance(self.rule, Searches):
            return self.rule.search(manipulation, goal, run, limit)
        if run.stopped:
            return Outcome(Status.UNKNOWN, bound=0)
        condition = condition_for(self.rule, manipulation.election, goal)
        outcome = manipulation.cheapest(condition, run, limit=limit)
        if not self.own_rule or manipulation.crowd is None or outcome.status is not Status.INFEASIBLE:
            return outcome
        # The usual cap on invented voters is enough for the built-in rules, but not for every rule.
        if limit is not None and limit <= manipulation.crowd:
            return outcome
        crowd = manipulation.crowd * _CROWD_FACTOR if limit is None else limit
        outcome = ManipulationProblem(manipulation.election, self.terms, goal, crowd).cheapest(
            condition, run, limit=limit
        )
        unproved = outcome.status is Status.INFEASIBLE and limit is None
        return Outcome(Status.UNKNOWN, bound=crowd + 1) if unproved else outcome

    def _sparing(self, goal: Goal, changes: Changes) -> Changes:
        """Rewritten approval ballots keep the approvals that are not in the goal's way."""
        election = self.before.election
        if election.kind != "approval":
            return changes
        old, spared = election.tiers[election.ballot[changes.row]], np.ones(len(election.candidates), bool)
        spared[goal.candidate] = False
        for _ in range(2):
            gentler = replace(changes, to=np.where(spared, changes.to | old, changes.to))
            count = recount(self.before, self.rule, self.terms, gentler, goal).count
            if goal.reached(count):
                return gentler
            if count.scores is None:
                break
            spared &= np.array([score < count.scores[goal.candidate] for score in count.scores])
        return changes

    def _recheck(self, goal: Goal | None, changes: Changes, cost: Number | None) -> tuple[Standings, Ints]:
        if goal is None:
            return self.before, np.zeros(0, np.int64)
        try:
            prices = price_changes(self.before.election, self.terms, changes, goal)
        except NotAllowed as fault:
            raise InternalError(f"the answer fails its recheck: {fault}") from None
        if dot(prices, changes.count) != cost:
            raise InternalError("the answer fails its recheck: the changes cost something else")
        after = recount(self.before, self.rule, self.terms, changes, goal)
        if not goal.reached(after.count):
            if self.own_rule:
                raise InputError(
                    f"the rule {self.rule.name} disagrees with itself: after a change that meets its "
                    f"inequalities, its count elects {list(after.winners)}. Make `wins` and `count` agree."
                )
            raise InternalError("the answer fails its recheck: the recount misses the goal")
        return after, multiply(prices, changes.count)


def _summary(found: Result, earlier: Result | None, least: Number, seconds: float) -> Result:
    """The figures alone, since a changed election for every candidate would fill the memory."""
    status, cost, bound = found.status, found.cost, found.bound
    if status in _UNFINISHED:
        tries = [found, earlier or found]
        cost = min((one.cost for one in tries if one.cost is not None), default=None)
        bound = max(least, *(one.bound or 0 for one in tries))
        status = Status.UNKNOWN if cost is None else Status.OPTIMAL if cost == bound else Status.FEASIBLE
        if status is Status.FEASIBLE and GapWatch(found.gap).is_met(cost, bound):
            status = Status.APPROXIMATE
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
