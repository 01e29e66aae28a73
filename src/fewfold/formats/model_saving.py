"""Write models as JSON files."""

import json
from typing import Any

from fewfold.arrays import Amounts, multiply
from fewfold.formats.model_json import SLOPES
from fewfold.formats.writing import Path, write_text
from fewfold.model.coefficients import mpq, python_limit
from fewfold.model.graph import Graph, height
from fewfold.model.statement import Statement
from fewfold.numbers import ratio, to_json
from fewfold.rationals import Rational, to_python


def save_model(statement: Statement, path: Path, source: str | None) -> None:
    """One line for each variable, objective term and constraint. Escapes keep names from being normalised.

    The version is the lowest that can hold the model, so that older releases read whatever they can solve.
    """
    version = 2 if statement.sums.arguments or statement.has_jumps else 1
    declared = zip(statement.names, statement.integer.tolist(), statement.lower, statement.upper, strict=True)
    variables = [
        f"{json.dumps(name)}: " + json.dumps({"integer": integer, "min": _data(low), "max": _data(high)})
        for name, integer, low, high in declared
    ]
    parts = [f'"format_version": {version}', '"variables": ' + _block("{}", variables)]
    if statement.sense is not None:
        terms = _terms(statement, statement.objective)
        parts.append(f'"{statement.sense}": ' + _block("[]", list(map(json.dumps, terms))))
    if constant := statement.sums.constant[statement.objective]:
        parts.append(f'"constant": {json.dumps(_data(constant))}')
    constraints = []
    for row, level in enumerate(statement.constraints):
        limits = {
            key: to_json(end) for key, end in (("min", level.min), ("max", level.max)) if end is not None
        }
        fields = {"name": level.name, "terms": _terms(statement, row)}
        constraints.append(json.dumps(fields | (limits or {"max": None})))
    parts.append('"constraints": ' + _block("[]", constraints))
    write_text(path, "{\n " + ",\n ".join(parts) + "\n}\n", [source])


def _terms(statement: Statement, row: int) -> list[dict[str, Any]]:
    names, sums, terms = statement.names, statement.sums, []
    for column, factor, graph in sums.entries(row):
        term: dict[str, Any]
        if column < len(names):
            term = {"var": names[column]}
        else:
            source = sums.defining_row(column)
            term = {"of": {"terms": _terms(statement, source)}}
            if sums.constant[source]:
                term["of"]["constant"] = _data(sums.constant[source])
        terms.append(term | ({"coef": _data(factor)} if graph is None else _curve(graph, factor)))
    return terms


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


def _block(brackets: str, lines: list[str]) -> str:
    if not lines:
        return brackets
    return brackets[0] + ",".join(f"\n  {line}" for line in lines) + "\n " + brackets[1]
