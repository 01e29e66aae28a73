"""The questions that fewfold and its peers are asked, each with its plain program: a column per item."""

from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

import fewfold

PRICES = ("unit", "few values", "wide", "correlated")


@dataclass(frozen=True)
class Instance:
    """Take item i up to `count[i]` times at `cost[i]`, so that the rows of `effects` add up to `need`.

    `effects` is an array or a SciPy matrix, and `ask` puts the same question to fewfold as a user would.
    """

    effects: Any
    need: np.ndarray
    cost: np.ndarray
    count: np.ndarray
    ask: Callable[[], Any]


def covers(items: int, elements: int, prices: str, seed: int) -> Instance:
    """Each element is in 25 to 60% of the sets, and 20 to 40% of its supply is needed.

    The `prices` "uniform" and "multisets" are unit prices, with a multiplicity below 1,000 for each set or
    for each entry.
    """
    rng = np.random.default_rng(seed)
    sets = _random_rows(rng, items, elements).astype(np.int32)
    if prices in ("uniform", "multisets"):
        sets *= rng.integers(1, 1000, (items, 1 if prices == "uniform" else elements), np.int32)
    need = (sets.sum(axis=0, dtype=np.int64) * rng.uniform(0.2, 0.4, elements)).astype(np.int64)
    return _cover(sets, need, _prices(rng, sets, prices))


def scattered(items: int, elements: int, need: int, seed: int) -> Instance:
    """Each set holds 2% of the elements, and costs 1 to 99."""
    from scipy.sparse import csr_array

    rng = np.random.default_rng(seed)
    sets = csr_array(rng.random((items, elements)) < 0.02).astype(np.int8)
    return _cover(sets, np.full(elements, need), rng.integers(1, 100, items))


def elections(voters: int, candidates: int, prices: str, seed: int) -> Instance:
    """Bribery for the last of the candidates, each of whom 25 to 60% of the voters approve."""
    rng = np.random.default_rng(seed)
    approves = _random_rows(rng, voters, candidates)
    names = [f"c{number}" for number in range(candidates)]
    election = fewfold.Election.from_approvals(approves, names, price=_prices(rng, approves, prices))
    return _bribery(election, int(approves.sum(axis=0).argmin()))


def real_cover(path: Path, need: int) -> Instance:
    from scipy.sparse import csr_array

    from fewfold.covering.supply import as_sparse
    from fewfold.formats.covers import read_sets

    form = None if path.suffix == ".csv" else "orlib-rail" if path.name.startswith("rail") else "orlib"
    sets = read_sets(path, format=form)
    matrix, least = as_sparse(sets.supply), np.full(len(sets.elements), need * sets.scale)
    effects = csr_array((matrix.value, (matrix.column, matrix.row)), matrix.shape[::-1])
    return Instance(effects, least, sets.cost.units, sets.count, lambda: fewfold.multicover(sets, need))


def real_election(path: Path, place: int) -> Instance:
    """Bribery for the candidate in this place."""
    election = fewfold.read_election(path)
    return _bribery(election, int(np.argsort(-(election.support @ election.tiers), kind="stable")[place - 1]))


def _cover(sets: Any, need: np.ndarray, cost: np.ndarray) -> Instance:
    count = np.broadcast_to(1, len(cost))
    return Instance(sets, need, cost, count, lambda: fewfold.multicover(sets, need, cost))


def _bribery(election: fewfold.Election, candidate: int) -> Instance:
    """A bribed voter approves only the candidate. Rivals who are not ahead then never catch up."""
    scores = election.support @ election.tiers
    ahead = scores > scores[candidate]
    gains = (election.tiers[:, ahead] + (1 - election.tiers[:, [candidate]]))[election.ballot]
    effects = gains * election.weight.units[:, None] if election.weight.units.max() > 1 else gains
    return Instance(
        effects,
        scores[ahead] - scores[candidate],
        election.price.units,
        election.count,
        lambda: fewfold.win(election, election.candidates[candidate]),
    )


def _random_rows(rng: np.random.Generator, rows: int, columns: int) -> np.ndarray:
    return np.stack([rng.random(rows) < share for share in rng.uniform(0.25, 0.6, columns)], axis=1)


def _prices(rng: np.random.Generator, rows: np.ndarray, kind: str) -> np.ndarray:
    if kind == "correlated":
        return 1000 * np.count_nonzero(rows, axis=1) + rng.integers(1, 1000, len(rows))
    return rng.integers(1, {"few values": 6, "wide": 10**6}.get(kind, 2), len(rows))
