"""Solve a `Program`: a back end searches, and exact arithmetic decides what may be claimed."""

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
from fewfold.engine.exact import enumeration, narrowing
from fewfold.engine.exact.best import Best
from fewfold.engine.exact.consult import consult
from fewfold.engine.exact.form import Form
from fewfold.engine.exact.images import Image
from fewfold.engine.exact.linear import has_falling_ray
from fewfold.engine.exact.prove import Prover
from fewfold.engine.exact.rounding import Scale
from fewfold.engine.exact.safe import has_safe_entries, is_safe
from fewfold.engine.presolve.normal_form import LONGEST_DENOMINATOR, presolve, whole_columns
from fewfold.engine.program import Outcome, Program


def solve_program(
    program: Program,
    run: Run,
    *,
    limit: Number | None = None,
    below: Number | None = None,
    target_cost: Number | None = None,
    nodes: int | None = None,
    thorough: bool = False,
    favourite: Ints | None = None,
) -> Outcome[Ints]:
    """The cheapest solution that costs at most `limit`, or else less than `below`.

    The search may end at any solution that costs at most `target_cost`.
    That solution is `FEASIBLE` unless proved cheapest.
    With `nodes`, the search is a quick try of about that many nodes.
    A `thorough` search keeps all of the back end's heuristics and cuts, which only a hard program repays.
    The `favourite` is a point whose integer values a back end has called optimal.
    Continuous columns come back as fractions, unless the program has `complete`.
    """
    program, scale = _with_whole_costs(program)
    if scale > 1:
        limit, below, target_cost = (
            None if cost is None else cost * scale for cost in (limit, below, target_cost)
        )
        scaled = solve_program(
            program,
            run.in_units(scale),
            limit=limit,
            below=below,
            target_cost=target_cost,
            nodes=nodes,
            thorough=thorough,
            favourite=favourite,
        )
        cost, bound = (None if cost is None else ratio(cost, scale) for cost in (scaled.cost, scaled.bound))
        return Outcome(scaled.status, scaled.solution, cost, bound)
    best = Best(program, run, limit, target_cost, below)
    program = presolve(program)
    if (program.lower > program.upper).any() or (program.row_min > program.row_max).any():
        return Outcome(Status.INFEASIBLE)
    if _is_pure(program) and enumeration.is_tiny(program):
        point = enumeration.cheapest_point(program)
        if point is not None and best.offer(point) is None:
            raise InternalError("an enumerated solution fails the exact recheck")
        best.raise_bound(math.inf)
        return best.outcome()
    if _is_pure(program) and is_safe(program):
        _ask_directly(program, best, nodes, thorough)
        if best.done or nodes is not None:
            return best.outcome()
    form = Form(program)
    root = form.box()
    narrowing.by_rows(form, root, best.cutoff)
    if root.empty:
        best.raise_bound(math.inf)
        return best.outcome()
    best.raise_bound(form.certify(root, form.cost, np.zeros(form.rows, object), 1).bound)
    with suppress(Stopped):
        if has_falling_ray(form, root, run):
            return _unbounded(best, nodes)
        Prover(form, root, best).prove(nodes, favourite)
    return best.outcome()


def is_solved_directly(program: Program, *, once_narrowed: bool = False) -> bool:
    """Whether one enumeration, or one run of the back end, both solves the program and proves it.

    With `once_narrowed`, the columns' ranges may be too wide, since reduced costs will narrow them.
    """
    if not whole_columns(program).all():
        return False
    program = presolve(_with_whole_costs(program)[0])
    is_small = has_safe_entries if once_narrowed else is_safe
    return _is_pure(program) and (enumeration.is_tiny(program) or is_small(program))


def _is_pure(program: Program) -> bool:
    """Whether all columns, entries and costs are whole."""
    return bool(whole_columns(program).all()) and is_whole(program.matrix.value) and is_whole(program.cost)


def _with_whole_costs(program: Program) -> tuple[Program, int]:
    """Costs on whole columns lose their denominators, so that solutions differ by whole steps.

    Also gives what the costs were multiplied by.
    """
    cost = program.cost
    if is_whole(cost) or cost[~whole_columns(program)].any():
        return program, 1
    if (scale := common_denominator(cost, LONGEST_DENOMINATOR)) is None:
        return program, 1
    return replace(program, cost=smallest_exact_dtype(to_ints(cost * scale))), scale


def _ask_directly(program: Program, best: Best, nodes: int | None, thorough: bool) -> None:
    """Hand a program in the safe range to the back end as it is."""
    cost, columns = program.cost, len(program.cost)
    best.raise_bound(dot(cost, smallest_exact_dtype(np.where(cost > 0, program.lower, program.upper))))
    if not best.done:
        scaled = replace(program, cost=cost // best.step)
        image = Image(scaled, np.arange(columns), np.zeros(columns, np.int64), Scale(best.step), outer=True)
        consult(image, best, best.offer, nodes, thorough=thorough)


def _unbounded(best: Best, nodes: int | None) -> Outcome[Ints]:
    """With a falling ray, a program in rational numbers is unbounded as soon as it has a solution."""
    if best.values is None:
        costless = replace(best.program, cost=np.zeros(len(best.program.cost), np.int64))
        outcome = solve_program(costless, best.run.reporting(None), nodes=nodes)
        if outcome.solution is None:
            return Outcome(outcome.status)
    return Outcome(Status.UNBOUNDED)
