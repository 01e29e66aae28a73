"""What a search has found and proved so far."""

import math
from dataclasses import dataclass
from typing import Generic

from fewfold.core.numbers import Number
from fewfold.core.run import Progress
from fewfold.core.status import Status
from fewfold.engine.program import Outcome, S


@dataclass
class Record(Generic[S]):
    """The best solution and bound so far, and the costs that are still of interest."""

    limit: int | None = None
    target_cost: int | None = None
    report: Progress = lambda cost, bound: None
    solution: S | None = None
    cost: int | None = None
    bound: int | None = None
    exhausted: bool = False

    @property
    def cutoff(self) -> int | None:
        """The most that a new solution may cost."""
        return self.limit if self.cost is None else self.cost - 1

    @property
    def enough(self) -> int:
        """A cost at which the search is over. There must be a floor or a bound."""
        return max(cost for cost in (self.target_cost, self.bound) if cost is not None)

    @property
    def proved(self) -> bool:
        return self.exhausted or (
            self.bound is not None and self.cutoff is not None and self.bound > self.cutoff
        )

    @property
    def done(self) -> bool:
        return self.proved or (
            self.cost is not None and self.target_cost is not None and self.cost <= self.target_cost
        )

    def found(self, solution: S, cost: int) -> None:
        if self.cutoff is None or cost <= self.cutoff:
            self.solution, self.cost = solution, cost
            self.report(self.cost, self.bound)

    def bounded(self, bound: int | None) -> None:
        """Nothing up to the ceiling costs less than `bound`; None says that there is no such solution."""
        if bound is None:
            self.exhausted = True
        elif self.bound is None or bound > self.bound:
            self.bound = bound if self.cutoff is None else min(bound, self.cutoff + 1)
            self.report(self.cost, self.bound)

    def show(self, cost: Number | None, bound: Number | None) -> None:
        """Report a solver's running figures. They are not kept, since its claim may yet be dropped."""
        bound = max((known for known in (bound, self.bound) if known is not None), default=None)
        if bound is not None and self.cutoff is not None:
            bound = min(bound, self.cutoff + 1)
        self.report(self.cost if cost is None else cost, bound)

    def take(self, outcome: Outcome[S], proves: bool = True) -> None:
        """Take a try under the ceiling. Its bound counts only if it `proves` for the whole problem."""
        if outcome.solution is not None and outcome.cost is not None:
            self.found(outcome.solution, int(outcome.cost))
        if proves and outcome.status is Status.INFEASIBLE:
            self.bounded(None)
        elif proves and outcome.bound is not None:
            self.bounded(math.ceil(outcome.bound))

    def outcome(self) -> Outcome[S]:
        if self.solution is None:
            return Outcome(Status.INFEASIBLE) if self.proved else Outcome(Status.UNKNOWN, bound=self.bound)
        if self.proved:
            return Outcome(Status.OPTIMAL, self.solution, self.cost, self.cost)
        return Outcome(Status.FEASIBLE, self.solution, self.cost, self.bound)
