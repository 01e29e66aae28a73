"""The proof behind every bound: reduced costs and the Lagrangian bound, in whole numbers.

For any row prices y of the right signs, a solution costs at least y · limits, plus each item's least reduced
cost, plus the regret of every move away from those best places. The prices come from floats, but any prices
will do, so they are rounded and all the rest is exact.
"""

import math
from dataclasses import dataclass, replace
from fractions import Fraction

import numpy as np

from fewfold.core.arrays import Floats, Ints, add, dot, filled, magnitude, matmul, multiply, whole
from fewfold.engine.program import Program
from fewfold.engine.selection.selection import Selection

_LEAST_BITS = 20
_BLOCK = 2**16  # options whose intermediate results stay in the cache


@dataclass(frozen=True, eq=False)
class DualBound:
    """Reduced costs, the bound, the rows' prices and the extra columns' reduced costs, all times `scale`."""

    reduced: Ints
    base: int
    scale: int
    duals: Ints
    extra: Ints

    def bound(self, regret: int = 0) -> int:
        """The least whole cost of a solution that makes a move with this regret."""
        return -(-(self.base + regret) // self.scale)

    def allowance(self, cost: int) -> int:
        """The most regret that a solution of at most this cost can hold."""
        return cost * self.scale - self.base


def price(problem: Selection, duals: Floats) -> DualBound:
    scale = _scale(problem, duals)
    rounded, base = _rounded(problem, duals, scale)
    of_kinds = None if problem.kind is None else matmul(problem.effects, rounded[: problem.effects.shape[1]])

    def reduced_in(block: slice) -> Ints:
        if of_kinds is None or problem.kind is None:
            worth = matmul(
                problem.effects[block], rounded[: problem.effects.shape[1]], problem.largest_effect
            )
        else:
            worth = of_kinds[problem.kind[block]]
        if problem.weight is not None:
            worth = multiply(worth, problem.weight[block])
        if problem.link is not None:
            worth = add(worth, np.append(rounded, 0)[problem.link[block]])
        return add(multiply(problem.cost[block], scale), -worth)

    blocks = [slice(start, start + _BLOCK) for start in range(0, max(1, len(problem.cost)), _BLOCK)]
    parts = [reduced_in(block) for block in blocks]
    reduced = np.concatenate(parts)
    if problem.item is None:
        base += sum(
            dot(np.minimum(part, 0), problem.count[at]) for part, at in zip(parts, blocks, strict=True)
        )
    else:
        least = np.minimum.reduceat(reduced, problem.starts)
        base += dot(np.minimum(least, 0), problem.available[problem.starts])
    reduced_extra = np.zeros(0, np.int64)
    if (extra := problem.extra) is not None:
        reduced_extra = add(multiply(extra.cost, scale), -extra.matrix.priced(rounded))
        base += dot(np.minimum(reduced_extra, 0), extra.upper)
    return DualBound(reduced, base, scale, rounded, reduced_extra)


def price_program(program: Program, duals: Floats) -> DualBound:
    """The same for a program whose columns run from 0 to a finite bound."""
    scale = 2 ** (30 + magnitude(program.matrix.value).bit_length())
    rounded, base = _rounded(program, duals, scale)
    reduced = add(multiply(program.cost, scale), -program.matrix.priced(rounded))
    return DualBound(reduced, base + dot(np.minimum(reduced, 0), program.upper), scale, rounded, reduced[:0])


def refutes(problem: Selection, ray: Floats) -> bool:
    """Whether these row prices prove that there is no solution: at no cost, the bound would be positive."""
    extra = problem.extra and replace(problem.extra, cost=filled(0, len(problem.extra.cost)))
    return price(replace(problem, cost=filled(0, len(problem.cost)), extra=extra), ray).base > 0


def _rounded(rows: Selection | Program, duals: Floats, scale: int) -> tuple[Ints, int]:
    """The prices as whole numbers, less any of the wrong sign, and what they make the rows' limits worth."""
    limits = np.where(duals > 0, rows.row_min, rows.row_max).tolist()
    pairs = [
        (round(Fraction(dual) * scale), limit) if dual and abs(limit) != math.inf else (0, 0)
        for dual, limit in zip(duals.tolist(), limits, strict=True)
    ]
    return whole([dual for dual, _ in pairs]), sum(dual * limit for dual, limit in pairs)


def _scale(problem: Selection, duals: Floats) -> int:
    """A power of two that keeps the prices' precision, and machine integers if both can be had."""
    if not duals.any():
        return 1
    size = max(1, problem.largest_effect) * (1 if problem.weight is None else magnitude(problem.weight))
    top = math.frexp(float(np.abs(duals).max()))[1]
    price_bits = top + len(duals).bit_length()
    largest = max(price_bits + size.bit_length(), magnitude(problem.cost).bit_length())
    spread = size.bit_length() + max(_LEAST_BITS, magnitude(problem.count).bit_length() + 16)
    for room in (52, 60):
        if room - largest >= spread:
            return 2 ** (room - largest)
    return 2 ** max(spread, 53 - top)
