"""Explain an infeasible problem: an irreducible infeasible subsystem, and by how much it misses.

The subsystem is found by Chinneck's deletion filter, and the miss by an elastic program.
The first `stated` rows of a problem are the user's. Any later ones define hidden variables, and always hold.
"""

import math
from dataclasses import replace

import numpy as np

from fewfold.core.arrays import Ints
from fewfold.core.numbers import Number
from fewfold.core.rationals import Rationals
from fewfold.core.run import Run
from fewfold.core.sparse import Sparse
from fewfold.core.status import Status
from fewfold.engine.piecewise.problem import PiecewiseProblem
from fewfold.engine.piecewise.solve import solve_problem


def conflicting_rows(
    problem: PiecewiseProblem, stated: int, ray: Rationals | None, run: Run, seconds_each: float
) -> tuple[Ints, bool]:
    """Rows that are proved to conflict, and whether each is proved to be needed.

    Blocks of rows are dropped while the rest stay infeasible. The blocks halve, down to single rows.
    With a Farkas `ray`, the filter starts from the rows that the ray uses.
    Few of those can be dropped, so it gives up at once if there is no time to try each.
    """
    rows, minimal = np.arange(stated) if ray is None else np.flatnonzero(ray[:stated]), True
    size = len(rows)
    while size:
        start = 0
        while start < len(rows):
            if run.stopped:
                return rows, False
            began = run.seconds
            rest = np.delete(rows, slice(start, start + size))
            status = solve_problem(_with_only(problem, rest, stated), run.within(seconds_each)).status
            if status is Status.INFEASIBLE:
                rows = rest
            elif ray is not None and len(rest) and (run.seconds - began) * len(rows) > run.remaining:
                return rows, False
            else:
                start += size
                minimal &= size > 1 or status is not Status.UNKNOWN
        size //= 2
    return rows, minimal


def least_miss(problem: PiecewiseProblem, rows: Ints, stated: int, run: Run) -> Number | None:
    """The least that these rows can be missed by in total. None where that is not proved."""
    kept = _with_only(problem, rows, stated)
    (height, width), slacks = kept.matrix.shape, 2 * len(rows)
    signs = np.repeat(np.array([1, -1], object), len(rows))
    elastic = Sparse.one_per_column(height, np.tile(np.arange(len(rows)), 2), signs)
    missable = replace(
        kept,
        lower=np.append(kept.lower, np.zeros(slacks, object)),
        upper=np.append(kept.upper, np.full(slacks, math.inf, object)),
        integer=np.append(kept.integer, np.zeros(slacks, bool)),
        matrix=Sparse.from_blocks((height, width + slacks), [(0, 0, kept.matrix), (0, width, elastic)]),
        cost=np.append(kept.cost, np.ones(slacks, object)),
    )
    # CP-SAT takes no continuous slacks.
    answer = solve_problem(missable, replace(run, solver="highs") if run.solver == "cpsat" else run)
    return answer.cost if answer.status is Status.OPTIMAL else None


def _with_only(problem: PiecewiseProblem, rows: Ints, stated: int) -> PiecewiseProblem:
    return problem.keeping(np.append(rows, np.arange(stated, problem.objective)))
