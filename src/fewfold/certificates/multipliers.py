"""Whole multipliers for the checker: from rounded floating-point duals, or from the exact simplex method."""

import math
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from fewfold.checker.program import Bound, Multipliers, Program
from fewfold.checker.proof import MAX_DIGITS, MAX_STEP_BITS
from fewfold.core.arrays import Floats, magnitude, nearest_whole, whole
from fewfold.core.rationals import Rationals
from fewfold.core.run import Run
from fewfold.core.sparse import Sparse
from fewfold.core.status import Status
from fewfold.engine import program as engine
from fewfold.engine.exact.linear import solve_linear

# Bits of precision beyond those of the largest entry. Few bits make a short file, so they are tried first.
_EXTRA_BITS = (12, 28, 52)
_BITS_PER_DIGIT = 3


class ProvedBound(NamedTuple):
    """A bound, with the multipliers from which the checker derives it."""

    bound: Bound
    multipliers: Multipliers

    @classmethod
    def of(cls, program: Program, multipliers: Multipliers) -> "ProvedBound":
        return cls(program.bound(multipliers), multipliers)

    @classmethod
    def without_rows(cls, program: Program) -> "ProvedBound":
        return cls.of(program, Multipliers(1, np.zeros(len(program.least), np.int64)))


def rounded_bound(program: Program, duals: Floats, wanted: Bound, *, is_ray: bool) -> ProvedBound:
    """Round the duals as coarsely as gives the wanted bound, or else as finely as floats allow."""
    if is_ray and duals.any():
        duals = duals / duals.max()
    for extra in _EXTRA_BITS:
        weight = 1 << (magnitude(program.value).bit_length() + extra)
        rows = nearest_whole(duals * float(weight))
        found = ProvedBound.of(program, _lowest_terms(Multipliers(0 if is_ray else weight, rows)))
        if found.bound >= wanted:
            break
    return found


def _lowest_terms(multipliers: Multipliers) -> Multipliers:
    divisor = math.gcd(multipliers.cost, *multipliers.rows.tolist())
    if divisor <= 1:
        return multipliers
    return Multipliers(multipliers.cost // divisor, whole([y // divisor for y in multipliers.rows.tolist()]))


def exact_bound(program: Program, run: Run) -> tuple[ProvedBound, Rationals | None]:
    """The relaxation's exact bound, and a point of it unless it has none. Raises `Stopped` with the run."""
    shape = len(program.least), len(program.cost)
    if shape[1] == 0:
        if broken := np.flatnonzero(program.least > 0)[:1].tolist():
            return ProvedBound.of(
                program, Multipliers(0, (np.arange(shape[0]) == broken[0]).astype(int))
            ), None
        return ProvedBound.without_rows(program), np.zeros(0, object)
    linear = engine.Program(
        cost=program.cost,
        matrix=Sparse.from_entries(shape, program.row, program.column, program.value),
        row_min=program.least.astype(object),
        row_max=engine.limits([math.inf] * shape[0]),
        lower=np.where(program.has_lower, program.lower.astype(object), -math.inf),
        upper=np.where(program.has_upper, program.upper.astype(object), math.inf),
        integer=np.zeros(shape[1], bool),
    )
    outcome = solve_linear(linear, run)
    if outcome.status is Status.UNBOUNDED:  # there may still be no whole solution, which branching can show
        any_point = solve_linear(replace(linear, cost=np.zeros(shape[1], np.int64)), run).solution
        return ProvedBound.without_rows(program), any_point
    if outcome.duals is None:
        return ProvedBound.without_rows(program), outcome.solution
    duals = [max(0, dual) for dual in outcome.duals.tolist()]
    weight = math.lcm(*(int(dual.denominator) for dual in duals))
    rows = [int(dual * weight) for dual in duals]
    # Multipliers beyond the checker's limits lose their last bits, and may then prove a little less.
    allowed = min(MAX_DIGITS * _BITS_PER_DIGIT, MAX_STEP_BITS // (len(program.value) + shape[1]))
    excess = max(0, max([weight, *rows]).bit_length() - allowed)
    cost_weight = 0 if outcome.status is Status.INFEASIBLE else weight >> excess
    return ProvedBound.of(
        program, Multipliers(cost_weight, whole([y >> excess for y in rows]))
    ), outcome.solution
