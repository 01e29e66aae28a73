"""The relative optimality gap: when a search may end without a full proof, and what it then claims."""

from dataclasses import dataclass
from typing import Any

from fewfold.core.errors import InputError
from fewfold.core.numbers import Number, to_number, to_text
from fewfold.core.status import Status


def read_gap(gap: Any) -> Number:
    """The gap that a user gave, as an exact number. None is 0."""
    number = 0 if gap is None else to_number(gap, "the gap")
    if number < 0:
        raise InputError(f"the gap {to_text(number)} is negative. Give a share of the cost, such as 0.001.")
    return number


@dataclass
class GapWatch:
    """Watches the costs and bounds that a minimising search reports.

    A reported bound may be a back end's running one, which no proof supports.
    `accepted_bound` is the first that came within the gap of a solution.
    """

    gap: Number
    accepted_bound: Number | None = None

    def is_met(self, cost: Number | None, bound: Number | None) -> bool:
        if not self.gap or cost is None or bound is None:
            return False
        return cost - bound <= self.gap * max(cost, -cost)

    def observe(self, cost: Number | None, bound: Number | None) -> None:
        if self.accepted_bound is None and self.is_met(cost, bound):
            self.accepted_bound = bound


@dataclass(frozen=True)
class Conclusion:
    """The fields of a `Result` that depend on why its search ended."""

    status: Status
    bound: Number | None
    bound_proved: bool = True
    stopped: str | None = None
