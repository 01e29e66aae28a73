"""Solve a mixed integer `Program` to a proved optimum. Every search of the engine comes down to this.

The method depends on the program, once it is presolved:
- With very few points, all of them are tried (`exact/enumeration.py`).
- With small whole numbers throughout, a back end solves it and is believed (`rounded/trusted_solve.py`).
- Anything else goes to rounded relaxations and exact branch and bound (`rounded/proof.py`).
"""

import math
from contextlib import suppress
from dataclasses import replace

import numpy as np

from fewfold.core.arrays import Ints, dot, smallest_exact_dtype
from fewfold.core.errors import InternalError
from fewfold.core.numbers import Number, ratio
from fewfold.core.rationals import common_denominator, is_whole, to_ints
from fewfold.core.run import Run
from fewfold.core.status import Status
from fewfold.core.stopping import Stopped
from fewfold.engine.exact import enumeration
from fewfold.engine.exact.bound_tightening import propagate_bounds
from fewfold.engine.exact.checked_incumbent import CheckedIncumbent
from fewfold.engine.exact.exact_program import ExactProgram
from fewfold.engine.exact.linear import has_unbounded_ray
from fewfold.engine.presolve.normal_form import LONGEST_DENOMINATOR, presolve, whole_columns
from fewfold.engine.program import Outcome, Program
from fewfold.engine.rounded.proof import Prover
from fewfold.engine.rounded.rounded_program import RoundedProgram
from fewfold.engine.rounded.rounding import TotalScale
from fewfold.engine.rounded.safe_range import has_safe_entries, is_safe
from fewfold.engine.rounded.trusted_solve import trusted_solve


def solve_program(
    program: Program,
    run: Run,
    *,
    limit: Number | None = None,
    below: Number | None = None,
    target_cost: Number | None = None,
    nodes: int | None = None,
    thorough: bool = False,
    candidate: Ints | None = None,
) -> Outcome[Ints]:
    """The cheapest solution that costs at most `limit`, and less than `below`.

    The search may end at any solution that costs at most `target_cost`.
    That solution is `FEASIBLE` unless proved cheapest.
    With `nodes`, the search is limited to about that many nodes, and may prove nothing.
    A `thorough` search keeps all of the back end's heuristics and cuts, which only a hard program repays.
    The `candidate` is a point whose integer values a back end has called optimal.
    Continuous columns come back as fractions, unless the program has `complete`.
    """
    program, scale = _with_whole_costs(program)
    if scale > 1:
        run = run.in_units(scale)
    limit, below, target_cost = (
        None if cost is None else cost * scale for cost in (limit, below, target_cost)
    )
    outcome = _solve(CheckedIncumbent(program, run, limit, below, target_cost), nodes, thorough, candidate)
    cost, bound = (None if cost is None else ratio(cost, scale) for cost in (outcome.cost, outcome.bound))
    return replace(outcome, cost=cost, bound=bound)


def is_solved_directly(program: Program, *, once_narrowed: bool = False) -> bool:
    """Whether one enumeration, or one run of the back end, both solves the program and proves it.

    With `once_narrowed`, the columns' ranges may be too wide, since reduced costs will narrow them.
    """
    if not whole_columns(program).all():
        return False
    program = presolve(_with_whole_costs(program)[0])
    is_small = has_safe_entries if once_narrowed else is_safe
    return _is_pure(program) and (enumeration.is_tiny(program) or is_small(program))


def _solve(
    incumbent: CheckedIncumbent, nodes: int | None, thorough: bool, candidate: Ints | None
) -> Outcome[Ints]:
    program = presolve(incumbent.program)
    if (program.lower > program.upper).any() or (program.row_min > program.row_max).any():
        return Outcome(Status.INFEASIBLE)
    if _is_pure(program) and enumeration.is_tiny(program):
        point = enumeration.cheapest_point(program)
        if point is not None and not incumbent.offer_whole(point):
            raise InternalError("an enumerated solution fails the exact recheck")
        incumbent.raise_bound(math.inf)
        return incumbent.outcome()
    if _is_pure(program) and is_safe(program):
        _solve_safe(program, incumbent, nodes, thorough)
        if incumbent.should_end or nodes is not None:
            return incumbent.outcome()

    # The program is unsafe, or the back end has failed on it.
    exact = ExactProgram(program)
    root = exact.box()
    propagate_bounds(exact, root, incumbent.most_cost)
    if root.empty:
        incumbent.raise_bound(math.inf)
        return incumbent.outcome()
    incumbent.raise_bound(exact.lagrangian_bound(root, exact.cost, np.zeros(exact.rows, object), 1).bound)
    with suppress(Stopped):
        if has_unbounded_ray(exact, root, incumbent.run):
            return _unbounded_if_feasible(incumbent, nodes)
        Prover(exact, root, incumbent).prove(nodes, candidate)
    return incumbent.outcome()


def _is_pure(program: Program) -> bool:
    """Whether all columns, entries and costs are whole."""
    return bool(whole_columns(program).all()) and is_whole(program.matrix.value) and is_whole(program.cost)


def _with_whole_costs(program: Program) -> tuple[Program, int]:
    """The program with its costs multiplied by their common denominator, and that multiplier.

    The costs of solutions then differ by whole steps. Nothing changes if a continuous column has a cost.
    """
    cost = program.cost
    if is_whole(cost) or cost[~whole_columns(program)].any():
        return program, 1
    if (scale := common_denominator(cost, LONGEST_DENOMINATOR)) is None:
        return program, 1
    return replace(program, cost=smallest_exact_dtype(to_ints(cost * scale))), scale


def _solve_safe(program: Program, incumbent: CheckedIncumbent, nodes: int | None, thorough: bool) -> None:
    """Hand a program in the safe range to the back end. It is its own rounded relaxation."""
    cost, columns, step = program.cost, len(program.cost), incumbent.step
    incumbent.raise_bound(dot(cost, smallest_exact_dtype(np.where(cost > 0, program.lower, program.upper))))
    if incumbent.should_end:
        return
    in_steps, origin = replace(program, cost=cost // step), np.zeros(columns, np.int64)
    itself = RoundedProgram(in_steps, np.arange(columns), origin, TotalScale(step), is_relaxation=True)
    trusted_solve(itself, incumbent, incumbent.offer_whole, nodes, thorough=thorough)


def _unbounded_if_feasible(incumbent: CheckedIncumbent, nodes: int | None) -> Outcome[Ints]:
    """With an unbounded ray, a program in rational numbers is unbounded once it has a solution (Meyer)."""
    if incumbent.solution is None:
        costless = replace(incumbent.program, cost=np.zeros(len(incumbent.program.cost), np.int64))
        outcome = solve_program(costless, incumbent.run.reporting(None), nodes=nodes)
        if outcome.solution is None:
            return Outcome(outcome.status)
    return Outcome(Status.UNBOUNDED)
