"""Small programs full of near-ties, and their optimum by plain enumeration."""

import math
import random

import numpy as np

from fewfold.core.arrays import whole
from fewfold.core.sparse import Sparse
from fewfold.engine.program import Program, limits


def program_of(cost, rows, row_min, row_max, lower, upper, integer=None, complete=None):
    return Program(
        cost=whole(cost),
        matrix=Sparse.from_columns(whole(rows).reshape(len(rows), len(cost)).T),
        row_min=limits(row_min),
        row_max=limits(row_max),
        lower=limits(lower),
        upper=limits(upper),
        integer=np.ones(len(cost), bool) if integer is None else np.array(integer, bool),
        complete=complete,
    )


def near_tie(rng, weight, price, columns=10, origin=0):
    """Each limit is within one unit of what some point reaches."""

    def numbers(size, signed):
        style = rng.randrange(3)
        draw = [
            lambda: rng.randint(0, size),
            lambda: rng.randint(0, 3) * (size // 3) + rng.randint(0, 2),
            lambda: rng.randint(1, 9) * 10 ** rng.randrange(len(str(size))) // 10 + rng.randint(0, 1),
        ][style]
        return [draw() * (rng.choice([1, 1, -1]) if signed else 1) for _ in range(columns)]

    lower = [origin + rng.choice([0, 0, 0, -1]) for _ in range(columns)]
    upper = [low + rng.choice([1, 1, 1, 2, 3]) for low in lower]
    point = [rng.randint(low, high) for low, high in zip(lower, upper, strict=True)]
    rows = [numbers(weight, rng.random() < 0.4) for _ in range(rng.randint(1, 4))]
    row_min, row_max = [], []
    for row in rows:
        reached = sum(a * x for a, x in zip(row, point, strict=True))
        kind = rng.choice(["min"] * 5 + ["max", "max", "both"])
        row_min.append(-math.inf if kind == "max" else reached + rng.randint(-1, kind == "min"))
        row_max.append(math.inf if kind == "min" else reached + rng.randint(-(kind == "max"), 1))
    cost = numbers(price, rng.random() < 0.2)
    if rng.random() < 0.25:
        cost = [a * price // weight + rng.randint(0, 2) for a in rows[0]]
    return program_of(cost, rows, row_min, row_max, lower, upper)


def dense(program):
    rows = np.zeros(program.matrix.shape, object)
    rows[program.matrix.row, program.matrix.column] = program.matrix.value.tolist()
    return rows


def cheapest(program):
    """The least cost over all whole points, or None."""
    table = np.vstack([dense(program), program.cost.astype(object)]).T
    totals = np.zeros((1, table.shape[1]), object)
    for column, low, high in zip(table, program.lower, program.upper, strict=True):
        totals = np.concatenate([totals + value * column for value in range(low, high + 1)])
    met = ((totals[:, :-1] >= program.row_min) & (totals[:, :-1] <= program.row_max)).all(axis=1)
    return min(totals[met, -1], default=None)


def cost_if_valid(program, values):
    values = np.array(values.tolist(), object)
    totals = dense(program) @ values
    valid = (
        all(program.row_min <= totals)
        and all(totals <= program.row_max)
        and all(program.lower <= values)
        and all(values <= program.upper)
        and all(value % 1 == 0 for value in values[program.integer])
    )
    return program.cost.astype(object) @ values if valid else None


def hard_program(size):
    """Split 50 items evenly in six measures, paying for each miss: solutions are easy and a proof is not."""
    rng = random.Random(0)
    rows = [[rng.randrange(size) for _ in range(50)] for _ in range(6)]
    halves = [sum(row) // 2 for row in rows]
    rows = [row + [sign * (i == k) for k in range(6) for sign in (1, -1)] for i, row in enumerate(rows)]
    return program_of([0] * 50 + [1] * 12, rows, halves, halves, [0] * 62, [1] * 50 + [50 * size] * 12)
