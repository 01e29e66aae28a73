"""Answer a question under the single transferable vote. One search covers all goals of a margin."""

import math
from collections.abc import Sequence
from dataclasses import replace

from fewfold.core.run import Run
from fewfold.elections.changes import Changes
from fewfold.elections.goal_solver import GoalSolver
from fewfold.elections.recheck import apply_changes
from fewfold.elections.results import ElectionResult
from fewfold.elections.rules.protocol import Goal, count_by
from fewfold.elections.stv.search import cheapest_rewrite
from fewfold.engine.program import Outcome


class StvSolver(GoalSolver):
    def answer(self, question: str, goals: Sequence[Goal], run: Run, shown: bool = True) -> ElectionResult:
        """The search needs only linear programs, which go to HiGHS whatever solver was asked for."""
        return super().answer(question, goals, replace(run, solver="highs"), shown)

    def _cheapest_goal(
        self, goals: Sequence[Goal], run: Run, scale: int
    ) -> tuple[Goal | None, Outcome[Changes], bool]:
        if not goals or goals[0].reached(self.before.count):
            return super()._cheapest_goal(goals, run, scale)
        election, watched = self.before.election, run.with_gap(self.gap)
        limit = None if self.budget is None else math.floor(self.budget)
        complete = self.allowed.new_ballots == "complete"
        outcome = cheapest_rewrite(election, self.before.seats, goals, complete, watched, limit)
        outcome = replace(
            outcome, status=watched.conclude(outcome.status, outcome.cost, outcome.bound).status
        )
        if outcome.solution is None:
            return goals[0], outcome, True
        after = count_by(self.rule, apply_changes(election, self.allowed, outcome.solution))
        return next((goal for goal in goals if goal.reached(after)), goals[0]), outcome, True
