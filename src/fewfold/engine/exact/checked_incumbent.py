"""The incumbent of one `Program`. A point is checked against the program exactly before it is kept."""

import math
from functools import cached_property

import numpy as np

from fewfold.core.arrays import Ints, dot, smallest_exact_dtype
from fewfold.core.numbers import Number
from fewfold.core.rationals import Rationals, is_whole
from fewfold.core.run import Run
from fewfold.engine.exact.exact_program import Bound, ExactProgram
from fewfold.engine.presolve.normal_form import whole_columns
from fewfold.engine.program import Program
from fewfold.engine.search.incumbent import Incumbent


class CheckedIncumbent(Incumbent[Rationals]):
    """`limit`, `below` and `target_cost` are those of `Incumbent`. Its figures are reported to the run.

    `is_mixed` says that some columns may be fractional in every optimum, so that a point of whole numbers
    is not yet a solution.
    """

    def __init__(
        self,
        program: Program,
        run: Run,
        limit: Number | None,
        below: Number | None,
        target_cost: Number | None,
    ) -> None:
        step = _cost_step(program)
        super().__init__(limit=limit, below=below, target_cost=target_cost, step=step, report=run.progress)
        self.program, self.run = program, run
        self.is_mixed = not whole_columns(program).all()
        self._has_whole_data = is_whole(program.cost) and is_whole(program.matrix.value)

    @property
    def most_cost(self) -> Bound:
        """The cutoff, or infinity while there is none."""
        return math.inf if self.cutoff is None else self.cutoff

    @property
    def should_end(self) -> bool:
        return self.done or self.run.stopped is not None

    def offer_whole(self, values: Ints) -> bool:
        """Offer a point of whole numbers, and say whether it is a solution."""
        program = self.program
        if program.complete is not None:
            if ((values < program.lower) | (values > program.upper))[program.integer].any():
                return False
            values = program.complete(values)
        if not self._has_whole_data:
            return self.offer_rational(values.astype(object))
        if not self._within_limits(values, program.matrix.times(values)):
            return False
        self.offer(values, dot(program.cost, values))
        return True

    def offer_rational(self, values: Rationals) -> bool:
        """Offer a point of rational numbers, and say whether it is a solution."""
        exact = self._exact
        if (values[self.program.integer] % 1).any():
            return False
        if not self._within_limits(values, exact.quantities(values)[exact.columns :]):
            return False
        self.offer(values, np.dot(exact.cost, values))
        return True

    @cached_property
    def _exact(self) -> ExactProgram:
        return ExactProgram(self.program)

    def _within_limits(self, values: Rationals, totals: Rationals) -> bool:
        program = self.program
        return bool(
            ((program.lower <= values) & (values <= program.upper)).all()
            and ((program.row_min <= totals) & (totals <= program.row_max)).all()
        )


def _cost_step(program: Program) -> int:
    """What the costs of solutions are multiples of. It is 0 unless whole costs lie on whole columns."""
    cost = program.cost
    if not is_whole(cost) or cost[~whole_columns(program)].any():
        return 0
    return abs(int(np.gcd.reduce(smallest_exact_dtype(cost)))) or 1
