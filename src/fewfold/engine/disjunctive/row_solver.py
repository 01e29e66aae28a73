"""The interface between the disjunctive search and a problem: bounds and solutions for a list of rows.

The search decides which rows must hold. The problem knows its own variables, and finds how to meet them.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, Generic, Protocol, TypeVar

from fewfold.core.arrays import Ints
from fewfold.core.run import Run
from fewfold.engine.disjunctive.logic import Form, Inequality
from fewfold.engine.program import Outcome

S = TypeVar("S")  # the problem's type of solution
Row = tuple[Form, int]  # the form must increase by at least this number, which may be negative

# The fixed-point scale of fractional solutions. They are held as whole ones that are this many times as
# large, so the same exact code evaluates both. A step of a millionth is about the accuracy of an LP solver.
FINE = 2**20


@dataclass(frozen=True)
class Relaxed(Generic[S]):
    """The result of a linear relaxation.

    `bound` is proved, and None says that there is no solution.
    `binding` has the positions of the rows that the proof uses. The bound holds for those rows alone.
    `solution` is in units of 1 / `FINE`. It only guides the search.
    """

    bound: int | None
    binding: Sequence[int]
    solution: S | None = None


class RowSolver(Protocol[S]):
    """A problem whose solutions change some quantities at a whole cost.

    Changing nothing costs 0, and no solution costs less.
    Solutions that cost more than `limit` are of no interest, and a solve may end at any within `target_cost`.
    """

    def threshold(self, inequality: Inequality) -> int:
        """How much the inequality's form must increase for it to hold."""

    def estimate(self, row: Row) -> int | None:
        """A quick, proved lower bound on the cost of this row alone. None if it cannot be met."""

    def relax(self, rows: Sequence[Row], run: Run, limit: int | None, target_cost: int) -> Relaxed[S]:
        """Solve the linear relaxation of meeting all the rows."""

    def select(self, rows: Sequence[Row], run: Run, limit: int | None, target_cost: int) -> Outcome[S]:
        """The cheapest integer solution that meets all the rows. It may give up before the run stops."""

    def select_enough(
        self,
        rows: Sequence[Row],
        weights: Sequence[int],
        need: int,
        run: Run,
        limit: int | None,
        target_cost: int,
    ) -> Outcome[S] | None:
        """As `select`, but the last rows have these weights, and those that hold need only weigh `need`.

        None if the problem has no good formulation of that. `big_m` has one for selections.
        """

    def round_up(self, solution: S) -> tuple[int, S] | None:
        """The cost of an integer solution near a fractional one, and that solution. It may violate rows.

        None if rounding leaves the problem's own limits.
        """

    def moves(self, quantities: Sequence[Any], solution: S) -> Ints:
        """How much the solution increases each quantity."""
