import random
from fractions import Fraction

import numpy as np
import pytest
from support.covers import Case

from fewfold.core.arrays import whole
from fewfold.covering.shapes import split


def spread_sets(rng, rows, elements):
    powers = [0, 0, 1, 4, 9, 10, 18, 19, 30]
    return [
        [rng.randint(1, 999) * 10 ** rng.choice(powers) * (rng.random() < 0.8) for _ in range(elements)]
        for _ in range(rows)
    ]


def pieces_of(sets, epsilon):
    pieces, listed = split(whole(sets), epsilon), [[] for _ in sets]
    for owner, beta, shape in zip(pieces.owner, pieces.beta.tolist(), pieces.shape.tolist(), strict=True):
        listed[owner].append([beta * steps * Fraction(epsilon) / 2 for steps in shape])
    return listed


def test_a_jump_starts_a_new_piece():
    # Two elements at 1/2 give Z = 16 and Y = 1040.
    assert pieces_of([[1039, 1], [1040, 1], [0, 0], [0, 7]], Fraction(1, 2)) == [
        [[1039, 1]],
        [[16, 1], [1024, 0]],
        [],
        [[0, 7]],
    ]


def test_a_small_multiplicity_is_not_rounded_away():
    assert pieces_of([[1]], Fraction(3, 10)) == [[[Fraction(9, 10)]]]


@pytest.mark.parametrize("epsilon", [Fraction(1, 100), Fraction(3, 10), 1])
@pytest.mark.parametrize("elements", [2, 3, 6])
def test_one_piece_stands_in_for_any_use_of_its_set(epsilon, elements):
    rng = random.Random(elements)
    sets = spread_sets(rng, 60, elements)
    listed = pieces_of(sets, epsilon)
    assert sum(len(pieces) > 1 for pieces in listed) > 10
    for held, pieces in zip(sets, listed, strict=True):
        assert all(sum(piece[at] for piece in pieces) <= held[at] for at in range(elements))
        for _ in range(20):
            used = [min(has, rng.choice([has, 0, 10 ** rng.randint(0, 33)])) for has in held]
            missed = (sum(max(0, a - b) for a, b in zip(used, piece, strict=True)) for piece in pieces)
            assert not any(used) or min(missed) < epsilon * sum(used)


@pytest.mark.parametrize("seed", range(12))
def test_guarantee_where_sets_split(seed):
    rng, epsilon = random.Random(seed), [Fraction(1, 20), Fraction(2, 5)][seed % 2]
    case = Case(spread_sets(rng, 6, 3), [None] * 3, [1] * 6, [rng.randint(1, 2) for _ in range(6)])
    case.sets[0] = [3, 10**12, 10**25]
    case.need = [
        (has, None)
        for has in case.totals([rng.randint(row == 0, copies) for row, copies in enumerate(case.count)])
    ]
    need = [low for low, _ in case.need]
    capped = np.minimum(np.array(case.sets, object), np.array(need, object)).tolist()
    assert any(len(pieces) > 1 for pieces in pieces_of(capped, epsilon))
    result = case.solve(epsilon=epsilon, method="shapes")
    assert (result.status, result.method) == ("approximate", "shapes")
    assert result.cost <= result.bound <= case.optimum()
    assert case.distance(case.times(result)) < epsilon * sum(need)
