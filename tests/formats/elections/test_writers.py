import random
from dataclasses import replace
from fractions import Fraction

import numpy as np
import pytest
from support.files import ballots, read, refusal, tally, values

from fewfold.core.arrays import Amounts, whole
from fewfold.elections.ballots import Election, ShiftPrices, close_gaps
from fewfold.formats.elections import read_election, write_election

NAMES = [
    "Ana",
    "ana",
    "Zoë",
    "=1+1",
    "-x",
    "@y",
    "'z",
    "Lee, Ann",
    "Lee",
    "a>b",
    'Bo "B"',
    '"Q"',
    "x\\",
    "a;b",
    "a",
]
NAMES += ["17", "{1}", "# no", "Total", "ranking", "A|B"]


def random_election(seed):
    rng = random.Random(seed)
    names, rows = rng.sample(NAMES, rng.randint(1, 6)), rng.randint(1, 6)
    kind = rng.choice(["approval", "ranking"])
    levels = range(2 if kind == "approval" else 5)

    def amounts(size):
        return Amounts.of(rng.choices([0, 1, 1234, "1.234", Fraction(1, 3), 10**30], k=size))

    totals = amounts(rows * 3)
    shift = ShiftPrices(
        Amounts(totals.units.reshape(rows, 3), totals.scale), np.array(rng.choices(range(4), k=rows))
    )
    return Election(
        candidates=tuple(names),
        kind=kind,
        tiers=close_gaps(np.array([rng.choices(levels, k=len(names)) for _ in range(rows)])),
        ballot=np.arange(rows),
        count=whole(rng.choices([1, 1, 2, 10**12, 10**25][: rng.choice([1, 5])], k=rows)),
        weight=amounts(rows),
        price=amounts(rows),
        ids=np.array(rng.sample([*NAMES[:12], "field"], rows), object),
        shift_prices=shift if rng.random() < 0.5 else None,
        default_rule="plurality",
    )


def shift_lists(election):
    shift = election.shift_prices
    if shift is None:
        return [[]] * len(election.ballot)
    pairs = zip(shift.totals.units, shift.steps, strict=True)
    return [[Fraction(int(units), shift.totals.scale) for units in row[:steps]] for row, steps in pairs]


def contents(election):
    voters = list(election.ids), election.count.tolist(), values(election.weight), values(election.price)
    return election.kind, set(election.candidates), ballots(election), voters, shift_lists(election)


@pytest.mark.parametrize("seed", range(120))
def test_writing_and_reading_again_changes_nothing(tmp_path, seed):
    election, path = random_election(seed), tmp_path / ["e.csv", "e.tsv", "e.parquet", "e.csv.gz"][seed % 4]
    write_election(election, path)
    assert contents(read_election(path)) == contents(election)
    write_election(election, tmp_path / "e.txt", "preflib", drop=["prices", "weights"])
    again = read_election(tmp_path / "e.txt")
    assert (again.kind, again.candidates, tally(again)) == (
        election.kind,
        election.candidates,
        tally(election),
    )


def test_prices_and_weights_are_not_dropped_silently(tmp_path):
    election = read("ranking,price,weight\nA>B,2,3\n")
    assert "--drop prices,weights" in refusal(write_election, election, tmp_path / "e.soc")
    assert "--drop weights" in refusal(write_election, election, tmp_path / "e.soc", drop="prices")
    assert not list(tmp_path.iterdir())


def test_the_name_chooses_preflibs_type(tmp_path):
    election = read("ranking\nA\nB>C>A\n")
    assert "Name it .toi" in refusal(write_election, election, tmp_path / "e.soc")
    write_election(election, tmp_path / "e.toc")
    assert ballots(read_election(tmp_path / "e.toc")) == ["A>B=C", "B>C>A"]


def test_ids_are_made_distinct(tmp_path):
    election = replace(read("ranking\nA\nB\nA\nB\n"), ids=np.array(["7", "7", "7#2", None], object))
    write_election(election, tmp_path / "e.csv")
    assert list(read_election(tmp_path / "e.csv").ids) == ["7", "7#2", "7#2#2", "new"]


def test_the_source_is_not_overwritten(tmp_path):
    (tmp_path / "e.csv").write_text("ranking\nA\n")
    assert "never overwritten" in refusal(
        write_election, read_election(tmp_path / "e.csv"), tmp_path / "e.csv"
    )
