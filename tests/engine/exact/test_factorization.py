import random
from fractions import Fraction

import numpy as np
import pytest

from fewfold.core.rationals import quotient
from fewfold.core.run import Run
from fewfold.engine.exact.factorization import Factorization, Singular


def factors(matrix):
    rows = {
        i: {j: quotient(entry, 1) for j, entry in enumerate(row) if entry} for i, row in enumerate(matrix)
    }
    return Factorization(rows, Run())


def random_matrix(rng, size, density):
    def entry(on_diagonal):
        return (
            Fraction(rng.randint(1, 10**6), rng.randint(1, 9)) if on_diagonal or rng.random() < density else 0
        )

    order = rng.sample(range(size), size)
    return np.array([[entry(j == order[i]) for j in range(size)] for i in range(size)], object)


@pytest.mark.parametrize(("size", "density"), [(1, 1), (6, 0.3), (40, 0.05), (60, 0.15), (25, 1)])
def test_both_systems_are_solved_exactly(size, density):
    rng = random.Random(size)
    matrix = random_matrix(rng, size, density)
    right = {i: rng.randint(-3, 3) for i in range(size)}
    lu = factors(matrix)
    for found, system in ((lu.solve(right), matrix), (lu.solve_transposed(right), matrix.T)):
        values = np.array([found.get(j, 0) for j in range(size)], object)
        assert (system @ values).tolist() == list(right.values())


@pytest.mark.parametrize(("size", "density"), [(3, 1), (30, 0.05), (25, 1)])
def test_a_singular_matrix_is_noticed(size, density):
    matrix = random_matrix(random.Random(size), size, density)
    matrix[0] = matrix[1] - 3 * matrix[2]
    with pytest.raises(Singular):
        factors(matrix).solve({0: 1})
