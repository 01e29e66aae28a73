"""The best solution and bound so far. Every solution passes through the exact recheck here."""

import math
from functools import cached_property

import numpy as np

from fewfold.core.arrays import Ints, dot, smallest_exact_dtype
from fewfold.core.numbers import Number
from fewfold.core.rationals import is_whole, to_python
from fewfold.core.run import Run
from fewfold.core.status import Status
from fewfold.engine.exact.form import Bound, Form
from fewfold.engine.presolve.normal_form import whole_columns
from fewfold.engine.program import Limits, Outcome, Program


class Best:
    """`bound` holds for the solutions that would improve on this one within the limit.

    With `below`, only solutions that cost less than that are wanted.
    """

    def __init__(
        self,
        program: Program,
        run: Run,
        limit: Number | None,
        target_cost: Number | None,
        below: Number | None = None,
    ) -> None:
        self.below = below
        self.program, self.run, self.limit, self.target_cost = program, run, limit, target_cost
        self.values: Limits | None = None
        self.cost: Number | None = None
        self.bound: Bound = -math.inf
        whole, cost = whole_columns(program), program.cost
        self.rational = not (is_whole(cost) and is_whole(program.matrix.value))
        self.mixed = not whole.all()
        # Costs that matter are multiples of the step. It is 0 where continuous columns have a cost.
        self.step = 0
        if is_whole(cost) and not cost[~whole].any():
            self.step = abs(int(np.gcd.reduce(smallest_exact_dtype(cost)))) or 1

    @property
    def cutoff(self) -> Bound:
        """No dearer solution is wanted."""
        if self.cost is not None:
            return self.cost - self.step
        if self.below is not None:
            return self._lifted(self.below) - self.step
        if self.limit is None:
            return math.inf
        return self.limit // self.step * self.step if self.step else self.limit

    def excludes(self, bound: Bound) -> bool:
        """Whether nothing that costs this much is wanted."""
        known = self.below if self.cost is None else self.cost
        return bound == math.inf or bound > self.cutoff or (known is not None and bound >= known)

    @property
    def done(self) -> bool:
        enough = self.cost is not None and self.target_cost is not None and self.cost <= self.target_cost
        return enough or self.excludes(self.bound) or self.run.stopped is not None

    def offer(self, values: Ints) -> Number | None:
        """Keep a point of whole numbers if it is better. Gives its cost, or None if it is no solution."""
        program = self.program
        if program.complete is not None:
            if ((values < program.lower) | (values > program.upper))[program.integer].any():
                return None
            values = program.complete(values)
        if self.rational:
            return self.offer_fractions(values.astype(object))
        if not self._holds(values, program.matrix.times(values)):
            return None
        return self._keep(values, dot(program.cost, values))

    def offer_fractions(self, values: Limits) -> Number | None:
        form = self._form
        if (values[self.program.integer] % 1).any():
            return None
        if not self._holds(values, form.quantities(values)[form.columns :]):
            return None
        return self._keep(values, to_python(np.dot(form.cost, values)))

    def raise_bound(self, bound: Bound) -> None:
        lifted = self._lifted(bound)
        if lifted > self.bound:
            self.bound = lifted
            self.report()

    def report(self, bound: Bound = -math.inf) -> None:
        """Tell the run of the cost, and of the better of the kept bound and this one."""
        if self.run.progress is not None:
            shown = self._shown(max(self.bound, self._lifted(bound)))
            if self.cost is not None or shown is not None:
                self.run.report(self.cost, shown)

    def outcome(self) -> Outcome[Ints]:
        proved = self.excludes(self.bound)
        if self.values is None:
            return (
                Outcome(Status.INFEASIBLE)
                if proved
                else Outcome(Status.UNKNOWN, bound=self._shown(self.bound))
            )
        status = Status.OPTIMAL if proved else Status.FEASIBLE
        return Outcome(status, self.values, self.cost, self._shown(self.bound))

    @cached_property
    def _form(self) -> Form:
        return Form(self.program)

    def _holds(self, values: Limits, totals: Limits) -> bool:
        program = self.program
        return bool(
            ((program.lower <= values) & (values <= program.upper)).all()
            and ((program.row_min <= totals) & (totals <= program.row_max)).all()
        )

    def _keep(self, values: Limits, cost: Number) -> Number:
        if not self.excludes(cost):
            self.values, self.cost = values, cost
            self.report()
        return cost

    def _lifted(self, bound: Bound) -> Bound:
        return -(-bound // self.step) * self.step if self.step and abs(bound) != math.inf else bound

    def _shown(self, bound: Bound) -> Number | None:
        if self.excludes(bound):
            return self.cost
        return None if bound == -math.inf else to_python(bound)
