"""Exact pricing of a selection: the reduced cost of every option, and the Lagrangian bound.

This supplies a selection's columns to `lp.dual_bound`, and chooses the precision of the duals.
In go a selection and duals in floats. Out comes a `DualBound`, or the verdict on a Farkas ray.
"""

import math
from dataclasses import dataclass, replace

import numpy as np

from fewfold.core.arrays import Floats, Ints, add, dot, filled, magnitude, matmul, multiply, widened_for
from fewfold.engine.lp.dual_bound import DualBound, dual_bound
from fewfold.engine.selection.selection import Selection

_BLOCK_OPTIONS = 2**16  # so that intermediate results stay in the cache
# Rounding the duals shifts each reduced cost. These bits of the scale keep the shift far below one unit
# of cost: for one copy of an option, and for all its copies together.
_BITS_PER_COPY, _BITS_FOR_ALL_COPIES = 20, 16
_FLOAT_BITS = 53
_FAST_WIDTHS = (52, 60)  # bits of sums that are exact in floats, which is fastest, and in machine integers


def price(problem: Selection, duals: Floats) -> DualBound:
    """The exact bound and reduced costs that these duals give."""
    rows = problem.row_min, problem.row_max
    return dual_bound(rows, duals, _scale(problem, duals), _Options(problem), problem.extra)


def refutes(problem: Selection, ray: Floats) -> bool:
    """Whether this Farkas ray proves infeasibility: with all costs zero, its bound is still positive."""
    extra = problem.extra
    if extra is not None:
        extra = replace(extra, cost=filled(0, len(extra.cost)))
    return price(replace(problem, cost=filled(0, len(problem.cost)), extra=extra), ray).value > 0


@dataclass(frozen=True)
class _Options:
    """A selection's options, as the columns of `dual_bound`."""

    problem: Selection

    def reduced_costs(self, duals: Ints, scale: int) -> tuple[Ints, int]:
        problem = self.problem
        effect_duals = duals[: problem.effects.shape[1]]
        worth_of_kinds = None if problem.kind is None else matmul(problem.effects, effect_duals)

        def reduced_in(block: slice) -> Ints:
            if worth_of_kinds is None or problem.kind is None:
                worth = matmul(problem.effects[block], effect_duals, problem.largest_effect)
            else:
                worth = worth_of_kinds.take(problem.kind[block])
            if problem.weight is not None:
                worth = multiply(worth, problem.weight[block])
            if problem.link is not None:  # a link of -1 picks the appended zero
                worth = add(worth, np.append(duals, 0)[problem.link[block]])
            cost = problem.cost[block]
            largest = (magnitude(cost) + 1) * scale + magnitude(worth)
            return widened_for(cost, largest) * scale - widened_for(worth, largest)

        reduced, least = np.empty(len(problem.cost), np.int64), 0
        for start in range(0, len(reduced), _BLOCK_OPTIONS):
            block = slice(start, start + _BLOCK_OPTIONS)
            part = reduced_in(block)
            reduced = reduced.astype(np.result_type(reduced, part), copy=False)
            reduced[block] = part
            if problem.item is None:
                least += dot(np.minimum(part, 0), problem.count[block])
        if problem.item is None:
            return reduced, least
        # All copies of an item go to its cheapest option, or stay unused.
        cheapest = np.minimum.reduceat(reduced, problem.starts)
        return reduced, dot(np.minimum(cheapest, 0), problem.available[problem.starts])


def _scale(problem: Selection, duals: Floats) -> int:
    """A power of two that keeps the duals precise enough, and allows machine arithmetic if it can."""
    if not duals.any():
        return 1
    largest_entry = max(1, problem.largest_effect)
    if problem.weight is not None:
        largest_entry *= magnitude(problem.weight)
    entry_bits, count_bits = largest_entry.bit_length(), magnitude(problem.count).bit_length()
    dual_bits = math.frexp(float(np.abs(duals).max()))[1]
    worth_bits = dual_bits + len(duals).bit_length() + entry_bits
    whole_bits = max(worth_bits, magnitude(problem.cost).bit_length())
    needed_bits = entry_bits + max(_BITS_PER_COPY, count_bits + _BITS_FOR_ALL_COPIES)
    for width in _FAST_WIDTHS:
        if width - whole_bits >= needed_bits:
            return 2 ** (width - whole_bits)
    return 2 ** max(needed_bits, _FLOAT_BITS - dual_bits)
