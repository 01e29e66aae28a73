import io
import random
import shutil

import pytest
from support.command import fewfold
from support.files import ballots, read, refusal, said
from support.records import write

from fewfold.elections.law import LocalLaw


def aliases(*rows):
    return io.StringIO("\n".join(["alias,name", *rows]))


def preflib(names, rankings):
    head = ["# DATA TYPE: soi", *(f"# ALTERNATIVE NAME {id}: {name}" for id, name in enumerate(names, 1))]
    return "\n".join(
        [*head, *("1: " + ",".join(str(names.index(name) + 1) for name in one) for one in rankings)]
    )


@pytest.mark.parametrize("overvote", ["stop", "skip"])
@pytest.mark.parametrize("repeated", ["first", "stop"])
@pytest.mark.parametrize("max_ranks", [None, 3])
def test_aliases_and_the_limit_on_ranks_as_by_hand(overvote, repeated, max_ranks):
    meaning = {"A": "A", "Ay": "A", "Aye": "A", "B": "Bee", "C": "C", "X": "overvote", "U": "undervote"}
    chance = random.Random(5)
    rankings = [chance.sample(list(meaning), chance.randint(1, 7)) for _ in range(200)]
    expected = []
    for ranking in rankings:
        kept = []
        for name in map(meaning.get, ranking[:max_ranks]):
            if (name == "overvote" and overvote == "stop") or (name in kept and repeated == "stop"):
                break
            if name not in ("overvote", "undervote", *kept):
                kept.append(name)
        expected.append(">".join(kept))
    table = aliases(*map(",".join, meaning.items()))
    options = {"overvote": overvote, "repeated": repeated, "max_ranks": max_ranks}
    election = read(preflib(list(meaning), rankings), "e.soi", aliases=table, **options)
    assert (ballots(election), election.candidates) == (expected, ("A", "Bee", "C"))
    assert (election.law.max_ranks, election.source.warnings) == (max_ranks, ())


def test_write_ins_go_out_first_in_any_format():
    text = preflib(["A", "UWI", "Mouse"], [["Mouse", "A", "UWI"]])
    election = read(text, "e.soi", aliases=aliases("mouse,Write In"), write_ins="first")
    assert (ballots(election), election.law) == (["Write-ins>A"], LocalLaw(eliminated_first=("Write-ins",)))
    assert read("ranking\nUWI>A\n", write_ins="first").law.eliminated_first == ("UWI",)


def test_the_tie_order_takes_aliases_and_names_with_commas():
    text = preflib(["Oak, Ida", "P"], [["P"]])
    assert read(text, "e.soi", tie_order="P,Oak, Ida", aliases=aliases("P,Pine")).law.tie_order == (
        "Pine",
        "Oak, Ida",
    )
    assert "--tie-order has 'P' twice" in refusal(read, text, "e.soi", tie_order="P,P")
    assert read(text, "e.soi", tie_order=["p", "OAK, IDA"]).law.tie_order == ("P", "Oak, Ida")
    assert "Did you mean 'Oak, Ida'" in refusal(read, text, "e.soi", tie_order=["P", "Oak Ida"])
    assert "'Elm', who is not" in said(read(text, "e.soi", tie_order="P,Elm,Oak, Ida"))
    assert "'P' twice" in refusal(read, text, "e.soi", tie_order="P,p")
    assert "names nobody" in refusal(read, text, "e.soi", tie_order="")


@pytest.mark.parametrize("value", [0, -1, 1.5, True, "3"])
def test_a_limit_that_is_no_number_of_ranks(value):
    assert "--max-ranks" in refusal(read, "ranking\nA\n", max_ranks=value)


def test_faulty_aliases():
    def refused(table):
        return refusal(read, "ranking\nA\n", aliases=table)

    assert "'alias' and 'name'" in refused(io.StringIO("from,to\nA,B\n"))
    assert "line 3" in refused(aliases("A,B", "A,C"))
    assert "itself an alias" in refused(aliases("A,B", "B,C"))
    assert "is empty" in refused(aliases("A,"))
    assert "close to 'Pinetree'" in said(read("ranking\nPinetree>Oak\n", aliases=aliases("Pinetre,Oak")))
    assert "no effect" in said(read("ranking\nOak\n", aliases=aliases("Elm,Oak")))


def test_the_aliases_are_a_source_that_verify_finds(tmp_path):
    files = {"e.csv": "ranking,count\nA,3\nB,1\n", "p.csv": "ranking,count\nBee,5\n"}
    first = write(tmp_path / "first", files | {"n.csv": "alias,name\nBee,B\n"})
    asked = ["--aliases", first / "n.csv", "--by", "add", "--pool", first / "p.csv", "--json"]
    (first / "r.json").write_text(fewfold("margin", first / "e.csv", *asked).out)
    moved = shutil.move(first, tmp_path / "moved")
    check = ["verify", moved / "r.json", moved / "e.csv"]
    assert fewfold(*check).code == 0
    other = (moved / "n.csv").rename(moved / "other.csv")
    assert "--aliases" in fewfold(*check).err
    assert fewfold(*check, "--aliases", other).code == 0
    other.write_text("alias,name\nBee,B\nSea,B\n")
    assert fewfold(*check, "--aliases", other).code == 6
