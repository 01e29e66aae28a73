"""A linear program in floats, solved by HiGHS's simplex method and warm-started from its last basis.

Costs, entries and limits go in, and a vertex with its duals comes out.
That only guides a search. A proof comes from evaluating the duals exactly.
"""

from dataclasses import dataclass

import highspy
import numpy as np

from fewfold.core.arrays import Floats, Ints
from fewfold.core.run import Run
from fewfold.core.sparse import Sparse
from fewfold.core.status import Status
from fewfold.engine.backends.highs import PROVED, checked, load, run_in_thread, set_options

AT_LOWER, BASIC, AT_UPPER = 0, 1, 2  # the states of a basis, as HiGHS numbers them
_STATES = 5  # HiGHS has two more: 3 for a free column at zero, and 4 for any nonbasic one
NEGLIGIBLE_ENTRY = 1e-8  # HiGHS refuses much smaller entries, so callers drop these
_INLINE_ENTRIES = 50_000  # a smaller program is solved so soon that it needs no thread to be stoppable


@dataclass(frozen=True)
class Vertex:
    """Where the simplex method ended.

    A dual is positive on a row that is held at its minimum. Under `INFEASIBLE` the duals are a Farkas ray
    with the same signs, or zero if HiGHS has none. Under `UNKNOWN` nothing here means anything.
    """

    status: Status
    values: Floats
    duals: Floats
    cost: float


class LinearProgram:
    """Minimise cost · x within row and column bounds. Each solve starts from the last one's basis.

    Entries must lie between 1e-9 and 1e15 in size, and costs and finite bounds below 1e20.
    """

    def __init__(
        self, cost: Floats, matrix: Sparse, rows: tuple[Floats, Floats], columns: tuple[Floats, Floats]
    ) -> None:
        self._highs = load(cost, matrix, rows, columns)
        set_options(self._highs, presolve="off", solver="simplex")

    def set_costs(self, cost: Floats) -> None:
        everything = np.arange(len(cost), dtype=np.int32)
        checked(self._highs.changeColsCost(len(cost), everything, cost), "changing costs")

    def set_row_bounds(self, rows: Ints, low: Floats, high: Floats) -> None:
        checked(self._highs.changeRowsBounds(len(rows), rows.astype(np.int32), low, high), "bounding rows")

    def set_column_bounds(self, columns: Ints, low: Floats, high: Floats) -> None:
        code = self._highs.changeColsBounds(len(columns), columns.astype(np.int32), low, high)
        checked(code, "bounding columns")

    def add_columns(self, cost: Floats, matrix: Sparse, low: Floats, high: Floats) -> None:
        checked(self._highs.addCols(len(cost), cost, low, high, *_packed(matrix)), "adding columns")

    def add_rows(self, transposed: Sparse, low: Floats, high: Floats) -> None:
        """Each column of `transposed` becomes a row."""
        checked(self._highs.addRows(len(low), low, high, *_packed(transposed)), "adding rows")

    def basis(self) -> tuple[Ints, Ints]:
        """The states of the columns, and those of the rows."""
        basis = self._highs.getBasis()
        columns, rows = ([int(state) for state in part] for part in (basis.col_status, basis.row_status))
        return np.array(columns, np.int8), np.array(rows, np.int8)

    def start_from(self, columns: Ints, rows: Ints) -> None:
        """Start the next solve from the basis with these states."""
        basis, states = highspy.HighsBasis(), [highspy.HighsBasisStatus(state) for state in range(_STATES)]
        basis.col_status = [states[state] for state in columns.tolist()]
        basis.row_status = [states[state] for state in rows.tolist()]
        checked(self._highs.setBasis(basis), "setting a basis")

    def solve(self, run: Run, *, presolve: bool = False) -> Vertex:
        """After a solve that the run's stop cut short, the program must not be used again.

        `presolve` speeds up a first solve. It leaves no basis and no ray unless it ends at an optimum.
        """
        if presolve:
            set_options(self._highs, presolve="on")
            vertex = self.solve(run)
            if run.stopped:
                return vertex
            set_options(self._highs, presolve="off")
            if vertex.status is Status.OPTIMAL:
                return vertex
        highs = self._highs
        columns, rows = highs.getNumCol(), highs.getNumRow()
        set_options(highs, time_limit=highs.getRunTime() + run.remaining)
        is_small = highs.getNumNz() < _INLINE_ENTRIES
        code = highs.run() if is_small else run.wait_for(lambda: run_in_thread(highs))
        failed = code is None or code == highspy.HighsStatus.kError
        status = Status.UNKNOWN if failed else PROVED.get(highs.getModelStatus(), Status.UNKNOWN)
        if status is Status.OPTIMAL:
            found = highs.getSolution()
            return Vertex(
                status, np.array(found.col_value), np.array(found.row_dual), highs.getObjectiveValue()
            )
        duals = np.zeros(rows)
        if status is Status.INFEASIBLE:
            code, exists, ray = highs.getDualRay()
            if code == highspy.HighsStatus.kOk and exists:
                duals = np.array(ray)
        return Vertex(status, np.zeros(columns), duals, np.nan)


def _packed(matrix: Sparse) -> tuple[int, Ints, Ints, Floats]:
    starts, index = matrix.starts[:-1].astype(np.int32), matrix.row.astype(np.int32)
    return len(index), starts, index, matrix.value.astype(np.float64)
