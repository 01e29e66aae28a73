"""Small random covering problems, and their answers by trying every choice."""

import random
from dataclasses import dataclass
from fractions import Fraction
from itertools import product

import fewfold


@dataclass
class Case:
    sets: list
    need: list
    cost: list
    count: list
    size: int | None = None

    def solve(self, **options):
        return fewfold.multicover(
            self.sets, self.need, self.cost, count=self.count, size=self.size, **options
        )

    def totals(self, times):
        return [
            sum(n * row[at] for n, row in zip(times, self.sets, strict=True)) for at in range(len(self.need))
        ]

    def price(self, times):
        return sum(n * cost for n, cost in zip(times, self.cost, strict=True))

    def distance(self, times):
        """By how much the needs would have to change for this choice to be a cover."""
        pairs = zip(self.totals(times), self.need, strict=True)
        return sum(max(0, low - has, 0 if high is None else has - high) for has, (low, high) in pairs)

    def choices(self):
        every = product(*(range(copies + 1) for copies in self.count))
        return [times for times in every if self.size in (None, sum(times))]

    def optimum(self):
        return min((self.price(times) for times in self.choices() if not self.distance(times)), default=None)

    def times(self, result):
        """The result's choice, which must be on offer and cost what it says."""
        times = [result.chosen.get(row, 0) for row in range(len(self.sets))]
        assert all(0 <= n <= copies for n, copies in zip(times, self.count, strict=True))
        assert self.size in (None, sum(times))
        assert self.price(times) == result.cost
        return times


MULTIPLICITIES = {
    "sets": lambda rng, weight: 1,
    "uniform": lambda rng, weight: weight,
    "multisets": lambda rng, weight: rng.randint(1, 9),
    "fractions": lambda rng, weight: Fraction(rng.randint(1, 30), rng.choice([1, 3, 10])),
    "spread": lambda rng, weight: rng.randint(1, 9) * 10 ** rng.choice([0, 0, 3, 9, 12, 20]),
    "huge": lambda rng, weight: rng.randint(1, 3) * 10 ** (6 * weight) + rng.randint(0, 2),
}


def random_case(seed, family, plain=False):
    """Needs lie near the totals of some choice. A `plain` case has unit costs and only lower needs."""
    rng = random.Random(f"{family} {seed}")
    elements, rows, power = rng.randint(1, 4), rng.randint(1, 7), rng.randint(1, 4)
    sets = []
    for _ in range(rows):
        weight = power if family == "huge" else rng.randint(1, 9)
        row = [MULTIPLICITIES[family](rng, weight) * (rng.random() < 0.6) for _ in range(elements)]
        sets.append(rng.choice(sets) if sets and rng.random() < 0.2 else row)
    prices = [1] if plain else rng.choice([[1], range(4), range(30), [Fraction(n, 4) for n in range(20)]])
    case = Case(
        sets,
        [None] * elements,
        [rng.choice(prices) for _ in sets],
        rng.choices([0, 1, 2, 3], [1, 9, 3, 1], k=rows),
    )
    target = [rng.randint(0, copies) for copies in case.count]
    limited = not plain and rng.random() < 0.5
    for at, has in enumerate(case.totals(target)):
        low = max(0, has + rng.choice([-2, -1, 0, 0, 0, 1]))
        case.need[at] = (low, low + rng.randint(0, 2) if limited and rng.random() < 0.7 else None)
    if not plain and rng.random() < 0.3:
        case.size = max(0, sum(target) + rng.choice([-1, 0, 0, 1]))
    return case
