"""The budget rules against exhaustive search."""

import os
from fractions import Fraction

import pytest
from support.budgets import random_city

import fewfold

SEEDS = range(*map(int, os.environ.get("FEWFOLD_BUDGET_SEEDS", "0:60").split(":")))
MOST_COST = 3  # the exhaustive search of new ballots goes this far


def least(outcomes, is_wanted):
    return min((cost for funded, cost in outcomes.items() if is_wanted(funded)), default=None)


def assert_agrees(result, expected, most_cost):
    assert result.status in ("optimal", "infeasible")
    if expected is not None:
        assert result.cost == expected
    else:
        assert result.cost is None or result.cost > most_cost


@pytest.mark.parametrize("seed", SEEDS)
def test_every_question_agrees_with_exhaustive_search(seed, tmp_path):
    city = random_city(seed)
    by = ["bribe", "bribe", "delete", "add", "pool"][seed % 5]
    most_cost = 100 if by in ("delete", "pool") else MOST_COST
    outcomes, today = city.outcomes(by, most_cost), city.funded(city.scores())
    reading = city.write(tmp_path)
    election, options = fewfold.read_election(**reading), {"rule": city.rule, "by": by}
    if by == "pool":
        options |= {"by": "add", "pool": fewfold.read_election(**city.write(tmp_path, "pool", city.pool))}
    assert set(fewfold.winners(election, city.rule).winners) == today

    margin = fewfold.margin(election, each=True, **options)
    assert_agrees(margin, least(outcomes, lambda funded: funded != today), most_cost)
    for project, result in margin.each.items():
        expected = least(outcomes, lambda funded, p=project: (p in funded) != (p in today))
        assert_agrees(result, expected, most_cost)
    project = f"p{seed % len(city.costs)}"
    reverse, keep = (fewfold.lose, fewfold.win) if project in today else (fewfold.win, fewfold.lose)
    alone = reverse(election, project, **options)
    assert (alone.status, alone.cost) == (margin.each[project].status, margin.each[project].cost)
    assert keep(election, project, **options).cost == 0
    if alone.cost:
        assert (
            reverse(election, project, budget=alone.cost - Fraction(1, 4), **options).status == "infeasible"
        )
    for result in margin, alone:
        assert fewfold.verify(result.to_dict(), reading["path"]).faults == ()
