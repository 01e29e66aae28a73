"""Read models from JSON files."""

import json
import math
from collections.abc import Sequence
from fractions import Fraction
from itertools import chain
from typing import Any

from fewfold.core.errors import InputError, unknown_name
from fewfold.core.numbers import to_json
from fewfold.core.rationals import Rational
from fewfold.formats.inputs import InputFile
from fewfold.formats.json_data import load_json
from fewfold.formats.text import shown
from fewfold.model.coefficients import exact
from fewfold.model.curves import Curve
from fewfold.model.expressions import Expression, as_expression, terms_of, variable
from fewfold.model.model import ModelBuilder
from fewfold.model.variables import checked_name

# Version 2 adds jumps, and curves of expressions.
FORMAT_VERSIONS = (1, 2)
SLOPES = ("slope_before", "slope_after")

_SENSES = ("minimize", "maximize")
_MODEL_KEYS = ("variables", *_SENSES, "constraints", "constant", "format_version", "name", "comment")
_VARIABLE_KEYS = ("integer", "min", "max", "comment")
_CONSTRAINT_KEYS = ("name", "terms", "min", "max", "comment")
_TERM_KEYS = ("var", "coef", "points", *SLOPES, "at_jump", "of", "comment")
_ARGUMENT_KEYS = ("terms", "constant", "comment")
_NUMBER_TYPES = {int, Fraction, str}


def read_json_model(model: ModelBuilder, file: InputFile) -> None:
    """Fill an empty model."""
    data = load_json(file)
    try:
        _Reader(model).read(data)
    except InputError as error:
        raise file.error(error.message) from None


class _Reader:
    def __init__(self, model: ModelBuilder) -> None:
        self._model, self._registry, self._constraints = model, model._registry, model._constraints
        self._numbers: dict[str, int] = {}

    def read(self, data: Any) -> None:
        if not isinstance(data, dict) or "variables" not in data:
            raise InputError(
                'this is not a model. One is an object with "variables", such as {"variables": {"x": {}}}.'
            )
        if _number(data, "format_version", 1) not in FORMAT_VERSIONS:
            raise InputError(
                f"the format_version is {_shown(data['format_version'])}, "
                f"and none after {FORMAT_VERSIONS[-1]} is known. Upgrade fewfold."
            )
        _object(data, _MODEL_KEYS)
        self._read_variables(data["variables"])
        self._read_objective(data)
        self._read_constraints(data.get("constraints"))

    def _read_variables(self, declared: Any) -> None:
        name = None
        try:
            for name, fields in _object(declared).items():
                integer = _object(fields, _VARIABLE_KEYS).get("integer", False)
                if not isinstance(integer, bool):
                    raise InputError(f'"integer" is {_shown(integer)}. Write true or false.')
                self._numbers[name] = self._registry.declare(checked_name(name), integer, *_limits(fields, 0))
        except InputError as error:
            raise _inside('"variables"' if name is None else f"variable {shown(name)}", error) from None

    def _read_objective(self, data: dict[str, Any]) -> None:
        senses = [sense for sense in _SENSES if data.get(sense) is not None]
        if len(senses) == 2:
            raise InputError('there is both "minimize" and "maximize". Keep one.')
        if not senses and "constant" in data:
            raise InputError(
                '"constant" is part of an objective. Add "minimize" or "maximize", or remove it.'
            )
        for sense in senses:
            try:
                getattr(self._model, sense)(self._sum(data[sense]) + (_number(data, "constant") or 0))
            except InputError as error:
                raise _inside(f'"{sense}"', error) from None

    def _read_constraints(self, constraints: Any) -> None:
        try:
            constraints = [] if constraints is None else _list(constraints)
        except InputError as error:
            raise _inside('"constraints"', error) from None
        for number, fields in enumerate(constraints, 1):
            label = fields.get("name") if isinstance(fields, dict) else None
            try:
                _object(fields, _CONSTRAINT_KEYS)
                low, high = _limits(fields, None)
                if "terms" not in fields or not ("min" in fields or "max" in fields):
                    raise InputError('it needs "terms", and "min", "max" or both.')
                if isinstance(label, list | dict):
                    raise InputError('its "name" must be text.')
                self._constraints.rows.append(self._registry, *self._terms(fields["terms"]))
                self._constraints.describe_last(None if label is None else str(label), low, high)
            except InputError as error:
                raise _inside(f"constraint {number if label is None else shown(label)}", error) from None

    def _terms(self, terms: Any) -> tuple[list[int], list[Rational]]:
        """The atoms and their factors."""
        atoms, factors, numbers = [], [], self._numbers
        for number, fields in enumerate(_list(terms), 1):
            # Nearly every term of a large file is just a variable and a coefficient.
            plain = type(fields) is dict and len(fields) == 2 and type(fields.get("coef")) in _NUMBER_TYPES
            if plain and type(name := fields.get("var")) is str and name in numbers:
                atoms.append(numbers[name])
                try:
                    factors.append(exact(fields["coef"], '"coef"'))
                except InputError as error:
                    raise _inside(f"term {number} ({shown(name)})", error) from None
            else:
                term = terms_of([self._term(fields, number)])
                atoms += term.atom.tolist()
                factors += term.coefficient.rationals().tolist()
        return atoms, factors

    def _sum(self, terms: Any) -> Expression:
        atoms, factors = self._terms(terms)
        return Expression(self._registry, *zip(factors, atoms, strict=True))

    def _term(self, fields: Any, number: int) -> Expression:
        place = f"term {number}"
        try:
            argument = self._argument(_object(fields, _TERM_KEYS))
            if "var" in fields:
                place += f" ({shown(fields['var'])})"
            return _applied(fields, argument)
        except InputError as error:
            raise _inside(place, error) from None

    def _argument(self, fields: dict[str, Any]) -> Expression:
        if "of" in fields:
            if "var" in fields or "points" not in fields:
                raise InputError('"of" is the argument of a curve. Give it with "points", and without "var".')
            try:
                if "terms" not in _object(fields["of"], _ARGUMENT_KEYS):
                    raise InputError('it needs "terms".')
                return self._sum(fields["of"]["terms"]) + as_expression(
                    _number(fields["of"], "constant") or 0
                )
            except InputError as error:
                raise _inside('"of"', error) from None
        name = fields.get("var")
        if not isinstance(name, str):
            raise InputError('it needs the name of a variable as "var".')
        if name not in self._numbers:
            raise InputError(unknown_name("variable", name, self._numbers))
        return variable(self._registry, self._numbers[name])


def _applied(fields: dict[str, Any], argument: Expression) -> Expression:
    factor, slopes = _number(fields, "coef"), {key: _number(fields, key) for key in SLOPES}
    if (factor is None) == ("points" not in fields):
        raise InputError('it needs either a number as "coef" or a curve as "points".')
    if factor is not None:
        if any(slope is not None for slope in slopes.values()):
            raise InputError('a slope before or after continues "points". Remove it beside "coef".')
        if fields.get("at_jump") is not None:
            raise InputError('"at_jump" belongs to "points". Remove it beside "coef".')
        return argument * factor
    points = _list(fields["points"])
    paired = set(map(type, points)) <= {list} and set(map(len, points)) <= {2}
    if not paired or not set(map(type, chain.from_iterable(points))) <= _NUMBER_TYPES:
        odd = next(p for p in points if type(p) is not list or len(p) != 2 or {*map(type, p)} - _NUMBER_TYPES)
        raise InputError(f"the point {_shown(odd)} is not a pair of numbers. Write it like [2, 1.5].")
    return Curve.from_points(points, **slopes, at_jump=fields.get("at_jump"))(argument)


def _inside(place: str, error: InputError) -> InputError:
    return InputError(f"{place}: {error.message}")


def _object(value: Any, keys: Sequence[str] | None = None) -> dict[str, Any]:
    """An unknown key is refused, since a misspelt one would change the model without a word."""
    if not isinstance(value, dict):
        raise InputError(f"{_shown(value)} is not an object. Write it in {{braces}}.")
    for key in value:
        if keys is not None and key not in keys:
            raise InputError(unknown_name("key", key, keys))
    return value


def _list(value: Any) -> list[Any]:
    if not isinstance(value, list):
        raise InputError(f"{_shown(value)} is not a list. Write it in [brackets].")
    return value


def _limits(fields: dict[str, Any], default_min: int | None) -> tuple[Rational, Rational]:
    low, high = _number(fields, "min", default_min), _number(fields, "max")
    return -math.inf if low is None else low, math.inf if high is None else high


def _number(fields: dict[str, Any], key: str, default: int | None = None) -> Rational | None:
    value = fields.get(key, default)
    if value is not None and type(value) not in _NUMBER_TYPES:
        raise InputError(f'"{key}" is {_shown(value)}, which is not a number. Write it like 3, 2.5 or "1/3".')
    return None if value is None else exact(value, f'"{key}"')


def _shown(value: Any) -> str:
    text = json.dumps(value, default=to_json)
    return text if len(text) <= 40 else text[:37] + "..."
