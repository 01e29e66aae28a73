"""Write models as JSON files."""

import json
from functools import cache
from itertools import pairwise
from typing import Any

import numpy as np

from fewfold.core.arrays import Amounts, multiply
from fewfold.core.numbers import ratio, to_json
from fewfold.core.rationals import Rational, Rationals, to_python
from fewfold.formats.models.json_reading import SLOPES
from fewfold.formats.writing import Path, write_text
from fewfold.model.coefficients import mpq, python_limit
from fewfold.model.graph import Graph, height
from fewfold.model.statement import Statement
from fewfold.model.sums import Sums


def save_model(statement: Statement, path: Path, source: str | None) -> None:
    """Write a model as JSON.

    One line for each variable, objective term and constraint. Escapes keep names from being normalised.

    The version is the lowest that can hold the model, so that older releases read whatever they can solve.
    """
    sums, objective = statement.sums, statement.objective
    names = list(map(json.dumps, statement.names))
    kinds = np.where(statement.integer, "true", "false").tolist()
    declared = zip(names, kinds, _texts(statement.lower), _texts(statement.upper), strict=True)
    variables = [
        f'{name}: {{"integer": {kind}, "min": {low}, "max": {high}}}' for name, kind, low, high in declared
    ]
    version = 2 if sums.arguments or statement.has_jumps else 1
    parts = [f'"format_version": {version}', '"variables": ' + _block("{}", variables)]
    terms = _terms(sums, names)
    if statement.sense is not None:
        parts.append(f'"{statement.sense}": ' + _block("[]", terms[objective]))
    if sums.constant[objective]:
        parts.append(f'"constant": {_text(sums.constant[objective])}')
    constraints = []
    stated = (
        statement.constraint_names,
        terms[:objective],
        _texts(statement.row_min),
        _texts(statement.row_max),
    )
    for name, own, low, high in zip(*stated, strict=True):
        limits = ", ".join(f'"{key}": {end}' for key, end in (("min", low), ("max", high)) if end != "null")
        limits = limits or '"max": null'
        constraints.append(f'{{"name": {json.dumps(name)}, "terms": [{", ".join(own)}], {limits}}}')
    parts.append('"constraints": ' + _block("[]", constraints))
    write_text(path, "{\n " + ",\n ".join(parts) + "\n}\n", [source])


def _terms(sums: Sums, names: list[str]) -> list[list[str]]:
    """The JSON text of each term, row by row."""
    linear = np.flatnonzero(sums.linear)
    pairs = zip(sums.column[linear].tolist(), _texts(sums.factor[linear]), strict=True)
    texts = np.empty(len(sums.row), object)
    texts[linear] = [f'{{"var": {names[column]}, "coef": {factor}}}' for column, factor in pairs]
    curved = zip(np.flatnonzero(~sums.linear).tolist(), sums.curve_uses, strict=True)
    # The rows of arguments go first, since the others quote them.
    for entry, use in sorted(curved, key=lambda pair: pair[1].row < sums.stated):
        if use.column < sums.variables:
            argument = f'"var": {names[use.column]}'
        else:
            row = sums.defining_row(use.column)
            constant = f', "constant": {_text(sums.constant[row])}' if sums.constant[row] else ""
            inner = ", ".join(texts[sums.starts[row] : sums.starts[row + 1]])
            argument = f'"of": {{"terms": [{inner}]{constant}}}'
        texts[entry] = "{" + argument + ", " + json.dumps(_curve(use.graph, use.factor)).removeprefix("{")
    listed = texts.tolist()
    return [listed[begin:end] for begin, end in pairwise(sums.starts.tolist())]


def _curve(graph: Graph, factor: Rational) -> dict[str, Any]:
    line, exact_factor = graph.line, to_python(factor)
    if graph.jumps:
        points = [(_data(x), _data(factor * y)) for x, y in _points_with_jumps(graph)]
    else:
        ys = Amounts(
            multiply(line.ys.units, exact_factor.numerator), line.ys.scale * exact_factor.denominator
        )
        points = list(zip(_listed(line.xs), _listed(ys), strict=True))
    ends = zip(SLOPES, (line.before, line.after), strict=True)
    return {"points": points} | {
        key: to_json(exact_factor * slope) for key, slope in ends if slope is not None
    }


def _points_with_jumps(graph: Graph) -> list[tuple[Rational, Rational]]:
    """A jump is written as three points, so that its value does not depend on a default."""
    line, jumps = graph.line, {jump.x: jump for jump in graph.jumps}
    points, climbed = [], 0
    for x in sorted({mpq(line.xs[point]) for point in range(len(line.xs))} | jumps.keys()):
        level = climbed + (height(line, x) or 0)
        points.append((x, level))
        if x in jumps:
            _, arriving, leaving = jumps[x]
            points += [(x, level + arriving), (x, level + arriving + leaving)]
            climbed += arriving + leaving
    return points


def _listed(amounts: Amounts) -> list[Any]:
    units = amounts.units.tolist()
    return units if amounts.scale == 1 else [to_json(ratio(unit, amounts.scale)) for unit in units]


def _data(number: Rational) -> int | str | None:
    return number if type(number) is int else to_json(python_limit(number))


def _text(number: Rational) -> str:
    return str(number) if type(number) is int else json.dumps(_data(number))


def _texts(numbers: Rationals) -> list[str]:
    """Each distinct number is worked out once."""
    return list(map(cache(_text), numbers.tolist()))


def _block(brackets: str, lines: list[str]) -> str:
    if not lines:
        return brackets
    return brackets[0] + ",".join(f"\n  {line}" for line in lines) + "\n " + brackets[1]
