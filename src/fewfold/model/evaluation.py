"""The exact value of sums of terms at given numbers.

This is the recheck of every solution. It reads the terms as written, and shares no code with the engine or
with the translation for it.
"""

from collections.abc import Mapping
from fractions import Fraction
from typing import Any, NamedTuple

import numpy as np

from fewfold.core.arrays import Bools, Ints
from fewfold.core.errors import InputError
from fewfold.core.numbers import Number, to_text
from fewfold.core.rationals import Rational, Rationals, sparse_product, to_python
from fewfold.model.coefficients import exact, mpq
from fewfold.model.expression_arrays import as_expressions
from fewfold.model.expressions import Variable, argument_text, is_array, terms_of
from fewfold.model.sums import CurveUse, Sums


class Totals(NamedTuple):
    """Each row's total without its constant, whether that is `known`, and the curves that were left."""

    value: Rationals
    known: Bools
    outside: list[tuple[CurveUse, Rational]]


def totals(sums: Sums, values: Rationals, given: Bools, position: Ints) -> Totals:
    """Evaluate every row of `sums` exactly.

    The variable of entry k has `values[position[k]]`, if that is `given`. Arguments need no value.
    """
    known = np.ones(len(sums.constant), bool)
    known[sums.row[~given[position] & (sums.column < sums.variables)]] = False
    linear = np.flatnonzero(sums.linear)
    total = sparse_product(len(known), sums.row[linear], sums.factor[linear], position[linear], values)
    outside = []
    uses = zip(sums.curve_uses, values[position[~sums.linear]].tolist(), strict=True)
    # The rows of arguments go first, since the others need their values.
    for use, x in sorted(uses, key=lambda pair: pair[0].row < sums.stated):
        if use.column >= sums.variables:
            source = sums.defining_row(use.column)
            known[use.row] &= known[source]
            x = total[source] + sums.constant[source]
        if not known[use.row]:
            continue
        height = use.graph.at(x)
        if height is None:
            known[use.row] = False
            outside.append((use, x))
        else:
            total[use.row] += use.factor * height
    return Totals(total, known, outside)


def exact_value(value: Any, name: str) -> Rational:
    """The value of a variable. That of an exact solution may have more digits than input may."""
    if type(value) is int:
        return value
    if type(value) is Fraction:
        return mpq(value.numerator, value.denominator)
    return exact(value, f"the value of {name!r}")


def value_of(expression: Any, values: Mapping[str, Number]) -> Any:
    """What a variable, an expression or an array of them comes to. Variables are matched by name."""
    if isinstance(expression, Variable):
        return _looked_up(expression.name, values)
    if isinstance(expression, list | tuple) and any(map(is_array, expression)):  # they may differ in shape
        return np.array([value_of(part, values) for part in expression], object)
    array = as_expressions(expression) if is_array(expression) else None
    terms = terms_of([expression]) if array is None else array.terms()
    registry = terms.registry
    sums = Sums.of(terms, 0 if registry is None else registry.count)
    columns, position = np.unique(sums.column, return_inverse=True)
    names = [] if registry is None else registry.names(columns[columns < sums.variables])
    found = np.zeros(len(columns), object)
    found[: len(names)] = [exact_value(_looked_up(name, values), name) for name in names]
    total, _, outside = totals(sums, found, np.ones(len(found), bool), position)
    if outside and registry is not None:
        use, x = outside[0]
        code = use.column if use.column < sums.variables else sums.argument_codes[use.column - sums.variables]
        shown = f"{argument_text(registry, int(code))} = {to_text(to_python(x))}"
        raise InputError(f"{shown} lies outside a curve of this expression.")
    results = np.fromiter(map(to_python, (total + sums.constant)[: sums.stated]), object, sums.stated)
    return results[0] if array is None else results.reshape(array.shape)[()]


def _looked_up(name: str, values: Mapping[str, Number]) -> Number:
    if name not in values:
        raise InputError(f"the variable {name!r} is not in this result. Solve its model again.")
    return values[name]
