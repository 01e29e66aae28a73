"""The two worked examples of the manual, against exhaustive search."""

import itertools
import random
from fractions import Fraction
from importlib.resources import files

import pytest

from fewfold import Curve, Model


def test_production_with_rising_marginal_costs():
    def old_cost(n):
        return 4 * n + 2 * max(n - 200, 0) + 4 * max(n - 350, 0)

    def new_cost(n):
        return 5 * n + 2 * max(n - 300, 0) + 5 * max(n - 450, 0)

    best = min(
        2 * old_cost(old) + 2 * new_cost(new) + 17 * max(900 - old - new, 0)
        for old in range(501)
        for new in range(650 - old, 901)
        if 3 * old + 2 * max(old - 250, 0) + 2 * new <= 2000
    )
    assert Model.load(str(files("fewfold") / "examples" / "production.json")).solve().cost == Fraction(
        best, 2
    )


@pytest.mark.parametrize("seed", range(3))
def test_proportional_approval_committee(seed):
    rng, candidates, seats = random.Random(seed), range(9), 4
    ballots = [(rng.sample(candidates, rng.randint(1, 5)), rng.randint(1, 10**6)) for _ in range(12)]

    def harmonic(k):
        return sum(Fraction(1, i) for i in range(1, k + 1))

    model, satisfaction = Model(), Curve.from_function(harmonic, 0, seats)
    elected, members = model.integer("elected", 9, max=1), model.integer("members", len(ballots))
    model.add(elected.sum() == seats)
    model.add(members <= [elected[approved].sum() for approved, _ in ballots])
    model.maximize([voters for _, voters in ballots] @ satisfaction(members))
    assert model.solve().cost == max(
        sum(voters * harmonic(len(set(committee) & set(approved))) for approved, voters in ballots)
        for committee in itertools.combinations(candidates, seats)
    )
