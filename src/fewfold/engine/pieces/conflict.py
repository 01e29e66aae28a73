"""Find a small set of rows that cannot all hold."""

from fewfold.engine.pieces.problem import Problem
from fewfold.engine.pieces.solve import solve_problem
from fewfold.engine.run import Run
from fewfold.results import Status


def conflicting_rows(problem: Problem, run: Run, seconds_each: float) -> tuple[list[int], bool]:
    """Rows of an infeasible problem that are proved to conflict, and whether each is proved to be needed.

    Blocks of rows are dropped while the rest stay infeasible. The blocks halve, down to single rows.
    """
    rows, minimal = list(range(problem.objective)), True
    size = len(rows)
    while size:
        start = 0
        while start < len(rows):
            if run.stopped:
                return rows, False
            rest = rows[:start] + rows[start + size :]
            status = solve_problem(problem.keeping(rest), run.within(seconds_each)).status
            if status is Status.INFEASIBLE:
                rows = rest
            else:
                start += size
                minimal &= size > 1 or status is not Status.UNKNOWN
        size //= 2
    return rows, minimal
