"""The chart of a count: what it shows, on the page and in a plot."""

import io
import random
import re

import pytest
from support import hostile

import fewfold
from fewfold.report.count_chart.counts import read_counts
from fewfold.report.count_chart.grid import count_chart
from fewfold.report.count_chart.markup import chart_markup
from fewfold.report.count_chart.turning import Turn, find_turn
from fewfold.report.page import to_page
from fewfold.report.plot import plot


def count(papers, rule="irv", seats=1):
    rankings = [list(ranking) for ranking, number in papers.items() for _ in range(number)]
    return fewfold.winners(fewfold.Election.from_rankings(rankings), rule, seats=seats).to_dict()


def change(before, after):
    """Two counts in the form of a change's result."""
    data = {**before, "changes": [{}]}
    for key in ("rounds", "stages", "quota", "winners"):
        if key in data:
            data |= {f"{key}_before": data.pop(key), f"{key}_after": after[key]}
    return data


def labels(panel):
    return {row.name: [bar and f"{bar.label}{bar.change}" for bar in row.bars] for row in panel.rows}


def new_axes(size=(8, 6)):
    return pytest.importorskip("matplotlib.figure").Figure(size, layout="constrained").subplots()


@pytest.fixture(scope="module")
def riverton():
    return fewfold.margin("example:riverton.csv", rule="irv")


def test_a_runoff_shows_tallies_transfers_and_the_turn(riverton):
    chart = count_chart(riverton.to_dict(), 12, 12)
    before, after = chart.panels
    assert labels(before)["Cleo Cedar"] == ["241", "241", "268+27", None]
    assert labels(before)["Exhausted"] == ["22", "25+3", "34+9", "81+47"]
    assert [row.name for row in after.rows if row.is_winner] == ["Cleo Cedar"]
    assert before.transfer(3) == ([2], [0, 1, 5])
    assert chart.turn == 2
    assert chart.caption[:2] == [
        "The change turns round 3.",
        "As cast, Cleo Cedar goes out with 268, which is 17 behind Ben Birch.",
    ]


def test_a_swap_of_minor_candidates_is_not_the_turn():
    data = change(count({"A": 11, "B": 10, "C": 2, "D": 1}), count({"A": 10, "B": 11, "C": 1, "D": 2}))
    assert count_chart(data, 12, 12).caption == [
        "The change turns round 3.",
        "As cast, A beats B by 11 to 10.",
        "After the change, B beats A by 11 to 10.",
        "The counts first differ in round 1, and then meet again.",
    ]


def test_counts_of_different_lengths_are_aligned_at_the_turn():
    data = change(count({"A": 11, "B": 10, "C": 1, "D": 1}), count({"A": 10, "B": 11, "C": 1, "D": 2}))
    assert find_turn(*read_counts(data)) == Turn(1, 2)
    chart = count_chart(data, 12, 12)
    assert [panel.columns[chart.turn].heading for panel in chart.panels] == ["Round 2", "Round 3"]
    assert chart.caption[0] == "The change turns round 2, which becomes round 3."


def test_counts_that_decide_alike_have_no_turn():
    chart = count_chart(change(count({"A": 5, "B": 1}), count({"A": 4, "B": 2})), 12, 12)
    assert (chart.turn, chart.caption) == (None, ["Every round shown is decided alike in both counts."])


def test_a_change_that_only_removes_a_lot_says_so():
    election = fewfold.Election.from_rankings({"A": 5, "B": 3, "C": 3})
    chart = count_chart(fewfold.lose(election, "B", "stv", seats=2).to_dict(), 12, 12)
    assert chart.turn is None and "drawing of lots" in chart.caption[-1]


def test_a_tie_is_not_called_a_win():
    chart = count_chart(
        fewfold.margin(fewfold.Election.from_rankings([["A"]] * 3 + [["B"]]), "irv").to_dict(), 4, 4
    )
    assert chart.caption[2] == "After the change, B ties with A at 2, and is shown as winning the lot."
    assert [row.fate for row in chart.panels[1].rows] == [
        "out in round 1, on a tie",
        "wins in round 1, on a tie",
    ]


def test_a_surplus_moves_and_leaves_the_quota():
    (panel,) = count_chart(count({"AB": 6, "AC": 3, "B": 2, "C": 4}, "stv", 2), 12, 12).panels
    assert (panel.title, panel.quota) == ("Quota 6", pytest.approx(6 / 9))
    assert panel.columns[1].origin == "surplus of A"
    assert labels(panel)["A"][:2] == ["9", "6\N{MINUS SIGN}3"]
    assert labels(panel)["B"][1] == "3.9+1.9"  # 3.99998 is not rounded up


def test_close_tallies_keep_the_decimals_that_separate_them():
    data = count({"AB": 6, "AC": 3, "B": 2, "C": 4}, "stv", 2)
    data["stages"][1]["tallies"] |= {"B": "4.99921", "C": "4.99987"}
    (panel,) = count_chart(data, 12, 12).panels
    assert [row.bars[1].label for row in panel.rows if row.name in "BC"] == ["4.9998", "4.9992"]


@pytest.mark.parametrize("seed", range(40))
def test_an_abridged_chart_loses_no_vote_and_keeps_the_turn(seed):
    rng = random.Random(seed)
    field = "ABCDEFGHIJKLMN"[: rng.randint(4, 14)]
    rule, seats = rng.choice([("irv", 1), ("stv", 1), ("stv", 3)])
    papers = {one + "".join(rng.sample(field.replace(one, ""), 2)): rng.randint(1, 60) for one in field * 2}
    altered = {ranking: number + rng.randint(0, 25) for ranking, number in papers.items()}
    data = change(count(papers, rule, seats), count(altered, rule, seats))
    most_rounds, most_candidates = rng.randint(4, 12), rng.randint(4, 12)
    chart, counts = count_chart(data, most_rounds, most_candidates), read_counts(data)
    turn = find_turn(*counts)
    for side, (panel, whole, cast) in enumerate(zip(chart.panels, counts, (papers, altered), strict=True)):
        assert len(panel.columns) == len(chart.panels[0].columns) <= most_rounds
        assert len(panel.rows) <= most_candidates + 1
        numbers = [int(column.heading.split()[1]) if column.heading else None for column in panel.columns]
        assert {1, len(whole.rounds)} <= set(numbers)
        if turn:
            assert numbers[chart.turn] == (turn.before, turn.after)[side] + 1
        for column, number in enumerate(numbers):
            bars = [row.bars[column] for row in panel.rows if row.bars[column]]
            assert all(bar.held >= 0 and bar.held + bar.gained <= 1 + 1e-9 for bar in bars)
            expected = sum(cast.values()) if number else 0
            assert sum(bar.votes for bar in bars) == pytest.approx(expected, abs=0.05)  # STV truncates
    unfolded = chart_markup(data).partition("<details")[0]
    assert unfolded.count("turns here") == (2 if turn else 0)
    assert unfolded.count("<table") == 2 or not turn


def test_the_page_has_the_chart_and_then_the_exact_tables():
    page = to_page(fewfold.winners("example:council.blt", rule="stv").to_dict())
    chart, tables = re.search('<section class="count">(.*)<details>(.*)</details>', page, re.S).groups()
    assert "Quota 925" in chart
    assert '<b title="655.81428">655<wbr>.8</b>' in chart
    assert ">655.81428<" in tables


def test_a_rule_without_rounds_has_no_chart():
    assert "<details>" not in to_page(count({"AB": 2, "BA": 1}, "borda"))


def test_a_plot_draws_every_tally_to_one_scale(riverton):
    axes = new_axes()
    assert riverton.plot(axes) is axes
    data, bars = riverton.to_dict(), [container.datavalues for container in axes.containers]
    names = [label.get_text() for label in axes.get_yticklabels()][:5]
    unit = bars[0][0] / 354
    for key, held, gained in (("rounds_before", *bars[:2]), ("rounds_after", *bars[2:])):
        tallies = [one["tallies"][name] for name in names for one in data[key] if name in one["tallies"]]
        tallies += [one["exhausted"] for one in data[key]]
        assert (held + gained) / unit == pytest.approx(tallies)
    assert [text.get_text() for text in axes.texts].count("turns here") == 2
    assert axes.get_xlabel().startswith("The change turns round 3.")


def test_names_stay_text_in_the_plot_of_a_runoff(tmp_path):
    axes = fewfold.margin(hostile.write_election(tmp_path / "e.soi"), rule="irv").plot(new_axes())
    axes.figure.savefig(io.BytesIO(), format="png")
    assert "$\\frac{$" in [label.get_text() for label in axes.get_yticklabels()]


def test_a_lone_candidate_and_huge_tallies_are_drawn():
    data = count({"A": 1})
    data["rounds"][0]["tallies"]["A"] = 10**400
    assert "wins in round 1" in chart_markup(data)
    assert "\N{CHECK MARK} ~1.000e+400" in [text.get_text() for text in plot(data, new_axes()).texts]
