"""HiGHS, the default back end. It reports errors only by return code, so every code is checked."""

import math
from typing import Any

import highspy
import numpy as np

from fewfold.core.arrays import Bools, Floats
from fewfold.core.errors import InternalError
from fewfold.core.run import Run
from fewfold.core.sparse import Sparse
from fewfold.core.status import Status
from fewfold.engine.backends.protocol import Claim, Hints
from fewfold.engine.program import Program

_MODEL = highspy.HighsModelStatus
PROVED = {
    _MODEL.kOptimal: Status.OPTIMAL,
    _MODEL.kInfeasible: Status.INFEASIBLE,
    _MODEL.kUnbounded: Status.UNBOUNDED,
}

# On a small program or under a low node limit, restarts, sub-MIP heuristics, strong branching and
# cuts in the tree cost more than they save.
_SMALL_COLUMNS = 200
_QUICK_NODES = 1000
_LEAN_OPTIONS = {
    "mip_allow_restart": False,
    "mip_detect_symmetry": False,
    "mip_heuristic_run_rens": False,
    "mip_heuristic_run_rins": False,
    "mip_heuristic_run_root_reduced_cost": False,
    "mip_allow_cut_separation_at_nodes": False,
    "mip_pscost_minreliable": 0,
    "mip_pool_soft_limit": 10,
}


def checked(code: Any, doing: str) -> None:
    """A warning counts too: HiGHS warns when it drops or changes an entry."""
    if code != highspy.HighsStatus.kOk:
        raise InternalError(f"HiGHS returned {code.name} while {doing}")


def set_options(highs: Any, **options: bool | int | float | str) -> None:
    for name, value in options.items():
        checked(highs.setOptionValue(name, value), f"setting {name}")


def load(
    cost: Floats,
    matrix: Sparse,
    rows: tuple[Floats, Floats],
    columns: tuple[Floats, Floats],
    integer: Bools | None = None,
) -> Any:
    """A silent HiGHS instance that holds this program."""
    highs = highspy.Highs()
    set_options(highs, output_flag=False)
    code = highs.passModel(
        matrix.shape[1],
        matrix.shape[0],
        len(matrix.value),
        int(highspy.MatrixFormat.kColwise),
        int(highspy.ObjSense.kMinimize),
        0.0,
        *(np.asarray(numbers, np.float64) for numbers in (cost, *columns, *rows)),
        matrix.starts.astype(np.int32),
        matrix.row.astype(np.int32),
        matrix.value.astype(np.float64),
        np.zeros(len(cost), np.int32) if integer is None else integer.astype(np.int32),
    )
    checked(code, "loading a program")
    return highs


def run_in_thread(highs: Any) -> Any:
    """Solve in a thread that is about to end, and give HiGHS's return code."""
    try:
        return highs.run()
    finally:
        # highspy does the same. On Windows, a thread that ends with its scheduler alive can deadlock.
        highspy.Highs.resetThreadScheduler(False)


class Highs:
    name = "highs"

    def solve(self, program: Program, run: Run, hints: Hints) -> Claim:
        rows, columns = (program.row_min, program.row_max), (program.lower, program.upper)
        highs = load(program.cost, program.matrix, rows, columns, program.integer)
        set_options(
            highs,
            mip_rel_gap=hints.gap,
            mip_abs_gap=0.0 if program.complete is None else 0.5,  # completed costs are whole
            mip_heuristic_run_feasibility_jump=hints.defaults,  # takes 10 ms however small the program is
            presolve="choose" if hints.presolve else "off",
            time_limit=run.remaining,
            objective_bound=hints.cutoff + hints.offset,
            objective_target=hints.target + hints.offset,
        )
        checked(highs.changeObjectiveOffset(hints.offset), "setting the offset")
        small = len(program.cost) <= _SMALL_COLUMNS and not hints.defaults
        if small or (hints.nodes is not None and hints.nodes <= _QUICK_NODES):
            set_options(highs, **_LEAN_OPTIONS)
        if hints.nodes is not None:
            set_options(highs, mip_max_nodes=hints.nodes)
        watcher = _Watcher(highs, run, hints)
        code = run.wait_for(lambda: run_in_thread(highs), meanwhile=hints.meanwhile)
        if code is None or code == highspy.HighsStatus.kError:
            return watcher.best
        info = highs.getInfo()
        found = info.primal_solution_status == highspy.kSolutionStatusFeasible
        values = np.array(highs.getSolution().col_value) if found else None
        status = PROVED.get(highs.getModelStatus(), Status.FEASIBLE if found else Status.UNKNOWN)
        if status is Status.INFEASIBLE:
            return Claim(status, bound=hints.cutoff)
        if program.integer.any():
            return Claim(status, values, min(info.mip_dual_bound - hints.offset, hints.cutoff))
        bound = info.objective_function_value - hints.offset if status is Status.OPTIMAL else -math.inf
        return Claim(status, values, bound)


class _Watcher:
    """Keeps the best claim so far, for when HiGHS does not come back, and passes on a stop."""

    def __init__(self, highs: Any, run: Run, hints: Hints) -> None:
        self.run, self.hints, self.best = run, hints, Claim(Status.UNKNOWN)
        highs.cbMipImprovingSolution.subscribe(self._improved)
        highs.cbMipInterrupt.subscribe(self._polled)

    def _improved(self, event: Any) -> None:
        self._keep(Claim(Status.FEASIBLE, np.array(event.data_out.mip_solution), self.best.bound))

    def _polled(self, event: Any) -> None:
        bound = min(event.data_out.mip_dual_bound - self.hints.offset, self.hints.cutoff)
        if bound > self.best.bound:
            self._keep(Claim(self.best.status, self.best.values, bound))
        if self.run.stopped:
            event.interrupt()

    def _keep(self, claim: Claim) -> None:
        self.best = claim
        if self.hints.seen is not None:
            self.hints.seen(claim)
