"""Write a model's plain mixed integer program for other solvers."""

import json
import math
import os
import re
from dataclasses import replace
from decimal import Context, Decimal

import numpy as np

from fewfold.engine.exact.form import Bound, Form
from fewfold.engine.pieces.breakpoints import Breakpoints, Windows
from fewfold.engine.pieces.endless import closed
from fewfold.engine.pieces.problem import Problem
from fewfold.engine.pieces.reduction import Reduction, reduce
from fewfold.engine.run import Run
from fewfold.engine.sparse import Sparse
from fewfold.errors import InputError
from fewfold.formats.model_listing import Column, Listing, Row, lp_lines, mps_lines
from fewfold.formats.writing import Path, check_output, write_text
from fewfold.model.statement import Statement
from fewfold.model.translation import as_problem, direction
from fewfold.numbers import Number
from fewfold.rationals import to_python

_WRITERS = {".lp": lp_lines, ".mps": mps_lines}
_PLAIN = re.compile(r"[A-Za-z][A-Za-z0-9_]{0,63}")
# Words of the two formats, and beginnings that a reader takes for a number.
_RESERVED = re.compile(
    r"(inf|nan|e[0-9e]).*|e|(min|max)(imi[sz]e|imum)?|subject|such|that|to|st|bounds?|free|gen(erals?)?"
    r"|int(egers?)?|bin(ary|aries)?|semis?|sos[12]?|s[12]|end|lazy|user|name|rows|columns|rhs|ranges|marker"
    r"|endata|objsense|objname|[qc]section|q(c?matrix|uadobj)|indicators|sets|gencons|pwl(obj|nam|con)"
    r"|delayedrows|modelcuts|usercuts",
    re.IGNORECASE,
)
_DIGITS = Context(prec=30)


def export(statement: Statement, path: Path, nonconvex: bool, source: str | None) -> None:
    suffix = os.path.splitext(os.fspath(path).lower().removesuffix(".gz"))[1]
    if suffix not in _WRITERS:
        raise InputError("the name must end in .lp or .mps, which says what to write.", os.fspath(path))
    check_output(path, [source])
    problem, names = _with_room(statement, as_problem(statement, nonconvex, source))
    reduction = _written_out(statement, problem, source)
    write_text(path, "\n".join(_WRITERS[suffix](_listing(statement, reduction, names))) + "\n", [source])


def _with_room(statement: Statement, problem: Problem) -> tuple[Problem, list[str]]:
    """Readers refuse an empty range, so its upper end becomes a row. Also gives the rows' names."""
    empty = [j for j, (low, high) in enumerate(zip(problem.lower, problem.upper, strict=True)) if low > high]
    last = problem.objective
    shape = last + len(empty), len(problem.lower)
    added = Sparse(
        (len(empty), shape[1]), np.arange(len(empty)), np.array(empty, np.int64), np.ones(len(empty), object)
    )
    return replace(
        problem,
        upper=np.maximum(problem.lower, problem.upper),
        row_min=np.append(problem.row_min, np.full(len(empty), -math.inf, object)),
        row_max=np.append(problem.row_max, problem.upper[empty]),
        matrix=Sparse.from_blocks(shape, [(0, 0, problem.matrix), (last, 0, added)]),
        curves=[replace(term, row=shape[0]) if term.row == last else term for term in problem.curves],
    ), [row.name for row in statement.constraints] + [f"max of {statement.variables[j].name}" for j in empty]


def _written_out(statement: Statement, problem: Problem, source: str | None) -> Reduction:
    points = Breakpoints(problem)
    if endless := points.variables[points.endless].tolist():
        if (tighter := closed(problem, None, Run())) is not problem:
            return _written_out(statement, tighter, source)
        raise InputError(
            f"{statement.variables[endless[0]].name!r} is unbounded and has a curve with a wrong bend, "
            'which no plain integer program can state. Give it a "min" and a "max".',
            source,
        )
    return reduce(problem, Windows.whole(points))


def _listing(statement: Statement, reduction: Reduction, row_names: list[str]) -> Listing:
    program, sign, notes = reduction.program, direction(statement), list[str]()
    columns = _safe_names([variable.name for variable in statement.variables], "x", notes)
    rows = _safe_names(row_names, "c", notes)
    kinds = np.where(program.integer, "past", "piece")
    columns += [
        f"{columns[owner]}.{kinds[j]}{j}" for j, owner in enumerate(reduction.column_owners, len(columns))
    ]
    rows += [f"{columns[owner]}.link{i}" for i, owner in enumerate(reduction.row_owners, len(rows))]
    costs = [_text(sign * cost) for cost in program.cost.tolist()]
    bounds = zip(map(_bound, program.lower), map(_bound, program.upper), strict=True)
    listed = [
        Column(name, cost, *ends, integer)
        for name, cost, ends, integer in zip(columns, costs, bounds, program.integer.tolist(), strict=True)
    ]
    # Not every reader takes a constant in the objective, or a row without entries.
    listed.append(Column("the.constant", _text(sign * reduction.offset), "1", "1", False))
    return Listing(sign < 0, listed, _rows(reduction, rows), notes)


def _rows(reduction: Reduction, names: list[str]) -> list[Row]:
    program, form, rows = reduction.program, Form(reduction.program), []
    for row, (name, entries) in enumerate(zip(names, form.row_entries, strict=True)):
        values = form.value[entries]
        held = program.matrix.column[entries].tolist()
        terms = [(j, _text(value)) for j, value in zip(held, values, strict=True)] or [(form.columns, "0")]
        low, high = program.row_min[row], program.row_max[row]
        sides = [("=", low)] if low == high else [(">=", low), ("<=", high)]
        sides = [(sense, side) for sense, side in sides if abs(side) != math.inf]
        for number, (sense, side) in enumerate(sides):
            rows.append(Row(name + ".max" * number, terms, sense, _text(side)))
    return rows


def _safe_names(names: list[str], letter: str, notes: list[str]) -> list[str]:
    """A name that could confuse a reader is replaced. Only made-up names hold a dot, so none can clash."""
    safe = []
    for number, name in enumerate(names, 1):
        if _PLAIN.fullmatch(name) and not _RESERVED.fullmatch(name):
            safe.append(name)
        else:
            safe.append(f"{letter}.{number}." + re.sub("[^A-Za-z0-9]+", "_", name).strip("_")[:40])
            notes.append(f"{safe[-1]} is {json.dumps(name)[:160]}")
    return safe


def _bound(value: Bound) -> str | None:
    return None if abs(value) == math.inf else _text(value)


def _text(value: Number) -> str:
    """Exact up to 30 digits."""
    if isinstance(value, int) and abs(value) < 10**30:
        return str(value)
    value = to_python(value)
    return f"{_DIGITS.divide(Decimal(value.numerator), Decimal(value.denominator)):g}"
