"""Solve a sparse square system of linear equations exactly."""

from collections import defaultdict
from fractions import Fraction
from math import gcd, lcm

from fewfold.engine.exact.stopping import until_stopped
from fewfold.engine.run import Run

Equation = dict[int, int]  # the coefficient of each unknown, and the right side under RIGHT
RIGHT = -1


def solve_equations(equations: list[Equation], run: Run) -> tuple[dict[int, int], int] | None:
    """Each unknown's numerator and their common denominator, or None if the system is singular."""
    waiting = dict(enumerate(equations))
    holders: dict[int, set[int]] = defaultdict(set)
    for number, equation in waiting.items():
        for unknown in equation:
            holders[unknown].add(number)
    pivots = []
    while waiting:
        # Short equations and rare unknowns go first, which keeps the rest sparse.
        number = min(waiting, key=lambda candidate: len(waiting[candidate]))
        pivot = waiting.pop(number)
        if not (unknowns := pivot.keys() - {RIGHT}):
            return None
        unknown = min(unknowns, key=lambda candidate: len(holders[candidate]))
        pivots.append((unknown, pivot))
        for other in until_stopped(holders[unknown] & waiting.keys(), run):
            if unknown in waiting[other]:
                waiting[other] = _eliminated(waiting[other], pivot, unknown)
                for filled in pivot:
                    holders[filled].add(other)
    values: dict[int, Fraction] = {}
    for unknown, pivot in reversed(pivots):
        known = sum(entry * values[other] for other, entry in pivot.items() if other in values)
        values[unknown] = Fraction(pivot.get(RIGHT, 0) - known, pivot[unknown])
    denominator = lcm(*(value.denominator for value in values.values()))
    return {unknown: int(value * denominator) for unknown, value in values.items()}, denominator


def _eliminated(equation: Equation, pivot: Equation, unknown: int) -> Equation:
    common = gcd(pivot[unknown], equation[unknown])
    keep, take = pivot[unknown] // common, equation[unknown] // common
    result = {other: entry * keep for other, entry in equation.items()}
    for other, entry in pivot.items():
        result[other] = result.get(other, 0) - entry * take
    common = gcd(*result.values())
    return {other: entry // common for other, entry in result.items() if entry}
