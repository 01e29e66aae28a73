"""The search under STV against exhaustive search, and its bounds against changes that are known to work."""

from functools import cache, partial
from random import Random

import pytest
from support import stv

import fewfold
from fewfold.core.run import Run
from fewfold.elections.rules.protocol import Goal
from fewfold.elections.stv import enumeration, expansion, search, second_core


def questions(names, before):
    """Each question, with the test that the possible sets of winners must pass."""
    yield fewfold.margin, lambda sets: len(before) > 1 or sets != before
    for c in names:
        yield partial(fewfold.win, candidate=c), lambda sets, c=c: any(c in one for one in sets)
        yield partial(fewfold.lose, candidate=c), lambda sets, c=c: not any(c in one for one in sets)
        yield (
            partial(fewfold.win, candidate=c, outright=True),
            lambda sets, c=c: all(c in one for one in sets),
        )
        yield (
            partial(fewfold.lose, candidate=c, or_tie=True),
            lambda sets, c=c: not all(c in one for one in sets),
        )


@pytest.fixture
def relaxation_alone(monkeypatch):
    """A bound that is too high could hide behind a heuristic that finds the optimum first."""
    monkeypatch.setattr(search.StvSearch, "_try_simple_moves", lambda *_: None)
    monkeypatch.setattr(enumeration, "is_small", lambda *_: False)


def check_exhaustively(seed, *, must_close):
    random = Random(seed)
    names, most = random.choice([("ABC", 3), ("ABC", 3), ("ABCD", 1)])
    seats, complete = random.randint(1, len(names) - 1), random.random() < 0.2
    order = random.sample(names, len(names)) if random.random() < 0.2 else None
    votes = stv.random_votes(random, names, random.randint(2, 4), 5)
    count = partial(stv.outcomes, names=names, seats=seats, order=order)

    @cache
    def possible(cost):
        return [count(changed) for changed in stv.rewritten(votes, names, cost, complete)]

    options = {"seats": seats, "tie_order": order, "new_ballots": "complete" if complete else None}
    for ask, is_reached in questions(names, count(votes)):
        least = next((cost for cost in range(most + 1) if any(map(is_reached, possible(cost)))), None)
        result = ask(stv.election(votes, names), rule="stv", budget=most, **options)
        if result.cost is not None:
            assert is_reached(count(stv.after(votes, result)))
        if result.status in ("optimal", "infeasible") or must_close:
            assert (result.status, result.cost) == ("infeasible" if least is None else "optimal", least)
        else:
            assert least is None or result.bound <= least


@pytest.mark.parametrize("seed", range(6))
def test_answers_match_exhaustive_search(seed):
    check_exhaustively(seed, must_close=True)


@pytest.mark.parametrize("few_lowest", [0, 2])
@pytest.mark.parametrize("seed", range(6, 12))
def test_the_relaxation_alone_is_sound(seed, few_lowest, relaxation_alone, monkeypatch):
    monkeypatch.setattr(search, "FEW_LOWEST", few_lowest)
    check_exhaustively(seed, must_close=False)


@pytest.mark.parametrize("seed", range(6))
def test_larger_margins_are_consistent(seed, relaxation_alone, monkeypatch):
    random, names = Random(seed), "ABCDE"
    seats, votes = random.randint(2, 3), stv.random_votes(random, names, 14, 40)
    before = stv.outcomes(votes, names, seats)
    there = fewfold.margin(stv.election(votes, names), "stv", seats=seats)
    changed = +stv.after(votes, there)
    assert len(before) > 1 or stv.outcomes(changed, names, seats) != before
    back = fewfold.margin(stv.election(changed, names), "stv", seats=seats)
    assert back.bound <= 1  # one ballot fewer does not change the winners, as `there` is optimal
    assert there.status == "optimal"

    # Following the exclusions one by one makes another tree, with the same optimum.
    monkeypatch.setattr(search, "FEW_LOWEST", len(names))
    assert fewfold.margin(stv.election(votes, names), "stv", seats=seats).cost == there.cost


@pytest.mark.parametrize("seed", range(6))
def test_no_bound_rules_out_a_planted_rewrite(seed, relaxation_alone):
    """Whatever a random rewrite brings about must be found at its cost or less, in a field of up to 7."""
    random = Random(seed)
    names = "ABCDEFG"[: random.randint(5, 7)]
    seats, votes = random.randint(2, 4), stv.random_votes(random, names, 25, 30)
    changed, cost = votes.copy(), random.choice([1, 3, 10])
    changed.subtract(random.sample(list(votes.elements()), cost))
    changed["".join(random.sample(names, 3))] += cost
    winners = min(stv.outcomes(changed, names, seats), key=sorted)
    for number in random.sample(range(len(names)), 2):
        wins = names[number] in winners
        goal = Goal(number, win=wins, outright=not wins)
        outcome = search.cheapest_rewrite(stv.election(votes, names), seats, [goal], False, Run(), cost)
        if any((names[number] in one) == wins for one in stv.outcomes(votes, names, seats)):
            assert outcome.bound == 1  # the least there is, since the count as cast must fit a scenario
        else:
            assert outcome.status == "optimal" and outcome.cost <= cost


@pytest.mark.parametrize("dies", [False, True])
def test_a_worker_changes_nothing(monkeypatch, dies):
    monkeypatch.setattr(search, "_NODES_ALONE", 0)
    monkeypatch.setattr("os.cpu_count", lambda: 1)
    alone = fewfold.margin("example:council.blt", "stv")
    is_ready, shared = second_core.SecondCore._is_ready, []

    def wait_until_ready(cores):
        is_ready(cores)
        cores._started.result()
        if dies and shared:
            cores._worker.kill()
        shared.append(is_ready(cores))
        return shared[-1]

    monkeypatch.setattr("os.cpu_count", lambda: 2)
    monkeypatch.setattr("multiprocessing.parent_process", lambda: None)
    monkeypatch.setattr(second_core.SecondCore, "_is_ready", wait_until_ready)
    together = fewfold.margin("example:council.blt", "stv")
    assert (together.status, together.changes) == ("optimal", alone.changes)
    assert shared[0] and shared[-1] != dies


def test_a_search_that_gives_up_claims_no_proof(monkeypatch):
    optimum = fewfold.margin("example:council.blt", "stv").cost
    monkeypatch.setattr(enumeration, "is_small", lambda *_: False)
    monkeypatch.setattr(expansion, "_MAX_SURPLUSES", 0)
    result = fewfold.margin("example:council.blt", "stv")
    assert result.status == "feasible" and result.bound < optimum <= result.cost


def test_a_margin_beyond_the_budget_speaks_of_every_winner():
    result = fewfold.margin("example:council.blt", "stv", budget=39)
    assert "no way to unseat a winner" in str(result)


def test_the_result_names_the_solver_that_ran():
    pytest.importorskip("pyscipopt")
    assert fewfold.margin("example:council.blt", "stv", solver="scip").solver == "highs"
