import random
from dataclasses import replace
from fractions import Fraction

import pytest
from support.command import fewfold

import fewfold as library
from fewfold.report.describe import describe
from fewfold.report.layout import TERMINAL, written
from fewfold.report.words import figure, flags, listed, percent


def rows(text, title):
    """The cells of the table under a title."""
    block = text.partition(f"\n{title}\n")[2].partition("\n\n")[0]
    lines = [line for line in block.splitlines()[1:] if line.startswith("  ")]
    return [[cell.strip() for cell in line.split("  ") if cell.strip()] for line in lines]


@pytest.fixture
def election(tmp_path):
    path = tmp_path / "e.csv"
    path.write_text("id,count,ranking\na,4000,A>B>C\nb,3500,B>C>A\nc,2500,C>B>A\n")
    return path


@pytest.mark.parametrize(
    ("value", "text"),
    [(1234567, "1,234,567"), ("-12345.678901", "-12,345.678901"), ("10000/3", "10,000/3"), (0, "0")],
)
def test_figures_are_exact(value, text):
    assert figure(value) == text


def test_words():
    assert figure(10**5001) == "1" + ",000" * 1667
    assert [percent(1, n) for n in (1, 3, 8, 10**9)] == ["100%", "33.3%", "12.5%", "0.0000001%"]
    assert [listed("ABCD"[:n], 3) for n in (1, 2, 3, 4)] == [
        "A",
        "A and B",
        "A, B and C",
        "A, B and 2 others",
    ]
    options = {"or_tie": True, "each": False, "budget": 0, "among": ["A B", "C"], "exclude": [], "ties": None}
    assert flags(options) == "--or-tie --budget 0 --among 'A B,C'"


def test_a_margin_gives_the_answer_the_rule_and_the_proof(election):
    out = fewfold("margin", election).out
    assert out.startswith(
        "Under plurality, the margin is 250 (2.5% of 10,000 ballots): "
        "rewriting 250 ballots can make A tie or lose.\nProved"
    )
    assert "the default rule" in out
    assert "default" not in fewfold("margin", election, "--rule", "plurality").out
    assert rows(out, "First choices")[:2] == [
        ["A", "4,000", "3,750", "-250"],
        ["B", "3,500", "3,750", "+250"],
    ]
    [(voters, before, after, row)] = rows(out, "Changes")
    assert (voters, before, after[0], row) == ("250", "A > B > C", "B", "a")


@pytest.mark.parametrize(
    ("arguments", "sentence"),
    [
        (["win", "A"], "the least cost is 0: A already wins or ties."),
        (["lose", "C"], "the least cost is 0: C already loses."),
        (["win", "B", "--outright", "--by", "add"], "adding 501 new voters can make B win outright."),
        (["lose", "A", "--by", "delete"], "deleting 501 voters can make A lose."),
        (["win", "B", "--by", "shift"], "moving B up on 250 ballots can make B win or tie."),
        (
            ["margin", "--budget", "9"],
            "no way to make A tie or lose by rewriting ballots within a budget of 9.",
        ),
        (["margin", "--among", "C"], "can make A tie or lose to C."),
        (["winners", "--seats", "2", "--exclude", "A"], "B and C win under plurality (the default"),
        (["winners", "--rule", "condorcet"], "B wins under condorcet."),
    ],
)
def test_the_first_sentence(election, arguments, sentence):
    assert sentence in fewfold(arguments[0], election, *arguments[1:]).out.splitlines()[0]


@pytest.mark.parametrize("by", ["bribe", "delete", "add", "shift", "swap"])
def test_a_margin_that_unseats_nobody_can_be_told(tmp_path, election, by):
    (tmp_path / "tie.csv").write_text("ranking\nA>B\nB>A\n")
    assert "is 0: there is no outright winner." in fewfold("margin", tmp_path / "tie.csv", "--by", by).out
    assert "no way to" in fewfold("margin", election, "--by", by, "--seats", "2", "--budget", "1").out


def test_an_unproved_margin_leads_with_the_bound(election):
    result = replace(
        library.margin(election), status=library.Status.FEASIBLE, bound=100, stopped="time limit"
    )
    text = " ".join(str(result).split())
    assert "the margin is at least 100 (1% of 10,000 ballots) and at most 250" in text
    assert "Not proved: the time limit" in text
    assert "An audit must use the lower bound, 100." in text
    assert "Proved" not in text
    nothing = replace(result, status=library.Status.UNKNOWN, cost=None, after=None, _plan=None)
    assert "at least 100 (1% of 10,000 ballots): the search has not yet found" in str(nothing)


def test_an_unproved_cost_of_winning_is_not_passed_off_as_proved(election):
    result = library.margin(election, each=True)
    each = {**result.each, "C": replace(result.each["C"], status=library.Status.FEASIBLE, bound=300)}
    assert "not proved for 1 candidate" in " ".join(str(replace(result, each=each)).split())


def test_with_several_seats_the_altered_fates_are_named(election):
    out = fewfold("lose", election, "B", "--seats", "2").out
    assert "After the change: B no longer wins; C now wins." in out
    out = fewfold("margin", election, "--seats", "2").out
    assert "After the change: C now wins, with a tie for the last of 2 seats." in out


def test_bucklin_scores_say_how_deep_they_go():
    out = fewfold("margin", "example:mayor.csv", "--rule", "bucklin", "--by", "add").out
    assert "\nVotes in the top 2 before, and the top 3 after\n" in out


def test_priced_changes_show_what_each_group_costs():
    result = library.win("example:club.csv", "Hazel", "borda", "delete")
    assert sum(Fraction(row[-2]) for row in rows(str(result), "Changes")) == result.cost


def test_transfers_of_a_long_runoff_are_cut_and_add_up(tmp_path):
    ballots = "".join(f"{2**n + k},c{n}>c{19 - k}\n" for n in range(15) for k in range(5))
    (tmp_path / "e.csv").write_text(
        f"count,ranking\n{ballots}" + "".join(f"99999,c{n}\n" for n in range(15, 20))
    )
    count = library.winners(tmp_path / "e.csv", "irv")
    table = describe(count.to_dict(), replace(TERMINAL, rows=6)).tables[-1]
    assert table.note
    assert ["15", "c14", "81,930", "16,388 to c15, 16,387 to c16 and 49,155 to 3 others", "0"] in [
        list(map(written, row)) for row in table.rows
    ]


def test_each_lists_the_cheapest_first(election):
    table = rows(fewfold("margin", election, "--each").out, "Cost of winning")
    assert [row[:2] for row in table] == [["A", "0"], ["B", "250"], ["C", "834"]]


def test_a_runoff_shows_rounds_and_transfers(election):
    out = fewfold("winners", election, "--rule", "irv").out
    assert rows(out, "Rounds 1 to 2")[:3] == [
        ["B", "3,500", "6,000"],
        ["A", "4,000", "4,000"],
        ["C", "2,500"],
    ]
    assert rows(out, "Transfers") == [["1", "C", "2,500", "2,500 to B", "0"]]


def test_a_runoff_margin_shows_rounds_side_by_side(election):
    table = rows(fewfold("margin", election, "--rule", "irv").out, "Rounds")
    assert table[2] == ["C, out", "2,500", "B, out on a tie", "3,000"]


def test_a_long_runoff_starts_where_the_counts_differ(tmp_path):
    ballots = "".join(f"{2**n},{n}\n" for n in range(20))
    (tmp_path / "e.csv").write_text(f"count,ranking\n{ballots}")
    out = fewfold("margin", tmp_path / "e.csv", "--rule", "irv").out
    assert "can make #19 tie or lose" in out
    assert rows(out, "Rounds")[0][0] == "5"
    assert "Until 5 are left, the same candidates go out in both counts." in out


@pytest.mark.parametrize(("column", "mark", "by"), [("approves", ",", "bribe"), ("ranking", ">", "delete")])
def test_many_changes_take_a_few_lines_that_add_up(tmp_path, column, mark, by):
    pick, names = random.Random(1), [f"project-{n}" for n in range(60)]
    ballots = [["top", *pick.sample(names, 6)] for _ in range(3000)] + [["next"]] * 500
    (tmp_path / "e.csv").write_text(f"{column}\n" + "".join(f'"{mark.join(b)}"\n' for b in ballots))
    result = library.margin(tmp_path / "e.csv", by=by)
    lines = str(result).splitlines()
    assert result.cost > 1000
    assert len(lines) < 45
    assert max(map(len, lines[4:])) <= 80
    counts = [row[0].replace(",", "") for row in rows(str(result), "Changes")]
    assert sum(int(count) for count in counts if count.isdigit()) == result.cost


def test_a_cover_shows_needs_against_supply():
    out = fewfold("cover", "example:crew.csv", "--need", "cooking=2").out
    assert out.startswith("The cheapest cover costs 300 and takes 2 sets.\nProved")
    assert rows(out, "Needs") == [["cooking", "2", "2", "5"]]
    assert rows(out, "Chosen") == [["cook", "2"]]


def test_an_impossible_cover_names_the_need_and_the_smallest_change():
    out = fewfold("cover", "example:crew.csv", "--need", "cooking=7,radio=1").out
    assert "'cooking' needs 7" in out
    assert rows(out, "The smallest change of needs that would work") == [["cooking", "min", "7", "5", "-2"]]


def test_an_almost_cover_says_what_it_misses():
    result = library.multicover([[1, 0], [0, 1]], [1, 1], epsilon=Fraction(1, 10))
    assert str(result).startswith("The almost-cover takes 2 sets and misses nothing.\nProved")
    unproved = str(replace(result, status=library.Status.FEASIBLE, bound=1, stopped="time limit"))
    assert "Not proved" in unproved
    assert "no full cover has fewer" not in unproved


@pytest.mark.parametrize(("cost", "least"), [(5, "10"), ("0.25", "0.5")])
def test_an_almost_cover_does_not_take_its_bound_for_a_number_of_sets(cost, least):
    result = library.multicover([[1, 0], [0, 1]], [1, 1], cost, epsilon="0.1")
    assert f"a full cover costs at least {least}." in " ".join(str(result).split())


def test_a_model_shows_values_or_a_conflict(tmp_path):
    def solved(most):
        (tmp_path / "m.json").write_text(
            '{"variables": {"x": {}}, "minimize": [{"var": "x", "coef": 1}], "constraints": ['
            '{"name": "demand", "terms": [{"var": "x", "coef": 3}], "min": 7},'
            f'{{"name": "supply", "terms": [{{"var": "x", "coef": 1}}], "max": {most}}}]}}'
        )
        return fewfold("solve", tmp_path / "m.json").out

    assert solved(5).startswith("The minimum is 7/3.")
    assert rows(solved(5), "Values") == [["x", "7/3"]]
    assert "The constraints demand and supply cannot all hold" in solved(2)
