"""Mixed integer rounding cuts, of which Gomory's are a case, for programs of a few rows in whole numbers.

A program and a vertex go in, and cuts that the vertex breaks come out, each with the split that implies it.
The checker has no rule for cuts, and needs none. A certificate splits on the cut itself, and then refutes
the side that breaks it by that second split. So the floats here need not be right.
"""

from typing import NamedTuple

import numpy as np

from fewfold.checker.program import Branch, Program
from fewfold.core.arrays import Floats, magnitude

_MOST_ROWS, _MOST_CELLS = 150, 10**6  # of the matrix, which is held densely
_LARGEST_NUMBER = 10**9  # beyond this, floats lose the fractions on which rounding rests
_CUTS_PER_ROUND = 30
_MULTIPLES = (1, -1, 2, 3)  # of each row of the simplex tableau
_DIVISORS_PER_ROW = 6
_LEAST_FRACTION = 0.01  # of a right side, from a whole number. Nearer ones give unstable cuts
_COEFFICIENT_BITS = 13  # rounding to so many costs little, and keeps the cuts of cuts within floats
_TOLERANCE = 1e-6


class Cut(NamedTuple):
    """Every whole solution meets `inequality`, since the relaxation does on both sides of `reason`."""

    inequality: Branch
    reason: Branch


def suits_cuts(program: Program) -> bool:
    rows, columns = len(program.least), len(program.cost)
    if rows > _MOST_ROWS or rows * columns > _MOST_CELLS:
        return False
    numbers = program.value, program.least, program.lower, program.upper
    is_boxed = (program.integer & program.has_lower & program.has_upper).all()
    return bool(is_boxed) and max(map(magnitude, numbers)) < _LARGEST_NUMBER


def rounding_cuts(program: Program, values: Floats) -> list[Cut]:
    """The cuts that are furthest from the vertex."""
    matrix = np.zeros((len(program.least), len(values)))
    np.add.at(matrix, (program.row, program.column), program.value.astype(float))
    # Measure each variable from its nearer bound. Then z ≥ 0, and `matrix` z - slacks = `least`.
    lower, upper = program.lower.astype(float), program.upper.astype(float)
    from_upper = upper - values < values - lower
    origin, direction = np.where(from_upper, upper, lower), np.where(from_upper, -1, 1)
    least = program.least.astype(float) - matrix @ origin
    matrix *= direction
    z = (values - origin) * direction

    weights = _aggregations(matrix, least, z)
    fraction = (weights @ least) % 1
    weights = weights[(fraction > _LEAST_FRACTION) & (fraction < 1 - _LEAST_FRACTION)]
    right = weights @ least
    fraction = (right % 1)[:, None]

    def rounded(*, for_split: bool) -> tuple[Floats, Floats]:
        """Round the weighted rows, and substitute their slacks. This gives coefficients and right sides."""
        parts = []
        for entries in (weights @ matrix, -weights):
            share = np.minimum(entries % 1 / fraction, 1)
            parts.append(np.floor(entries) + (np.floor(share) if for_split else share))
        return parts[0] + parts[1] @ matrix, np.ceil(right) + parts[1] @ least

    def in_variables(coefficients: Floats, limit: float) -> Branch:
        coefficients = coefficients * direction
        columns = np.flatnonzero(coefficients)
        return Branch(
            columns, coefficients[columns].astype(np.int64), round(float(limit + coefficients @ origin))
        )

    (cuts, limits), (splits, split_limits) = rounded(for_split=False), rounded(for_split=True)
    norms = np.maximum(np.linalg.norm(cuts, axis=1), _TOLERANCE)
    distance = (limits - cuts @ z) / norms
    fingerprints = cuts @ np.random.default_rng(0).random(len(z)) / norms
    distinct = np.unique(np.round(fingerprints, 9), return_index=True)[1]
    distinct = distinct[np.argsort(-distance[distinct], kind="stable")]
    found = []
    for best in distinct[distance[distinct] > _TOLERANCE][:_CUTS_PER_ROUND].tolist():
        scale = 2.0 ** (_COEFFICIENT_BITS - np.frexp(np.abs(cuts[best]).max())[1])
        if max(np.abs(splits[best]).max(), abs(limits[best]) * scale) < _LARGEST_NUMBER:
            inequality = in_variables(np.ceil(cuts[best] * scale - _TOLERANCE), limits[best] * scale)
            reason = in_variables(splits[best], split_limits[best])
            if len(inequality.columns) > 1 and len(reason.columns) > 0:
                found.append(Cut(inequality, reason))
    return found


def _aggregations(matrix: Floats, least: Floats, z: Floats) -> Floats:
    """Weights for the rows, a line for each sum to round: rows of the tableau, and single rows divided."""
    slack = matrix @ z - least
    tight = np.flatnonzero(slack < _TOLERANCE * (1 + np.abs(matrix).max(axis=1)))
    inside = np.flatnonzero(z > _TOLERANCE)
    tableau = np.zeros((len(inside), len(least)))
    tableau[:, tight] = np.linalg.pinv(matrix[np.ix_(tight, inside)])
    lines = [tableau * multiple for multiple in _MULTIPLES]
    for row in tight.tolist():
        sizes = np.unique(np.abs(matrix[row, inside]))
        divisors = sizes[sizes > 1][-_DIVISORS_PER_ROW:]
        lines.append(np.outer(1 / divisors, np.arange(len(least)) == row))
    return np.concatenate(lines)
