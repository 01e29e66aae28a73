"""Small random elections, counted and searched in the plainest way. A ballot is a tuple of frozensets."""

import random
from collections import Counter
from dataclasses import dataclass, field
from fractions import Fraction
from functools import cache
from itertools import combinations, permutations

import fewfold

RANKED_RULES = [
    *("plurality", "veto", "borda", "2-approval", "scores:7,2.5,2"),
    *("copeland", "copeland:0", "copeland:1", "copeland:1/3", "maximin", "condorcet", "bucklin"),
]


@dataclass
class Voter:
    ballot: tuple
    count: int = 1
    weight: Fraction = 1
    price: Fraction = 1
    shift_prices: list = field(default_factory=list)


def random_voters(rng, names, kind, rows, size=1):
    """`kind` is approval, strict, or loose for ties and truncation. `size` scales the weights."""
    weighted, priced, listed = size > 1 or rng.random() < 0.5, rng.random() < 0.6, rng.random() < 0.4
    voters = []
    for _ in range(rows):
        order = rng.sample(names, len(names))
        if kind == "approval":
            ballot = (frozenset(order[: rng.randint(0, len(names))]),)
        else:
            cuts = [i for i in range(1, len(names)) if kind == "strict" or rng.random() < 0.65]
            ballot = tuple(frozenset(order[a:b]) for a, b in zip([0, *cuts], [*cuts, None], strict=True))
        weight = rng.choice([0, 1, 1, 2, 3, 5, Fraction(3, 2)]) * size + (size > 1) * rng.randint(0, 2)
        voters.append(
            Voter(
                ballot,
                rng.choice([1, 1, 1, 1, 1, 2, 2, 0]),
                weight if weighted else 1,
                rng.choice([0, 1, 2, 3, 5, 8, Fraction(5, 4)]) if priced else 1,
                [rng.randint(0, 9) for _ in range(rng.randint(0, 3))] if listed else [],
            )
        )
    return voters


def as_election(voters, names, kind):
    columns = {key: [getattr(voter, key) for voter in voters] for key in ("count", "weight", "price")}
    if kind == "approval":
        return fewfold.Election.from_approvals([voter.ballot[0] for voter in voters], names, **columns)
    ballots = [voter.ballot[: -1 if row % 2 and len(names) > 1 else None] for row, voter in enumerate(voters)]
    lists = [voter.shift_prices for voter in voters]
    return fewfold.Election.from_rankings(ballots, names, shift_prices=lists, **columns)


@cache
def span(ballot, name):
    """The positions, from 0, that the candidate's tier occupies."""
    before = 0
    for tier in ballot:
        if name in tier:
            return range(before, before + len(tier))
        before += len(tier)
    raise KeyError(name)


def scores(votes, names, rule, ties="last"):
    """`votes` lists ballots with their weights."""
    m = len(names)
    if rule == "approval":
        return {c: sum(w for ballot, w in votes if c in ballot[0]) for c in names}
    if rule == "bucklin":
        found = dict.fromkeys(names, 0)
        for depth in range(1, m):
            if 2 * max(found.values()) <= sum(w for _, w in votes):
                found = {c: sum(w for ballot, w in votes if span(ballot, c).stop <= depth) for c in names}
        return found
    if rule.startswith(("copeland", "maximin", "condorcet")):
        over = {
            (a, b): sum(w for ballot, w in votes if span(ballot, a).stop < span(ballot, b).stop)
            for a, b in permutations(names, 2)
        }
        leads = {a: [over[a, b] - over[b, a] for b in names if b != a] for a in names}
        if rule == "maximin":
            return {c: min(leads[c], default=0) for c in names}
        tie = 0 if rule == "condorcet" else Fraction(rule.partition(":")[2] or "1/2")
        return {c: sum(1 if lead > 0 else tie * (lead == 0) for lead in leads[c]) for c in names}
    vector = {"plurality": [1], "veto": [1] * (m - 1), "borda": range(m)[::-1], "2-approval": [1, 1]}.get(
        rule
    )
    vector = [*(map(Fraction, rule[7:].split(",")) if vector is None else vector), *[0] * m]

    def earned(places):
        return vector[places[-1]] if ties == "last" else Fraction(sum(vector[p] for p in places), len(places))

    return {c: sum(w * earned(span(ballot, c)) for ballot, w in votes) for c in names}


def elected(votes, names, rule, ties="last", seats=1):
    """The winners and the outright winners. `rule` is a name, or a function that gives the winners."""
    if callable(rule):
        winners = rule(votes, names)
        return winners, winners if len(winners) == 1 else set()
    found = scores(votes, names, rule, ties)
    if rule == "condorcet":
        return ({c for c in names if found[c] == len(names) - 1},) * 2
    return (
        {c for c in names if sum(other > found[c] for other in found.values()) < seats},
        {c for c in names if sum(other >= found[c] for other in found.values()) <= seats},
    )


def new_ballots(names, kind):
    """`kind` is approval, complete or any."""
    if kind == "approval":
        return [(frozenset(some),) for size in range(len(names) + 1) for some in combinations(names, size)]
    lengths = [len(names) - 1] if kind == "complete" else range(len(names))
    tops = [top for length in lengths for top in permutations(names, length)]
    return [(*(frozenset([c]) for c in top), frozenset(names) - set(top)) for top in tops]


def shifted(voter, name, up, all_or_nothing):
    ballot, found = list(voter.ballot if up else voter.ballot[::-1]), []
    while ballot[0] != {name}:
        at = next(place for place, tier in enumerate(ballot) if name in tier)
        if len(ballot[at]) > 1:
            ballot[at : at + 1] = [frozenset([name]), ballot[at] - {name}]
        else:
            ballot[at - 1 : at + 1] = [ballot[at], ballot[at - 1]]
        found.append(tuple(ballot if up else ballot[::-1]))
    if all_or_nothing:
        return [(ballot, voter.price) for ballot in found[-1:]]
    return list(zip(found, voter.shift_prices or [voter.price * n for n in range(1, 99)], strict=False))


def swaps(old, new):
    return sum(new.index(a) > new.index(b) for a, b in combinations(old, 2))


def cheapest(fixed, menus, reached, budget):
    """The least cost, within the budget, at which `reached(votes)` holds; None if there is none.

    Each menu is one voter's: a weight and (ballot or None, cost) pairs, of which exactly one is taken.
    """
    profiles = {frozenset(): 0}
    for weight, options in menus:
        longer = {}
        for profile, paid in profiles.items():
            for ballot, cost in options:
                if paid + cost <= budget:
                    key = frozenset(
                        (Counter(dict(profile)) + Counter({ballot: weight} if ballot else {})).items()
                    )
                    longer[key] = min(paid + cost, longer.get(key, budget))
        profiles = longer
    by_cost = sorted(profiles, key=profiles.get)
    return next((profiles[profile] for profile in by_cost if reached([*fixed, *profile])), None)


@dataclass
class Question:
    names: list
    kind: str
    voters: list
    pool: list | None
    by: str
    options: dict

    @classmethod
    def random(cls, seed, by, approval=False, size=1, m=None):
        rng = random.Random(seed)
        free = by in ("bribe", "add", "swap")
        names = list("ABCDEF"[: m or rng.choice([1, 2, 3, 3, 3, 3, 4, 4] if free else [2, 3, 4, 4, 5])])
        kind = "approval" if approval else "strict" if by == "swap" or rng.random() < 0.4 else "loose"
        rows = rng.randint(1, 5 if not free else 4 if len(names) < 4 else 2)
        options = {"budget": 2 + (len(names) < 4) if by == "add" else rng.choice([3, 1000, 1000, 1000])}
        if by in ("bribe", "add") and not approval:
            options["new_ballots"] = rng.choice(["any", "complete"])
        if by == "shift":
            options["all_or_nothing"] = rng.random() < 0.25
        pool = random_voters(rng, names, kind, rng.randint(0, 5), size) if by == "pool" else None
        voters = random_voters(rng, names, kind, rows, size)
        while free and len(names) > 3 and sum(voter.count for voter in voters) > 2 + (by == "add") * 9:
            rng.choice(voters).count = 1
        return cls(names, kind, voters, pool, "add" if by == "pool" else by, options)

    @property
    def votes(self):
        return [(voter.ballot, voter.count * voter.weight) for voter in self.voters]

    def ask(self, question, *arguments, **options):
        pool = None if self.pool is None else as_election(self.pool, self.names, self.kind)
        election = as_election(self.voters, self.names, self.kind)
        return question(election, *arguments, by=self.by, pool=pool, **self.options | options)

    def cheapest(self, reached, name, up):
        """By trying everything. A shift moves the named candidate."""
        budget, fresh = self.options["budget"], self.options.get("new_ballots", "approval")
        if self.by == "add" and self.pool is None:
            menus = [(1, [(None, 0), *((ballot, 1) for ballot in new_ballots(self.names, fresh))])] * budget
            return cheapest(self.votes, menus, reached, budget)

        def menu(voter):
            if self.by in ("add", "delete"):
                free, paid = (None, voter.ballot)[:: 1 if self.by == "add" else -1]
                return [(free, 0), (paid, voter.price)]
            if self.by == "shift":
                return [(voter.ballot, 0), *shifted(voter, name, up, self.options["all_or_nothing"])]
            if self.by == "swap":
                return [(new, voter.price * swaps(voter.ballot, new)) for new in permutations(voter.ballot)]
            return [(voter.ballot, 0), *((new, voter.price) for new in new_ballots(self.names, fresh))]

        offered = self.pool if self.by == "add" else self.voters
        menus = [(voter.weight, menu(voter)) for voter in offered for _ in range(voter.count)]
        return cheapest(self.votes if self.by == "add" else [], menus, reached, budget)


def compare(question, rule, goal, seed, plain_rule=None, **counting):
    """Ask fewfold for one of the goals and assert that exhaustive search agrees."""
    rng, names = random.Random(seed), question.names

    def count(votes):
        return elected(votes, names, plain_rule or rule, **counting)

    winners, outright = count(question.votes)
    if goal in ("margin", "among"):
        others = [c for c in names if c not in winners]
        among = rng.sample(others, min(len(others), 2)) if goal == "among" and others else None
        result = question.ask(fewfold.margin, rule, among=among, **counting)

        def unseats(name):
            return lambda votes: name not in (after := count(votes))[1] and (not among or after[0] & {*among})

        costs = (
            [question.cheapest(unseats(c), c, False) for c in winners]
            if outright == winners != set()
            else [0]
        )
        expected = min((cost for cost in costs if cost is not None), default=None)
    else:
        up, strict = goal in ("win", "outright"), goal in ("outright", "or_tie")
        name = rng.choice([c for c in names if (c in (winners, outright)[strict]) != up] or names)
        ask, flag = (fewfold.win, "outright") if up else (fewfold.lose, "or_tie")
        result = question.ask(ask, name, rule, **{flag: strict}, **counting)
        expected = question.cheapest(lambda votes: (name in count(votes)[strict]) == up, name, up)
    status = "infeasible" if expected is None else "optimal"
    assert (result.status, result.cost, result.bound) == (status, expected, expected), (seed, goal, question)
    assert set(result.winners_before) == winners
    return result
