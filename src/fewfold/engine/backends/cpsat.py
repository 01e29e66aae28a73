"""CP-SAT, an optional back end. It computes in integers, so it takes programs whose columns are all whole."""

import math
from typing import Any

import numpy as np
from ortools.sat.python import cp_model

from fewfold.core.errors import InternalError
from fewfold.core.run import Run
from fewfold.core.status import Status
from fewfold.engine.backends.protocol import Claim, Hints
from fewfold.engine.presolve.normal_form import whole_columns
from fewfold.engine.program import Program

_NO_COLUMN_LIMIT = 10**7  # stands in for a column's missing limit. No dual bound is then claimed
_CONFLICTS_PER_NODE = 20  # CP-SAT counts conflicts, and this many take about as long as a node of HiGHS
_NO_ROW_LIMIT = 2**61  # stands in for a missing limit of a row. CP-SAT refuses larger ones


class CpSat:
    name = "cpsat"

    def solve(self, program: Program, run: Run, hints: Hints) -> Claim:
        if not whole_columns(program).all():
            raise InternalError("CP-SAT takes no continuous columns")
        solver, watcher = cp_model.CpSolver(), _Watcher(program, hints)
        options = solver.parameters
        options.catch_sigint_signal = False  # Ctrl-C belongs to the run
        options.absolute_gap_limit, options.cp_model_presolve = 0, hints.presolve
        # One worker with the full linear relaxation gives the same answer each time, and starts at once.
        options.num_workers, options.linearization_level = 1, 2
        if hints.nodes is not None:
            options.max_number_of_conflicts = hints.nodes * _CONFLICTS_PER_NODE
        solver.best_bound_callback = watcher.on_bound

        def work() -> Any:
            model, watcher.columns = _load(program, hints)
            options.max_time_in_seconds = 0 if run.stopped else run.remaining
            return solver.solve(model, watcher)

        code = run.wait_for(work, solver.stop_search)
        if code == cp_model.MODEL_INVALID:
            raise InternalError(f"CP-SAT refused a program: {solver.solution_info()}")
        if code == cp_model.INFEASIBLE and watcher.bounded:
            return Claim(Status.INFEASIBLE, bound=hints.cutoff)
        if code not in (cp_model.OPTIMAL, cp_model.FEASIBLE):
            return watcher.best
        values = np.array(list(solver.response_proto.solution), np.float64)
        if not watcher.bounded:
            return Claim(Status.FEASIBLE, values)
        status = Status.OPTIMAL if code == cp_model.OPTIMAL else Status.FEASIBLE
        return Claim(status, values, solver.best_objective_bound)


def _load(program: Program, hints: Hints) -> tuple[Any, list[Any]]:
    model, matrix, weighted = cp_model.CpModel(), program.matrix, cp_model.LinearExpr.weighted_sum
    bounds = zip(program.lower.tolist(), program.upper.tolist(), strict=True)
    columns = [model.new_int_var(*_between(low, high, _NO_COLUMN_LIMIT), "") for low, high in bounds]
    rows: list[tuple[list[Any], list[int]]] = [([], []) for _ in range(matrix.shape[0])]
    for row, column, value in zip(
        matrix.row.tolist(), matrix.column.tolist(), matrix.value.tolist(), strict=True
    ):
        rows[row][0].append(columns[column])
        rows[row][1].append(value)
    for entries, low, high in zip(rows, program.row_min.tolist(), program.row_max.tolist(), strict=True):
        model.add_linear_constraint(weighted(*entries), *_between(low, high, _NO_ROW_LIMIT))
    cost = weighted(columns, program.cost.tolist())
    model.minimize(cost)
    if math.isfinite(hints.cutoff):
        model.add_linear_constraint(cost, *_between(-math.inf, hints.cutoff, _NO_ROW_LIMIT))
    return model, columns


def _between(low: Any, high: Any, infinity: int) -> tuple[int, int]:
    least = -infinity if low == -math.inf else math.ceil(low)
    most = infinity if high == math.inf else math.floor(high)
    return least, most


class _Watcher(cp_model.CpSolverSolutionCallback):  # type: ignore[misc]
    """Keeps the best claim so far, for when CP-SAT does not come back."""

    def __init__(self, program: Program, hints: Hints) -> None:
        super().__init__()
        self.hints, self.best = hints, Claim(Status.UNKNOWN)
        self.bounded = bool((program.lower != -math.inf).all() and (program.upper != math.inf).all())
        self.columns: list[Any] = []

    def on_solution_callback(self) -> None:
        values = np.array([self.value(column) for column in self.columns], np.float64)
        self._keep(Claim(Status.FEASIBLE, values, self.best.bound))
        if self.objective_value <= self.hints.target:
            self.stop_search()

    def on_bound(self, bound: float) -> None:
        if self.bounded:
            self._keep(Claim(self.best.status, self.best.values, min(bound, self.hints.cutoff)))

    def _keep(self, claim: Claim) -> None:
        self.best = claim
        if self.hints.seen is not None:
            self.hints.seen(claim)
