"""Row generation, also called lazy constraints (Dantzig, Fulkerson and Johnson, 1954).

A problem with many rows is solved with only a few of them, the active rows.
Rows that the answer violates are activated, and the problem is solved again.
Each answer on the way is that of a relaxation, so its bound holds for the whole problem.

The caller supplies the solver and the separation step. The last answer comes out.
"""

from collections.abc import Callable, Iterable
from typing import Any, TypeVar

from fewfold.core.run import Run

Answer = TypeVar("Answer")


def generate_rows(solve: Callable[[], Answer], separate: Callable[[Answer], bool], run: Run) -> Answer:
    """Solve and separate in turn, until no row is added or the run stops.

    `solve` solves the problem with the active rows.
    `separate` activates rows that an answer violates, and says whether it activated any.
    It returns False to end the loop for any other reason, such as a bound that is high enough.
    """
    while True:
        answer = solve()
        if run.stopped or not separate(answer):
            return answer


def most_violated(rows: Iterable[int], violation: Callable[[int], Any], count: int) -> list[int]:
    """At most `count` of these rows, the largest violation first. Equal ones keep their order."""
    return sorted(rows, key=violation, reverse=True)[:count]
