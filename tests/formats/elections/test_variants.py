"""BLT, ABIF and Pabulib files as their various writers produce them."""

import random
from collections import Counter

import pytest
from support.files import ballots, read, refusal, said, tally

NAMES = '"A"\n"B"\n"C"\n"Made up"\n'


def blt(body, tail=NAMES):
    return read(f"3 1\n{body}{tail}", "e.blt")


@pytest.mark.parametrize(
    "text",
    [
        "3 1\n3 1 2\n2 2 3\n0\n" + NAMES,
        "3 1\n3 1 2\n2 2 3 0\n0\n" + NAMES,
        "3 1\n3 1 2 0\n2 2 3\n0\n" + NAMES,
        "3 1\n3 1 2 0\n2 2 3 0\n" + NAMES,
        "3 1\n3 1 2\n2 2 3\n" + NAMES,
        "3 1\n3 1 2 0 2 2 3 0\n0\n" + NAMES,
        "3 1\n3 1\n2 0 2 2\n3 0\n0\n" + NAMES,
        "3 1\n3 0 1 2 0\n2 2 0 3 0\n0\n" + NAMES,
        "3 1\n3 1 2 0 0\n2 2 3 0 0\n0\n" + NAMES,
        "3 1\n(x) 3 1 - 2 0\n(y z) 2 2 3 0\n0 " + NAMES,
        '3 1 3 1 2 0 2 2 3 0 0 "A" "B" "C" "Made up"',
        '3 1 3 1 2 0 2 2 3 0 0 A B "C" "Made up"\n',
        '4 1 -4 3 1 4 2 0 2 2 3 0 0"A""B""C""D""Made up"',
    ],
)
def test_blt_forms_give_the_same_election(text):
    election = read(text, "e.blt")
    assert (tally(election), election.title) == ({"A>B": 3, "B>C": 2}, "Made up")
    assert len(set(election.ids)) == 2
    assert not election.source.warnings


def test_blt_skipped_ranks_are_counted():
    assert "3 ballots had 0 for a skipped rank" in said(blt("1 0 0 1 0\n2 2 0 3 0\n4 1 0 0 0\n0\n"))


def test_a_blt_line_with_two_readings_is_named():
    assert "line 3 could be read otherwise" in blt("3 2 1 0\n1 3 0 1 2 0\n0\n").source.warnings[0]


def test_a_blt_file_that_is_cut_short_is_refused():
    assert "cut short" in refusal(blt, "3 1 2 0\n2 2", "")
    assert "cut short" in refusal(blt, "3 1 2 0\n", '"A"\n"B')


@pytest.mark.parametrize("seed", range(40))
def test_random_blt_ballots_survive_each_way_of_writing(seed):
    rng = random.Random(seed)
    rows = [(rng.randint(1, 5), rng.sample("123", rng.randint(0, 3))) for _ in range(rng.randint(8, 20))]
    expected = Counter()
    for count, order in rows:
        expected[">".join("ABC"[int(tag) - 1] for tag in order)] += count

    def padded(order):
        ranks = list(order)
        while len(ranks) < 3:
            ranks.insert(rng.randint(0, len(ranks)), "0")
        return ranks

    unclosed = "".join(f"{count} {' '.join(order)}\n" for count, order in rows)
    unbroken = unclosed.replace("\n", " 0 ")
    skipping = "".join(f"{count} {' '.join(padded(order))} 0\n" for count, order in rows)
    for body in unclosed + "0\n", unbroken + "0 ", unbroken + "\n0\n", skipping + "0\n":
        assert tally(blt(body)) == expected, body


@pytest.mark.parametrize(
    "text",
    [
        '{"tally_method": "approval"}\n5:A=C\n2:B\n',
        '{"Tally-Method": "Approval Voting"}\n5:A,C\n2:B\n',
        "{ballot_type: choose-many}\n5:A=C\n2:B\n",
        "5:A*1,[C] * 2.5,B*0\n2:B*3\n",
    ],
)
def test_abif_approvals(text):
    election = read(text, "e.abif")
    assert (election.kind, tally(election)) == ("approval", {"A=C": 5, "B": 2})
    assert ("cumulative" in said(election)) == ("*" in text)


def test_abif_rankings_stay_rankings():
    stated = read('{"ballot_type": "ranked"}\n5:A=C\n2:B\n', "e.abif")
    assert (stated.kind, stated.source.warnings) == ("ranking", ())
    unstated = read("5:A=C\n2:B\n", "e.abif")
    assert unstated.kind == "ranking"
    assert '{"ballot_type": "approval"}' in unstated.source.warnings[0]
    assert ballots(read("5:A*>[B*2]\n", "e.abif")) == ["A*>B*2"]
    election = read('{"tally_method": "approval"}\n5:A>C\n', "e.abif")
    assert election.kind == "ranking"
    assert "asks for an approval count" in election.source.warnings[0]


def cumulative(*votes):
    rows = "".join(f"{number};{vote}\n" for number, vote in enumerate(votes))
    head = "META\nkey;value\nvote_type;cumulative\nPROJECTS\nproject_id;cost\np;3\nq;2\n"
    return read(f"{head}VOTES\nvoter_id;vote;points\n{rows}", "e.pb")


def test_a_pabulib_project_without_points_is_not_approved():
    election = cumulative("p,q;0.0,5.0", "p,q;10, 0", "p;0", "p,q;0.5,20", "q,p;1,-1", "q;")
    assert ballots(election) == ["q", "p", "", "p=q", "q", "q"]
    assert "4 ballots gave a project no points" in said(election)
    assert "Give one each" in refusal(cumulative, "p,q;0")
    assert "unknown candidate 'r'" in refusal(cumulative, "p,r;1,0")
