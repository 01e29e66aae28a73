"""The plain solver's turn, on a core that has no known solution and numbers outside the safe range.

The exact search works on rounded copies. Under tight ranges it may be slow to find a solution that the back
end finds in the program as it is. So the back end goes first, and the proof starts from its solution.
"""

from fewfold.core.arrays import Ints, whole
from fewfold.core.run import Run
from fewfold.engine.mip import is_solved_directly
from fewfold.engine.program import Program
from fewfold.engine.stated import solve_as_stated


def plain_solution(program: Program, offset: int, run: Run) -> Ints | None:
    """The back end's best solution, rechecked exactly. `offset` is the cost of all that is not in the core.

    None where it has none, or where `solve_program` will give it this very program anyway.
    """
    if is_solved_directly(program):
        return None
    solution = solve_as_stated(program, offset, run.reporting(None), None, lambda attempt: None).solution
    return None if solution is None else whole([int(value) for value in solution])
