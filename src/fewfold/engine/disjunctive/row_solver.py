"""What the either-or search needs of a problem."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, Generic, Protocol, TypeVar

from fewfold.core.arrays import Ints
from fewfold.core.run import Run
from fewfold.engine.disjunctive.logic import Form, Inequality
from fewfold.engine.program import Outcome

S = TypeVar("S")
Row = tuple[Form, int]

FINE = 2**20  # a fractional solution is held as a whole one, this many times as large


@dataclass(frozen=True)
class Relaxed(Generic[S]):
    """A proved bound (None: there is no solution) that rests on the rows listed in `binding` alone.

    `solution` is a guide, in units of 1 / `FINE`.
    """

    bound: int | None
    binding: Sequence[int]
    solution: S | None = None


class RowSolver(Protocol[S]):
    """Solutions that move some quantities at a whole cost. Doing nothing costs 0, and nothing costs less.

    A row asks that its form move by at least its number.
    """

    def threshold(self, inequality: Inequality) -> int:
        """How far the inequality's form must move for it to hold."""

    def estimate(self, row: Row) -> int | None:
        """A quick proved bound for this row alone; None if it cannot be met."""

    def relax(self, rows: Sequence[Row], run: Run, limit: int | None, target_cost: int) -> Relaxed[S]:
        """A bound of `target_cost` is known, so any fractional solution within that may end the work."""

    def select(self, rows: Sequence[Row], run: Run, limit: int | None, target_cost: int) -> Outcome[S]:
        """As `select.select`. It may also give up with no proof, before the run stops."""

    def select_enough(
        self,
        rows: Sequence[Row],
        weights: Sequence[int],
        need: int,
        run: Run,
        limit: int | None,
        target_cost: int,
    ) -> Outcome[S] | None:
        """As `select`, with the last rows as in `quota.with_quota`; None if that does not suit."""

    def round_up(self, solution: S) -> tuple[int, S] | None:
        """A whole solution near a fractional one, with its cost, if that is allowed. It may break rows."""

    def moves(self, quantities: Sequence[Any], solution: S) -> Ints:
        """How far the solution moves each quantity."""
