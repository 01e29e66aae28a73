import pytest
from support.files import ballots, opened, read, refusal, values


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
        ("voter,candidate,points\n1,1,1\n1,2,2\n2,2,1\n", "do not look like ballots"),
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


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("approves\nA;B\nC\n", "'A;B' is read as a candidate"),
        ("ranking\nA<B<C\n", "'A<B<C' is read as a candidate"),
        ('ranking\n"A,B,C"\n', "'A,B,C' is read as a candidate"),
        ("ranking\n“A>B”\n", "quotation mark"),
        ("ranking,count\nTotal,5\nA>B,2\nB>A,3\n", "If it is a sum"),
        ("ranking\nA>B\nSource: county clerk\n", "if it is a note"),
        ("ranking\n1>2\n1.0\n", "'1' and '1.0' differ only"),
        ("ranking\nA\u200e>A\n", "differ only"),
        ("ranking,count\nA,2.000\nB,950\n", "--decimal comma"),
        ("ranking\tweight\nA\t1.200\nB\t950\n", "--decimal comma"),
        ('ranking,note\nA,"x\nB,y\nB,z"\n', "on line 2 is read as one cell"),
    ],
)
def test_what_can_be_read_two_ways_is_a_warning(text, words):
    assert words in " ".join(read(text).source.warnings)


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ('ranking,shift_prices\nA>B,"1,3"\n', "line 2: shift_prices '1,3' is ambiguous"),
        ('{\n"ballots": []}', "holds JSON"),
        ("# DATA TYPE: dat\n{1,2}: 5\n", "--weights"),
        ("2 1\n1 1 0\n0\n1 2 0\n0\nA\nB\nT\n", "line 4: ballots go on"),
    ],
)
def test_what_would_be_misread_is_refused(text, words):
    assert words in refusal(read, text)


@pytest.mark.parametrize(
    "text",
    [
        "| ranking |\n|---|\n| A>B |\n",
        'id,ranking\n="007",A>B\n',
        '2 1\n1 1 2 0\n0\n"A" "B"\n"Title"\n',
        "# DATA TYPE: dat\n# ALTERNATIVE NAME 1: A\n# ALTERNATIVE NAME 2: B\n1: 1,2\n",
    ],
)
def test_rarer_forms_are_read_without_a_warning(text):
    assert (ballots(read(text)), read(text).source.warnings) == (["A>B"], ())


def test_ids_that_became_floats_still_join():
    election = read("id,ranking\n1,A\n2,B\n", prices=opened("id,price\n2.0,5\n1.0,7\n"))
    assert values(election.price) == [7, 5]
