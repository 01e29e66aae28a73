"""The proof behind every bound: reduced costs and the Lagrangian bound, in whole numbers.

For any row prices y of the right signs, a solution costs at least y · limits, plus each item's least reduced
cost, plus the regret of every move away from those best places. The prices come from floats, but any prices
will do, so they are rounded and all the rest is exact.
"""

import math
from dataclasses import dataclass, replace
from fractions import Fraction

import numpy as np

from fewfold.arrays import Floats, Ints, add, dot, filled, magnitude, matmul, multiply, whole
from fewfold.engine.selection import Selection

_LEAST_BITS = 20


@dataclass(frozen=True, eq=False)
class Prices:
    """Each option's reduced cost and the bound on every solution, both times `scale`."""

    reduced: Ints
    base: int
    scale: int

    def bound(self, regret: int = 0) -> int:
        """The least whole cost of a solution that makes a move with this regret."""
        return -(-(self.base + regret) // self.scale)

    def allowance(self, cost: int) -> int:
        """The most regret that a solution of at most this cost can hold."""
        return cost * self.scale - self.base


def price(problem: Selection, duals: Floats) -> Prices:
    duals = np.where(np.where(duals > 0, problem.row_min, -problem.row_max) == -math.inf, 0, duals)
    scale = _scale(problem, duals)
    rounded = whole([round(Fraction(dual) * scale) if dual else 0 for dual in duals.tolist()])
    worth = matmul(problem.effects, rounded[: problem.effects.shape[1]])
    if problem.kind is not None:
        worth = worth[problem.kind]
    if problem.weight is not None:
        worth = multiply(worth, problem.weight)
    if problem.link is not None:
        worth = add(worth, np.append(rounded, 0)[problem.link])
    reduced = add(multiply(problem.cost, scale), np.negative(worth, out=worth))
    limits = zip(rounded.tolist(), problem.row_min, problem.row_max, strict=True)
    base = sum(dual * (low if dual > 0 else high) for dual, low, high in limits if dual)
    if problem.item is None:
        base += dot(np.minimum(reduced, 0), problem.count)
    else:
        least = np.minimum.reduceat(reduced, problem.starts)
        base += dot(np.minimum(least, 0), problem.available[problem.starts])
    if (extra := problem.extra) is not None:
        reduced_extra = add(multiply(extra.cost, scale), -extra.matrix.priced(rounded))
        base += dot(np.minimum(reduced_extra, 0), extra.upper)
    return Prices(reduced, base, scale)


def refutes(problem: Selection, ray: Floats) -> bool:
    """Whether these row prices prove that there is no solution: at no cost, the bound would be positive."""
    extra = problem.extra and replace(problem.extra, cost=filled(0, len(problem.extra.cost)))
    return price(replace(problem, cost=filled(0, len(problem.cost)), extra=extra), ray).base > 0


def _scale(problem: Selection, duals: Floats) -> int:
    """A power of two that keeps the prices' precision, and machine integers if both can be had."""
    if not duals.any():
        return 1
    size = max(1, magnitude(problem.effects)) * (1 if problem.weight is None else magnitude(problem.weight))
    top = math.frexp(float(np.abs(duals).max()))[1]
    price_bits = top + len(duals).bit_length()
    largest = max(price_bits + size.bit_length(), magnitude(problem.cost).bit_length())
    spread = size.bit_length() + max(_LEAST_BITS, magnitude(problem.count).bit_length() + 16)
    for room in (52, 60):
        if room - largest >= spread:
            return 2 ** (room - largest)
    return 2 ** max(spread, 53 - top)
