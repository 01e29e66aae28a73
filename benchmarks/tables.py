"""Tables of a few hundred to a few thousand sets, with ranges and sizes, as people bring them.

Few of their sets are alike, so the plain program is a strong opponent here.
All but those of `real_table` are made up.
"""

import csv
import gzip
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import partial
from pathlib import Path

import numpy as np

import fewfold


@dataclass(frozen=True)
class Table:
    """Set s holds `amounts[s]`, and is on offer `count[s]` times at `cost[s]`.

    Each element's total must lie between `low` and `high`, with exactly `size` sets if that is given.
    """

    amounts: np.ndarray
    cost: np.ndarray
    count: np.ndarray
    low: np.ndarray
    high: np.ndarray
    size: int | None = None

    def ask(self, **options: object) -> fewfold.CoverResult:
        highs = [None if high == np.inf else high for high in self.high.tolist()]
        needs = list(zip(self.low.tolist(), highs, strict=True))
        return fewfold.multicover(self.amounts, needs, self.cost, count=self.count, size=self.size, **options)


def panel(people: int, features: int, seats: int, priced: bool, seed: int) -> Table:
    """A sortition panel. The volunteers are skewed, and each quota is the population's share, rounded."""
    rng = np.random.default_rng(seed)
    columns, shares = [], []
    for values in rng.integers(2, 8, features):
        population = rng.dirichlet(np.full(values, 4))
        volunteers = 0.6 * population + 0.4 * rng.dirichlet(np.full(values, 2))
        columns.append(np.eye(values, dtype=np.int64)[rng.choice(values, people, p=volunteers)])
        shares.append(population)
    quotas = seats * np.concatenate(shares)
    cost = rng.uniform(20, 200, people).round(2) if priced else _ones(people)
    return Table(np.hstack(columns), cost, _ones(people), np.floor(quotas), np.ceil(quotas), seats)


def diet(foods: int, nutrients: int, seed: int) -> Table:
    """Amounts and prices with two decimals, up to four portions of a food, and a range for each nutrient."""
    rng = np.random.default_rng(seed)
    amounts = (rng.gamma(2, 2, (foods, nutrients)) * (rng.random((foods, nutrients)) < 0.7)).round(2)
    low = rng.uniform(60, 100, nutrients).round(1)
    return Table(amounts, rng.uniform(0.5, 6, foods).round(2), 4 * _ones(foods), low, (1.4 * low).round(1))


def fine_diet(foods: int, nutrients: int, seed: int) -> Table:
    """A diet whose nutrients have units of their own, with up to seven digits."""
    rng, table = np.random.default_rng(seed), diet(foods, nutrients, seed)
    units = 10.0 ** rng.integers(-1, 3, nutrients)
    amounts = (table.amounts * units * rng.uniform(0.9, 1.1, table.amounts.shape)).round(3)
    return Table(
        amounts, table.cost, table.count, (table.low * units).round(2), (table.high * units).round(2)
    )


def tender(bids: int, goods: int, seed: int) -> Table:
    """Bids for bundles of goods, at prices in the millions with cents."""
    rng = np.random.default_rng(seed)
    amounts = rng.integers(1, 6, (bids, goods)) * (rng.random((bids, goods)) < 0.25)
    cost = ((1 + amounts.sum(axis=1)) * rng.uniform(1e5, 3e5, bids)).round(2)
    low = rng.integers(10, 30, goods)
    return Table(amounts, cost, _ones(bids), low, low + 3)


def subset(images: int, classes: int, need: int, spread: float, priced: bool, seed: int) -> Table:
    """Images with a few objects each. A class needs `need` objects, and at most `spread` times as many."""
    rng = np.random.default_rng(seed)
    frequency = 1 / np.arange(2, classes + 2) ** 0.7
    present = rng.random((images, classes)) < 2.2 * frequency / frequency.sum()
    amounts = present * rng.geometric(0.55, (images, classes))
    cost = (0.2 + 0.1 * amounts.sum(axis=1) + rng.random(images)).round(3) if priced else _ones(images)
    return Table(
        amounts, cost, _ones(images), np.full(classes, need), np.full(classes, np.floor(need * spread))
    )


def roster(shifts: int, periods: int, seed: int) -> Table:
    """Shifts of two stretches each, which must staff every period exactly."""
    rng = np.random.default_rng(seed)
    amounts, clock = np.zeros((shifts, periods), np.int64), np.arange(periods)
    for _ in range(2):
        start, length = rng.integers(0, periods, (shifts, 1)), rng.integers(2, 7, (shifts, 1))
        amounts |= (clock - start) % periods < length
    demand = amounts[rng.choice(shifts, periods, replace=False)].sum(axis=0)
    cost = 40 + 15 * amounts.sum(axis=1) + rng.integers(0, 30, shifts)
    return Table(amounts, cost, 2 * _ones(shifts), demand, demand)


def knapsacks(items: int, resources: int, seed: int) -> Table:
    """A multidimensional knapsack, as a cover by the items that are left out."""
    rng = np.random.default_rng(seed)
    amounts = rng.integers(1, 100, (items, resources))
    low = (amounts.sum(axis=0) * rng.uniform(0.05, 0.1, resources)).astype(np.int64)
    return Table(amounts, rng.integers(10, 200, items), _ones(items), low, np.full(resources, np.inf))


def stock(lots: int, goods: int, seed: int) -> Table:
    """The fewest mixed lots that fill an order, a third of whose lines also have a limit."""
    rng = np.random.default_rng(seed)
    amounts = rng.integers(1, 30, (lots, goods)) * (rng.random((lots, goods)) < 0.2)
    low = rng.integers(120, 300, goods)
    high = np.where(rng.random(goods) < 1 / 3, low + rng.integers(3, 15, goods), np.inf)
    return Table(amounts, _ones(lots), _ones(lots), low, high)


def impossible_panel(people: int, features: int, seats: int, seed: int) -> Table:
    """A panel that needs more people of one kind than it allows of another, to which they all belong."""
    table = panel(people, features, seats, priced=True, seed=seed)
    rare, common = table.high.argmin(), table.low.argmax()
    kept = table.amounts[:, common] <= table.amounts[:, rare]
    return Table(table.amounts[kept], table.cost[kept], table.count[kept], table.low, table.high, seats)


def made_up_tables(seed: int) -> Iterator[tuple[str, Callable[[], Table]]]:
    for people, features, seats in [(300, 6, 40), (1000, 8, 60), (600, 10, 50), (5000, 7, 150)]:
        for priced in (False, True):
            name = f"{'priced ' if priced else ''}panel of {seats} from {people:,}, {features} features"
            yield name, partial(panel, people, features, seats, priced, seed)
    for people, features, seats in [(800, 11, 75), (2000, 13, 100)]:
        name = f"panel of {seats} from {people:,}, {features} features"
        yield name, partial(panel, people, features, seats, False, seed)
    for foods, nutrients in [(200, 5), (300, 7), (2000, 8)]:
        yield f"diet of {foods:,} foods, {nutrients} nutrients", partial(diet, foods, nutrients, seed)
    for foods, nutrients in [(200, 6), (1000, 5)]:
        yield (
            f"fine diet of {foods:,} foods, {nutrients} nutrients",
            partial(fine_diet, foods, nutrients, seed),
        )
    for bids, goods in [(300, 8), (1500, 6)]:
        yield f"tender of {bids:,} bids, {goods} goods", partial(tender, bids, goods, seed)
    for images, classes, need, spread in [(1000, 6, 20, 1.1), (5000, 8, 20, np.inf), (400, 45, 3, 2)]:
        for priced in (False, True):
            name = f"{'priced ' if priced else ''}subset of {images:,} images, {classes} classes"
            yield name, partial(subset, images, classes, need, spread, priced, seed)
    for shifts, periods in [(300, 24), (2000, 30), (400, 42)]:
        yield f"roster of {shifts:,} shifts, {periods} periods", partial(roster, shifts, periods, seed)
    for items, resources in [(250, 10), (1000, 5)]:
        yield f"{resources} knapsacks of {items:,} items", partial(knapsacks, items, resources, seed)
    for lots, goods in [(200, 12), (600, 10)]:
        yield f"stock of {lots} lots, {goods} goods", partial(stock, lots, goods, seed)
    for people, features, seats in [(500, 6, 40), (3000, 11, 100)]:
        name = f"impossible panel of {seats}, {features} features"
        yield name, partial(impossible_panel, people, features, seats, seed)


def real_table(sets: Path, needs: Path, size: int | None) -> Table:
    """A gzipped table with `cost`, `count` and a column per element, and its `element,min,max`."""
    with gzip.open(sets, "rt") as lines:
        rows = list(csv.DictReader(lines))
    limits = list(csv.DictReader(needs.read_text().splitlines()))
    return Table(
        np.array([[float(row[limit["element"]] or 0) for limit in limits] for row in rows]),
        np.array([float(row["cost"]) for row in rows]),
        np.array([int(row["count"]) for row in rows]),
        np.array([float(limit["min"]) for limit in limits]),
        np.array([float(limit["max"] or "inf") for limit in limits]),
        size,
    )


def _ones(length: int) -> np.ndarray:
    return np.ones(length, np.int64)
