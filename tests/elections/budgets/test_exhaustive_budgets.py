"""The budget rules against exhaustive search."""

import random
from fractions import Fraction

import pytest
from support.budgets import City, random_city

import fewfold
from fewfold.elections.budgets import new_ballots

MOST_COST = 3  # the exhaustive search of new ballots goes this far


def least(outcomes, is_wanted):
    return min((cost for funded, cost in outcomes.items() if is_wanted(funded)), default=None)


def assert_agrees(result, expected, most_cost):
    assert result.status in ("optimal", "infeasible")
    if expected is not None:
        assert result.cost == expected
    else:
        assert result.cost is None or result.cost > most_cost


@pytest.mark.parametrize("seed", range(1, 60))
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


def assert_each_agrees(city, by, most_cost, folder):
    outcomes, today = city.outcomes(by, most_cost), city.funded(city.scores())
    margin = fewfold.margin(fewfold.read_election(**city.write(folder)), city.rule, by, each=True)
    assert_agrees(margin, least(outcomes, lambda funded: funded != today), most_cost)
    for project, result in margin.each.items():
        expected = least(outcomes, lambda funded, p=project: (p in funded) != (p in today))
        assert_agrees(result, expected, most_cost)


@pytest.mark.parametrize("seed", range(8))
def test_many_projects_whose_fates_depend_on_each_other(seed, tmp_path):
    draw = random.Random(seed)
    costs = {f"p{n}": draw.randint(1, 30) for n in range(10)}
    city = City("approval", costs, draw.randint(30, 80), meta={"max_length": 1 + seed % 2})
    city.meta["min_project_score_threshold"] = seed % 3
    for _ in range(10):
        named = draw.sample(list(costs), draw.randint(1, 5))
        city.voters.append((dict.fromkeys(named, 1), draw.choice([1, 1, 2]), 1))
    assert_each_agrees(city, *(("delete", 10) if seed % 2 else ("bribe", 2)), tmp_path)


@pytest.mark.parametrize("seed", range(6))
def test_ballots_that_are_too_many_to_list_still_keep_the_limits(seed, tmp_path, monkeypatch):
    monkeypatch.setattr(new_ballots, "_MOST_LISTED", 0)
    draw = random.Random(seed)
    costs = {f"p{n}": draw.randint(2, 9) for n in range(4)}
    city = City("cumulative", costs, 12, meta={"max_sum_points": 4, "max_length": 2, "max_points": 3})
    if seed % 2:
        city = City("approval", costs, 12, meta={"max_sum_cost": 10})
    city.voters = [(ballot, 1, 1) for ballot in draw.choices(city.lawful_ballots(), k=7)]
    assert_each_agrees(city, "bribe", MOST_COST, tmp_path)
