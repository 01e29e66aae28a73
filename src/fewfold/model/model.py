"""A mixed integer program with convex and concave piecewise-linear terms."""

import math
import operator
from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np

from fewfold.engine.run import Progress, running
from fewfold.errors import InputError
from fewfold.formats.inputs import Input
from fewfold.formats.writing import Path
from fewfold.model.expressions import Comparison, Expression, Term, Variable, as_expression, each, expand
from fewfold.model.results import Evaluation, ModelResult
from fewfold.model.statement import Constraint, Objective, Statement
from fewfold.numbers import Number, ratio, to_number
from fewfold.source import Source


class Model:
    """Variables, constraints and an objective. `source` says which file it was loaded from, if any.

    Convex terms may be minimised or bounded above, and concave ones maximised or bounded below.
    """

    def __init__(self) -> None:
        self.source: Source | None = None
        self._variables: dict[str, Variable] = {}
        self._constraints: dict[str, Constraint] = {}
        self._objective = Objective()

    @property
    def variables(self) -> Mapping[str, Variable]:
        return dict(self._variables)

    @property
    def sense(self) -> str | None:
        """Either "minimize" or "maximize", or None while there is no objective."""
        return self._objective.sense

    def integer(self, name: str, shape: Any = None, *, min: Any = 0, max: Any = None) -> Any:
        """An integer variable, or with a shape an array of them named `name[i]`. A limit of None is none."""
        return self._declare(name, shape, True, min, max)

    def continuous(self, name: str, shape: Any = None, *, min: Any = 0, max: Any = None) -> Any:
        """Like `integer`, for variables that may take fractions."""
        return self._declare(name, shape, False, min, max)

    def add(self, constraint: Any, name: str | None = None, *, min: Any = None, max: Any = None) -> None:
        """Require a comparison, or an expression to lie within `min` and `max`, or an array of either."""
        if isinstance(name, Comparison | Expression | np.ndarray | list):
            raise InputError("the second argument of add is a name. Put several constraints in one list.")
        if isinstance(constraint, Iterable) and not isinstance(constraint, str):
            array = constraint if isinstance(constraint, np.ndarray) else np.fromiter(constraint, object)
            names = None if name is None else _indexed(name, array.shape)
            each(
                lambda item, label, low, high: self.add(item, label, min=low, max=high),
                array,
                names,
                min,
                max,
            )
            return
        low, high = _limit(min, -math.inf, "min"), _limit(max, math.inf, "max")
        if isinstance(constraint, bool | np.bool_):  # as `sum([]) <= 3` is
            constraint = Comparison(Expression(), 0 if constraint else 1, None)
        if isinstance(constraint, Comparison) != (min is None and max is None):
            raise InputError(
                "a constraint is a comparison such as x <= 3, or else an expression with min or max."
            )
        if isinstance(constraint, Comparison):
            constraint, low, high = constraint.expression, constraint.min, constraint.max
        terms, constant = self._expand(constraint)
        label = f"constraint {len(self._constraints) + 1}" if name is None else str(name)
        while label in self._constraints:
            label = f"{label} ({len(self._constraints) + 1})"
        limits = (None if limit is None else ratio(limit - constant) for limit in (low, high))
        self._constraints[label] = Constraint(label, terms, *limits)

    def minimize(self, expression: Any) -> None:
        self._objective = Objective("minimize", *self._expand(expression))

    def maximize(self, expression: Any) -> None:
        self._objective = Objective("maximize", *self._expand(expression))

    def solve(
        self,
        *,
        nonconvex: bool = False,
        gap: Any = 0,
        tolerance: Any = 0,
        time_limit: float | None = None,
        solver: str = "highs",
        progress: Progress | None = None,
    ) -> ModelResult:
        """With `nonconvex`, a curve may bend either way, at the price of a 0/1 variable per wrong bend."""
        from fewfold.model.solve import solve_statement

        with running(solver, time_limit, progress) as run:
            return solve_statement(
                self._statement(), run, self.source, nonconvex=nonconvex, gap=gap, tolerance=tolerance
            )

    def evaluate(self, values: Mapping[str, Any], *, tolerance: Any = 0) -> Evaluation:
        """The objective and the constraints at these values, exactly and with no solver."""
        return self._statement().evaluate(values, to_number(tolerance, "the tolerance"))

    @classmethod
    def load(cls, path: Input, *, encoding: str | None = None) -> "Model":
        """Read a JSON file, or standard input for `-`."""
        from fewfold.formats.model_json import read_model

        return read_model(cls(), path, encoding)

    def save(self, path: Path) -> None:
        """Write the JSON that `load` reads."""
        from fewfold.formats.model_json import write_model

        write_model(self._statement(), path, self._file)

    def write(self, path: Path, *, nonconvex: bool = False) -> None:
        """Write the plain mixed integer program for another solver, as `.lp` or `.mps`."""
        from fewfold.formats.model_export import export

        export(self._statement(), path, nonconvex, self._file)

    def __repr__(self) -> str:
        return f"<Model: {len(self._variables)} variables, {len(self._constraints)} constraints>"

    @property
    def _file(self) -> str | None:
        return None if self.source is None else self.source.name

    def _statement(self) -> Statement:
        return Statement(tuple(self._variables.values()), tuple(self._constraints.values()), self._objective)

    def _declare(self, name: str, shape: Any, integer: bool, low: Any, high: Any) -> Any:
        if not isinstance(name, str) or not name:
            raise InputError(f"{name!r} is not a name for a variable. Give some text, such as 'x'.")

        def variable(label: str, low: Any, high: Any) -> Variable:
            if label in self._variables:
                raise InputError(f"there is already a variable {label!r}. Choose another name.")
            limits = (
                _limit(low, -math.inf, f"the min of {label!r}"),
                _limit(high, math.inf, f"the max of {label!r}"),
            )
            return Variable(label, integer, *limits)

        if shape is None:
            made: Any = variable(name, low, high)
        else:
            names = _indexed(name, shape)
            made = each(variable, names, low, high)
            if made.shape != names.shape:
                raise InputError(f"the limits of {name!r} do not fit its shape {names.shape}.")
        self._variables |= {item.name: item for item in np.ravel(made)}
        return made

    def _expand(self, expression: Any) -> tuple[list[Term], Number]:
        terms, constant = expand(as_expression(expression))
        for term in terms:
            if self._variables.get(term.variable.name) is not term.variable:
                raise InputError(
                    f"the variable {term.variable.name!r} belongs to another model. Declare it here."
                )
        return terms, constant


def _limit(value: Any, missing: float, what: str) -> Number | None:
    return None if value is None or (np.ndim(value) == 0 and value == missing) else to_number(value, what)


def _indexed(name: str, shape: Any) -> Any:
    try:
        names = np.empty(shape if isinstance(shape, tuple | list) else operator.index(shape), object)
    except (TypeError, ValueError):
        raise InputError(
            f"{shape!r} is not a shape for {name!r}. Give a length, or min= and max= by name."
        ) from None
    for index in np.ndindex(names.shape):
        names[index] = f"{name}[{','.join(map(str, index))}]"
    return names
