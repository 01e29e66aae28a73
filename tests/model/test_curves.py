from decimal import Decimal
from fractions import Fraction

import numpy as np
import pytest

from fewfold import Curve, InputError, Model


@pytest.mark.parametrize(
    "points",
    [
        [(0, 0), (0.5, 0.1), (2, 1)],
        [("2", 1), (0, 0), (Fraction(1, 2), Decimal("0.1")), (0, 0.0)],
        np.array([[0, 0], [0.5, 0.1], [2, 1]]),
        np.array([[0, 0], [0.5, 0.1], [2, 1]], np.float32),
    ],
)
def test_points_of_any_type_are_exact(points):
    curve = Curve.from_points(points, slope_after=3)
    assert curve([0.25, 1, 3]).tolist() == [Fraction(1, 20), Fraction(2, 5), 4]
    with pytest.raises(InputError, match="-1 lies outside the curve from 0 to inf"):
        curve(-1)


def test_slopes():
    curve = Curve.from_slopes([-1, 0.5, 2], [-2, Fraction(1, 3)], at_zero=Fraction(1, 7))
    assert [value - Fraction(1, 7) for value in curve([-3, -2, 0, 1])] == [0, -1, 0, Fraction(3, 2)]
    assert Curve.from_slopes([3], [])(-2) == -6


def test_a_sampled_function():
    assert Curve.from_function(lambda k: k**40, -2, 3)([-2, 2.5]).tolist() == [
        2**40,
        Fraction(2**40 + 3**40, 2),
    ]


def test_sorted_sums():
    assert Curve.cheapest([5, 1, 3])([0, 1, 2, 3]).tolist() == [0, 1, 4, 9]
    assert Curve.largest(np.array([5, 1, 3], np.uint8))([0, 1, 2, 3]).tolist() == [0, 5, 8, 9]
    assert Curve.cheapest([2, 0, 1], counts=[10**12, 0, 3])(10**12) == 2 * 10**12 - 3
    assert Curve.largest([])(0) == 0


def test_sums_do_not_overflow():
    assert Curve.cheapest(np.full(100, 2**61))(100) == 100 * 2**61
    assert Curve.from_points(np.array([[-(2**63) + 1, 0], [2**63 - 1, 2]]))(0) == 1


def test_a_curve_keeps_its_own_copy():
    points = np.array([[0, 0], [1, 1]])
    curve = Curve.from_points(points)
    points[1, 1] = 9
    assert curve(1) == 1


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda: Curve.from_points([]), "one or more pairs"),
        (lambda: Curve.from_points(7), "one or more pairs"),
        (lambda: Curve.from_points([(1, 2), (1, 3), (0, 0)]), "both 2 and 3 at x = 1"),
        (lambda: Curve.from_points([(1, 2), (1, 3), (1, 4), (1, 5)]), "4 points at x = 1"),
        (lambda: Curve.from_points([(1, 2), (1, 3)], at_jump="up"), "'left' or 'right'"),
        (lambda: Curve.from_steps([1, 2], [1, 2]), "need 3 values"),
        (lambda: Curve.from_points([(0, 0), (1, float("nan"))]), "'nan' is not a number"),
        (lambda: Curve.from_slopes([1, 2], [1, 2]), "need 3 slopes"),
        (lambda: Curve.from_slopes([1, 2, 3], [2, 2]), "rising order"),
        (lambda: Curve.from_function(abs, 0, 10**12), "at most 10,000,000 apart"),
        (lambda: Curve.cheapest([1, 2], [1, -1]), "none negative"),
        (lambda: Curve.cheapest(5), "flat list"),
    ],
)
def test_refusals(make, message):
    with pytest.raises(InputError, match=message):
        make()


def test_the_least_machine_integer_does_not_wrap_round():
    model = Model()
    model.minimize(Curve.from_points(np.array([[-(2**63), 0], [0, 1]]))(model.integer("x", min=None)))
    assert model.solve().values == {"x": -(2**63)}
