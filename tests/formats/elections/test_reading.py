"""The formats with a ballot per line, and what holds for all formats."""

import gzip
import os
import random
import subprocess
import sys

import pytest
from support import samples
from support.files import ballots, opened, read, refusal, said, tally, values, workbook

from fewfold.core.errors import InputError
from fewfold.elections.ballots import close_gaps
from fewfold.formats.elections import read_election

RANKED = {"Bo>Ana": 3, "Ana=Cy>Bo": 2, "Cy": 1}
CASES = {
    "preflib": (samples.PREFLIB, "plurality", RANKED),
    "preflib old": (samples.OLD_PREFLIB, "plurality", RANKED),
    "preflib cat": (samples.CATEGORIES, "approval", {"Ana=Bo": 2, "": 1, "Cy": 1}),
    "blt": (samples.BLT, "irv", RANKED),
    "blt csv": (samples.BLT_CSV, "irv", {"Bo>Ana": 3, "Ana": 2}),
    "blt semicolons": (samples.BLT_CSV.replace(",", "; "), "irv", {"Bo>Ana": 3, "Ana": 2}),
    "abif": (samples.ABIF, "plurality", RANKED),
    "margin-irv": (samples.MARGIN_IRV, "irv", {"8>7": 3, "9": 2, "": 1}),
    "pabulib": (samples.PABULIB, "approval", {"2=L9/03": 1, "L9/03": 1, "": 1}),
}
TABLES = [
    'id,ranking,count,weight,price,shift_prices\nv,"A>B=C",2,0.5,3,1 2\nw,Zoë>A,1,1,1/3,4\n',
    "approves;count\nA,B;2\nB;1\n",
    "Precinct,Rank 1,Rank 2,Count\nP,A,overvote,2\nP,UWI,B,1\n",
    "A,B,C,price\n1,2,3,4.5\n,1,2,3\n",
]


@pytest.mark.parametrize("case", CASES)
@pytest.mark.parametrize("form", [str.encode, lambda text: text.replace("\n", " \r\n").encode("utf-16")])
def test_a_format_is_recognised_without_its_name(case, form):
    text, rule, expected = CASES[case]
    election = read(form(text), "<stdin>")
    assert (election.source.format, election.default_rule) == (case.split()[0], rule)
    assert tally(election) == expected


@pytest.mark.parametrize(
    ("text", "old", "new", "words"),
    [
        (
            samples.PREFLIB,
            "3: 2,1",
            "4: 2,1",
            "line 4: the header gives NUMBER VOTERS as 6, but the file has 7",
        ),
        (samples.PREFLIB, "# ALTERNATIVE NAME 2: Bo", "# ALTERNATIVE NAME 1: Bo", "given twice"),
        (samples.PREFLIB, "1: 3", "1: 4", "line 11: unknown candidate '4'"),
        (samples.PREFLIB, "{1, 3}", "{1, 3", "line 10: cannot read"),
        (samples.PREFLIB, "1: 3", "-1: 3", "line 11: count '-1'"),
        (samples.PREFLIB, "toi", "wmd", "holds no ballots"),
        (samples.OLD_PREFLIB, "1,{},2\n", "", "line 5: the header gives the sum of the counts as 6"),
        (samples.BLT, "1 3 0", "1 4 0", "line 4: unknown candidate '4'"),
        (samples.BLT, "1 3 0", "0\n1 3 0", "line 5: ballots go on after the lone 0"),
        (samples.BLT, '"Cy"\n"Made up"\n', "", "announces 3 candidates, but names 2"),
        (samples.ABIF, "1:Cy\n", "", "ballotcount as 6, but the file has 5"),
        (samples.ABIF, "B>A", "B/1>A/2", "line 6: 'A' follows 'B' but scores more"),
        (samples.ABIF, "B>A", "B,A", "need scores"),
        (samples.MARGIN_IRV, "(9,) : 2", "(9,) 2", "line 5: cannot read"),
        (samples.MARGIN_IRV, "7, 8, 9", "7, 8, 8", "declared twice"),
        (samples.PABULIB, "x;41;\n", "", "line 5: the header gives num_votes as 3, but the file has 2"),
        (samples.PABULIB, "w;;L9/03", "w;;L9/3", "line 15: unknown candidate 'L9/3'"),
        (samples.PABULIB, "w;;L9/03", "w;;L9/03;2", "line 15: the row"),
        (samples.RAIRE, "1,y", "1,y", "'1', '5'. Choose one with --contest"),
        (samples.RAIRE, "1,2,7,8", "1,3,7,8", "line 2: the header gives the number of candidates as 3"),
    ],
    ids=range(20),
)
def test_damage_is_refused(text, old, new, words):
    assert words in refusal(read, text.replace(old, new))


def test_pabulib():
    election = read(samples.PABULIB)
    assert (election.labels["L9/03"], list(election.ids), election.title) == (
        "Trees; benches",
        [*"vwx"],
        "Made up",
    )
    assert ballots(read(samples.PABULIB.replace("approval", "ordinal")))[0] == "2>L9/03"
    assert "read as approvals" in said(read(samples.PABULIB.replace("approval", "cumulative")))
    assert "project 2 9 votes" in said(read(samples.PABULIB.replace("2;20;1", "2;20;9")))


def test_raire():
    election = read(samples.RAIRE, contest=1)
    assert (ballots(election), list(election.ids)) == (["8>7", ""], ["x", "y"])


@pytest.mark.parametrize("withdrawal", ["-2", "[withdrawn 2]", "[nick a b c] [withdrawn b]"])
def test_blt_withdrawals(withdrawal):
    election = read(samples.BLT.replace("3 1\n", f"3 2 # a remark\n{withdrawal}\n"))
    assert (election.candidates, ballots(election)) == (("Ana", "Cy"), ["Ana", "Ana=Cy", "Cy"])
    assert "single-winner" in said(election)


@pytest.mark.parametrize(
    "form", ["{},", '"{}" "The Party"', '"{} ""The Party"""', '"Lab ""{}"" "', '"""{}"" ""P"""']
)
def test_blt_names(form):
    names = ("Ana Alder", "Bo Birch")
    assert read("2 1\n1 1 0\n0\n" + "\n".join(map(form.format, names)) + "\nTitle").candidates == names


def test_abif_scores():
    assert ballots(read("2:A/1,B/5,C/1\n500:\n")) == ["B>A=C", ""]
    election = read("2:A/1=B/1>C/0\n")
    assert (election.kind, ballots(election)) == ("approval", ["A=B"])


def test_preflib_names_that_are_shared_stay_apart():
    assert read(samples.PREFLIB.replace("Cy", "Bo")).candidates == ("Ana", "Bo (2)", "Bo (3)")


def test_a_declared_field_can_be_widened():
    election = read(samples.PREFLIB, candidates="Di,Cy,Bo,Ana")
    assert (election.candidates, tally(election)) == (("Di", "Cy", "Bo", "Ana"), RANKED)


def test_stakes():
    stakes = f"# TITLE: Stakes\n3: 5\n{{2, 1}}: {2**53 + 1}, 7\n{{}}: 9\n"
    election = read(samples.CATEGORIES, weights=opened(stakes, "e.dat"))
    assert (ballots(election), values(election.weight)) == (
        ["Ana=Bo", "Ana=Bo", "", "Cy"],
        [2**53 + 1, 7, 9, 5],
    )
    assert list(election.ids) == ["5.1", "5.2", "6.1", "7.1"]
    short = opened(stakes.replace(", 7", ""), "e.dat")
    assert "line 3: the ballot '{2, 1}' has 2 voters, but 1 stake" in refusal(
        read, samples.CATEGORIES, weights=short
    )


def test_the_recorded_options_read_the_file_again(tmp_path):
    (tmp_path / "e.csv").write_text("Rank 1|Rank 2|weight\novervote|A|1,500\n")
    first = read_election(tmp_path / "e.csv", overvote="skip", decimal="comma", candidates=["A", "B"])
    assert read_election(tmp_path / "e.csv", **first.source.options).source == first.source
    assert first.source.options == {"overvote": "skip", "decimal": "comma", "candidates": ["A", "B"]}


def test_line_formats_do_not_import_polars():
    texts = [text for text, _, _ in CASES.values()]
    script = f"import io, sys, fewfold\nfor text in {texts!r}: fewfold.read_election(io.StringIO(text))\n"
    subprocess.run([sys.executable, "-c", script + "assert 'polars' not in sys.modules"], check=True)


def garbled(data, rng):
    at, other = rng.randrange(len(data)), rng.randrange(len(data))
    noise = rng.choice(
        [*(bytes([mark]) for mark in b'\n,;"{}[]()=>:#-0 9./\\\xff'), b"9" * 30, b"\xc2\xb2", b"e9"]
    )
    lines = data.split(b"\n")
    line = rng.randrange(len(lines))
    return rng.choice(
        [
            data[:at],
            data[at:],
            data[:at] + noise + data[at + rng.randrange(3) :],
            data[:at] + noise + data[at:],
            data[:at] + data[other:],
            b"\n".join(lines[:line] + lines[line + 1 :]),
        ]
    )


WHOLE = [text.encode() for text in [*(case[0] for case in CASES.values()), samples.RAIRE, *TABLES]]
WHOLE += [gzip.compress(WHOLE[0], mtime=0), workbook(votes=[["ranking", "price"], ["A>B", 1.5]])]


@pytest.mark.parametrize("sample", range(len(WHOLE)))
def test_a_garbled_file_gives_an_election_or_a_clear_error(sample):
    rng = random.Random(sample)
    options = {"contest": "1"} if WHOLE[sample].startswith(b"2\nContest") else {}
    whole = read(WHOLE[sample], **options)
    for _ in range(int(os.environ.get("FEWFOLD_TRIALS", 80))):
        data = (
            garbled(garbled(WHOLE[sample], rng) or b" ", rng)
            if rng.random() < 0.5
            else garbled(WHOLE[sample], rng)
        )
        try:
            election = read(data, format=rng.choice([None, whole.source.format]), **options)
        except InputError as error:
            assert error.file == "e.csv", data
            continue
        assert (close_gaps(election.tiers) == election.tiers).all(), data
        assert len(election.ids) == len(election.count) == len(election.price) == len(election.ballot), data
        assert election.count.min() > 0 and election.weight.units.min() >= 0, data


def test_pabulib_scores_give_an_order():
    text = "META\nkey;value\nvote_type;scoring\nPROJECTS\nproject_id\na\nb\nc\nVOTES\nvoter_id;vote;points\n"
    election = read(text + "1;a,b;1,3\n2;a,b,c;2,2,0\n3;c;-1\n4;;\n", "e.pb")
    assert ballots(election) == ["b>a", "a=b", "a=b>c", ""]
    assert "line 11" in refusal(read, text + "1;a,b;1\n", "e.pb")
    assert "'z'" in refusal(read, text + "1;z;0\n", "e.pb")


def test_an_abif_candidate_is_found_by_name_or_token():
    election = read("=AA:[Ana Alder]\n=B:[Bo Birch]\n3:AA>B\n", "e.abif")
    assert election.candidates == ("Ana Alder", "Bo Birch")
    assert (election.find("aa"), election.find("Bo Birch")) == (0, 1)


def test_stakes_as_preflib_writes_them():
    names = "".join(f"# ALTERNATIVE NAME {number}: v{number}\n" for number in (1, 2, 3))
    text = f"# DATA TYPE: cat\n# NUMBER CATEGORIES: 1\n{names}2: 3\n1: {{1, 2}}\n"
    stakes = f"# DESCRIPTION: ballot: list_of_weights.\n# DATA TYPE: dat\n{{1, 2}}: 5\n3: {2**54 + 1}, 7\n"
    election = read(text, "e.cat", weights=opened(stakes, "e.dat"))
    assert (ballots(election), values(election.weight)) == (["v3", "v3", "v1=v2"], [2**54 + 1, 7, 5])
