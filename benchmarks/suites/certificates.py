"""The sizes of certificates, and the times to make and to check them. A check includes reading the input."""

import tempfile
from collections.abc import Iterator
from pathlib import Path

import numpy as np
import polars as pl

import fewfold
from benchmarks.harness import Figure, Setting, timed

ELEMENTS = 6
REAL_COVERS = [
    ("covers/voc2012.csv", 200),
    ("covers/knapPI_3_10000_1000_1.csv", 4951900),
    ("orlib/scp41.txt", None),
    ("orlib/scpa1.txt", None),
]


def measure(setting: Setting) -> Iterator[Figure]:
    with tempfile.TemporaryDirectory() as folder:
        proof = Path(folder) / "proof.json"
        fewfold.margin("example:mayor.csv", "irv", certificate=proof)  # so that nothing pays for the imports
        yield from priced_cover(10**4 if setting.quick else 10**6, proof)
        if setting.data is not None:
            yield from new_south_wales(setting.data, 12 if setting.quick else 1, proof)
            yield from real_covers(setting.data, 2 if setting.quick else len(REAL_COVERS), proof)


def checking_seconds(result: fewfold.Result, file: Path, proof: Path) -> float:
    seconds, verdict = timed(lambda: fewfold.verify(result, file, certificate=proof))
    if not verdict.certified or verdict.certified_bound != result.cost:
        raise AssertionError(f"{file.name}: {verdict}")
    return seconds


def priced_cover(sets: int, proof: Path) -> Iterator[Figure]:
    """Made-up sets with prices up to a million, and needs of 20 to 40% of the supply."""
    rng = np.random.default_rng(0)
    holds = (rng.random((sets, ELEMENTS)) < rng.uniform(0.25, 0.6, ELEMENTS)).astype(np.int8)
    columns = {f"e{number}": column for number, column in enumerate(holds.T)}
    need = {name: int(column.sum() * rng.uniform(0.2, 0.4)) for name, column in columns.items()}
    file = proof.with_name("sets.csv")
    pl.DataFrame({"cost": rng.integers(1, 10**6, sets), **columns}).write_csv(file)
    plain = timed(lambda: fewfold.multicover(file, need))[0]
    making, result = timed(lambda: fewfold.multicover(file, need, certificate=proof))
    detail = (
        f"{proof.stat().st_size:,} bytes; solved in {plain:.2f} s, or {making:.2f} s with the certificate"
    )
    seconds = checking_seconds(result, file, proof)
    yield Figure(f"checking a cover of {sets:,} priced sets", seconds, "s", at_most=5, detail=detail)


def new_south_wales(data: Path, step: int, proof: Path) -> Iterator[Figure]:
    files = [file for file in sorted(data.glob("margin_irv/NSW2015_*.txt")) if "Parties" not in file.name]
    making = checking = 0.0
    sizes = []
    for file in files[::step]:
        seconds, result = timed(lambda file=file: fewfold.margin(file, certificate=proof))
        making += seconds
        checking += checking_seconds(result, file, proof)
        sizes.append(proof.stat().st_size)
    name = f"{len(sizes)} New South Wales margins"
    detail = f"{making:.2f} s to find and certify, {checking:.2f} s to check"
    yield Figure(
        f"{name}: finding, certifying and checking", making + checking, "s", at_most=30, detail=detail
    )
    detail = f"the median has {sorted(sizes)[len(sizes) // 2]:,}"
    yield Figure(f"{name}: the largest certificate", max(sizes), "bytes", detail=detail)


def real_covers(data: Path, count: int, proof: Path) -> Iterator[Figure]:
    for name, need in REAL_COVERS[:count]:
        file = data / name
        sets = fewfold.read_sets(file, format="orlib") if need is None else file
        making, result = timed(lambda sets=sets, need=need: fewfold.multicover(sets, need, certificate=proof))
        detail = f"{proof.stat().st_size:,} bytes; found and certified in {making:.2f} s"
        yield Figure(f"checking {file.stem}", checking_seconds(result, file, proof), "s", detail=detail)
