"""The answer to a model."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

from fewfold.core.arguments import Numbers
from fewfold.core.errors import InputError
from fewfold.core.numbers import Number, to_json
from fewfold.core.results import Result
from fewfold.core.source import Source
from fewfold.model.evaluation import value_of
from fewfold.model.expression_arrays import Expressions
from fewfold.model.expressions import Expression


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
    `miss` is the least amount by which they can be missed in total, or None where that was not found.
    `likely_rounding` says that so small a miss probably comes from numbers that were rounded as floats.
    """

    constraints: Sequence[str]
    variables: Sequence[str]
    minimal: bool
    miss: Number | None = None
    likely_rounding: bool = False

    def to_dict(self) -> dict[str, Any]:
        return {
            "constraints": list(self.constraints),
            "variables": list(self.variables),
            "minimal": self.minimal,
            "miss": to_json(self.miss),
            "likely_rounding": self.likely_rounding,
        }


@dataclass(frozen=True)
class Miss:
    """By how much a solution misses a constraint, as a tolerance allows."""

    constraint: str
    amount: Number

    def to_dict(self) -> dict[str, Any]:
        return {"constraint": self.constraint, "amount": to_json(self.amount)}


@dataclass(frozen=True)
class Straightened:
    """A curve that bent only by the rounding of floats, and was straightened.

    `argument` is its variable or expression. `constraint` is where it stands, or None for the objective.
    `change` is the most that the value at any of its points has moved.
    """

    argument: str
    constraint: str | None
    change: float

    def to_dict(self) -> dict[str, Any]:
        return {"argument": self.argument, "constraint": self.constraint, "change": f"{self.change:.2g}"}


@dataclass(frozen=True, kw_only=True, eq=False)
class ModelResult(Result):
    """A solved model, as plain data. `fewfold.ModelResult` derives from it, and documents the fields."""

    sense: str | None
    values: Mapping[str, Number] | None
    constraints: Sequence[Level]
    conflict: Conflict | None = None
    solver_bound: Number | None = None
    shadow_prices: Mapping[str, Number] | None = None
    tolerance: Number = 0
    largest_miss: Miss | None = None
    straightened: Sequence[Straightened] = ()
    _nonconvex: bool = field(repr=False)
    _source: Source | None = field(repr=False)

    def value(self, expression: Expression | Expressions | Numbers | Iterable[Expression]) -> Any:
        """Work out an expression at the solution. Variables are matched by name.

        Args:
            expression: A variable, an expression, or an array or a list of them.

        Returns:
            An exact number, or an array of them in the same shape.

        Raises:
            InputError: There is no solution, or it has no variable of that name.

        Examples:
            >>> model = fewfold.Model()
            >>> x = model.integer("x", 2, max=[5, 8])
            >>> model.maximize(x.sum())
            >>> result = model.solve()
            >>> result.value(x).tolist(), result.value(2 * x[0])
            ([5, 8], 10)
        """
        if self.values is None:
            raise InputError(f"there are no values, since the status is {self.status}. Check `status` first.")
        return value_of(expression, self.values)

    def to_dict(self) -> dict[str, Any]:
        """Give the result as JSON data. A number that is not whole becomes exact text, such as "1/3".

        Returns:
            What the command prints with `--json`.

        Examples:
            >>> model = fewfold.Model()
            >>> model.maximize(model.continuous("x", max="1/3"))
            >>> model.solve().to_dict()["values"]
            {'x': '1/3'}
        """
        question: dict[str, Any] = {"command": "solve", "nonconvex": self._nonconvex}
        if self.tolerance:
            question["tolerance"] = to_json(self.tolerance)
        return super().to_dict() | {
            "question": question,
            "source": None if self._source is None else self._source.to_dict(),
            "sense": self.sense,
            "values": _by_name(self.values),
            "constraints": [level.to_dict() for level in self.constraints],
            "conflict": None if self.conflict is None else self.conflict.to_dict(),
            "solver_bound": to_json(self.solver_bound),
            "shadow_prices": _by_name(self.shadow_prices),
            "largest_miss": None if self.largest_miss is None else self.largest_miss.to_dict(),
            "straightened": [curve.to_dict() for curve in self.straightened],
        }


def _by_name(numbers: Mapping[str, Number] | None) -> dict[str, Any] | None:
    return None if numbers is None else {name: to_json(number) for name, number in numbers.items()}
