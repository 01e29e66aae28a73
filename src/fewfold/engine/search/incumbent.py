"""The incumbent of a search: its best solution, its dual bound, and the costs that are still of interest."""

import math
from typing import Generic

from fewfold.core.numbers import Number
from fewfold.core.rationals import Rational, to_python
from fewfold.core.run import Progress
from fewfold.core.status import Status
from fewfold.engine.program import Outcome, S


class Incumbent(Generic[S]):
    """What a minimising search has found and proved so far.

    A solution is wanted if it costs at most `limit`, less than `below`, and less than the best one found.
    The search may end early at any solution that costs at most `target_cost`.
    The costs of solutions are multiples of `step`. A step of 0 means that they can differ by any amount.
    `report` is called with the cost and the bound whenever one of them improves.

    `bound` holds for the wanted solutions. It is infinite once there is proved to be none.
    """

    def __init__(
        self,
        *,
        limit: Number | None = None,
        below: Number | None = None,
        target_cost: Number | None = None,
        step: int = 1,
        report: Progress | None = None,
    ) -> None:
        self.solution: S | None = None
        self.cost: Rational | None = None
        self.bound: Rational = -math.inf
        self.target_cost, self.step = target_cost, step
        self._below, self._report = below, report
        self._cutoff: Rational | None = None
        if limit is not None:
            self._cutoff = limit // step * step if step else limit
        if below is not None:
            self._lower_cutoff(below)

    @property
    def cutoff(self) -> Rational | None:
        """The highest cost that is still wanted, or None if any cost is.

        With a step of 0, a solution of exactly this cost may be unwanted too. `excludes` tells.
        """
        return self._cutoff

    def excludes(self, bound: Rational) -> bool:
        """Whether no solution that costs at least this much is wanted, so that a node may be pruned."""
        if bound == math.inf:
            return True
        if self._below is not None and bound >= self._below:
            return True
        return self._cutoff is not None and bound > self._cutoff

    @property
    def proved(self) -> bool:
        """Whether the solution is optimal, or, if there is none, that none is wanted."""
        return self.excludes(self.bound)

    @property
    def done(self) -> bool:
        """Whether the search is proved or has reached its target."""
        if self.cost is not None and self.target_cost is not None and self.cost <= self.target_cost:
            return True
        return self.proved

    @property
    def sufficient_cost(self) -> Rational:
        """A solution that costs no more than this ends the search. It is -inf while nothing would."""
        return self.bound if self.target_cost is None else max(self.bound, self.target_cost)

    def offer(self, solution: S, cost: Rational) -> bool:
        """Keep a solution if it is wanted, and say whether it was. The caller has checked that it is one."""
        if self.excludes(cost):
            return False
        self.solution, self.cost, self._below = solution, cost, cost
        self._lower_cutoff(cost)
        self.show()
        return True

    def raise_bound(self, bound: Rational) -> None:
        """Take a proof that no wanted solution costs less. Infinity says that there is none."""
        bound = self._rounded_up(bound)
        if bound > self.bound:
            self.bound = bound
            self.show()

    def take(self, outcome: Outcome[S], *, proves: bool = True) -> None:
        """Take the outcome of a search under the cutoff.

        Its bound counts only if it `proves` something of the whole problem, as a relaxation does.
        """
        if outcome.solution is not None and outcome.cost is not None:
            self.offer(outcome.solution, outcome.cost)
        if proves and outcome.status is Status.INFEASIBLE:
            self.raise_bound(math.inf)
        elif proves and outcome.bound is not None:
            self.raise_bound(outcome.bound)

    def show(self, cost: Number | None = None, bound: Rational | None = None) -> None:
        """Report the best cost and bound, or those of a solver at work where they are better.

        The solver's figures are only shown and not kept, since it may yet fail.
        """
        if self._report is None:
            return
        costs = [to_python(known) for known in (cost, self.cost) if known is not None]
        highest = self.bound if bound is None else max(self.bound, self._rounded_up(bound))
        shown = self._stated_bound(highest)
        if costs or shown is not None:
            self._report(min(costs, default=None), shown if shown is None else min([shown, *costs]))

    def outcome(self) -> Outcome[S]:
        bound = self._stated_bound(self.bound)
        if self.cost is None:
            return Outcome(Status.INFEASIBLE) if self.proved else Outcome(Status.UNKNOWN, bound=bound)
        status = Status.OPTIMAL if self.proved else Status.FEASIBLE
        return Outcome(status, self.solution, to_python(self.cost), bound)

    def _lower_cutoff(self, below: Rational) -> None:
        cutoff = self._rounded_up(below) - self.step
        self._cutoff = cutoff if self._cutoff is None else min(self._cutoff, cutoff)

    def _rounded_up(self, bound: Rational) -> Rational:
        if not self.step or abs(bound) == math.inf:
            return bound
        return -(-math.ceil(bound) // self.step) * self.step

    def _stated_bound(self, bound: Rational) -> Number | None:
        """The bound on all solutions, the best one included."""
        if self.excludes(bound):
            return None if self.cost is None else to_python(self.cost)
        return None if bound == -math.inf else to_python(bound)
