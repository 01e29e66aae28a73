"""SCIP, an optional back end."""

import math
from typing import Any

import numpy as np
import pyscipopt

from fewfold.core.errors import InternalError
from fewfold.core.run import Run
from fewfold.core.status import Status
from fewfold.engine.backends.protocol import Claim, Hints
from fewfold.engine.program import Program

_PROVED = {
    "optimal": Status.OPTIMAL,
    "gaplimit": Status.OPTIMAL,
    "infeasible": Status.INFEASIBLE,
    "unbounded": Status.UNBOUNDED,
}
_EVENTS = pyscipopt.SCIP_EVENTTYPE
_WATCHED = (_EVENTS.BESTSOLFOUND, _EVENTS.NODESOLVED, _EVENTS.LPSOLVED, _EVENTS.PRESOLVEROUND)
_LONGEST = 1e20  # SCIP refuses a longer time limit


class Scip:
    name = "scip"

    def solve(self, program: Program, run: Run, hints: Hints) -> Claim:
        watcher = _Watcher(run, hints)
        try:
            return (
                run.wait_for(lambda: _solve(program, run, hints, watcher), meanwhile=hints.meanwhile)
                or watcher.best
            )
        except Exception as error:  # PySCIPOpt raises plain exceptions
            raise InternalError(f"SCIP failed: {error}") from error


def _solve(program: Program, run: Run, hints: Hints, watcher: "_Watcher") -> Claim:
    model, columns = _load(program)
    model.addObjoffset(hints.offset)
    model.setParam("limits/gap", hints.gap)
    # Ctrl-C belongs to the run.
    model.setParams({"misc/catchctrlc": False, "limits/time": min(run.remaining, _LONGEST)})
    if not hints.presolve:
        model.setPresolve(pyscipopt.SCIP_PARAMSETTING.OFF)
    if math.isfinite(hints.cutoff):
        model.setObjlimit(hints.cutoff + hints.offset)
    if math.isfinite(hints.target):
        model.setParam("limits/primal", hints.target + hints.offset)
    if hints.nodes is not None:
        model.setParam("limits/totalnodes", hints.nodes)
    watcher.columns = columns
    model.includeEventhdlr(watcher, "fewfold", "passes on solutions, bounds and a stop")
    if run.stopped:
        return watcher.best
    model.optimizeNogil()
    status = _PROVED.get(model.getStatus())
    if status is Status.INFEASIBLE:
        claim = Claim(status, bound=hints.cutoff)
    else:
        values = watcher.values() if model.getNSols() else None
        claim = Claim(
            status or (Status.UNKNOWN if values is None else Status.FEASIBLE), values, watcher.bound()
        )
    # The model and its handler refer to each other, which would keep the memory until a garbage collection.
    # `Model.free` does both steps, but PySCIPOpt 6.0 and 6.1 lack it.
    model.freeProb()
    watcher.columns, watcher.model = [], None
    return claim


def _load(program: Program) -> tuple[Any, list[Any]]:
    model, matrix = pyscipopt.Model(), program.matrix
    model.hideOutput()
    bounds = zip(_sides(program.lower), _sides(program.upper), strict=True)
    columns = [
        model.addVar(vtype="I" if integer else "C", lb=low, ub=high, obj=float(cost))
        for (low, high), integer, cost in zip(
            bounds, program.integer.tolist(), program.cost.tolist(), strict=True
        )
    ]
    rows: list[dict[Any, float]] = [{} for _ in range(matrix.shape[0])]
    terms = [pyscipopt.scip.Term(column) for column in columns]
    for row, column, value in zip(
        matrix.row.tolist(), matrix.column.tolist(), matrix.value.tolist(), strict=True
    ):
        rows[row][terms[column]] = float(value)
    for entries, low, high in zip(rows, _sides(program.row_min), _sides(program.row_max), strict=True):
        if low is not None or high is not None:
            model.addCons(pyscipopt.ExprCons(pyscipopt.Expr(entries), lhs=low, rhs=high))
    return model, columns


def _sides(limits: Any) -> list[float | None]:
    return [None if abs(limit) == math.inf else float(limit) for limit in limits.tolist()]


class _Watcher(pyscipopt.Eventhdlr):  # type: ignore[misc]
    """Keeps the best claim so far, for when SCIP does not come back, and passes on a stop."""

    def __init__(self, run: Run, hints: Hints) -> None:
        self.run, self.hints, self.best = run, hints, Claim(Status.UNKNOWN)
        self.columns: list[Any] = []

    def eventinit(self) -> None:
        for kind in _WATCHED:
            self.model.catchEvent(kind, self)

    def eventexit(self) -> None:
        """In PySCIPOpt 6.0 and 6.1, an event that is not dropped keeps the model for ever."""
        for kind in _WATCHED:
            self.model.dropEvent(kind, self)

    def eventexec(self, event: Any) -> None:
        kind, best = event.getType(), self.best
        if kind == _EVENTS.BESTSOLFOUND:
            self.best = Claim(Status.FEASIBLE, self.values(), best.bound)
        elif kind != _EVENTS.PRESOLVEROUND and (bound := self.bound()) > best.bound:
            self.best = Claim(best.status, best.values, bound)
        if self.best is not best and self.hints.seen is not None:
            self.hints.seen(self.best)
        if self.run.stopped:
            self.model.interruptSolve()

    def values(self) -> Any:
        solution = self.model.getBestSol()
        return np.array([self.model.getSolVal(solution, column) for column in self.columns])

    def bound(self) -> float:
        bound = self.model.getDualbound()
        if self.model.isInfinity(abs(bound)):
            return -math.inf
        return min(bound - self.hints.offset, self.hints.cutoff)
