"""Models as JSON files."""

import json
import math
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from fractions import Fraction
from itertools import chain
from typing import TYPE_CHECKING, Any

from fewfold.arrays import Amounts, multiply
from fewfold.errors import InputError, unknown_name
from fewfold.formats.inputs import Input, open_input
from fewfold.formats.json_data import load_json
from fewfold.formats.text import shown
from fewfold.formats.writing import Path, write_text
from fewfold.model.curves import Curve
from fewfold.model.expressions import Expression, Term, Variable
from fewfold.model.statement import Statement
from fewfold.numbers import Number, ratio, to_json, to_number

if TYPE_CHECKING:
    from fewfold.model.model import Model

FORMAT_VERSION = 1

_SENSES = ("minimize", "maximize")
_MODEL_KEYS = ("variables", *_SENSES, "constraints", "constant", "format_version", "name", "comment")
_SLOPES = ("slope_before", "slope_after")
_NUMBER_TYPES = {int, Fraction, str}


def read_model(model: "Model", path: Input, encoding: str | None) -> "Model":
    """Fill an empty model."""
    file = open_input(path, encoding)
    data = load_json(file)
    try:
        _fill(model, data)
    except InputError as error:
        raise file.error(error.message) from None
    model.source = file.source("model")
    return model


def _fill(model: "Model", data: Any) -> None:
    if not isinstance(data, dict) or "variables" not in data:
        raise InputError(
            'this is not a model. One is an object with "variables", such as {"variables": {"x": {}}}.'
        )
    if (version := _number(data, "format_version", 1)) != FORMAT_VERSION:
        raise InputError(
            f"the format_version is {_shown(version)}, and only {FORMAT_VERSION} is known. Upgrade fewfold."
        )
    _object(data, _MODEL_KEYS)
    with _inside('"variables"'):
        declared = _object(data["variables"])
    for name, fields in declared.items():
        with _inside(f"variable {shown(name)}"):
            integer = _object(fields, ("integer", "min", "max", "comment")).get("integer", False)
            if not isinstance(integer, bool):
                raise InputError(f'"integer" is {_shown(integer)}. Write true or false.')
            declare = model.integer if integer else model.continuous
            declare(name, min=_number(fields, "min", 0), max=_number(fields, "max"))
    variables = dict(model.variables)
    senses = [sense for sense in _SENSES if data.get(sense) is not None]
    if len(senses) == 2:
        raise InputError('there is both "minimize" and "maximize". Keep one.')
    if not senses and "constant" in data:
        raise InputError('"constant" is part of an objective. Add "minimize" or "maximize", or remove it.')
    for sense in senses:
        with _inside(f'"{sense}"'):
            getattr(model, sense)(_sum(data[sense], variables) + (_number(data, "constant") or 0))
    with _inside('"constraints"'):
        constraints = [] if data.get("constraints") is None else _list(data["constraints"])
    for number, fields in enumerate(constraints, 1):
        label = fields.get("name") if isinstance(fields, dict) else None
        with _inside(f"constraint {number if label is None else shown(label)}"):
            _object(fields, ("name", "terms", "min", "max", "comment"))
            low, high = _number(fields, "min"), _number(fields, "max")
            if "terms" not in fields or not fields.keys() & {"min", "max"}:
                raise InputError('it needs "terms", and "min", "max" or both.')
            model.add(
                _sum(fields["terms"], variables), label, min=-math.inf if low is None else low, max=high
            )


def _sum(terms: Any, variables: dict[str, Variable]) -> Expression:
    parts: list[tuple[Number, Expression]] = []
    for number, fields in enumerate(_list(terms), 1):
        with _inside(f"term {number}"):
            name = _object(fields, ("var", "coef", "points", *_SLOPES, "comment")).get("var")
            if not isinstance(name, str):
                raise InputError('it needs the name of a variable as "var".')
            if name not in variables:
                raise InputError(unknown_name("variable", name, variables))
        with _inside(f"term {number} ({shown(name)})"):
            parts.append((1, _term(fields, variables[name])))
    return Expression(*parts)


def _term(fields: dict[str, Any], variable: Variable) -> Expression:
    factor, slopes = _number(fields, "coef"), {key: _number(fields, key) for key in _SLOPES}
    if (factor is None) == ("points" not in fields):
        raise InputError('it needs either a number as "coef" or a curve as "points".')
    if factor is not None:
        if any(slope is not None for slope in slopes.values()):
            raise InputError('a slope before or after continues "points". Remove it beside "coef".')
        return variable * factor
    points = _list(fields["points"])
    paired = set(map(type, points)) <= {list} and set(map(len, points)) <= {2}
    if not paired or not set(map(type, chain.from_iterable(points))) <= _NUMBER_TYPES:
        odd = next(p for p in points if type(p) is not list or len(p) != 2 or {*map(type, p)} - _NUMBER_TYPES)
        raise InputError(f"the point {_shown(odd)} is not a pair of numbers. Write it like [2, 1.5].")
    return Curve.from_points(points, **slopes)(variable)


@contextmanager
def _inside(place: str) -> Iterator[None]:
    try:
        yield
    except InputError as error:
        raise InputError(f"{place}: {error.message}") from None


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


def _number(fields: dict[str, Any], key: str, default: Number | None = None) -> Number | None:
    value = fields.get(key, default)
    if value is not None and type(value) not in _NUMBER_TYPES:
        raise InputError(f'"{key}" is {_shown(value)}, which is not a number. Write it like 3, 2.5 or "1/3".')
    return None if value is None else to_number(value, f'"{key}"')


def _shown(value: Any) -> str:
    text = json.dumps(value, default=to_json)
    return text if len(text) <= 40 else text[:37] + "..."


def write_model(statement: Statement, path: Path, source: str | None) -> None:
    """One line for each variable, objective term and constraint. Escapes keep names from being normalised."""
    objective = statement.objective
    variables = [
        f"{json.dumps(variable.name)}: "
        + json.dumps(
            {"integer": variable.integer, "min": to_json(variable.min), "max": to_json(variable.max)}
        )
        for variable in statement.variables
    ]
    parts = [f'"format_version": {FORMAT_VERSION}', '"variables": ' + _block("{}", variables)]
    if objective.sense is not None:
        parts.append(
            f'"{objective.sense}": '
            + _block("[]", [json.dumps(_term_data(term)) for term in objective.terms])
        )
    if objective.constant:
        parts.append(f'"constant": {json.dumps(to_json(objective.constant))}')
    constraints = [
        json.dumps(
            {"name": row.name, "terms": list(map(_term_data, row.terms))}
            | (_given(min=row.min, max=row.max) or {"max": None})
        )
        for row in statement.constraints
    ]
    parts.append('"constraints": ' + _block("[]", constraints))
    write_text(path, "{\n " + ",\n ".join(parts) + "\n}\n", [source])


def _term_data(term: Term) -> dict[str, Any]:
    variable, factor, curve = term
    if curve is None:
        return {"var": variable.name, "coef": to_json(factor)}
    ys = Amounts(multiply(curve.ys.units, factor.numerator), curve.ys.scale * factor.denominator)
    ends = zip(_SLOPES, (curve.before, curve.after), strict=True)
    slopes = _given(**{key: factor * slope for key, slope in ends if slope is not None})
    return {"var": variable.name, "points": list(zip(_listed(curve.xs), _listed(ys), strict=True))} | slopes


def _listed(amounts: Amounts) -> list[Any]:
    units = amounts.units.tolist()
    return units if amounts.scale == 1 else [to_json(ratio(unit, amounts.scale)) for unit in units]


def _given(**numbers: Number | None) -> dict[str, Any]:
    return {key: to_json(number) for key, number in numbers.items() if number is not None}


def _block(brackets: str, lines: list[str]) -> str:
    return brackets[0] + ",".join(f"\n  {line}" for line in lines) + "\n " * bool(lines) + brackets[1]
