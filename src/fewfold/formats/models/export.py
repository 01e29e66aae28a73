"""Write a model's plain mixed integer program for other solvers."""

import json
import math
import os
import re
from collections.abc import Sequence
from dataclasses import replace
from decimal import Context, Decimal
from functools import cache

import numpy as np

from fewfold.core.errors import InputError
from fewfold.core.rationals import Rational
from fewfold.core.run import Run
from fewfold.core.sparse import Sparse
from fewfold.engine.piecewise.breakpoints import Breakpoints, Windows
from fewfold.engine.piecewise.problem import PiecewiseProblem
from fewfold.engine.piecewise.reduction import PiecewiseReduction, reduce
from fewfold.engine.piecewise.unbounded_pieces import with_implied_bounds
from fewfold.formats.models.listing import ListedColumn, ListedRow, Listing, lp_lines, mps_lines
from fewfold.formats.writing import Path, check_output, write_text
from fewfold.model.statement import Statement
from fewfold.model.translation import direction, to_piecewise_problem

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
# Other solvers read floats, which 17 digits determine.
_DIGITS = Context(prec=17)


def export(statement: Statement, path: Path, nonconvex: bool, source: str | None) -> None:
    suffix = os.path.splitext(os.fspath(path).lower().removesuffix(".gz"))[1]
    if suffix not in _WRITERS:
        raise InputError("the name must end in .lp or .mps, which says what to write.", os.fspath(path))
    check_output(path, [source])
    problem = _with_room(to_piecewise_problem(statement, nonconvex, source))
    listing = _listing(statement, problem, _written_out(statement, problem, source))
    write_text(path, "\n".join(_WRITERS[suffix](listing)) + "\n", [source])


def _with_room(problem: PiecewiseProblem) -> PiecewiseProblem:
    """Readers refuse an empty range, so its upper end becomes a row."""
    empty = np.flatnonzero(problem.lower > problem.upper)
    last = problem.objective
    shape = last + len(empty), len(problem.lower)
    added = Sparse((len(empty), shape[1]), np.arange(len(empty)), empty, np.ones(len(empty), object))
    return replace(
        problem,
        upper=np.maximum(problem.lower, problem.upper),
        row_min=np.append(problem.row_min, np.full(len(empty), -math.inf, object)),
        row_max=np.append(problem.row_max, problem.upper[empty]),
        matrix=Sparse.from_blocks(shape, [(0, 0, problem.matrix), (last, 0, added)]),
        curves=[replace(term, row=shape[0]) if term.row == last else term for term in problem.curves],
    )


def _written_out(statement: Statement, problem: PiecewiseProblem, source: str | None) -> PiecewiseReduction:
    points = Breakpoints(problem)
    if endless := points.variables[points.endless].tolist():
        if (tighter := with_implied_bounds(problem, None, Run())) is not problem:
            return _written_out(statement, tighter, source)
        raise InputError(
            f"{statement.column_text(endless[0])!r} is unbounded and has a curve with a wrong bend, "
            'which no plain integer program can state. Give it a "min" and a "max".',
            source,
        )
    return reduce(problem, Windows.full(points))


def _listing(statement: Statement, problem: PiecewiseProblem, reduction: PiecewiseReduction) -> Listing:
    program, sign, notes = reduction.program, direction(statement), list[str]()
    columns = _safe_names(statement.names, "x", notes)
    for j in range(len(columns), len(problem.lower)):
        if j < len(statement.names) + statement.sums.arguments:
            columns.append(f"argument.{j}")
            notes.append(f"{columns[j]} is {json.dumps(statement.column_text(j))[:160]}")
        else:
            columns.append(f"jump.{j}")
    rows = _safe_names(statement.constraint_names, "c", notes)
    rows += [f"added.{i}" for i in range(len(rows), problem.objective)]
    kinds = np.where(program.integer, "past", "piece")
    columns += [
        f"{columns[owner]}.{kinds[j]}{j}" for j, owner in enumerate(reduction.column_owners, len(columns))
    ]
    rows += [f"{columns[owner]}.link{i}" for i, owner in enumerate(reduction.row_owners, len(rows))]
    costs = [_text(sign * cost) for cost in program.cost.tolist()]
    bounds = zip(map(_bound, program.lower), map(_bound, program.upper), strict=True)
    listed = [
        ListedColumn(name, cost, *ends, integer)
        for name, cost, ends, integer in zip(columns, costs, bounds, program.integer.tolist(), strict=True)
    ]
    # Not every reader takes a constant in the objective, a row without entries, or a file without rows.
    listed.append(ListedColumn("the.constant", _text(sign * reduction.offset), "1", "1", False))
    at_least_one = _rows(reduction, rows) or [ListedRow("the.row", [(len(columns), "1")], "=", "1")]
    return Listing(sign < 0, listed, at_least_one, notes)


def _rows(reduction: PiecewiseReduction, names: list[str]) -> list[ListedRow]:
    program, rows = reduction.program, []
    (height, width), order = program.matrix.shape, np.argsort(program.matrix.row, kind="stable")
    starts = np.searchsorted(program.matrix.row[order], np.arange(height + 1)).tolist()
    values = map(cache(_text), program.matrix.value[order].tolist())
    entries = list(zip(program.matrix.column[order].tolist(), values, strict=True))
    for row, name in enumerate(names):
        terms = entries[starts[row] : starts[row + 1]] or [(width, "0")]
        low, high = program.row_min[row], program.row_max[row]
        sides = [("=", low)] if low == high else [(">=", low), ("<=", high)]
        sides = [(sense, side) for sense, side in sides if abs(side) != math.inf]
        for number, (sense, side) in enumerate(sides):
            rows.append(ListedRow(f"{name}.max" if number else name, terms, sense, _text(side)))
    return rows


def _safe_names(names: Sequence[str], letter: str, notes: list[str]) -> list[str]:
    """A name that could confuse a reader is replaced. Only made-up names hold a dot, so none can clash."""
    safe = []
    for number, name in enumerate(names, 1):
        if _PLAIN.fullmatch(name) and not _RESERVED.fullmatch(name):
            safe.append(name)
        else:
            safe.append(f"{letter}.{number}." + re.sub("[^A-Za-z0-9]+", "_", name).strip("_")[:40])
            notes.append(f"{safe[-1]} is {json.dumps(name)[:160]}")
    return safe


def _bound(value: Rational) -> str | None:
    return None if abs(value) == math.inf else _text(value)


def _text(value: Rational) -> str:
    """Exact up to 17 digits."""
    return f"{_DIGITS.divide(Decimal(int(value.numerator)), Decimal(int(value.denominator))):g}"
