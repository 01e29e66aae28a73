"""Hand a core to the MIP solver, and say what its answer means for the whole problem.

In go the core's program, the cost `offset` of all that is fixed outside it, and the search's incumbent.
Out come the core's best solution and a bound that holds for the whole problem.
"""

import math

from fewfold.core.arrays import Ints, whole
from fewfold.core.numbers import Number
from fewfold.core.run import Run
from fewfold.core.status import Status
from fewfold.engine.mip import is_solved_directly, solve_program
from fewfold.engine.program import Program
from fewfold.engine.search.incumbent import Incumbent
from fewfold.engine.selection.selection import Choice
from fewfold.engine.stated import solve_as_stated


def solve_core(
    program: Program,
    offset: int,
    incumbent: Incumbent[Choice],
    run: Run,
    *,
    outside_bound: float,
    nodes: int | None,
) -> tuple[Ints | None, float]:
    """The core's best solution within the cutoff, if one is found, and a bound for the incumbent.

    `outside_bound` holds for the wanted solutions that the core leaves out.
    It is `math.inf` if there is none, and `-math.inf` if nothing is known of them.
    With a limit on the `nodes` the solver uses fewer cuts and heuristics. Without one, it uses them all.
    """

    def overall(core_bound: Number | None) -> float:
        if core_bound is None:
            return -math.inf
        return min(offset + math.ceil(core_bound), outside_bound)

    def report(cost: Number | None, bound: Number | None) -> None:
        incumbent.show(None if cost is None else offset + cost, overall(bound))

    outcome = solve_program(
        program,
        run.reporting(report if run.progress else None),
        limit=None if incumbent.cutoff is None else incumbent.cutoff - offset,
        target_cost=incumbent.sufficient_cost - offset,
        nodes=nodes,
        thorough=nodes is None,
    )
    if outcome.status is Status.INFEASIBLE:
        return None, outside_bound
    return outcome.solution, overall(outcome.bound)


def floating_point_solution(program: Program, offset: int, run: Run) -> Ints | None:
    """A first solution for a core whose numbers are too large for the back end to be trusted.

    The exact search gives the back end only rounded copies of such a program. Under tight ranges, it may
    then be slow to find a solution that the back end finds at once in the program as it is.
    So this runs the back end on the unrounded program, rechecks its solution exactly, and ignores its bound.

    Returns None if there is no such solution, or if `solve_program` would run this very program anyway.
    """
    if is_solved_directly(program):
        return None
    solution = solve_as_stated(program, offset, run.reporting(None), None, lambda attempt: None).solution
    return None if solution is None else whole([int(value) for value in solution])
