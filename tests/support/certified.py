"""Small random questions as the checker sees them, each with its optimum from exhaustive search."""

import math
import random
from typing import NamedTuple

from support import covers, models, runoffs
from support.plain_elections import Question, as_election, elected

import fewfold
from fewfold.checker.covers import cover_problem
from fewfold.checker.models import model_problem
from fewfold.checker.scope import election_problem

SCORING_RULES = ["approval", "plurality", "veto", "borda", "2-approval", "scores:7,2.5,2"]
ACTIONS = ["bribe", "delete", "add", "pool"]


class Known(NamedTuple):
    """No solution costs less than `optimum`, in the problem's units. If it is `attained`, one costs that."""

    problem: object
    optimum: object
    attained: bool = True


def cover(seed):
    case = covers.random_case(seed, list(covers.MULTIPLICITIES)[seed % len(covers.MULTIPLICITIES)])
    read = case.solve(time_limit=0)
    problem, optimum = cover_problem(read._sets, read._needs, case.size), case.optimum()
    return Known(problem, math.inf if optimum is None else optimum * problem.scale)


def model(seed):
    rng = random.Random(seed)
    data = models.random_model(
        rng, continuous=seed % 2, endless=seed % 3 == 0, size=rng.choice([1, 1, 10**12])
    )
    optimum = models.optimum(data)
    stated = models.with_limits_as_constraints(data) if seed % 5 == 0 else data
    problem = model_problem(models.load(stated)._statement())
    return Known(problem, math.inf if optimum is None else optimum * problem.scale)


def scoring(seed):
    rng = random.Random(seed)
    rule = rng.choice(SCORING_RULES)
    by = ACTIONS[seed % 4]
    m = rng.choice([2, 3, 3]) if by in ("bribe", "add") else None  # more make too many new ballots to try
    question = Question.random(seed, by, approval=rule == "approval", m=m)
    names = question.names
    counting = {
        "seats": rng.choice([1, rng.randint(1, len(names))]),
        "ties": "last" if rule == "approval" else rng.choice(["last", "last", "average"]),
    }

    def cost_of_losing(name, or_tie):
        return question.cheapest(
            lambda votes: name not in elected(votes, names, rule, **counting)[or_tie], name, False
        )

    winners, outright = elected(question.votes, names, rule, **counting)
    asked = {"rule": rule, "by": question.by, **counting}
    if rng.random() < 0.4:
        asked |= {"command": "margin", "candidate": None}
        costs = [cost_of_losing(name, True) for name in winners] if winners == outright else [0]
    else:
        name, or_tie = rng.choice(sorted(winners)), rng.random() < 0.5
        asked |= {"command": "lose", "candidate": name, "or_tie": or_tie}
        costs = [cost_of_losing(name, or_tie)]
    election, pool = (
        None if voters is None else as_election(voters, names, question.kind)
        for voters in (question.voters, question.pool)
    )
    problem = election_problem(election, pool, asked)
    if found := [cost for cost in costs if cost is not None]:
        return Known(problem, min(found) * problem.scale)
    budget = question.options["budget"]
    return Known(problem, math.inf) if budget > 100 else Known(problem, budget * problem.scale + 1, False)


def runoff(seed):
    rng = random.Random(seed)
    m, by = rng.choice([2, 3, 3, 4]), ACTIONS[seed % 4]
    kinds = {
        "counts": (1, 1, 2, 3),
        "weights": rng.choice([(1,), (1, 2, 3)]),
        "prices": rng.choice([(1,), (1, 2)]),
    }
    rows = runoffs.random_rows(rng, m, rng.randint(2, 6), **kinds)
    pool = runoffs.random_rows(rng, m, 4, **kinds) if by == "pool" else None
    election = runoffs.election(rows, m)
    winner = min(runoffs.winners(runoffs.votes_of(rows), m))
    asked = {"command": "margin", "rule": "irv", "by": "add" if pool else by}
    asked["candidate"] = election.candidates[winner]
    problem = election_problem(election, pool and runoffs.election(pool, m), asked)

    def choices(row):
        return runoffs.options(row, m, by, winner, False, seed % 8 < 4)

    for cost in range(30):
        offered = {"pool": pool, "add": [runoffs.Row((), count=cost)]}.get(by, rows)
        reachable = runoffs.outcomes(rows, offered, m, by, choices, cost + 1, 1500)
        if reachable is None:
            return Known(problem, cost, False)
        if any(set(winners) != {winner} for winners in reachable):
            return Known(problem, cost)
    return Known(problem, math.inf)


KINDS = [cover, model, scoring, runoff]


def certified(question, *arguments, folder, file, **options):
    """Ask with a certificate, and give the result and its verification, which must agree."""
    result = question(*arguments, certificate=folder / "proof.json", **options)
    verdict = fewfold.verify(result, file, certificate=folder / "proof.json")
    assert verdict.faults == ()
    assert (verdict.certified_bound, verdict.certified) == (result.certified_bound, result.certified)
    return result, verdict
