"""The Scottish count, and the commands under --rule stv."""

import json
from fractions import Fraction
from random import Random

import pytest
from support import stv
from support.command import fewfold as command

import fewfold
from fewfold.core.run import Run
from fewfold.elections.stv.papers import Papers, Rewrite
from fewfold.elections.stv.trial import TrialCount

COUNCIL = "example:council.blt"


def check_both_counts(votes, names, seats):
    expected, election = stv.outcomes(votes, names, seats), stv.election(votes, names)
    count, papers = fewfold.winners(election, "stv", seats=seats).count, Papers(election, seats)
    found = TrialCount(papers, [], None).outcomes(Rewrite(0 * papers.count, {}), Run())
    assert {frozenset(names[c] for c in one) for one in found} <= expected
    for winners, combine in ((count.winners, frozenset.union), (count.outright, frozenset.intersection)):
        assert {names[c] for c in winners} == {names[c] for c in combine(*found)} == combine(*expected)


def test_both_counts_match_a_plain_one():
    for seed in range(150):
        random = Random(seed)
        names = "ABCDEF"[: random.randint(2, 6)]
        seats = random.randint(1, len(names))
        votes = stv.random_votes(random, names, random.randint(1, 8), random.choice([2, 30]))
        check_both_counts(votes, names, seats)


def test_both_counts_match_a_plain_one_where_minor_candidates_tie():
    for seed in range(200):
        random, names = Random(seed), "ABCDEFG"
        tallies = [*(random.randint(4, 6) for _ in range(4)), 1, 1, 1]
        votes = {
            first + "".join(random.sample(names.replace(first, ""), random.randint(0, 3))): tally
            for first, tally in zip(names, tallies, strict=True)
        }
        check_both_counts(votes, names, random.randint(1, 4))


@pytest.mark.parametrize(
    ("votes", "seats"),
    [
        ({"A": 5, "B": 5, "CA": 1, "DB": 1}, 1),  # who gains last breaks the tie that follows
        ({"A": 7, "B": 5, "C": 5, "DAB": 1, "EAC": 1, "F": 3}, 2),  # one paper elects, the other goes on
    ],
)
def test_the_order_of_a_bulk_exclusion_can_decide(votes, seats):
    assert len(stv.outcomes(votes, "ABCDEF", seats)) > 1
    check_both_counts(votes, "ABCDEF", seats)


def test_many_tied_minor_candidates_hide_no_change():
    minor = [f"w{number}" for number in range(16)]
    votes = {"A": 400, "B": 350, "C>B": 300, **dict.fromkeys(minor, 1)}
    result = fewfold.margin(fewfold.Election.from_rankings(votes, [*"ABC", *minor]), "stv", seats=2)
    assert (result.status, result.cost) == ("optimal", 25)


@pytest.mark.parametrize("votes", [{"A": 9}, dict.fromkeys("ABCDEFGH", 1)])
def test_a_trial_follows_a_lot_among_many(votes):
    papers = Papers(stv.election(votes, "ABCDEFGH"), 2)
    found = TrialCount(papers, [], None).outcomes(Rewrite(0 * papers.count, {}), Run())
    assert len(frozenset.union(*found)) == 8


def test_a_surplus_is_cut_to_five_decimals():
    votes = {"AB": 5, "A": 2, "B": 2, "C": 3}
    data = fewfold.winners(stv.election(votes, "ABC"), "stv", seats=2).to_dict()
    first, second, *_ = data["stages"]
    assert (data["quota"], data["winners"]) == (5, ["A", "B"])
    assert (first["elected"], first["surplus_of"], first["transfer_value"]) == (["A"], "A", "0.28571")
    assert second["tallies"] == {"A": 5, "B": "3.42855", "C": 3}
    assert (second["non_transferable"], second["rounding_loss"]) == ("0.57142", "0.00003")


def test_a_tie_goes_by_the_latest_stage_that_separates():
    votes = {"A": 4, "B": 3, "CB": 1}
    assert fewfold.winners(stv.election(votes, "ABC"), "stv", seats=1).winners == ("A",)


def test_many_candidates_without_votes_are_counted():
    names = [f"c{number}" for number in range(60)]
    election = fewfold.Election.from_rankings({"c0": 5, "c1": 4}, names)
    assert fewfold.winners(election, "stv", seats=2).winners == ("c0", "c1")
    assert len(fewfold.winners(election, "stv", seats=3).winners) == 60


def test_blank_ballots_are_neither_counted_nor_rewritten():
    election = fewfold.Election.from_rankings(["A", "B", ""], count=[7, 2, 50])
    result = fewfold.margin(election, "stv", seats=1)
    assert (result.cost, result.to_dict()["quota_after"]) == (3, 5)


def test_the_file_gives_the_seats_and_only_other_rules_warn():
    assert "--rule stv" in command("winners", COUNCIL).err
    done = command("winners", COUNCIL, "--rule", "stv", "--json")
    assert "warning" not in done.err and len(done.json["winners"]) == 3
    assert len(fewfold.winners(COUNCIL, "stv", seats=1).winners) == 1
    for stage in done.json["stages"]:
        parts = [*stage["tallies"].values(), stage["non_transferable"], stage["rounding_loss"]]
        assert sum(map(Fraction, parts)) == done.json["valid_ballots"]


@pytest.mark.parametrize(
    ("arguments", "named"),
    [
        ([COUNCIL, "--by", "delete"], "--by delete"),
        ([COUNCIL, "--by", "add"], "--by add"),
        ([COUNCIL, "--by", "shift"], "--by shift"),
        ([COUNCIL, "--by", "swap"], "--by swap"),
        ([COUNCIL, "--max-ranks", "2"], "--max-ranks"),
        (["example:mayor.csv"], "--seats"),
        (["example:club.csv", "--seats", "2"], "weight"),
        (["example:parks.csv", "--seats", "2"], "rankings"),
    ],
)
def test_what_is_not_supported_is_refused_by_name(arguments, named):
    done = command("margin", *arguments, "--rule", "stv")
    assert done.code == 2 and named in done.err


def test_prices_are_refused():
    election = fewfold.Election.from_rankings(["A", "B"], count=[5, 2], price=[2, 1])
    with pytest.raises(fewfold.InputError, match="price"):
        fewfold.margin(election, "stv", seats=1)


def test_verify_accepts_a_margin_and_finds_faults(tmp_path):
    saved, path = command("margin", COUNCIL, "--rule", "stv", "--json").out, tmp_path / "result.json"

    def verdict(alter):
        data = json.loads(saved)
        alter(data)
        path.write_text(json.dumps(data))
        return command("verify", path, COUNCIL)

    assert verdict(lambda data: None).code == 0
    assert verdict(lambda data: data["stages_after"][0].update(transfer_value="0.5")).code != 0
    blanked = verdict(lambda data: data["changes"][0].update(to=[]))
    assert blanked.code != 0 and "first preference" in blanked.out + blanked.err


def test_budget_gap_and_time_limit():
    margin = fewfold.margin(COUNCIL, "stv")
    assert fewfold.margin(COUNCIL, "stv", budget=margin.cost - 1).status == "infeasible"
    near = fewfold.margin(COUNCIL, "stv", gap=1)
    assert near.status == "approximate" and near.bound <= margin.cost <= near.cost
    stopped = fewfold.margin(COUNCIL, "stv", time_limit=0)
    assert (stopped.status, stopped.stopped) == ("unknown", "time limit")


def test_each_and_among_agree_with_win():
    votes = {"AB": 9, "BC": 4, "CD": 6, "DB": 3}
    election = stv.election(votes, "ABCD")
    each = fewfold.margin(election, "stv", seats=2, each=True)
    costs = {name: fewfold.win(election, name, "stv", seats=2).cost for name in "ABCD"}
    assert {name: one.cost for name, one in each.each.items()} == costs
    assert fewfold.margin(election, "stv", seats=2, among=["D"]).cost == costs["D"] > 0


def test_batch_and_frames(tmp_path):
    table = fewfold.batch(COUNCIL, tmp_path / "margins.csv", rule="stv", workers=1)
    margin = fewfold.margin(COUNCIL, "stv")
    assert table.select("status", "cost").rows() == [("optimal", margin.cost)]
    assert margin.to_frame("stages").filter("elected")["when"].to_list() == ["before"] * 3 + ["after"] * 3
