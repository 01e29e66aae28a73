"""The almost-cover of Bredereck, Faliszewski, Niedermeier, Skowron and Talmon, by splitting sets into shapes.

Their Algorithm 1 replaces a multiset with pieces β·V, where V's entries are multiples of ε/2. Pieces of one
shape V form a type, whose cover is concave in the number taken, largest β first.

In go a problem with unit costs and ε. Out come the sets that own the fewest pieces that miss less than ε.
"""

import math
from dataclasses import dataclass, replace
from fractions import Fraction

import numpy as np

from fewfold.core.arrays import Ints, filled, magnitude, multiply, smallest_exact_dtype, total, widened_for
from fewfold.core.errors import InternalError
from fewfold.core.grouping import group_rows
from fewfold.core.numbers import Number
from fewfold.core.run import Run
from fewfold.core.status import Status
from fewfold.covering.problem import NOTHING, CoverProblem, Slack, choice_of, times_of
from fewfold.covering.supply import as_dense
from fewfold.engine.program import Outcome
from fewfold.engine.selection.select import select
from fewfold.engine.selection.selection import Choice, Selection


@dataclass(frozen=True, eq=False)
class ShapePieces:
    """Piece p comes from set `owner[p]`, and holds `beta[p]` × `shape[p]` × ε/2 of the elements."""

    owner: Ints
    beta: Ints
    shape: Ints


def split(sets: Ints, epsilon: Number) -> ShapePieces:
    """Algorithm 1 for all sets at once. A set's pieces add up to no more than the set."""
    elements, step = sets.shape[1], Fraction(epsilon) / 2
    # z and y are the constants Z and Y of the paper.
    z = math.ceil(2 * elements / step)
    y = z + math.ceil(2 * z * elements**3 / step)
    order = np.argsort(sets, axis=1, kind="stable")
    rest = widened_for(np.take_along_axis(sets, order, axis=1), max(y, magnitude(sets))).copy()
    owners, parts = [], []
    for i in range(1, elements):
        # A jump by a factor of y ends a piece, which holds z times its last multiplicity of all larger ones.
        jumps = np.flatnonzero((rest[:, i - 1] > 0) & (rest[:, i] // y >= rest[:, i - 1]))
        part = rest[jumps]
        part[:, i:] = z * part[:, i - 1, None]
        rest[jumps] -= part
        owners.append(jumps)
        parts.append(part)
    last = np.flatnonzero(rest[:, -1] > 0)
    owner, rising = np.concatenate([*owners, last]), np.concatenate([*parts, rest[last]])
    beta = rising[np.arange(len(owner)), np.argmax(rising > 0, axis=1)]
    shape = np.empty_like(steps := _quotients(rising, beta, step))
    np.put_along_axis(shape, order[owner], steps, axis=1)
    return ShapePieces(owner, smallest_exact_dtype(beta), shape)


def _quotients(parts: Ints, beta: Ints, step: Fraction) -> Ints:
    """How many whole times β × step goes into each entry."""
    return smallest_exact_dtype(multiply(parts, step.denominator) // multiply(beta, step.numerator)[:, None])


def by_shapes(problem: CoverProblem, epsilon: Number, run: Run, target_cost: int) -> Outcome[Choice]:
    """The fewest pieces that miss less than ε of the needs, as sets. No full cover has fewer sets."""
    elements = len(problem.low)
    if not problem.low.any():
        return Outcome(Status.OPTIMAL, NOTHING, 0, 0)
    epsilon = min(epsilon, 1)
    pieces, step = split(as_dense(problem.supply), epsilon), Fraction(epsilon) / 2
    member, kind = group_rows(pieces.shape.T, len(pieces.owner))
    # Counting in units of 1 / the step's denominator keeps β·V exact, and makes "less than" one unit less.
    low = multiply(problem.low, step.denominator)
    allowed = 2 * step.numerator * total(problem.low) - 1
    slack = Slack(np.arange(elements), filled(1, elements), low, cost=0, total=allowed)
    row_min, row_max, extra = replace(problem, low=low, slack=slack).rows()
    program = Selection(
        effects=multiply(pieces.shape[member], step.numerator),
        kind=kind,
        weight=pieces.beta,
        cost=filled(1, len(kind)),
        count=problem.count[pieces.owner],
        row_min=row_min,
        row_max=row_max,
        extra=extra,
    )
    outcome = select(program, run, target_cost=target_cost)
    if outcome.status is Status.INFEASIBLE:
        raise InternalError("the pieces of a full cover miss too much")
    if outcome.solution is None:
        return outcome
    # One copy of a set holds one of each of its pieces.
    times = times_of(NOTHING, problem.count)
    np.maximum.at(times, pieces.owner[outcome.solution.options], outcome.solution.times.astype(times.dtype))
    return replace(outcome, solution=choice_of(times), cost=total(times))
