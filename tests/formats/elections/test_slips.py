import pytest
from support.files import ballots, read, refusal


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("approves\n\"['A', 'B']\"\n", "part of a list"),
        ('ranking\n"A>{B,C}"\n', "part of a list"),
        ("ranking\nA≻B\nB≻A\n", "A>B=C"),
        ("ranking\nA>B~C\nB>C\n", "'B~C' is read as a candidate"),
        ("ranking\n3:A>B\n", "column 'count'"),
        ("ranking\nA>B\nNA\n", "no choice"),
        ("ranking\nZoÃ«>Ana\n", "encoding"),
        ("Rank 1,Rank 2\nA,0\nB,A\n", "no choice"),
        ("Rank 1,Rank 2\nA,B=C\nB,C\n", "A|B"),
        ("ranking,count\nA>B,2\nB>A,3\n,5\n", "Line 4 is read as 5 blank ballots"),
        ("ranking,Anzahl\nA>B,2\nB>A,3\n", "rename it 'count'"),
        ("ranking,\nA>B,2\nB>A,3\n", "rename it 'count'"),
        ("A,B,C\n0,1,2\n2,0,1\n", "0 is read as unranked"),
    ],
)
def test_likely_slips_are_warned_of(text, words):
    assert words in " ".join(read(text).source.warnings)


@pytest.mark.parametrize(
    "text",
    [
        "ranking\n0>1>2\n",
        "ranking\nÅsa>João (Ind)>[Write-in]\n",
        "row no,ranking,precinct\n1,A>B,7\n2,B>A,12\n",
        "ranking,count\nA>B,2\nB>A,3\n,4\n",
        "A,B,C\n,1,2\n2,,1\n",
    ],
)
def test_sound_files_get_no_warning(text):
    assert read(text).source.warnings == ()


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("A,B,C\n1,0,1\n0,1,1\n1,0,0\n2,1,2\n", "line 5: this row looks like a sum"),
        ("voter,candidate,rank\n1,1,1\n1,2,2\n2,2,1\n", "do not look like ballots"),
        ("Candidate,v1,v2,v3\nA,1,2,1\nB,2,1,2\n", "do not look like ballots"),
        ("A,B,C,Year\n1,0,1,2\n0,1,0,1\n1,1,0,3\n", "same number"),
        ("<!DOCTYPE html>\n<html></html>\n", "web page"),
        ("3:A/5=B/3\n", "scores differently"),
    ],
)
def test_tables_of_something_else_are_refused(text, words):
    assert words in refusal(read, text)


def test_remarks_between_rows_are_no_ballots():
    election = read("ranking,count\n# early votes\nA>B,2\n# late votes\nB,1\n")
    assert (ballots(election), list(election.ids), election.source.warnings) == (["A>B", "B"], [3, 5], ())
