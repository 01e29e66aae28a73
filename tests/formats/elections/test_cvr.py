import random

import pytest
from support.files import ballots, read, refusal, said, workbook

RECORD = """Precinct,1st Choice,2nd Choice,3rd Choice,4th Choice,Count
P1,A ,overvote,B,,2
P1,undervote,undervote,B,A,3
P2,A,A,B,undervote,5
P2,UWI,Write-in 2,A,,7
P2,C,A|B,,,11
"""


@pytest.mark.parametrize(
    ("options", "expected"),
    [
        ({}, ["A", "B>A", "A>B", "Write-ins>A", "C"]),
        ({"overvote": "skip", "max_skipped": 1}, ["A>B", "", "A>B", "Write-ins>A", "C"]),
        ({"overvote": "tie", "write_ins": "separate"}, ["A", "B>A", "A>B", "UWI>Write-in 2>A", "C>A=B"]),
        ({"repeated": "stop", "write_ins": "skip"}, ["A", "B>A", "A", "A", "C"]),
    ],
)
def test_local_law(options, expected):
    assert ballots(read(RECORD, **options)) == expected


def test_it_says_how_many_ballots_each_rule_touched():
    election = read(RECORD)
    for words in (
        "13 ballots had an overvote",
        "3 ballots skipped",
        "12 ballots repeated",
        "7 ballots had a write",
    ):
        assert words in said(election)
    assert (election.default_rule, election.source.columns_ignored) == ("irv", ("Precinct",))


@pytest.mark.parametrize(
    "text",
    [
        "rank1,Rank2\nB,A\nA,\n",
        ",Rank 2,Rank 1\n0,A,B\n1,,A\n",
        "Ward 2 Choice 1 (45),Ward 2 Choice 2 (50)\nB,A\nA,undervote\n",
        "Timestamp,First name,Chair [First],Chair [Second]\nx,Jo,B,A\ny,Al,A,\n",
        "Report\nfirst_choice,second_choice\nB,A\nA,NA\n",
        "voter,1,2\nv,B,A\nw,A,\n",
        "A,B\n2,1\n1,\n",
        ",A,B,Age\nSmith,2.0,1.0,40\nJones,1.0,,51\n",
        "Timestamp,Rank them [A],Rank them [B],Member?\nx,2nd choice,1st choice,yes\ny,First,,no\n",
    ],
)
def test_layouts(text):
    election = read(text)
    assert (election.candidates, ballots(election)) == (("A", "B"), ["B>A", "A"])


def test_a_workbook():
    assert ballots(read(workbook(cvr=[["A", "B", "count"], [2, 1, 4], [1, None, 2]]))) == ["B>A", "A"]


@pytest.mark.parametrize("marks", [("x", ""), ("1", "0"), ("Yes", "No"), ("TRUE", "FALSE")])
def test_marks_are_approvals(marks):
    election = read("id,A,B,C\nv,{0},{0},{1}\nw,{1},{0},{1}\n".format(*marks))
    assert (election.kind, election.candidates, ballots(election)) == (
        "approval",
        ("A", "B", "C"),
        ["A=B", "B"],
    )


def test_contests():
    text = "Mayor 1st Choice,Mayor 2nd Choice,Park Board 1st Choice\nA,B,X\n"
    assert "'Mayor', 'Park Board'. Choose one with --contest" in refusal(read, text)
    assert (ballots(read(text, contest="mayor")), ballots(read(text, contest="park"))) == (["A>B"], ["X"])
    assert "Did you mean 'Mayor'" in refusal(read, text, contest="Major")


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("Rank 1,Rank 3\nA,B\n", "no column for rank 2"),
        ("Rank 1,Rank 2\nA,B\nRank 1,Rank 2\n", "line 3: Rank 1 'Rank 1' repeats the header"),
        ("1,2\n2,1\n", "--format cvr-ranks"),
        ("A,B\n1,2\n2,1\n1,tow\n", "line 4: B 'tow' is neither"),
        ("A,B\n1,2\nx,\n", "line 3: A 'x' is a mark"),
        ("A,B,Shoe\n1,2,43\n", "Shoe '43' is not a rank"),
        ("Lee,Ward,Price\n1,2,3\n", "no ballots"),
        ("Lee,Kim,Price\n1,3,2\n2,1,3\n", "'Price' may describe the voters or hold a candidate's ranks"),
        ("A,B,C\n5,0,3\n", "A '5' is not a rank"),
    ],
)
def test_unclear_records_are_refused(text, words):
    assert words in refusal(read, text)


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("Student,A,B\n1,1,2\n2,2,1\n3,2,1\n", "'Student' is read as a candidate"),
        ("A,B,votes\n1,2,2\n2,1,1\n", "'votes' is not read as count"),
        ("A,B,C\nx,,maybe\n", "'C' is not read as a candidate"),
    ],
)
def test_doubtful_columns_are_warned_of(text, words):
    assert words in " ".join(read(text).source.warnings)


def test_scores_are_not_taken_for_ranks():
    text = "A,B,C,D\n" + "4,4,1,1\n" * 10
    assert "may be scores" in refusal(read, text)
    assert ballots(read(text, overvote="tie"))[0] == "C=D>A=B"


def test_candidates_names_the_columns():
    election = read("Lee,Kim,Price,Shoe\n1,3,2,43\n", candidates="Lee,Kim,Price")
    assert (ballots(election), election.price[0]) == (["Lee>Price>Kim"], 1)


def plain_count(cells, overvote, max_skipped, repeated):
    ranking, blanks = [], 0
    for cell in cells:
        if not cell:
            blanks += 1
            continue
        ends = (cell == "overvote" and overvote == "stop") or (cell in ranking and repeated == "stop")
        if ends or (max_skipped is not None and blanks > max_skipped):
            break
        blanks = 0
        ranking += [cell] * (cell != "overvote" and cell not in ranking)
    return ">".join(ranking)


@pytest.mark.parametrize("overvote", ["stop", "skip"])
@pytest.mark.parametrize("max_skipped", [None, 0, 1])
@pytest.mark.parametrize("repeated", ["first", "stop"])
def test_the_rules_match_a_walk_down_each_ballot(overvote, max_skipped, repeated):
    rng = random.Random(1)
    rows = [rng.choices(["A", "B", "C", "", "", "overvote"], k=5) for _ in range(400)]
    text = "count,rank1,rank2,rank3,rank4,rank5\n" + "".join(f"1,{','.join(row)}\n" for row in rows)
    election = read(text, overvote=overvote, max_skipped=max_skipped, repeated=repeated)
    assert ballots(election) == [plain_count(row, overvote, max_skipped, repeated) for row in rows]


DOMINION = """Town election,5.10,,,,,,,
,,Mayor,Mayor,Mayor,Mayor,Levy,Levy
,,Ana(1),Bo(1),Ana(2),Bo(2),Yes,No
CvrNumber,Precinct,,,,,,
="7",="1",1,0,0,1,1,0
="8",="1",0,0,0,1,0,1
="9",="2",1,1,1,0,1,0
"""
CLEAR_BALLOT = (
    "BallotID,Status,"
    + ",".join(
        f'"Choice_{number}_1:Mayor, Town:{rank}:Number of Winners 1:{name}:NON"'
        for number, name in [(1, "Ana"), (2, "Bo")]
        for rank in (1, 2)
    )
    + "\n7,0,1,0,0,1\n8,0,0,0,0,1\n9,0,1,1,1,0\n"
)


@pytest.mark.parametrize(
    "text",
    [DOMINION, CLEAR_BALLOT, "id,Ana（1）,Bo（1）,Ana (2),Bo (2)\n7,x,,,x\n8,,,,x\n9,x,x,x,\n"],
    ids=["dominion", "clear ballot", "plain"],
)
def test_a_column_for_each_candidate_and_rank(text):
    contest = None if text.startswith("id") else "mayor"
    election = read(text, contest=contest)
    assert (ballots(election), list(election.ids)) == (["Ana>Bo", "Bo", ""], ["7", "8", "9"])
    assert election.source.warnings == ()
    assert ballots(read(text, contest=contest, overvote="skip", candidates="Bo,Ana,Cy"))[2] == "Ana"


def test_a_stacked_header_keeps_its_contests_and_line_numbers():
    assert "2 contests" in refusal(read, DOMINION)
    assert ballots(read(DOMINION, contest="Levy")) == ["Yes", "No", "Yes"]
    assert "line 6" in refusal(read, DOMINION.replace("0,0,0,1", "0,0,0,2"), contest="mayor")


def test_a_numbered_seat_is_no_rank():
    assert ballots(read(DOMINION.replace("Levy", "Place 1"), contest="Place 1")) == ["Yes", "No", "Yes"]


def test_numbered_candidates_may_be_saved_as_floats():
    assert ballots(read("Rank 1,Rank 2\n1,2.0\n2,1.0\n1,\n")) == ["1>2", "2>1", "1"]


@pytest.mark.parametrize("ranks", [("1st", "2nd"), ("First choice", "Second choice")])
@pytest.mark.parametrize("headings", ["Q [A],Q [B]", "A,B"])
def test_a_form_s_answers_are_not_taken_for_its_header(headings, ranks):
    text = "Timestamp,{2}\nMon,{0},{1}\nTue,{1},{0}\n".format(*ranks, headings)
    assert ballots(read(text)) == ["A>B", "B>A"]


def stacked(contest, names, *rows):
    header = [
        ["Town", "5.10"],
        ["", *[contest] * len(names)],
        ["", *names],
        ["CvrNumber", *[""] * len(names)],
    ]
    return header + [[number, *row] for number, row in enumerate(rows, 1)]


def as_text(rows, delimiter=","):
    return "".join(delimiter.join(f'"{cell}"' for cell in row) + "\n" for row in rows)


@pytest.mark.parametrize("save", [as_text, lambda rows: as_text(rows, ";"), lambda rows: workbook(cvr=rows)])
def test_a_stacked_header_in_any_table(save):
    contest, names = "Council (Number of positions=2, Number of ranks=2)", ["A(1)", "B(1)", "A(2)", "B(2)"]
    election = read(save(stacked(contest, names, ["1E+00", 0, 0, 1], [""] * 4, [0] * 4)))
    assert (ballots(election), list(election.ids)) == (["A>B", ""], ["1", "3"])
    assert "1 row whose ballot paper lacks the contest" in said(election)
    assert "2 seats, which are filled by STV" in said(election)


@pytest.mark.parametrize("names", [["A(1)", "B(1)", "A(2)"], ["A", "B", "C"]])
@pytest.mark.parametrize("cell", ["X", "*", "7", "Redacted"])
def test_redacted_and_summed_rows_are_refused(names, cell):
    rows = stacked("Mayor (Vote For=1)", names, [1, 0, 0], [1, 0, 0], [0, 0, cell])
    assert "line 7" in refusal(read, as_text(rows))


def test_more_marks_than_seats_are_an_overvote():
    text = as_text(stacked("Board (Vote For=2)", ["A", "Write-in", "Write-in"], [1, 1, 0], [1, 1, 1]))
    assert ballots(read(text)) == ["A=Write-ins", ""]
    assert "1 ballot had an overvote" in said(read(text)) and "--seats 2" in said(read(text))
    assert ballots(read(text, overvote="tie")) == ["A=Write-ins"] * 2


def test_clear_ballot_s_plain_contests():
    headings = [
        f"CHOICE_1_1:{contest}:Vote For 1:{name}:NP" for contest in ("Mayor", "Levy") for name in "AB"
    ]
    text = f"BallotID,Remade,{','.join(headings)}\n1,0,1,0,0,1\n2,1,0,1,,\n"
    assert ballots(read(text, contest="Mayor")) == ["A", "B"]
    assert ballots(read(text, contest="Levy")) == ["B"]


def test_several_seats_in_a_heading_are_a_warning():
    assert "3 seats" in said(read("Council (3 seats) Rank 1,Council (3 seats) Rank 2\nA,B\n"))
    assert "3 seats" in said(read(CLEAR_BALLOT.replace("Winners 1", "Winners 3")))
    assert "seats" not in said(read(CLEAR_BALLOT))


def test_ballots_are_the_same_in_any_number_of_blocks(monkeypatch):
    rng = random.Random(4)
    rows = [rng.choices(["A", "B", "C", ""], k=3) for _ in range(60)]
    text = "count,rank1,rank2,rank3\n" + "".join(f"1,{','.join(row)}\n" for row in rows)
    monkeypatch.setattr("fewfold.formats.elections.marks._BLOCK", 7)
    assert ballots(read(text)) == [plain_count(row, "stop", None, "first") for row in rows]
