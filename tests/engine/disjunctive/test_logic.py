import random
from fractions import Fraction

from fewfold.engine.disjunctive.logic import AtLeast, Linear, at_least


def holds(condition, point):
    if isinstance(condition, AtLeast):
        parts = zip(condition.parts, condition.weights, strict=True)
        return sum(weight for part, weight in parts if holds(part, point)) >= condition.need
    value = sum(coefficient * point[name] for name, coefficient in condition.form)
    return value > condition.least if condition.strict else value >= condition.least


def test_conditions_and_their_negations_mean_what_they_say():
    rng = random.Random(1)

    def comparisons(x, y):
        return [x / 2 >= y + 1, 2 * x - 4 * y > 2, 1 - x <= y, x < Fraction(1, 2), x == y, x != 2, x - x >= 0]

    parts = comparisons(Linear({"x": 1}), Linear({"y": 1}))
    for _ in range(300):
        point = {name: Fraction(rng.randint(-4, 4), 2) for name in "xy"}
        weights, need = [Fraction(rng.randint(0, 3), 2) for _ in parts], Fraction(rng.randint(-1, 18), 3)
        expected = sum(w for w, true in zip(weights, comparisons(**point), strict=True) if true) >= need
        condition = at_least(need, parts, weights)
        assert (holds(condition, point), holds(~condition, point)) == (expected, not expected)
