"""Reading files: own CSV beside a bare Polars read, and PrefLib beside preflibtools."""

import tempfile
import time
from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path

import numpy as np
import polars as pl

from benchmarks.harness import Figure, Setting, apart, timed
from fewfold.formats.elections import read_election, write_election

NAMES = ["Alder", "Birch", "Cedar", "Elm", "Hazel", "Larch", "Maple", "Oak", "Rowan", "Willow"]
# The last is the reader's worst case: every name on every ballot has to be looked up.
FIELDS = [(5, "5 candidates"), (8, "8 candidates"), (10, "10 candidates, nearly all distinct")]


def measure(setting: Setting) -> Iterator[Figure]:
    rows = 10**5 if setting.quick else 10**6
    with tempfile.TemporaryDirectory() as temporary:
        folder = Path(temporary)
        for candidates, what in FIELDS:
            path = _ballots(folder / "ballots.csv", rows, candidates)
            yield _beside_polars(f"CSV of {rows:,} ballots, {what}", path)
        for what, path in _other_forms(folder, rows):
            yield _beside_polars(f"CSV of {rows:,} ballots, {what}", path)
        small, large = (_ballots(folder / f"{size}.csv", size, 5) for size in (rows, 10 * rows))
        warm_up = _ballots(folder / "few.csv", 1000, 5)
        for how, repeats in ("first read", 1), ("repeated reads", 5):
            trials = [
                [apart(_reads, path, warm_up, cap=120, repeats=repeats).seconds for path in (small, large)]
                for _ in range(3)
            ]
            short, long = np.median(trials, axis=0).tolist()
            name, detail = f"CSV of {10 * rows:,} ballots, {how}", f"{long:.3f} s and {short:.3f} s"
            yield Figure(name, long / short, f"reads of {rows:,}", at_most=12, detail=detail)

        made_up = folder / "ballots.soc"
        write_election(
            read_election(_ballots(folder / "ballots.csv", rows // 50, 10)), made_up, drop="prices"
        )
        yield _preflib("PrefLib, a made-up file", [made_up])
    if setting.data:
        yield _preflib("PrefLib, the real files", sorted(setting.data.glob("preflib/*.[stc][oa][cit]")))
        seats = [path for path in setting.data.glob("margin_irv/NSW2015_*.txt") if "Parties" not in path.name]
        seconds, _ = timed(lambda: list(map(read_election, seats)), 3)
        yield Figure(f"margin-irv, {len(seats)} New South Wales files", seconds, "s", at_most=2)


def _ballots(path: Path, rows: int, candidates: int) -> Path:
    """Uniformly random complete rankings, each with an id and a price."""
    random = np.random.default_rng(1)
    orders = random.permuted(np.tile(np.arange(candidates, dtype=np.uint8), (rows, 1)), axis=1)
    ranking = pl.concat_str([pl.Series(NAMES).gather(place) for place in orders.T], separator=">")
    prices = random.integers(1, 1000, rows)
    pl.select(id=pl.int_range(1, rows + 1), ranking=ranking, price=pl.Series(prices)).write_csv(path)
    return path


def _other_forms(folder: Path, rows: int) -> Iterator[tuple[str, Path]]:
    path = _ballots(folder / "ballots.csv", rows, 5)
    plain, ranking = pl.read_csv(path), pl.col("ranking")
    forms = {
        "names with spaces and accents": plain.with_columns(ranking.str.replace("Alder", "Zoë O'Hara")),
        "quoted approvals and decimal prices": plain.select(
            "id",
            approves=ranking.str.split(">").list.head(3).list.join(","),
            price=(pl.col("price") / 100).round(2),
        ),
        # Floats as a data frame saves them. In a common unit they pass 64 bits, the worst case for prices.
        "prices with 17 digits": plain.with_columns(price=np.random.default_rng(2).uniform(0, 1000, rows)),
    }
    for what, frame in forms.items():
        frame.write_csv(path)
        yield what, path


def _beside_polars(name: str, path: Path) -> Figure:
    ours, bare = _beside(partial(read_election, path), partial(pl.read_csv, path))
    detail = f"{ours:.3f} s and {bare:.3f} s"
    return Figure(name, ours / bare, "bare Polars reads", at_most=5, detail=detail)


def _reads(path: Path, warm_up: Path) -> Callable[[], int]:
    """Each size has a process of its own, so that neither reuses memory that the other has paid for."""
    read_election(warm_up)
    return lambda: read_election(path).voters


def _beside(first: Callable[[], object], second: Callable[[], object], repeats: int = 7) -> list[float]:
    """The median times of two calls that take turns, so that both meet the same load."""
    times = np.zeros((repeats + 1, 2))
    for turn in times:
        for which, call in enumerate([first, second]):
            start = time.perf_counter()
            call()
            turn[which] = time.perf_counter() - start
    return np.median(times[1:], axis=0).tolist()


def _preflib(name: str, paths: list[Path]) -> Figure:
    from preflibtools.instances import get_parsed_instance

    def theirs() -> list[int]:
        return [get_parsed_instance(str(path)).num_voters for path in paths]

    def ours() -> list[int]:
        return [read_election(path).voters for path in paths]

    assert ours() == theirs()
    own, peer = _beside(ours, theirs, repeats=3)
    return Figure(
        name, peer / own, "times as fast as preflibtools", at_least=1, detail=f"{own:.3f} s and {peer:.3f} s"
    )
