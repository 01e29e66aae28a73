"""What a search has found and proved so far."""

from dataclasses import dataclass

from fewfold.engine.items.selection import Choice
from fewfold.engine.program import Outcome
from fewfold.engine.run import Progress
from fewfold.results import Status


@dataclass
class Record:
    """The best solution and bound so far, and the costs that are still of interest."""

    limit: int | None
    floor: int | None
    report: Progress
    choice: Choice | None = None
    cost: int | None = None
    bound: int | None = None
    exhausted: bool = False

    @property
    def ceiling(self) -> int | None:
        """The most that a new solution may cost."""
        return self.limit if self.cost is None else self.cost - 1

    @property
    def proved(self) -> bool:
        return self.exhausted or (
            self.bound is not None and self.ceiling is not None and self.bound > self.ceiling
        )

    @property
    def done(self) -> bool:
        return self.proved or (self.cost is not None and self.floor is not None and self.cost <= self.floor)

    def found(self, choice: Choice, cost: int) -> None:
        if self.ceiling is None or cost <= self.ceiling:
            self.choice, self.cost = choice, cost
            self.report(self.cost, self.bound)

    def bounded(self, bound: int | None) -> None:
        """Nothing up to the ceiling costs less than `bound`; None says that there is no such solution."""
        if bound is None:
            self.exhausted = True
        elif self.bound is None or bound > self.bound:
            self.bound = bound if self.cost is None else min(bound, self.cost)
            self.report(self.cost, self.bound)

    def outcome(self) -> Outcome[Choice]:
        if self.choice is None:
            return Outcome(Status.INFEASIBLE) if self.proved else Outcome(Status.UNKNOWN, bound=self.bound)
        if self.proved:
            return Outcome(Status.OPTIMAL, self.choice, self.cost, self.cost)
        return Outcome(Status.FEASIBLE, self.choice, self.cost, self.bound)
