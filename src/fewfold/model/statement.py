"""What a model says, as plain frozen data, and its exact value at given numbers."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from fewfold.model.expressions import Term, Variable
from fewfold.model.results import Evaluation, Level
from fewfold.numbers import Number, ratio, to_number, to_text


@dataclass(frozen=True, eq=False)
class Constraint:
    name: str
    terms: Sequence[Term]
    min: Number | None
    max: Number | None


@dataclass(frozen=True, eq=False)
class Objective:
    """`sense` is "minimize" or "maximize", or None where any solution will do."""

    sense: str | None = None
    terms: Sequence[Term] = ()
    constant: Number = 0


@dataclass(frozen=True, eq=False)
class Statement:
    variables: Sequence[Variable]
    constraints: Sequence[Constraint]
    objective: Objective

    def evaluate(self, given: Mapping[str, Any], tolerance: Number = 0) -> Evaluation:
        """It reads the terms as written, and shares nothing with the program that a solver is given."""
        names = {variable.name for variable in self.variables}
        broken = [f"The model has no variable {name!r}." for name in given if name not in names]
        values = {}
        for variable in self.variables:
            name = variable.name
            if name not in given:
                broken.append(f"The variable {name!r} has no value.")
                continue
            values[name] = to_number(given[name], f"the value of {name!r}")
            broken += _beyond(f"The variable {name!r}", values[name], variable.min, variable.max)
            if variable.integer and values[name].denominator != 1:
                broken.append(f"The variable {name!r} is {to_text(values[name])}, which is not whole.")

        def total(terms: Sequence[Term], place: str, start: Number = 0) -> Number | None:
            for term in terms:
                name = term.variable.name
                if name not in values:
                    return None
                if (part := term.at(values[name])) is None:
                    broken.append(
                        f"The variable {name!r} is {to_text(values[name])}, outside its curve in {place}."
                    )
                    return None
                start += part
            return ratio(start)

        levels = []
        for row in self.constraints:
            levels.append(Level(row.name, total(row.terms, f"constraint {row.name!r}"), row.min, row.max))
            broken += _beyond(f"The constraint {row.name!r}", levels[-1].value, row.min, row.max, tolerance)
        cost = total(self.objective.terms, "the objective", self.objective.constant)
        return Evaluation(cost, tuple(levels), tuple(broken))


def _beyond(
    what: str, value: Number | None, low: Number | None, high: Number | None, tolerance: Number = 0
) -> list[str]:
    if value is not None and low is not None and value < low - tolerance * max(1, low, -low):
        return [f"{what} is {to_text(value)}, under its min of {to_text(low)}."]
    if value is not None and high is not None and value > high + tolerance * max(1, high, -high):
        return [f"{what} is {to_text(value)}, over its max of {to_text(high)}."]
    return []
