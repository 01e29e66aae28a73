"""Write a model's plain mixed integer program for other solvers."""

import json
import math
import os
import re
from dataclasses import replace
from decimal import Context, Decimal

import numpy as np

from fewfold.arrays import magnitude
from fewfold.engine.exact.form import Bound, Form
from fewfold.engine.pieces.endless import closed
from fewfold.engine.pieces.problem import Problem, Term
from fewfold.engine.pieces.reduction import Reduction, reduce
from fewfold.engine.pieces.track import Window, tracks_of
from fewfold.engine.run import Run
from fewfold.errors import InputError
from fewfold.formats.model_listing import Column, Listing, Row, lp_lines, mps_lines
from fewfold.formats.writing import Path, check_output, write_text
from fewfold.model.statement import Statement
from fewfold.model.translation import as_problem, direction
from fewfold.numbers import Number, ratio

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
_WIELDY = 10**9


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
    terms = [replace(term, row=last + len(empty)) if term.row == last else term for term in problem.terms]
    return replace(
        problem,
        upper=list(map(max, problem.lower, problem.upper)),
        row_min=[*problem.row_min, *[-math.inf] * len(empty)],
        row_max=[*problem.row_max, *(problem.upper[j] for j in empty)],
        terms=terms + [Term(row, j, 1) for row, j in enumerate(empty, last)],
    ), [row.name for row in statement.constraints] + [f"max of {statement.variables[j].name}" for j in empty]


def _written_out(statement: Statement, problem: Problem, source: str | None) -> Reduction:
    tracks = tracks_of(problem, Run())
    if endless := [variable for variable, track in tracks.items() if track.endless]:
        if (tighter := closed(problem, None, Run())) is not problem:
            return _written_out(statement, tighter, source)
        raise InputError(
            f"{statement.variables[endless[0]].name!r} is unbounded and has a curve with a wrong bend, "
            'which no plain integer program can state. Give it a "min" and a "max".',
            source,
        )
    return reduce(problem, {variable: Window.whole(track) for variable, track in tracks.items()}, Run())


def _listing(statement: Statement, reduction: Reduction, row_names: list[str]) -> Listing:
    program, sign, notes = reduction.program, direction(statement), list[str]()
    columns = _safe_names([variable.name for variable in statement.variables], "x", notes)
    rows = _safe_names(row_names, "c", notes)
    kinds = np.where(program.integer, "past", "piece")
    columns += [
        f"{columns[owner]}.{kinds[j]}{j}" for j, owner in enumerate(reduction.column_owners, len(columns))
    ]
    rows += [f"{columns[owner]}.link{i}" for i, owner in enumerate(reduction.row_owners, len(rows))]
    costs = [_text(sign * cost, reduction.scale) for cost in program.cost.tolist()]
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
        values, scale = form.value[entries], reduction.row_scales[row]
        # A row stays multiplied out only where that keeps it exact, as with thirds.
        divisor = scale if 10**30 % scale == 0 or magnitude(values) > _WIELDY else 1
        held = program.matrix.column[entries].tolist()
        terms = [(j, _text(value, divisor)) for j, value in zip(held, values, strict=True)] or [
            (form.columns, "0")
        ]
        low, high = program.row_min[row], program.row_max[row]
        sides = [("=", low)] if low == high else [(">=", low), ("<=", high)]
        sides = [(sense, side) for sense, side in sides if abs(side) != math.inf]
        for number, (sense, side) in enumerate(sides):
            rows.append(Row(name + ".max" * number, terms, sense, _text(side, divisor)))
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


def _text(value: Number, divisor: int = 1) -> str:
    """Exact up to 30 digits."""
    if divisor == 1 and isinstance(value, int) and abs(value) < 10**30:
        return str(value)
    value = ratio(value, divisor)
    return f"{_DIGITS.divide(Decimal(value.numerator), Decimal(value.denominator)):g}"
