"""Tables that are easily misread, beside clean ones that look much the same."""

import pytest
from support.files import ballots, read, refusal, tally

RANKS = "Rank 1,Rank 2\nAlder,Birch\nAlder,\nBirch,Alder\n"


def warned(text, **options):
    return " ".join(read(text, **options).source.warnings)


@pytest.mark.parametrize(
    "label", ["Overmark", "over (2)", "Double vote", "MULTI", "XX", "Illegible", "Ungültig", "No Selections"]
)
def test_a_label_for_a_spoilt_mark(label):
    assert f"{label!r} is read as a candidate" in warned(RANKS + f"{label},Birch\n")


@pytest.mark.parametrize("label", ["Undeclared", "Scattering", "W/I"])
def test_a_label_for_write_ins(label):
    text = RANKS + f"{label},Birch\n" * 4
    assert "--write-ins" in warned(text)
    assert read(text, write_ins="skip").candidates == ("Alder", "Birch")


@pytest.mark.parametrize(
    ("text", "words"),
    [
        (RANKS + "AlderBirch,\n", "two names"),
        (RANKS + "Alder\\Birch,\n", "two names"),
        (RANKS + "Alder - 123,\n", "'Alder - 123'"),
        (RANKS + "<b>Alder</b>,\n", "count as two candidates"),
        (RANKS + "12 Alder,\n", "'12 Alder'"),
        (RANKS + "Alder (12),Alder\n", "'Alder (12)'"),
        ("Oak score,Elm score\n1,2\n2,1\n", "ratings"),
        ("Oak,Elm,Yew\n" + "3,1,2\n" * 9 + "3,0,2\n0,3,1\n", "cvr-scores"),
        ("Oak,Elm,Is Absentee\n1,0,1\n0,1,1\n", "'Is Absentee'"),
        ("Oak,Elm,Provisional\n1,0,1\n0,1,0\n", "'Provisional'"),
        ("Oak,Elm,Ward\nx,,x\n,x,x\n", "'Ward' is not read"),
        ("Oak,Ward,Elm\n1,1,0\n0,1,1\n", "'Ward' is not read"),
        ("#,ranking\n1,A\n2,A>B\n5,B>A\n50,B\n", "numbers in '#'"),
        ("id,Oak,Elm\n-,-,-\n1,1,2\n2,2,1\n", "Line 2 is read as a blank ballot"),
    ],
)
def test_a_doubtful_table_has_a_warning(text, words):
    assert words in warned(text)


@pytest.mark.parametrize(
    "text",
    [
        "Python,C,Rust\n1,1,0\n0,1,1\n",
        "Vue,React,npm\n2,3,1\n1,,2\n",
        "Rank 1,Rank 2,Rank 3\nRust,C,Java\nJava,,\n",
        "ranking\nNorth>North East>East\nNorth East>North\n",
        "Rank 1,Rank 2\nAnn,under\nBob,Ann\nover,Bob\n",
        "Rank 1,Rank 2,Rank 3\nA,C,B\nA,D,\nB,C,A\nB,D,\n",
        "ranking\nAlien\nAlien 3\n",
        "Ward,Oak,Elm\n1,1,0\n1,0,1\n",
        "Oak,Elm,Yew\n1,0,0\n0,1,2\n2,1,0\n",
        "id,Oak,Elm\n1,-,-\n2,1,2\n3,2,1\n",
        "Oak (Red),Oak (Blue),Elm (Red),Elm (Blue)\n1,0,1,0\n0,1,1,0\n",
        "ID,Startzeit,Endzeit,Orte\n1,1.1.24 10:00,1.1.24 10:01,A;B;\n2,1.1.24 10:05,1.1.24 10:06,B;A;\n",
    ],
)
def test_a_clean_table_has_none(text):
    assert warned(text) == ""


def test_contests_in_the_row_above_the_header():
    text = ",Chair,,Clerk,,\nid,Oak,Elm,Yew,Fir,count\na,1,0,1,0,3\nb,0,1,1,0,2\n"
    assert "'Chair', 'Clerk'" in refusal(read, text)
    assert tally(read(text, contest="Clerk")) == {"Yew": 5}
    assert len(read("Club vote,,May,\nOak,Elm,Yew,Fir\n1,0,1,0\n0,1,0,1\n").candidates) == 4


def test_contests_with_candidates_in_parentheses():
    text = "Chair (Oak),Chair (Elm),Clerk (Yew),Clerk (Fir)\n1,0,1,0\n0,1,1,0\n"
    assert "'Chair', 'Clerk'" in refusal(read, text)
    assert set(read(text, contest="Chair").candidates) == {"Oak", "Elm"}


@pytest.mark.parametrize("header", ["user_id,option_name,ranking", "Pref_Voter_Id,Candidate,Vote_Rank"])
def test_more_headings_of_a_row_per_rank(header):
    assert len(ballots(read(f"{header}\n7,Oak,1\n7,Elm,2\n8,Elm,1\n"))) == 2


def test_empty_cells_beside_skipped_ones_are_another_ballot_paper():
    text = "Mayor Rank 1,Mayor Rank 2,Ward Rank 1,Ward Rank 2\nOak,skipped,Elm,skipped\nOak,Fir,,\n"
    assert ballots(read(text, contest="Ward")) == ["Elm"]
