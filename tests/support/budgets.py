"""Small participatory budgets, and their cheapest changes by exhaustive search. Nothing here uses fewfold."""

import random
from collections import Counter
from dataclasses import dataclass, field
from fractions import Fraction
from itertools import combinations, permutations, product

WITHDRAWN = 999_999_999


@dataclass
class City:
    """A voter is a ballot, as points by project in the order of its ranks, with a weight and a price."""

    vote_type: str
    costs: dict
    funds: int
    rule: str = "greedy"
    meta: dict = field(default_factory=dict)
    voters: list = field(default_factory=list)
    pool: list = field(default_factory=list)

    def funded(self, scores):
        left, funded = self.funds, set()
        for project in sorted(self.costs, key=lambda project: -scores[project]):
            cost = self.costs[project]
            if cost == WITHDRAWN or scores[project] < self.meta.get("min_project_score_threshold", 0):
                continue
            if cost <= left:
                funded.add(project)
                left -= cost
            elif self.rule != "greedy":
                if left >= cost * Fraction(self.rule.partition(":")[2] or 1):
                    funded.add(project)
                break
        return funded

    def scores(self):
        scores = Counter()
        for ballot, weight, _ in self.voters:
            scores.update({project: points * weight for project, points in ballot.items()})
        return scores

    def lawful_ballots(self):
        meta, ballots = self.meta, []
        longest = 1 if self.vote_type == "choose-1" else meta.get("max_length", len(self.costs))
        for length in range(meta.get("min_length", 1), longest + 1):
            for named in combinations(self.costs, length):
                if sum(map(self.costs.get, named)) > meta.get("max_sum_cost", float("inf")):
                    continue
                if self.vote_type == "ordinal":
                    points = range(longest, 0, -1)
                    ballots += [dict(zip(order, points, strict=False)) for order in permutations(named)]
                elif self.vote_type == "cumulative":
                    most = meta["max_sum_points"]
                    for points in product(range(1, meta.get("max_points", most) + 1), repeat=length):
                        if meta.get("min_sum_points", 0) <= sum(points) <= most:
                            ballots.append(dict(zip(named, points, strict=True)))
                else:
                    ballots.append(dict.fromkeys(named, 1))
        return ballots

    def outcomes(self, by, most_cost):
        """The least cost of each funded set that costs at most so much, by dynamic programming on scores."""
        projects, scores, lawful = list(self.costs), self.scores(), self.lawful_ballots()
        if by == "add":
            options = [(1, [(new, {}, 1) for new in lawful])] * most_cost
        elif by == "pool":
            options = [(price, [(ballot, {}, weight)]) for ballot, weight, price in self.pool]
        else:
            news = lawful if by == "bribe" else [{}]
            options = [(price, [(new, old, w) for new in news]) for old, w, price in self.voters]
        least = {tuple(scores[project] for project in projects): 0}
        for price, moves in options:
            steps = {tuple(w * (new.get(p, 0) - old.get(p, 0)) for p in projects) for new, old, w in moves}
            for state, cost in list(least.items()):
                if cost + price <= most_cost:
                    for step in steps:
                        moved = tuple(map(sum, zip(state, step, strict=True)))
                        least[moved] = min(least.get(moved, cost + price), cost + price)
        found = {}
        for state, cost in least.items():
            funded = frozenset(self.funded(dict(zip(projects, state, strict=True))))
            found[funded] = min(found.get(funded, cost), cost)
        return found

    def pabulib(self, voters=None):
        meta = {"budget": self.funds, "vote_type": self.vote_type, "rule": self.rule, **self.meta}
        lines = ["META", "key;value", *(f"{key};{value}" for key, value in meta.items())]
        lines += ["PROJECTS", "project_id;cost", *(f"{p};{cost}" for p, cost in self.costs.items())]
        cumulative = self.vote_type == "cumulative"
        lines += ["VOTES", "voter_id;vote;points" if cumulative else "voter_id;vote"]
        for number, (ballot, _, _) in enumerate(voters or self.voters):
            points = [",".join(map(str, ballot.values()))] if cumulative else []
            lines.append(";".join([f"v{number}", ",".join(ballot), *points]))
        return "\n".join(lines) + "\n"

    def write(self, folder, name="city", voters=None):
        """Write the file, with one of weights and prices beside it, and give `read_election`'s keywords."""
        path, side = folder / f"{name}.pb", folder / f"{name}.csv"
        path.write_text(self.pabulib(voters))
        rows = [(f"v{n}", weight, price) for n, (_, weight, price) in enumerate(voters or self.voters)]
        if all(row[1:] == (1, 1) for row in rows):
            return {"path": path}
        side.write_text("id,weight,price\n" + "".join(f"{n},{weight},{price}\n" for n, weight, price in rows))
        return {"path": path, "weights": side, "prices": side}


def random_city(seed):
    draw = random.Random(seed)
    vote_type = draw.choice(["approval", "approval", "choose-1", "cumulative", "ordinal"])
    m = draw.randint(3, 4 if vote_type in ("cumulative", "ordinal") else 6)
    costs = {f"p{n}": draw.randint(0 if seed % 7 == 0 else 1, 9) for n in range(m)}
    if draw.random() < 0.1:
        costs[draw.choice(list(costs))] = WITHDRAWN
    rule = draw.choice(["greedy", "greedy", "greedy", "greedy-no-skip", "greedy-no-skip:0.6"])
    city = City(vote_type, costs, draw.randint(5, 3 * m + 2), rule)
    if vote_type == "ordinal" or (vote_type != "choose-1" and draw.random() < 0.7):
        city.meta["max_length"] = draw.randint(2, 3)
    if vote_type != "choose-1" and draw.random() < 0.4:
        city.meta["min_length"] = draw.randint(0, 2)
    if vote_type == "cumulative":
        city.meta |= {"max_sum_points": draw.randint(2, 4), "min_sum_points": draw.randint(0, 2)}
        if draw.random() < 0.5:
            city.meta["max_points"] = 2
    if draw.random() < 0.4:
        city.meta["min_project_score_threshold"] = draw.randint(1, 4)
    ballots = [ballot for ballot in city.lawful_ballots() if ballot]
    if draw.random() < 0.3:
        city.meta["max_sum_cost"] = draw.randint(6, 14)
    weights = draw.choice([[1], [1], [1, 2, 3], [2, 4], [0.5, 1]])
    prices = draw.choice([[1], [1], [1, 2, 3], [0, 1, 2, 2], [1.5, 1]])
    popular = draw.choices(ballots, k=4)
    for voters in city.voters, city.pool:
        for _ in range(draw.randint(3, 7)):
            voters.append((draw.choice(popular), draw.choice(weights), draw.choice(prices)))
    return city
