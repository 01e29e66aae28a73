"""Made-up files in the layouts that forms, voting services and tabulators export."""

import csv
import io
import random
from fractions import Fraction

import pytest
from support.files import ballots, opened, read, refusal, said, tally, values, workbook

from fewfold import winners
from fewfold.formats.elections.reading import read_pool

NAMES = ["Alder", "Birch", "Cedar"]
CAST = [["Birch", "Alder", "Cedar"], ["Cedar", "Birch", "Alder"], ["Birch", "Cedar", "Alder"]]
RANKINGS = [">".join(ballot) for ballot in CAST]
RANKS = [[ballot.index(name) + 1 for name in NAMES] for ballot in CAST]
WHEN = "3/4/2026 9:15:00"


def text_of(rows):
    stream = io.StringIO()
    csv.writer(stream, lineterminator="\n").writerows(rows)
    return stream.getvalue()


def google(headings, answers):
    return [["Timestamp", *headings]] + [[WHEN, *row] for row in answers]


def microsoft(headings, answers):
    header = ["Id", "Start time", "Completion time", "Email", "Name", "Last modified time", *headings]
    return [header] + [[at, WHEN, WHEN, "anonymous", "", "", *row] for at, row in enumerate(answers, 1)]


def qualtrics(questions, answers, header_rows=3, status="IP Address"):
    own = {"StartDate": "Start Date", "Status": "Response Type", "Duration (in seconds)": "Duration"}
    columns = own | {"Finished": "Finished", "ResponseId": "Response ID"} | questions
    header = [list(columns), list(columns.values()), [f'{{"ImportId":"{code}"}}' for code in columns]]
    rows = [[WHEN, status, 2, "True", f"R_{at}", *row] for at, row in enumerate(answers)]
    return header[:header_rows] + rows


def long_form(header):
    rows = [[f"b{at}", rank, name] for at, own in enumerate(CAST) for rank, name in enumerate(own, 1)]
    return [header, *sorted(rows, key=lambda row: row[1])]


RANK_ORDER = {f"Q3_{at}": f"Trees - rank them - {name}" for at, name in enumerate(NAMES, 4)}
SHOWN_ORDER = {f"Q3_DO_{at}": f"Trees - rank them - Display Order - {n}" for at, n in enumerate(NAMES, 4)}
CLEAR_BALLOT = [f"Choice_{n}:Chair:{rank}:Vote For 1:{NAMES[n]}:NON" for n in range(3) for rank in (1, 2, 3)]
EXPORTS = {
    "google grid": google([f"Rank them (1st choice on the left) [{name}]" for name in NAMES], RANKS),
    "google grid with words": google(
        [f"Trees [{name}]" for name in NAMES] + ["Any comments?"],
        [[["1 (best)", "2", "3 - least liked"][rank - 1] for rank in row] + ["fine"] for row in RANKS],
    ),
    "google grid of ranks": google([f"Put your 1st choice first [Choice {n}]" for n in (1, 2, 3)], CAST),
    "google questions": google(
        ["Your name", "First choice", "Second choice", "Third choice"], [["Jo", *b] for b in CAST]
    ),
    "microsoft": microsoft(["Which tree?"], [[";".join(ballot) + ";"] for ballot in CAST]),
    "microsoft, own heading": microsoft(["Ranking"], [[";".join(ballot) + ";"] for ballot in CAST]),
    "microsoft, a rank in the question": microsoft(
        ["Put your first choice on top"], [[";".join(b)] for b in CAST]
    ),
    "google, in German": [["Zeitstempel", "Bäume"], *(["04.03.2026 09:15:00", ", ".join(b)] for b in CAST)],
    "a column headed ballot": [["ballot"], *([ranking] for ranking in RANKINGS)],
    "lists with commas": google(["Trees"], [[", ".join(ballot)] for ballot in CAST]),
    "lists in JSON": [["id", "Trees"]] + [[at, str(b).replace("'", '"')] for at, b in enumerate(CAST)],
    "lists with arrows": [["member id", "Trees"]] + [[at, " > ".join(b)] for at, b in enumerate(CAST)],
    "qualtrics": qualtrics(RANK_ORDER | SHOWN_ORDER, [[*row, 3, 1, 2] for row in RANKS]),
    "qualtrics, two rows": qualtrics(RANK_ORDER, RANKS, header_rows=2),
    "qualtrics, a question per rank": qualtrics({f"Q{n}": f"Your choice {n}" for n in (1, 2, 3)}, CAST),
    "qualtrics, older": [
        ["V1", "V2", "V3", "Q1_1", "Q1_2", "Q1_3"],
        ["ResponseID", "ResponseSet", "Name", *(f"Rank them-{name}" for name in NAMES)],
        *([f"R_{at}", "Default Response Set", "Anonymous", *row] for at, row in enumerate(RANKS)),
    ],
    "surveymonkey": [
        ["Respondent ID", "Collector ID", "Start Date", "Rank them", "", ""],
        ["", "", "", *NAMES],
        *([100 + at, 7, WHEN, *row] for at, row in enumerate(RANKS)),
    ],
    "bettervoting": [["ballot_id", "precinct", *NAMES, "overvote_rank", "has_duplicate_rank"]]
    + [[f"b-{at}", "", *row, "", "FALSE"] for at, row in enumerate(RANKS)],
    "clear ballot": [["RowNumber", "BoxID", "BallotID", "Status", "Remade", *CLEAR_BALLOT]]
    + [
        [at, "E-1", f"E-1+{at}", 0, 0, *(int(own == rank) for own in row for rank in (1, 2, 3))]
        for at, row in enumerate(RANKS, 1)
    ],
    "a row per rank": long_form(["Voter", "Preference", "Candidate"]),
    "a row per rank, headed ranking": long_form(["ballot", "ranking", "option"]),
    "pref_voting": [[*NAMES, "#"]] + [[*row, 1] for row in RANKS],
    "pref_voting by rank": [["Rank1", "Rank2", "Rank3"], *CAST],
    "new york": [
        ["Cast Vote Record", "Precinct", "Ballot Style"]
        + [f"DEM Mayor Choice {n} of 3 Citywide ({n}26)" for n in (1, 2, 3)]
    ]
    + [[at, "AD: 7 ED: 1", "DEM 4", *ballot] for at, ballot in enumerate(CAST)],
}


@pytest.mark.parametrize("save", [text_of, lambda rows: workbook(votes=rows)], ids=["csv", "xlsx"])
@pytest.mark.parametrize("export", EXPORTS)
def test_an_export_is_read_with_no_flag_and_no_warning(export, save):
    election = read(save(EXPORTS[export]))
    assert (ballots(election), election.source.warnings) == (RANKINGS, ())
    assert election.source.notes[0].startswith("Read as ")


@pytest.mark.parametrize(
    "cells", [["Mon, Fri", "Fri"], ["Mon;Fri;", "Fri;"], ["Mon\nFri", "Fri"], ["Fri|Mon", "Fri"]]
)
@pytest.mark.parametrize("form", [google, microsoft])
def test_lists_that_do_not_show_their_kind_are_asked_about(form, cells):
    text = text_of(form(["Which days?"], [[cell] for cell in cells]))
    assert "--approves-column 'Which days?' or --ranking-column" in refusal(read, text)
    election = read(text, approves_column="which days")
    assert (election.kind, ballots(election), election.source.warnings) == (
        "approval",
        ["Fri=Mon", "Fri"],
        (),
    )
    assert ballots(read(text, ranking_column="Which days?"))[0] in ("Mon>Fri", "Fri>Mon")


def test_commas_inside_a_form_s_options():
    text = text_of(google(["Days"], [["Mon, 4 May, Fri"], ["Fri"], ["Mon, 4 May"]]))
    assert "always come together" in said(read(text, approves_column="Days"))
    for field in ["Mon, 4 May", "Fri"], "Mon\\, 4 May,Fri":
        election = read(text, approves_column="Days", candidates=field)
        assert ballots(election) == ["Fri=Mon, 4 May", "Fri", "Mon, 4 May"]


def test_a_separator_can_be_given():
    assert ballots(read("ranking\nA B\nB\n", separator="space")) == ["A>B", "B"]
    assert ballots(read('v\n"Oak, Ida"\nOak\n', approves_column="v", separator="none")) == ["Oak, Ida", "Oak"]
    assert ballots(read("Days\nMon,Fri\nFri\n", approves_column="Days")) == ["Fri=Mon", "Fri"]


def test_a_form_with_one_name_in_each_answer():
    text = text_of(google(["Chair", "Treasurer"], [["Ana", "Cy"], ["Bo", "Cy"], ["Ana", ""]]))
    assert "2 contests" in refusal(read, text)
    election = read(text, contest="chair")
    assert (tally(election), election.default_rule) == ({"Ana": 2, "Bo": 1}, "plurality")


def test_a_form_with_questions_of_several_kinds():
    headings = ["Chair [1st]", "Chair [2nd]", "Logo [Red]", "Logo [Blue]", "Venue"]
    text = text_of(google(headings, [["Ana", "Bo", 2, 1, "Hall;Park;"], ["Bo", "Ana", 1, 2, "Park;Hall;"]]))
    assert all(name in " ".join(read(text).source.warnings) for name in headings[2:])
    firsts = [ballots(read(text, contest=contest))[0] for contest in ("Chair", "Logo", "Venue")]
    assert firsts == ["Ana>Bo", "Blue>Red", "Hall>Park"]


def test_qualtrics_questions_go_by_code_or_by_words():
    questions = RANK_ORDER | {"Q4": "Which days?", "Q5_1": "Food - Soup", "Q5_2": "Food - Pie"}
    text = text_of(
        qualtrics(questions, [[1, -99, 2, "Mon,Fri", "Soup", ""], [2, 1, 3, "Fri", "Soup", "Pie"]])
    )
    assert (
        ballots(read(text, contest="Q3"))
        == ballots(read(text, contest="trees"))
        == ["Alder>Cedar", RANKINGS[0]]
    )
    assert ballots(read(text, approves_column="Q4")) == ["Fri=Mon", "Fri"]
    election = read(text, contest="Food", ignore_columns="Q4")
    assert (ballots(election), list(election.ids), election.source.warnings) == (
        ["Soup", "Pie=Soup"],
        ["R_0", "R_1"],
        (),
    )


def test_qualtrics_previews_are_no_ballots():
    rows = qualtrics(RANK_ORDER, RANKS)
    rows[3][1], rows[4][3] = "Survey Preview", "False"
    election = read(text_of(rows))
    assert ballots(election) == RANKINGS[1:]
    assert "preview" in said(election) and "Finished is 'False' in 1 row, first on line 5" in said(election)
    assert ballots(read(text_of(rows), ignore_columns="Status")) == RANKINGS


def test_bettervoting_s_overvotes_and_races():
    extra = "overvote_rank,has_duplicate_rank"
    text = f"ballot_id,Chair!!A,Chair!!B,{extra},Clerk!!C,Clerk!!D,{extra}\n"
    text += "v,1,,,FALSE,,2,1,FALSE\nw,2,1,,FALSE,1,,,FALSE\n"
    assert "'Chair', 'Clerk'" in refusal(read, text)
    election = read(text, contest="Clerk")
    assert (ballots(election), election.source.warnings) == (["", "C"], ())
    assert ballots(read(text, contest="Clerk", overvote="skip")) == ["D", "C"]
    assert ballots(read(text, contest="Chair")) == ["A", "B>A"]


@pytest.mark.parametrize("parting", ["!!", ": ", " - ", "_", "/"])
def test_contests_side_by_side(parting):
    text = "id,Mayor?A,Mayor?B,Board?C,Board?D\nv,1,0,1,1\n".replace("?", parting)
    assert "'Mayor', 'Board'" in refusal(read, text)
    assert ballots(read(text, contest="Board")) == ["C=D"]


def test_scores_give_an_order():
    election = read("A,B,C,D\n5,5,0,2\n,1,9,1\n", format="cvr-scores")
    assert (ballots(election), election.source.warnings) == (["A=B>D", "C>B=D"], ())


def test_clear_ballot_s_contest_of_one_rank():
    text = "BallotID,Choice_1_1:Levy:1:Vote For 1:Yes:NON,Choice_2_1:Levy:1:Vote For 1:No:NON\n1,1,0\n2,0,1\n"
    assert ballots(read(text)) == ["Yes", "No"]


def test_pref_voting_s_counts_ties_and_numbered_candidates():
    election = read("0,1,2,#\n1,1,2,30\n,2,1,4\n2,1,1,9\n")
    assert (tally(election), election.source.warnings) == ({"0=1>2": 30, "2>1": 4, "1=2>0": 9}, ())
    assert tally(read("A,B,#\n1,2,1\n2,1,2\n1,2,3\n")) == {"A>B": 2, "B>A": 1}
    assert tally(read("#,A,B\n1,1,2\n2,2,1\n")) == {"A>B": 1, "B>A": 1}
    assert "--id-column '#'" in said(read("A,B,#\n1,2,1\n2,1,2\n"))


def test_no_opinion_is_not_last_place():
    text = "A,B,C\n" + "1,3,3\n" * 3 + "2,1,3\n" * 2 + "No opinion,1,3\n" * 2
    assert "line 7: A 'No opinion' is not last place" in refusal(read, text)
    for reading, winner in ("abstain", "A"), ("last", "B"):
        election = read(text, no_opinion=reading)
        assert election.source.warnings == ()
        assert winners(election, rule="condorcet").to_dict()["winners"] == [winner]


def snapshot(*votes):
    width = len(votes[0]) - 1
    choices = [f"choice.{n}" for n in range(1, width + 1)] if width > 1 else ["choice"]
    header = ["address", *choices, "voting_power", "timestamp", "author_ipfs_hash", "reason"]
    return text_of(
        [header] + [[f"0x{at}", *vote, 1700000000 + at, f"bafy{at}", ""] for at, vote in enumerate(votes)]
    )


def test_snapshot_s_single_choices_have_their_voting_power():
    election = read(snapshot([1, "1e-7"], [3, "812.25"]))
    assert (ballots(election), values(election.weight)) == (
        ["1", "3"],
        [Fraction(1, 10**7), Fraction("812.25")],
    )
    assert (list(election.ids), election.source.warnings) == (["0x0", "0x1"], ())
    assert values(read(snapshot(["For", 2], ["Against", 7])).weight) == [2, 7]
    assert "line 2" in refusal(read, snapshot(["0x9fa3", 1]))


def test_snapshot_s_rankings_and_approvals():
    for text in snapshot([2, 3, 1, 5], [1, 2, 3, 2]), snapshot(["2,3,1", 5], ["1,2,3", 2]):
        election = read(text)
        assert (ballots(election), election.default_rule, election.source.warnings) == (
            ["2>3>1", "1>2>3"],
            "irv",
            (),
        )
    election = read(snapshot([2, 3, "", 5], [3, "", "", 2]))
    assert ballots(election) == ["2=3", "3"] and "--format snapshot-ranked" in election.source.warnings[0]
    unclear = snapshot([3, 2, "", 5], [3, "", "", 2])
    assert "approvals or partial rankings" in refusal(read, unclear)
    assert ballots(read(unclear, format="snapshot-ranked")) == ["3>2", "3"]
    assert ballots(read(unclear, format="snapshot-approval")) == ["2=3", "3"]


def test_snapshot_s_shares():
    text = snapshot([1, "", 2, 6], ["", 40, 60, "2.5"])
    assert "--format snapshot-weighted" in refusal(read, text)
    election = read(text, format="snapshot-weighted")
    assert winners(election).to_dict()["scores"] == {"1": 2, "2": 1, "3": "5.5"}
    assert "counts shares and not voters" in election.source.warnings[0]
    assert "square roots" in refusal(read, text, format="snapshot-quadratic")


@pytest.mark.parametrize("seed", range(5))
@pytest.mark.parametrize(
    "law", [{}, {"overvote": "skip", "max_skipped": 1}, {"repeated": "stop", "max_ranks": 3}]
)
def test_a_row_per_rank_reads_as_a_column_per_rank(seed, law):
    rng = random.Random(seed)
    cast = [rng.choices([*NAMES, "undervote", "overvote", "Alder|Birch"], k=4) for _ in range(30)]
    wide = text_of(
        [["id", "Rank 1", "Rank 2", "Rank 3", "Rank 4"]] + [[at, *row] for at, row in enumerate(cast)]
    )
    rows = [
        [at, rank, name]
        for at, row in enumerate(cast)
        for rank, cell in enumerate(row, 1)
        for name in cell.split("|")
    ]
    rng.shuffle(rows)
    found, expected = read(text_of([["ballot_id", "rank", "choice"], *rows]), **law), read(wide, **law)
    assert dict(zip(found.ids, ballots(found), strict=True)) == dict(
        zip(expected.ids, ballots(expected), strict=True)
    )


def test_rows_with_contests_precincts_and_weights():
    text = (
        "id,precinct,ballot_id,contest,rank,candidate,weight\n"
        "1,N,1,Mayor,1,A,2\n2,N,1,Mayor,2,B,2\n3,S,1,Mayor,1,B,3\n4,S,1,Board,1,C,3\n"
    )
    assert "'Mayor', 'Board'" in refusal(read, text)
    election = read(text, contest="Mayor")
    assert (ballots(election), list(election.ids), values(election.weight)) == (
        ["A>B", "B"],
        ["N/1", "S/1"],
        [2, 3],
    )
    assert election.source.warnings == ()
    assert "line 3: weight '5' differs" in refusal(read, text.replace("B,2", "B,5"), contest="Mayor")


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("rank,candidate\n1,A\n2,B\n", "--id-column"),
        ("voter,rank,candidate\nv,0,A\nv,1,B\n", "line 2: rank 0 may be"),
        ("voter,rank,candidate\nv,1,A\n,2,B\n", "line 3: voter is empty"),
        ("voter,rank,candidate\nv,1,A\nv,2,B\nw,top,B\n", "line 4: rank 'top' is not a rank"),
    ],
)
def test_unclear_rows_are_refused(text, words):
    assert words in refusal(read, text)


MAINE = """Cast Vote Record,Precinct,Ballot Style,Governor,Rep. 1st Choice Ward 2,Rep. 2nd Choice Ward 2
1,Dale,CAN 1,"Elm, Al","Oak, Ida (5471)","Pine, Joe"
2,Dale,CAN 1,undervote,"Oak, Ida",undervote
3,Hill,CAN 2,"Yew, Bo",,
4,Dale,CAN 1,overvote,undervote,undervote
"""


def test_ids_after_names_and_papers_without_the_contest():
    election = read(MAINE)
    assert (ballots(election), election.source.warnings) == (["Oak, Ida>Pine, Joe", "Oak, Ida", ""], ())
    assert read(MAINE, empty_ballots="blank").voters == 4
    assert len(read(MAINE, candidates=["Oak, Ida", "Oak, Ida (5471)", "Pine, Joe"]).candidates) == 3
    assert ballots(read(MAINE, contest="Governor", ignore_columns=[])) == ["Elm, Al", "", "Yew, Bo", ""]


def test_a_ballot_style_shows_which_papers_lack_the_contest():
    text = "Ballot Style,Mayor Rank 1,Ward Rank 1\nS1,A,C\nS1,A,\nS2,B,\nS2,B,\n"
    assert ballots(read(text, contest="Ward")) == ["C", ""]
    assert ballots(read(text, contest="Ward", empty_ballots="skip")) == ["C"]


ALIASES = "alias,name\nAl,Alder\nleer,undervote\nungültig,overvote\nSonstige,write-in\n"


@pytest.mark.parametrize(
    "text",
    [
        "Rank 1,Rank 2,Rank 3\nleer,Al,Birch\nSonstige,ungültig,Alder\nAlder|Al,,\n",
        "ranking\nleer>Al>Birch\nSonstige>ungültig>Alder\nAl=Alder\n",
        "Al,Alder,Birch,leer,ungültig,Sonstige\n2,,3,1,,\n,3,,,2,1\n1,1,,,,\n",
        "id,rank,choice\nu,1,leer\nu,2,Al\nu,3,Birch\nv,1,Sonstige\nv,2,ungültig\nv,3,Alder\nw,1,Al\n",
    ],
)
def test_aliases_name_candidates_and_labels(text):
    election = read(text, aliases=opened(ALIASES), write_ins="first")
    assert (ballots(election), election.source.warnings) == (["Alder>Birch", "Write-in", "Alder"], ())
    assert election.law.eliminated_first == ("Write-in",)


def test_a_skipped_rank_uses_up_one_of_the_ranks_allowed():
    assert ballots(read("Rank 1,Rank 2,Rank 3\nA,,B\nB,C,A\n", max_ranks=2)) == ["A", "B>C"]


@pytest.mark.parametrize("pool", ["Days,Votes\nMon;Fri,3\n", 'approves,count\n"Mon,Fri",3\n'])
def test_a_pool_is_the_same_export_or_an_own_table(pool):
    election = read("Days,Votes\nMon;Fri,1\nFri,4\n", approves_column="Days", count_column="Votes")
    assert tally(read_pool(opened(pool), election)) == {"Fri=Mon": 3}


def test_a_question_that_asks_to_rank_may_have_short_answers():
    assert ballots(read(text_of(microsoft(["Rank the venues"], [["B;A;"], ["A;"]])))) == ["B>A", "A"]


def test_a_candidate_s_name_may_sound_like_a_rank():
    assert ballots(read("First Place Diner,Oak\n1,2\n,1\n")) == ["First Place Diner>Oak", "Oak"]
