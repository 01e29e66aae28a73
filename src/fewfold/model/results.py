"""The answer to a model."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from fewfold.errors import InputError
from fewfold.model.expressions import as_expression, expand
from fewfold.numbers import Number, ratio, to_json, to_text
from fewfold.results import Result
from fewfold.source import Source


@dataclass(frozen=True)
class Level:
    """A constraint's limits, and the total of its terms at the solution if there is one."""

    name: str
    value: Number | None
    min: Number | None
    max: Number | None

    def to_dict(self) -> dict[str, Any]:
        numbers = {"value": self.value, "min": self.min, "max": self.max}
        return {"name": self.name} | {key: to_json(number) for key, number in numbers.items()}


@dataclass(frozen=True)
class Evaluation:
    """A model at given values. `broken` has a sentence for each thing that they violate.

    `cost` is None where a value is missing or lies outside a curve.
    """

    cost: Number | None
    constraints: Sequence[Level]
    broken: Sequence[str]


@dataclass(frozen=True)
class Conflict:
    """Constraints that cannot all hold within the ranges of these variables.

    Where it is `minimal`, the others can be met once any one of the constraints is dropped.
    """

    constraints: Sequence[str]
    variables: Sequence[str]
    minimal: bool

    def to_dict(self) -> dict[str, Any]:
        return {
            "constraints": list(self.constraints),
            "variables": list(self.variables),
            "minimal": self.minimal,
        }


@dataclass(frozen=True, kw_only=True, eq=False)
class ModelResult(Result):
    """`cost` is the objective, so under "maximize" `bound` is an upper limit. With no objective it is 0."""

    sense: str | None
    values: Mapping[str, Number] | None
    constraints: Sequence[Level]
    conflict: Conflict | None = None
    _nonconvex: bool = field(repr=False)
    _source: Source | None = field(repr=False)

    def value(self, expression: Any) -> Any:
        """What a variable, an expression or an array of them comes to. Variables are matched by name."""
        if self.values is None:
            raise InputError(f"there are no values, since the status is {self.status}. Check `status` first.")
        if isinstance(expression, np.ndarray | list | tuple):
            return np.frompyfunc(self.value, 1, 1)(np.asarray(expression, object))
        terms, total = expand(as_expression(expression))
        for term in terms:
            name = term.variable.name
            if name not in self.values:
                raise InputError(f"the variable {name!r} is not in this result. Solve its model again.")
            if (part := term.at(value := self.values[name])) is None:
                raise InputError(f"{name} = {to_text(value)} lies outside a curve of this expression.")
            total += part
        return ratio(total)

    def to_dict(self) -> dict[str, Any]:
        values = self.values
        return super().to_dict() | {
            "question": {"command": "solve", "nonconvex": self._nonconvex},
            "source": None if self._source is None else self._source.to_dict(),
            "sense": self.sense,
            "values": None if values is None else {name: to_json(value) for name, value in values.items()},
            "constraints": [level.to_dict() for level in self.constraints],
            "conflict": None if self.conflict is None else self.conflict.to_dict(),
        }
