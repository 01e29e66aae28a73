"""Answer a question about a participatory budget: search, recheck the changes, and write down the result."""

import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from fewfold.core.arrays import Amounts, Bools, Ints, add, dot, matmul, multiply, total
from fewfold.core.errors import InternalError
from fewfold.core.gap import GapWatch
from fewfold.core.numbers import Number, ratio
from fewfold.core.results import Result
from fewfold.core.run import Progress, Run
from fewfold.core.status import Status
from fewfold.elections.allowed import AllowedChanges
from fewfold.elections.budgets.fates import FateTarget, Ledger, any_difference
from fewfold.elections.budgets.moves import Moves, Plan
from fewfold.elections.budgets.recheck import check_ballots, under_budget_rule
from fewfold.elections.budgets.relaxation import OrderRelaxation
from fewfold.elections.budgets.rule import Greedy
from fewfold.elections.budgets.search import OrderSearch
from fewfold.elections.changes import Changes
from fewfold.elections.recheck import NotAllowed, price_changes, recount
from fewfold.elections.results import ElectionResult, Standings
from fewfold.elections.rules.protocol import Goal
from fewfold.engine.search.incumbent import Incumbent

# The searches for each project's fate take turns. A turn is this long at first, and doubles with each pass.
_FIRST_TURN_SECONDS = 0.05
_FIRST_PASS_SHARE = 0.6  # of the time limit. The rest is a reserve for a slow start
_BOUNDING_SHARE = 0.15  # of the time limit, at most, for every project's first bound
_RECHECK_SECONDS = 0.01  # of the time limit, kept for the recheck of each project's change


class BudgetSolver:
    """Holds all of a question but its goal. It stands in for `GoalSolver` under a budget rule."""

    def __init__(
        self,
        rule: Greedy,
        before: Standings,
        allowed: AllowedChanges,
        new_ballots: str | None,
        budget: Number | None,
        gap: Number,
    ) -> None:
        allowed = under_budget_rule(before.election, allowed, new_ballots)
        self.rule, self.before, self.allowed, self.budget, self.gap = rule, before, allowed, budget, gap
        self._scale = allowed.cost_scale(before.election)
        self._moves, self._ledger = Moves(rule, before.election, allowed), Ledger.of(rule)
        self._relaxation = OrderRelaxation(self._moves)
        self._funded = self._ledger.funded(self._moves.order(self._moves.scores))
        self._cheapest_reversal: dict[int, Plan] = {}

    def answer(self, question: str, goals: Sequence[Goal], run: Run) -> ElectionResult:
        """The cheapest way to reach any of the goals, each of which funds a project or leaves it unfunded."""
        projects = [goal.candidate for goal in goals]
        search = self._search(projects, run.in_units(self._scale).progress)
        if any(goal.reached(self.before.count) for goal in goals):
            search.best.offer(self._moves.nothing(), 0)
        search.find_first(run)
        search.advance(run)
        plan, goal = search.best.solution, goals[0] if question != "margin" else None
        changes, after, costs = None, None, None
        if plan is not None:
            changes = self._keep_harmless_approvals(self._moves.changes(plan), plan)
            costs = Amounts(multiply(self._prices(changes, plan), changes.count), self._scale)
            after = recount(self.before, self.rule, self.allowed, changes, goals[0])
            reached = [goal for goal in goals if goal.reached(after.count)]
            if not reached:
                raise InternalError("the answer fails its recheck: the recount misses the goal")
            goal = max(reached, key=lambda goal: self._moves.scores[goal.candidate])
        return ElectionResult(
            **vars(self._figures(search.best, run, run.seconds)),
            question=question,
            candidate=None if goal is None else self.before.candidates[goal.candidate],
            budget=self.budget,
            before=self.before,
            after=after,
            _terms=self.allowed,
            _plan=changes,
            _plan_costs=costs,
        )

    def each(self, candidates: Sequence[int], margin: Result, run: Run) -> dict[str, Result]:
        """The cost of reversing each project's fate, by name. None is below the margin."""
        searches = {project: self._search([project], None) for project in candidates}
        seconds = dict.fromkeys(searches, 0.0)
        run.report(margin.cost, margin.bound)
        known_bound = math.inf if margin.status is Status.INFEASIBLE else (margin.bound or 0) * self._scale
        searching = run.reporting(None).within(
            max(run.remaining / 2, run.remaining - _RECHECK_SECONDS * len(searches))
        )

        def take_turn(project: int, length: float) -> None:
            started, search = run.seconds, searches[project]
            self._share(project, search.best)
            if length > 0 or search.best.solution is None:
                search.start_from(self._cheapest_reversal, searching)
            search.find_first(searching)
            if length > 0:
                search.advance(searching, searching.within(length))
            seconds[project] += run.seconds - started

        bounding = searching.within(_BOUNDING_SHARE * searching.remaining)
        for search in searches.values():
            search.best.raise_bound(known_bound)
            search.bound_by_propagation(bounding)
        # In the first pass every project must get a solution, so it searches only while it is on schedule.
        began, length = searching.remaining, _FIRST_TURN_SECONDS
        by_score = [
            project for project in self._moves.order(self._moves.scores).tolist() if project in searches
        ]
        for done, project in enumerate(by_score):
            on_schedule = searching.remaining >= began * (1 - _FIRST_PASS_SHARE * (done + 1) / len(by_score))
            take_turn(project, length if on_schedule else 0)
        while not searching.stopped and (waiting := [p for p in by_score if not searches[p].ended]):
            length *= 2
            for done, project in enumerate(waiting):
                take_turn(project, min(length, searching.remaining / (len(waiting) - done)))
        results = {}
        for project, search in searches.items():
            self._share(project, search.best)
            if search.best.solution is not None:
                self._recheck_reversal(project, search.best.solution)
            results[self.before.candidates[project]] = self._figures(search.best, searching, seconds[project])
        return results

    def _search(self, projects: Sequence[int], report: Progress | None) -> OrderSearch:
        """The search for a change that reverses the fate of any of these projects."""
        funded, chosen = self._funded, list(projects)
        if len(chosen) == len(funded) - 1 > 1:
            targets = any_difference(self._ledger, funded)
        else:
            targets = [FateTarget.fate(self._ledger, project, not funded[project]) for project in chosen]
        limit = None if self.budget is None else math.floor(self.budget * self._scale)

        def reached(now_funded: Bools) -> bool:
            return bool((now_funded != funded)[chosen].any())

        best = Incumbent[Plan](limit=limit, report=report)
        return OrderSearch(self._moves, self._relaxation, targets, reached, best, self._note, self.gap)

    def _note(self, plan: Plan, funded: Bools) -> None:
        """A plan that was found for one project may be the best known for others."""
        for project in np.flatnonzero(funded != self._funded).tolist():
            known = self._cheapest_reversal.get(project)
            if known is None or plan.cost < known.cost:
                self._cheapest_reversal[project] = plan

    def _share(self, project: int, best: Incumbent[Plan]) -> None:
        if (plan := self._cheapest_reversal.get(project)) is not None:
            best.offer(plan, plan.cost)

    def _keep_harmless_approvals(self, changes: Changes, plan: Plan) -> Changes:
        """Give rewritten ballots their old approvals back, as far as the limits and the funded set allow."""
        election, moves = self.before.election, self._moves
        if (
            self.allowed.by != "bribe"
            or moves.new_ballots is None
            or moves.new_ballots.vote_type != "approval"
        ):
            return changes
        old, new, scores = election.tiers[election.ballot[changes.row]], changes.to, plan.scores
        weight = multiply(changes.count, election.weight.units[changes.row])
        funded = self._ledger.funded(moves.order(scores))
        for project in np.flatnonzero((old > new).any(0)).tolist():
            trial = new.copy()
            trial[:, project] |= old[:, project]
            restored = (trial[:, project] > new[:, project]) & moves.new_ballots.allows(trial)
            raised = add(scores, multiply(np.arange(len(scores)) == project, total(weight[restored])))
            if (self._ledger.funded(moves.order(raised)) == funded).all():
                new, scores = np.where(restored[:, None], trial, new), raised
        return replace(changes, to=new)

    def _figures(self, best: Incumbent[Plan], run: Run, seconds: float) -> Result:
        outcome = best.outcome()
        if outcome.status is Status.FEASIBLE and GapWatch(self.gap).is_met(outcome.cost, outcome.bound):
            outcome = replace(outcome, status=Status.APPROXIMATE)
        return Result(
            status=outcome.status,
            cost=None if outcome.cost is None else ratio(outcome.cost, self._scale),
            bound=None if outcome.bound is None else ratio(outcome.bound, self._scale),
            solver=run.solver,
            seconds=seconds,
            stopped=run.stopped if outcome.status in (Status.FEASIBLE, Status.UNKNOWN) else None,
            gap=self.gap,
        )

    def _prices(self, changes: Changes, plan: Plan) -> Ints:
        """What one voter costs in each change. Raises unless they are allowed and cost what the plan says."""
        election = self.before.election
        try:
            prices = price_changes(election, self.allowed, changes, Goal(0, True, False))
            check_ballots(self.rule, election, self.allowed, changes)
        except NotAllowed as fault:
            raise InternalError(f"the answer fails its recheck: {fault}") from None
        if dot(prices, changes.count) != plan.cost:
            raise InternalError("the answer fails its recheck: the changes cost something else")
        return prices

    def _recheck_reversal(self, project: int, plan: Plan) -> None:
        """Recount from the changed ballots alone, since a whole recount for every project takes long."""
        election, rule, changes = self.before.election, self.rule, self._moves.changes(plan)
        self._prices(changes, plan)
        voters, weight, scale = self.allowed.voters(election), changes.count, 1
        if voters is not None:
            weight, scale = multiply(weight, voters.weight.units[changes.row]), voters.weight.scale
        moved = matmul(weight, rule.points(changes.to, changes.points, election.kind))
        if self.allowed.by != "add":
            lines = election.ballot[changes.row]
            old_points = None if election.points is None else election.points[lines]
            moved = add(moved, -matmul(weight, rule.points(election.tiers[lines], old_points, election.kind)))
        pairs = zip(self.before.scores.values(), moved.tolist(), strict=True)
        after = rule.decide(election, [score + ratio(step, scale) for score, step in pairs])
        if after.elects(project) == self.before.count.elects(project):
            raise InternalError("the answer fails its recheck: the recount misses the goal")
