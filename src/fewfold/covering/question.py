"""The options that a cover is asked with."""

from dataclasses import dataclass
from typing import Any

from fewfold.core.errors import InputError, unknown_name
from fewfold.core.numbers import Number, to_json, to_number, to_text

METHODS = ("rounding", "shapes")


@dataclass(frozen=True)
class Question:
    size: int | None
    epsilon: Number | None
    method: str | None
    complete: bool
    budget: Number | None

    @classmethod
    def of(cls, size: Any, epsilon: Any, method: str | None, complete: bool, budget: Any) -> "Question":
        """Checked options, from numbers of any kind."""
        size, epsilon, budget = _amount(size, "size"), _amount(epsilon, "epsilon"), _amount(budget, "budget")
        if size is not None and size.denominator > 1:
            raise InputError(f"--size {to_text(size)} is not a whole number. Give a number of sets.")
        if method is not None and (method := str(method).strip().lower()) not in METHODS:
            raise InputError(unknown_name("method", method, METHODS))
        if epsilon is None and (complete or method):
            option = "--complete" if complete else f"--method {method}"
            raise InputError(f"{option} is for almost-covers. Add --epsilon, such as 0.05, or leave it out.")
        if epsilon is not None and size is not None:
            raise InputError("--epsilon chooses the number of sets itself. Leave out --size or --epsilon.")
        if epsilon == 0 and method == "shapes":
            raise InputError("--method shapes rounds by --epsilon, which is 0. Give more, such as 0.05.")
        return cls(size, epsilon, None if epsilon is None else method or METHODS[0], bool(complete), budget)

    def to_dict(self) -> dict[str, Any]:
        return {
            "command": "cover",
            "size": self.size,
            "epsilon": to_json(self.epsilon),
            "method": self.method,
            "complete": self.complete,
            "budget": to_json(self.budget),
        }


def _amount(value: Any, name: str) -> Number | None:
    number = None if value is None else to_number(value, f"--{name}")
    if number is not None and number < 0:
        raise InputError(f"--{name} {to_text(number)} is negative. Give 0 or more.")
    return number
