"""Sets of assertions against every elimination order, with tallies counted here from plain lists."""

import random
from fractions import Fraction
from itertools import combinations, count, permutations

import pytest

import fewfold
from fewfold.core.run import Run
from fewfold.elections.irv_audit import question
from fewfold.elections.irv_audit.sample_size import sample_size


def made_up(seed):
    chance = random.Random(seed)
    names = list("ABCDEF"[: chance.randint(2, 6)])
    most = chance.choice([2, 9, 60])
    unit = chance.choice([1, 1, Fraction(1, 3), 10**25])
    ballots = [
        (chance.sample(names, chance.randint(1, len(names))), chance.randint(1, most) * unit)
        for _ in range(chance.randint(2, 14))
    ]
    rankings, weights = zip(*ballots, strict=True)
    return names, ballots, fewfold.Election.from_rankings(rankings, names, weight=weights)


def votes(ballots, candidate, standing):
    return sum(n for ranking, n in ballots if next((c for c in ranking if c in standing), None) == candidate)


def tallies(ballots, names, winner, loser, continuing):
    return votes(ballots, winner, continuing or names), votes(ballots, loser, continuing or (winner, loser))


def contradicts(order, winner, loser, continuing):
    if continuing is None:
        return order.index(winner) < order.index(loser)
    return set(order[order.index(winner) :]) == set(continuing)


def widest_margins(ballots, names):
    """For each candidate, the least over the orders that elect them of the widest lead against the order."""
    leads = {}
    for size in range(1, len(names) + 1):
        for field in combinations(names, size) if size > 1 else [None]:
            for pair in permutations(field or names, 2):
                ahead, behind = tallies(ballots, names, *pair, field)
                leads[*pair, field] = ahead - behind
    margins = {}
    for order in permutations(names):
        cost = max(
            leads[winner, loser, field]
            for place, winner in enumerate(order)
            for loser in order[place + 1 :]
            for field in (None, tuple(sorted(order[place:])))
        )
        margins[order[-1]] = min(cost, margins.get(order[-1], cost))
    return margins


def check_set(result, ballots, names):
    """Each assertion is true, together they suffice, and if so claimed each is needed."""
    claims = [(one.winner, one.loser, one.continuing) for one in result.assertions]
    for one, claim in zip(result.assertions, claims, strict=True):
        assert (one.winner_tally, one.loser_tally) == tallies(ballots, names, *claim)
        assert one.margin >= result.margin > 0
    needed = set()
    for order in permutations(names):
        if order[-1] != result.winner:
            against = [claim for claim in claims if contradicts(order, *claim)]
            assert against, order
            if len(against) == 1:
                needed.add(against[0])
    assert len(needed) == len(claims) or not result.irredundant


@pytest.mark.parametrize("block", range(6))
def test_sets_are_true_sufficient_irredundant_and_optimal(block):
    for seed in range(50 * block, 50 * block + 50):
        names, ballots, election = made_up(seed)
        margins = widest_margins(ballots, names)
        winners = [name for name in names if margins[name] <= 0]
        if len(winners) > 1:
            with pytest.raises(fewfold.InputError, match="tie for the win"):
                fewfold.assertions(election)
            continue
        result = fewfold.assertions(election)
        best = min(margins[name] for name in names if name not in winners)
        assert (result.status, [result.winner], result.irredundant) == ("optimal", winners, True)
        assert result.margin == result.bound == best, seed
        check_set(result, ballots, names)


def test_a_search_that_is_stopped_claims_only_what_holds(monkeypatch):
    seen = set()
    for seed in range(40):
        names, ballots, election = made_up(seed)
        if len(names) > 5 or len(fewfold.winners(election, "irv").winners) > 1:
            continue
        best = fewfold.assertions(election).margin
        for steps in range(6):
            asked = count()
            with monkeypatch.context() as patch:
                stopped = property(lambda _, n=asked, most=steps: "time limit" if next(n) >= most else None)
                patch.setattr(Run, "stopped", stopped)
                result = fewfold.assertions(election)
            seen.add(result.status)
            assert result.bound is None or result.bound >= best
            assert (result.status == "unknown") == (not result.assertions)
            assert ("Not proved" in str(result)) == (result.status != "optimal")
            if result.assertions:
                check_set(result, ballots, names)
                assert result.margin == best or result.status == "feasible"
    assert seen == {"unknown", "feasible", "optimal"}


@pytest.mark.parametrize(
    "damage",
    [lambda claims: claims[1:], lambda claims: [claims[0]._replace(lead=claims[0].lead + 1), *claims[1:]]],
)
def test_the_recheck_catches_a_wrong_set(monkeypatch, damage):
    trim = question.trim
    monkeypatch.setattr(question, "trim", lambda *given: (damage(trim(*given)[0]), True))
    with pytest.raises(fewfold.InternalError):
        fewfold.assertions("example:mayor.csv")


def test_a_tie_that_does_not_matter_is_no_obstacle():
    assert fewfold.assertions(fewfold.Election.from_rankings({"A": 9, "B": 2, "C": 2})).margin == 7


def test_a_ballot_ends_at_an_overvote():
    election = fewfold.Election.from_rankings({"A": 9, "B": 4, "C=D>B": 20, "C>B": 1})
    assert fewfold.assertions(election).margin == 4


def test_many_minor_candidates_need_few_assertions():
    ballots = {"A": 5000, "B": 4000, "C>B": 1500} | {f"m{n}>A": 1 + n % 3 for n in range(80)}
    result = fewfold.assertions(fewfold.Election.from_rankings(ballots))
    assert (result.status, result.winner, result.margin) == ("optimal", "B", 341)
    assert len(result.assertions) < 2 * len(ballots)


@pytest.mark.parametrize(
    ("ballots", "options", "words"),
    [
        ({"A": 3, "B": 3}, {}, "tie for the win"),
        ({"A": 3, "B": 3}, {"tie_order": "B,A"}, "'B' wins only by the tie order"),
        ({"A": 4, "B>C": 3, "C>B": 3}, {"tie_order": "C,B,A"}, "another tie-break elects 'B'"),
        ({"A": 3}, {}, "only 'A' can win"),
        ({"A": 3, "B": 1}, {"exclude": "A"}, "only 'B' can win"),
        ({"A": 3, "B": 1}, {"risk_limit": 5}, "0.05 or 5%"),
        ({"A": 3, "B": 1}, {"risk_limit": 0}, "between 0 and 1"),
        ({"A": 3, "B": 1}, {"risk_limit": "low"}, "not a number"),
    ],
)
def test_refusals(ballots, options, words):
    with pytest.raises(fewfold.InputError, match=words):
        fewfold.assertions(fewfold.Election.from_rankings(ballots), **options)


def test_approvals_and_weighted_samples_are_refused():
    with pytest.raises(fewfold.InputError, match="needs rankings"):
        fewfold.assertions(fewfold.Election.from_approvals({"A,B": 2, "A": 1}))
    with pytest.raises(fewfold.InputError, match="have weights"):
        fewfold.assertions(fewfold.Election.from_rankings(["A", "B"], weight=[2, 1]), risk_limit=0.05)


@pytest.mark.parametrize(("margin", "ballots"), [(100, 1000), (223, 96_000), (5000, 10**7)])
@pytest.mark.parametrize("limit", [Fraction(1, 10), Fraction(3, 100)])
def test_the_sample_just_meets_the_risk_limit(margin, ballots, limit):
    """With no discrepancies, the Kaplan-Markov P-value falls by this factor at each draw."""
    factor = 1 - margin / ballots / (2 * 1.03905)
    draws = sample_size(margin, ballots, limit)
    assert factor**draws <= limit < factor ** (draws - 4)


def test_blank_ballots_dilute_the_margin_and_a_close_contest_is_counted_by_hand():
    def sample(*counts):
        election = fewfold.Election.from_rankings([["A"], ["B"], []], count=counts)
        return fewfold.assertions(election, risk_limit="5%").sample_size

    assert (sample(550, 450, 0), sample(550, 450, 1000), sample(501, 499, 0)) == (63, 125, 1000)
