"""No certificate, honest or forged, may prove more than exhaustive search finds."""

import copy
import json
import math
import random
from functools import cache

import pytest
from support.certified import KINDS, cover, model

from fewfold.certificates.prover import prove
from fewfold.checker.problem import SingleProgram
from fewfold.checker.program import Multipliers
from fewfold.checker.proof import FORMAT, Rejected, check, proved_bound
from fewfold.core.arrays import whole
from fewfold.core.run import Run

SEEDS = range(40)
ODD_VALUES = [None, True, 1.5, "1", [], {}, [[]], -1, 0, 10**30, -(10**30), 2**62, 2**63, math.inf, "cases"]


@cache
def best_proof(kind, seed):
    """The prover is not told the optimum, so it proves all that the checker's programs allow."""
    known = kind(seed)
    return known, prove(known.problem, math.inf, Run())


@pytest.mark.parametrize("kind", KINDS)
def test_the_best_proof_reaches_the_optimum_and_no_further(kind):
    for seed in SEEDS:
        known, steps = best_proof(kind, seed)
        bound = proved_bound(steps, known.problem)
        assert bound == known.optimum if known.attained else bound >= known.optimum, seed


def mutated(steps, rng, donors):
    steps = copy.deepcopy(steps)
    at = rng.randrange(len(steps))
    step, how = steps[at], rng.randrange(8)
    if how == 0:
        del steps[at]
    elif how == 1:
        steps.insert(at, copy.deepcopy(rng.choice(donors)))
    elif how == 2:
        steps[at] = copy.deepcopy(rng.choice(donors))
    elif how == 3 and step[0] == "bound":
        steps.insert(at, ["fix", rng.choice([-5, 0, 3, 20, 10**25]), *copy.deepcopy(step[1:])])
    elif how == 4:
        steps[at : at + 1] = [
            ["split", [rng.randrange(3)], [rng.randint(-2, 2)], rng.randint(-3, 3)],
            step,
            step,
        ]
    else:
        holder = rng.choice([step, *(part for part in step if isinstance(part, list) and part)])
        place = rng.randrange(len(holder))
        if type(holder[place]) is int and rng.random() < 0.8:
            value = holder[place]
            holder[place] = rng.choice([value + 1, value - 1, -value, 2 * value, value // 2, 0, value << 61])
        else:
            holder[place] = rng.choice(ODD_VALUES)
    return steps


@pytest.mark.parametrize("kind", KINDS)
def test_a_mutated_certificate_is_rejected_or_stays_below_the_optimum(kind):
    donors = [step for seed in SEEDS for step in best_proof(kind, seed)[1]]
    accepted = rejected = 0
    for seed in SEEDS:
        known, steps = best_proof(kind, seed)
        rng = random.Random(seed)
        for _ in range(25 if known.attained else 0):
            head = {"format": FORMAT, "format_version": 1, "problem": known.problem.summary, "bound": "-inf"}
            forged = json.dumps(head | {"steps": mutated(steps, rng, donors)}).encode()
            try:
                assert check(forged, known.problem) <= known.optimum, (seed, forged)
                accepted += 1
            except Rejected:
                rejected += 1
    assert accepted > 100 and rejected > 100


@pytest.mark.parametrize("kind", [cover, model])
def test_fixing_keeps_every_solution_below_the_cutoff(kind):
    """A fixing that lost an optimum would let the prover go past it."""
    for seed in SEEDS:
        known, steps = best_proof(kind, seed)
        if not known.attained or known.optimum == math.inf:
            continue
        program = known.problem.program(())
        leaves = [step for step in steps if step[0] == "bound"]
        for _, weight, rows, values in leaves[:2]:
            given = dict(zip(rows, values, strict=True))
            multipliers = Multipliers(weight, whole([given.get(row, 0) for row in range(len(program.least))]))
            narrowed = SingleProgram(program.fixed(multipliers, math.floor(known.optimum) + 1)[0], 1, {})
            assert proved_bound(prove(narrowed, math.inf, Run()), narrowed) == known.optimum, seed
