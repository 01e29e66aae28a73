"""Margins of real participatory budgets, beside a plain program with a binary for each pair of projects."""

import json
import math
from collections.abc import Iterator
from fractions import Fraction
from functools import partial
from itertools import combinations
from pathlib import Path

import numpy as np

import fewfold
from benchmarks.harness import Figure, Setting, command, timed
from fewfold.elections.budgets.funding import WITHDRAWN_COST
from fewfold.elections.budgets.rule import budget_rule

EACH_LIMIT = 55  # seconds of search, which leaves time to read the file and print within the minute


def rule_of(file: Path) -> str | None:
    """The greedy rule that comes closest to the file's own, or None if it has another kind."""
    official = fewfold.read_election(file).funding.official_rule or ""
    if not official.startswith("greedy"):
        return None
    return {"greedy-custom": "greedy-no-skip:0.8", "greedy-exclusive": "greedy"}.get(official, "budget")


def measure(setting: Setting) -> Iterator[Figure]:
    if setting.data is None:
        return
    step, cap = (10, 2) if setting.quick else (1, 10)
    found = [
        file for folder in ("budgets", "pabulib") for file in sorted(setting.data.glob(f"{folder}/*.pb"))
    ]
    rules = {file: rule for file in found[::step] if (rule := rule_of(file))}
    if not rules:
        return
    times = {}
    for file, rule in rules.items():
        times[file], printed = command("margin", file, "--rule", rule, "--json")
        if json.loads(printed)["status"] != "optimal":
            raise AssertionError(f"the margin of {file.name} is not proved")
    worst = max(times, key=times.__getitem__)
    name = f"slowest of {len(times)} margins, as a whole process"
    yield Figure(name, times[worst], "s", at_most=2, detail=worst.stem)
    if (lodz := setting.data / "pabulib/Poland_Lodz_2022.pb") in times:
        yield Figure("margin of Łódź 2022, as a whole process", times[lodz], "s", at_most=2)
    if lodz.exists():
        yield from every_project(lodz, 10 if setting.quick else EACH_LIMIT)
    yield compare({file: rule for file, rule in rules.items() if file.parent.name == "budgets"}, cap)


def every_project(file: Path, limit: int) -> Iterator[Figure]:
    seconds, printed = command(
        "margin", file, "--rule", "budget", "--each", "--time-limit", str(limit), "--json"
    )
    each = list(json.loads(printed)["each"].values())
    solved = [one for one in each if one["cost"] is not None and one["bound"] is not None]
    yield Figure("--each on Łódź 2022, as a whole process", seconds, "s", at_most=60)
    yield Figure("projects with a change and a bound", len(solved), "projects", at_least=len(each))
    gaps = [
        1 - Fraction(one["bound"]) / Fraction(one["cost"]) for one in solved if one["status"] != "optimal"
    ]
    detail = f"of {len(each)}; the others' median gap is {float(np.median(gaps or [0])):.0%}"
    yield Figure("projects that are proved", len(solved) - len(gaps), "projects", detail=detail)


def compare(rules: dict[Path, str], cap: float) -> Figure:
    """Each file's margin, and the cost of reversing the fates of its last winner and its first loser."""
    fewfold.margin("example:millbrook.pb", "budget")  # so that no question pays for the imports
    plain_program(fewfold.read_election("example:millbrook.pb"), "budget", None, cap)
    ours = theirs = 0.0
    asked = finished = proved = 0
    for file, rule in rules.items():
        election = fewfold.read_election(file)
        projects = fewfold.winners(election, rule).to_dict()["funding"]["projects"]
        funded = [entry["id"] for entry in projects if entry["fate"] == "funded"]
        losers = [entry["id"] for entry in projects if entry["fate"] not in ("funded", "withdrawn")]
        for project in [None, *funded[-1:], *losers[:1]]:
            among = project and [project]
            seconds, result = timed(partial(fewfold.margin, election, rule, among=among, time_limit=cap))
            plain_seconds, (is_proved, cost) = timed(partial(plain_program, election, rule, project, cap))
            asked, proved = asked + 1, proved + (result.status in ("optimal", "infeasible"))
            if is_proved and result.status in ("optimal", "infeasible"):
                if cost != result.cost:
                    raise AssertionError(
                        f"{file.name}, {project}: {result}, but the plain program has {cost}"
                    )
                ours, theirs, finished = ours + seconds, theirs + plain_seconds, finished + 1
    detail = (
        f"{ours:.2f} s against {theirs:.2f} s; of {asked} questions fewfold proves {proved} in {cap} s each"
    )
    name = f"{finished} questions that both finish, against a binary per pair"
    return Figure(name, theirs / ours if ours else 0, "times", at_least=20, detail=detail)


def plain_program(
    election: fewfold.Election, rule_name: str, project: str | None, cap: float
) -> tuple[bool, int | None]:
    """Whether CP-SAT proves the fewest ballots to rewrite, and that number. None asks for any other outcome.

    There is an integer for each distinct cast ballot, and for the points that new ballots give each project.
    The totals of the new ballots keep the limits, which is a relaxation where `max_sum_cost` binds.
    """
    from ortools.sat.python import cp_model

    rule, model = budget_rule(rule_name, election), cp_model.CpModel()
    points = rule.points(election.tiers, election.points, election.kind)
    cast, limits, m, voters = election.support, rule.limits, len(rule.costs), election.voters
    taken = [model.new_int_var(0, int(count), "") for count in cast]
    changed = model.new_int_var(0, voters, "")
    model.add(changed == sum(taken))
    model.minimize(changed)
    if election.kind == "ranking":
        ranks = range(rule.top_rank_points)
        table = [[model.new_int_var(0, voters, "") for _ in ranks] for _ in range(m)]
        for rank in ranks:
            model.add(sum(row[rank] for row in table) == changed)
        for row in table:
            model.add(sum(row) <= changed)
        given = [sum((len(ranks) - rank) * row[rank] for rank in ranks) for row in table]
    else:
        most, most_in_all = 1, limits.max_length or m
        if election.points is not None:
            most, most_in_all = limits.max_points or limits.max_sum_points, limits.max_sum_points
        given = [model.new_int_var(0, most * voters, "") for _ in range(m)]
        for one in given:
            model.add(one <= most * changed)
        model.add(sum(given) <= most_in_all * changed)
        model.add(sum(given) >= max(limits.min_length, limits.min_sum_points) * changed)
        if limits.max_sum_cost is not None:
            spent = sum(int(cost) * one for cost, one in zip(rule.costs, given, strict=True))
            model.add(spent <= int(limits.max_sum_cost) * changed)
    scores = []
    for p in range(m):
        scores.append(model.new_int_var(0, (int(points.max()) + 10) * voters, ""))
        lost = sum(int(points[line, p]) * taken[line] for line in np.flatnonzero(points[:, p]))
        model.add(scores[p] == int(cast @ points[:, p]) - lost + given[p])

    def literal(holds: object, fails: object) -> cp_model.IntVar:
        flag = model.new_bool_var("")
        model.add(holds).only_enforce_if(flag)
        model.add(fails).only_enforce_if(~flag)
        return flag

    standing = [p for p in range(m) if rule.costs[p] != WITHDRAWN_COST]
    ahead = {}
    for a, b in combinations(standing, 2):
        ahead[a, b] = literal(scores[a] >= scores[b], scores[a] < scores[b])
        ahead[b, a] = ~ahead[a, b]
    scale = math.lcm(rule.funds.denominator, *(cost.denominator for cost in rule.costs))
    funded = {p: model.new_bool_var("") for p in standing}
    for p in standing:
        spent = 0
        for other in standing:
            if other != p:
                pays = ahead[other, p]
                if rule.skips:
                    pays = model.new_bool_var("")
                    model.add_min_equality(pays, [ahead[other, p], funded[other]])
                spent += int(rule.costs[other] * scale) * pays
        room, least = math.floor((rule.funds - rule.share * rule.costs[p]) * scale), math.ceil(rule.threshold)
        fits, eligible = literal(spent <= room, spent > room), literal(scores[p] >= least, scores[p] < least)
        model.add_min_equality(funded[p], [fits, eligible])
    today = rule.count(election).winners
    asked = standing if project is None else [election.find(project)]
    model.add_bool_or([~funded[p] if p in today else funded[p] for p in asked])
    solver = cp_model.CpSolver()
    solver.parameters.max_time_in_seconds = cap
    status = solver.solve(model)
    if status == cp_model.OPTIMAL:
        return True, round(solver.objective_value)
    return status == cp_model.INFEASIBLE, None
