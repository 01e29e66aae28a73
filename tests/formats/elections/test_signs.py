"""Each sign of a wrong reading gives a warning, which the flag that it names settles."""

import itertools
import random

import pytest
from support.files import ballots, opened, read, refusal, tally

RANKS = "Rank 1,Rank 2\n"
PLAIN = RANKS + "Alder,Birch\nAlder,Birch\nBirch,Alder\nBirch,\n"


def warned(text, **options):
    return " ".join(read(text, **options).source.warnings)


@pytest.mark.parametrize(
    ("text", "words", "settled"),
    [
        ("ranking,Stimmen\nA,30\nB,2\nA,1\n", "numbers in 'Stimmen'", {"count_column": "Stimmen"}),
        ("ranking,Area m2\nA,30.5\nB,2\n", "numbers in 'Area m2'", {"weight_column": "area m2"}),
        ("#,A,B\n30,1,2\n2,2,1\n", "numbers in '#'", {"count_column": "#"}),
        ("A,B,Total\n1,2,30\n2,1,2\n", "numbers in 'Total'", {"count_column": "Total"}),
        ("A,B,Number of voters\n1,2,1\n2,1,2\n1,,1\n", "not read as count", {"count_column": "voters"}),
        ("Rank 1,voter_shares\nA,5\nB,1\n", "not read as weight", {"weight_column": "voter_shares"}),
        ("Rank 1,Rank 2,Backup\nA,B,C\n", "text in 'Backup'", {"ignore_columns": "Backup"}),
        ("ranking,count\nA,1\nA,1\nB>A,2\n", "number of names", {"count_column": "count"}),
        ("Rank 1,Rank 2,Count\nA,,1\nA,A,2\nA,,1\n", "number of names", {"ignore_columns": "Count"}),
        ("ranking,count\nA,1\nA,2\nB,3\nA,4\nB,5\n", "runs 1, 2, 3", {"id_column": "count"}),
        ("Ballot No,ranking\n7,A\n8,B\n7,A\n", "'7' is repeated on line 4", {"ignore_columns": "Ballot No"}),
        ("Email Address,A,B\nj@x.org,1,2\nj@x.org,2,1\n", "repeated", {"ignore_columns": "Email Address"}),
        ("Status,Rank 1\nok,A\nSpoiled,B\n", "'Spoiled' in 1 row", {"ignore_columns": "Status"}),
        ("Rank 1,Rank 2,Rank 3\n,A,B\n,B,A\n,A,\n", "skip a rank", {"max_skipped": 2}),
        (
            "id,rank,choice\nv,1,A\nv,1,B\nw,1,A\nw,1,C\n",
            "one rank",
            {"overvote": "tie"},
        ),
        (RANKS + "A,C\nA,D\nB,C\nB,D\n", "two contests", {"candidates": "A,B,C,D"}),
        ("Rank 1,Rank 2,Rank 3\nA,,B\nB,,A\nA,,\n", "skips rank 2", {"max_skipped": 1}),
        ("Rank 1,voter_tokens\nA,30\nB,2\n", "'voter_tokens'", {"weight_column": "voter_tokens"}),
        ("Oak,Elm,Yew,n\n1,2,,3\n,1,2,3\n", "'n' is read as a candidate", {"ignore_columns": "n"}),
        ("RowNumber,Rank 1\n1,A\n2,B\n1,A\n", "repeated", {"ignore_columns": "RowNumber"}),
        ("A,B,C\n3,2,\n,3,\n2,,3\n", "scores", {"format": "cvr-grid"}),
        ("A,B,C,D,E\n5,0,0,1,2\n0,4,0,5,0\n", "scores", {"format": "cvr-scores"}),
        ("A,B,C\n0,1,2\n2,0,1\n", "scores", {"format": "cvr-scores"}),
        ("Rate them [A],Rate them [B]\n1,2\n", "ratings", {"format": "cvr-scores"}),
        ("ballot_id,precinct,A,B,C,D,E\nv,,5,4,3,2,1\n", "stars", {"format": "cvr-scores"}),
        ("A,B,Are you a member?\nx,,yes\n,x,yes\n", "member?", {"ignore_columns": "member"}),
        ("A,B,Paid\nx,,TRUE\n,x,TRUE\nx,x,FALSE\n", "'Paid'", {"ignore_columns": "Paid"}),
        (RANKS + "UWI,A\nUWI,B\nA,\nB,\n", "write-ins", {"write_ins": "first"}),
        (RANKS + "OV,JK\nJK,AB\n", "'OV' is read as an overvote", {"candidates": "OV,JK,AB"}),
        (PLAIN + "Alder / Birch,\n", "is read as 2 candidates", {"candidates": "Alder,Birch,Alder / Birch"}),
        (PLAIN + "Alder Birch,\n", "two names", {"candidates": "Alder,Birch,Alder Birch"}),
    ],
)
def test_a_sign_and_the_flag_that_settles_it(text, words, settled):
    (option,) = settled
    assert words in warned(text)
    assert f"--{option.replace('_', '-')}" in warned(text) or option == "id_column"
    assert warned(text, **settled) == ""


@pytest.mark.parametrize(
    "label",
    [
        "Abstain",
        "SPOILED",
        "(none)",
        "No preference",
        "Not ranked",
        "?",
        "-1",
        "99",
        "#N/A",
        "leer",
        "U",
        "O/V",
        "Select one",
    ],
)
def test_a_label_is_no_candidate(label):
    text = PLAIN + f"Alder,{label}\n"
    assert f"{label!r} is read as a candidate" in warned(text)
    election = read(text, aliases=opened(f"alias,name\n{label},undervote\n"))
    assert (election.candidates, election.source.warnings) == (("Alder", "Birch"), ())


def test_an_unknown_label_shows_by_filling_up_ballots():
    text = "Rank 1,Rank 2,Rank 3\nAlder,Tyhjä,Tyhjä\nBirch,Alder,Tyhjä\nAlder,Birch,Cedar\n"
    assert "'Tyhjä' is read as a candidate" in warned(text)


@pytest.mark.parametrize(
    "label", ["over", "OV", "[overvote]", "Over Vote", "Overvoted", "Alder;Birch", '"Alder\nBirch"']
)
def test_forms_of_an_overvote(label):
    election = read(PLAIN + f"{label},Alder\n")
    assert (ballots(election)[-1], election.source.warnings) == ("", ())


@pytest.mark.parametrize("row", ["rank 1,rank 2", "1st Choice,2nd Choice", "jo@x.org,Alder"])
def test_a_heading_or_a_stray_cell_is_no_candidate(row):
    assert "is read as a candidate" in warned(PLAIN + row + "\n")


@pytest.mark.parametrize("layout", ["ranking", "Rank 1"])
@pytest.mark.parametrize(
    "twin",
    [
        "Ida Oakes (5471)",
        "Oakes Ida",
        "DEM Ida Oakes",
        "Ida Oaks",
        "Ida Okaes",
        "Ida B. Oakes",
        "Oakes",
        "I. Oakes",
    ],
)
def test_near_twins(layout, twin):
    text = f"{layout}\nIda Oakes\nJoe Pine\n{twin}\n"
    assert f"{twin!r}" in warned(text) and "--aliases" in warned(text)
    assert warned(text, aliases=opened(f"alias,name\n{twin},Ida Oakes\n")) == ""


@pytest.mark.parametrize(
    "text",
    [
        "ranking\nAnna>Hanna\nHanna\n",
        "ranking\nOption A\nOption B\nPlan 1\nPlan 2\nMark\nMary\nAna\nAnn\n",
        "ranking\nJo Smith\nAl Smith\nNone of the above\n",
        "ranking\nPlan (north)>Plan (south)\nc1\nc2\nHenry VII\nHenry VIII\n",
        "ranking,count\nA>B,2\nB,1\n",
        "Precinct,Ballot Number,Rank 1\nN,1,A\nS,1,B\n",
        "A,B,Total\nx,x,2\n,x,1\n",
        ",Rank 1\n0,A\n1,B\n5,A\n9,A\n",
        "Rank 1,Rank 2\n" + "Alder,UWI\n" + "Alder,Birch\n" * 5 + "Birch,Alder\n" * 4,
        "ranking,count\nA>B,2,\nB>A,3\n",
        "Precinct,Rank 1,Rank 2\nN,A,,\nS,B,A,\n",
    ],
)
def test_clean_files_have_no_warning(text):
    assert warned(text) == ""


@pytest.mark.parametrize("seed", range(30))
def test_random_clean_elections_have_no_warning_in_any_layout(seed):
    rng = random.Random(seed)
    names = rng.sample(["Alder", "Birch", "Cedar", "Elm", "Hazel", "Oak", "Rowan"], rng.randint(3, 6))
    orders = [order for size in (1, 2, 3) for order in itertools.permutations(names, size)]
    cast = {order: rng.randint(1, 40) for order in rng.sample(orders, 12)}
    rows = {
        "ranking": [">".join(order) for order in cast],
        "Rank 1,Rank 2,Rank 3": [",".join([*order, "", ""][:3]) for order in cast],
        ",".join(names): [",".join(str(o.index(n) + 1) if n in o else "" for n in names) for o in cast],
    }
    for header, lines in rows.items():
        body = "".join(f"{line},{count}\n" for line, count in zip(lines, cast.values(), strict=True))
        election = read(f"{header},count\n{body}")
        assert (tally(election), election.source.warnings) == ({">".join(o): n for o, n in cast.items()}, ())


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("Town,Rank 1,Rank 2\nDale,A,B\nHill,East,A,\n", "line 3: the row 'Hill,East,A,' has 4 cells"),
        ("Town,Rank 1,Rank 2\nDale,A,B\nHill,East,A,", "line 3"),
        ("Town,Rank 1,Rank 2\nHill, East,A,\nHill, West,B,\n", "line 2"),
        (",v1,v2,v3\nA,1,2,1\nB,2,1,2\n", "columns look like ballots"),
        ("Q (3 = best) [A],Q (3 = best) [B],Q (3 = best) [C]\n1,2,3\n", "a high number is best"),
        ("A,B\n1 (worst),2 (best)\n", "a high number is best"),
        ("Q (1st choice: 1) [A],Q (1st choice: 1) [B]\n1,2\n2,one\n", "line 3: Q (1st choice: 1) [B] 'one'"),
        ("Name,Vote\nJo,A\n", "If 'Vote' holds them, give --ranking-column"),
    ],
)
def test_what_is_surely_misread_is_refused(text, words):
    assert words in refusal(read, text)


def test_one_line_says_how_the_table_was_read():
    election = read("Precinct,Mayor Rank 1,Mayor Rank 2,Board Rank 1,Count\nN,A,B,C,4\n", contest="Mayor")
    assert election.source.notes == (
        "Read as a column per rank, with names in 'Mayor Rank 1' and 'Mayor Rank 2' (--format); "
        "'Count' is the number of voters (--count-column); not read: 'Precinct'; "
        "other contests are left out (--contest).",
    )


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"count_column": "Stimen"}, "--count-column: unknown column 'Stimen'. Did you mean 'Stimmen'"),
        ({"count_column": "Stimmen", "weight_column": "Stimmen"}, "both name 'Stimmen'"),
        ({"ranking_column": "ranking", "approves_column": "ranking"}, "Give only one"),
        ({"ignore_columns": "ranking,Stimmen"}, "leaves no column"),
        ({"id_column": "ranking"}, "no ballots"),
        ({"no_opinion": "first"}, "abstain"),
    ],
)
def test_bad_flags_are_refused(options, words):
    assert words in refusal(read, "ranking,Stimmen\nA,3\n", **options)
