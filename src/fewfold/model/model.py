"""A mixed integer program with convex and concave piecewise-linear terms."""

import math
import operator
from collections.abc import Iterable, Mapping, Sequence
from typing import Any, SupportsIndex, overload

import numpy as np
from numpy.typing import NDArray

from fewfold.core.arguments import NumberLike, Numbers
from fewfold.core.errors import InputError
from fewfold.core.source import Source
from fewfold.model.array_like import broadcast_shape
from fewfold.model.coefficients import checked_numbers, exact_limit
from fewfold.model.constraints import ConstraintList
from fewfold.model.expression_arrays import Comparisons, Expressions
from fewfold.model.expressions import Comparison, Expression, Variable, as_expression, terms_of, variable
from fewfold.model.results import Evaluation
from fewfold.model.statement import Statement
from fewfold.model.sums import Sums
from fewfold.model.terms import CONSTANT, CURVE, EXPRESSION, Registry, Terms
from fewfold.model.tolerance import read_tolerance
from fewfold.model.variables import Shape, checked_name, element_names

ShapeLike = SupportsIndex | Sequence[SupportsIndex]
Limit = Numbers | None
Constraint = Comparison | Comparisons | Expression | Expressions | bool

_NOT_A_CONSTRAINT = "a constraint is a comparison such as x <= 3, or else an expression with min or max."


class ModelBuilder:
    """Variables, constraints and an objective. `fewfold.Model` adds solving and files to it."""

    def __init__(self) -> None:
        self.source: Source | None = None
        self._registry = Registry()
        self._constraints = ConstraintList(self._registry)
        self._sense: str | None = None
        self._objective = terms_of([0])
        self._stated: Statement | None = None

    @property
    def variables(self) -> Mapping[str, Variable]:
        """The variables by name, in the order of their declaration."""
        names = self._registry.names(np.arange(self._registry.count))
        return {name: variable(self._registry, number) for number, name in enumerate(names)}

    @property
    def sense(self) -> str | None:
        """Either "minimize" or "maximize", or None while there is no objective."""
        return self._sense

    @overload
    def integer(self, name: str, shape: None = None, *, min: Limit = 0, max: Limit = None) -> Variable: ...

    @overload
    def integer(self, name: str, shape: ShapeLike, *, min: Limit = 0, max: Limit = None) -> Expressions: ...

    def integer(
        self, name: str, shape: ShapeLike | None = None, *, min: Limit = 0, max: Limit = None
    ) -> Variable | Expressions:
        """Declare a variable that takes whole numbers, or an array of them.

        Args:
            name: Its name in results. The elements of an array are called `name[0]`, `name[1]` and so on.
            shape: A length or a tuple of lengths, for an array.
            min: The lower limit, or an array of them. None is no limit.
            max: The upper limit, or an array of them. None is no limit.

        Returns:
            The variable, or an array of variables that is used like a NumPy array.

        Raises:
            InputError: The name is taken, or the limits are not numbers or do not fit the shape.

        Examples:
            >>> x = fewfold.Model().integer("x", 2, max=[5, 8])
            >>> x[1].name, x[1].max
            ('x[1]', 8)
        """
        return self._declare(name, shape, True, min, max)

    @overload
    def continuous(self, name: str, shape: None = None, *, min: Limit = 0, max: Limit = None) -> Variable: ...

    @overload
    def continuous(
        self, name: str, shape: ShapeLike, *, min: Limit = 0, max: Limit = None
    ) -> Expressions: ...

    def continuous(
        self, name: str, shape: ShapeLike | None = None, *, min: Limit = 0, max: Limit = None
    ) -> Variable | Expressions:
        """Declare a variable that may take fractions, or an array of them.

        Args:
            name: Its name in results. The elements of an array are called `name[0]`, `name[1]` and so on.
            shape: A length or a tuple of lengths, for an array.
            min: The lower limit, or an array of them. None is no limit.
            max: The upper limit, or an array of them. None is no limit.

        Returns:
            The variable, or an array of variables that is used like a NumPy array.

        Raises:
            InputError: The name is taken, or the limits are not numbers or do not fit the shape.

        Examples:
            >>> fewfold.Model().continuous("flow", max=2.5).max
            Fraction(5, 2)
        """
        return self._declare(name, shape, False, min, max)

    @overload
    def binary(self, name: str, shape: None = None) -> Variable: ...

    @overload
    def binary(self, name: str, shape: ShapeLike) -> Expressions: ...

    def binary(self, name: str, shape: ShapeLike | None = None) -> Variable | Expressions:
        """Declare a variable that is 0 or 1, or an array of them.

        Args:
            name: Its name in results. The elements of an array are called `name[0]`, `name[1]` and so on.
            shape: A length or a tuple of lengths, for an array.

        Returns:
            The variable, or an array of variables that is used like a NumPy array.

        Raises:
            InputError: The name is taken, or the shape is not one.

        Examples:
            >>> fewfold.Model().binary("assigned", (3, 4)).shape
            (3, 4)
        """
        return self._declare(name, shape, True, 0, 1)

    def add(
        self,
        constraint: Constraint | Iterable[Constraint],
        name: str | None = None,
        *,
        min: Limit = None,
        max: Limit = None,
    ) -> None:
        """Add a constraint, or an array or a list of them.

        Args:
            constraint: A comparison such as `x + y <= 3`, or an expression to keep within `min` and `max`.
            name: Its name in results. The elements of an array are called `name[0]`, `name[1]` and so on.
            min: The expression's lower limit, or an array of them.
            max: The expression's upper limit, or an array of them.

        Raises:
            InputError: It is neither of these, or holds variables of another model.

        Examples:
            >>> model = fewfold.Model()
            >>> x = model.integer("x", 2)
            >>> model.add(x.sum() <= 7, "capacity")
            >>> model.add(x[0] - x[1], "balance", min=-1, max=1)
            >>> model
            <Model: 2 variables, 2 constraints>
        """
        if name is not None and isinstance(name, Comparison | Expression | np.ndarray | list):
            raise InputError("the second argument of add is a name. Put several constraints in one list.")
        name, self._stated = None if name is None else str(name), None
        if isinstance(constraint, Comparison | Expression | str) or not isinstance(constraint, Iterable):
            self._add_single(constraint, name, min, max)
        elif isinstance(constraint, Comparisons | Expressions):
            self._add_array(constraint, name, min, max)
        else:
            items = constraint if isinstance(constraint, np.ndarray) else np.fromiter(constraint, object)
            self._add_each(items, name, min, max)

    def minimize(self, expression: Expression | NumberLike) -> None:
        """Make an expression the objective, to be as small as possible. It replaces any earlier one.

        Args:
            expression: A sum of multiples of variables and curves.

        Raises:
            InputError: It is not a single expression, or holds variables of another model.

        Examples:
            >>> model = fewfold.Model()
            >>> model.minimize(model.integer("x", min=2, max=9))
            >>> model.solve().cost
            2
        """
        self._set_objective("minimize", expression)

    def maximize(self, expression: Expression | NumberLike) -> None:
        """Make an expression the objective, to be as large as possible. It replaces any earlier one.

        Args:
            expression: A sum of multiples of variables and curves.

        Raises:
            InputError: It is not a single expression, or holds variables of another model.

        Examples:
            >>> model = fewfold.Model()
            >>> model.maximize(model.integer("x", min=2, max=9))
            >>> model.solve().cost
            9
        """
        self._set_objective("maximize", expression)

    def evaluate(self, values: Mapping[str, NumberLike], *, tolerance: NumberLike | None = 0) -> Evaluation:
        """Work out the objective and the constraints at given values, exactly and with no solver.

        Args:
            values: Each variable's value, by name.
            tolerance: Let each constraint be missed by this share of its limit, or of 1 if that is more.

        Returns:
            The `cost`, the `constraints` with their values, and in `broken` a sentence for each violation.
            The cost is None where a value is missing or lies outside a curve.

        Raises:
            InputError: A value is not a number, or the tolerance is negative.

        Examples:
            >>> model = fewfold.Model()
            >>> model.minimize(3 * model.integer("x", max=4))
            >>> found = model.evaluate({"x": 5})
            >>> found.cost, len(found.broken)
            (15, 1)
        """
        return self._statement().evaluate(values, read_tolerance(tolerance))

    def __repr__(self) -> str:
        return f"<Model: {self._registry.count} variables, {len(self._constraints)} constraints>"

    def _statement(self) -> Statement:
        if self._stated is None:
            names, integer, lower, upper = self._registry.columns()
            sums = Sums.of(Terms.stacked([self._constraints.rows.terms(), self._objective]), len(names))
            row_min, row_max = self._constraints.limits(sums.constant[: len(self._constraints)])
            self._stated = Statement(
                names=names,
                integer=integer,
                lower=lower,
                upper=upper,
                constraint_names=self._constraints.names(),
                row_min=row_min,
                row_max=row_max,
                sense=self._sense,
                sums=sums,
                registry=self._registry,
            )
        return self._stated

    def _declare(self, name: str, shape: Any, integer: bool, low: Any, high: Any) -> Any:
        name, registry, self._stated = checked_name(name), self._registry, None
        if shape is None:
            low = exact_limit(low, -math.inf, f"the min of {name!r}")
            high = exact_limit(high, math.inf, f"the max of {name!r}")
            return variable(registry, registry.declare(name, integer, low, high))
        shape = _as_shape(shape, name)
        lower, upper = _limit_arrays(low, high, f" of {name!r}")
        if broadcast_shape(shape, lower.shape, upper.shape) != shape:
            raise InputError(f"the limits of {name!r} do not fit its shape {shape}.")
        first = registry.declare_array(
            name, integer, np.broadcast_to(lower, shape), np.broadcast_to(upper, shape)
        )
        array = Expressions.of(Terms.of_atoms(registry, np.arange(first, registry.count)), shape)
        return array if shape else array[()]

    def _add_single(self, constraint: Any, name: str | None, low: Any, high: Any) -> None:
        if isinstance(constraint, bool | np.bool_):  # as `sum([]) <= 3` is
            constraint = Comparison(as_expression(0 if constraint else -1), 0, None)
        if isinstance(constraint, Comparison) != (low is None and high is None):
            raise InputError(_NOT_A_CONSTRAINT)
        if isinstance(constraint, Comparison):
            constraint, low, high = constraint.expression, constraint.min, constraint.max
        expression = as_expression(constraint)
        if expression._registry is not self._registry:
            self._check_own(terms_of([expression]))
        limits = exact_limit(low, -math.inf, "min"), exact_limit(high, math.inf, "max")
        self._constraints.add(expression, name, *limits)

    def _add_array(self, array: Comparisons | Expressions, name: str | None, low: Any, high: Any) -> None:
        if isinstance(array, Comparisons) != (low is None and high is None):
            raise InputError(_NOT_A_CONSTRAINT)
        if isinstance(array, Comparisons):
            low, high = np.where(array.has_min, 0, -math.inf), np.where(array.has_max, 0, math.inf)
            array = array.expressions
        lower, upper = _limit_arrays(low, high, "")
        shape = broadcast_shape(array.shape, lower.shape, upper.shape)
        terms = array.terms(shape)
        self._check_own(terms)
        self._constraints.add_array(terms, name, np.broadcast_to(lower, shape), np.broadcast_to(upper, shape))

    def _add_each(self, items: NDArray[Any], name: str | None, low: Any, high: Any) -> None:
        names = np.array(None) if name is None else np.array(element_names(name, items.shape), object)
        limits = [np.asarray(side, None if isinstance(side, np.ndarray) else object) for side in (low, high)]
        broadcast_shape(items.shape, *(side.shape for side in limits))
        labels = names.reshape(() if name is None else items.shape)
        for item, label, item_low, item_high in np.broadcast(items, labels, *limits):
            self.add(item, label, min=item_low, max=item_high)

    def _set_objective(self, sense: str, expression: Any) -> None:
        terms = terms_of([expression])
        self._check_own(terms)
        self._sense, self._objective, self._stated = sense, terms, None

    def _check_own(self, terms: Terms) -> None:
        if terms.registry is None or terms.registry is self._registry:
            return
        numbers = terms.atom[terms.atom != CONSTANT] % CURVE
        names = terms.registry.names(numbers[numbers < EXPRESSION][:1])
        what = f"the variable {names[0]!r}" if names else "this expression"
        raise InputError(f"{what} belongs to another model. Declare it here.")


def _limit_arrays(low: Any, high: Any, owner: str) -> tuple[NDArray[Any], NDArray[Any]]:
    return checked_numbers(low, f"the min{owner}", -math.inf), checked_numbers(
        high, f"the max{owner}", math.inf
    )


def _as_shape(shape: Any, name: str) -> Shape:
    try:
        lengths = tuple(map(operator.index, shape if isinstance(shape, tuple | list) else [shape]))
    except TypeError:
        lengths = (-1,)
    if min(lengths, default=0) < 0:
        raise InputError(f"{shape!r} is not a shape for {name!r}. Give a length, or min= and max= by name.")
    if math.prod(lengths) >= EXPRESSION:
        raise InputError(
            f"the shape {shape!r} of {name!r} is too large. A model has under {EXPRESSION:,} variables."
        )
    return lengths
