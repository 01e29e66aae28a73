import json
from fractions import Fraction
from functools import partial

import pytest

import fewfold
from fewfold import Election, InputError
from fewfold.core.run import Run
from fewfold.elections.allowed import AllowedChanges
from fewfold.elections.manipulation import ManipulationProblem
from fewfold.elections.questions import QuestionOptions, _goal_solver
from fewfold.elections.rules.protocol import Goal
from fewfold.engine.disjunctive.logic import Deferred
from fewfold.rules import any_of, approvals

APPROVAL = Election.from_approvals({"A": 20, "B": 15, "C": 8, "D": 2})
RANKED = Election.from_rankings({"A>B>C": 5, "B": 3, "C>B": 1})
CYCLIC = Election.from_rankings({"A>B>C>D": 301, "B>C>A>D": 280, "C>A>B>D": 263})


def test_each_gives_every_candidates_cost():
    result = fewfold.margin(APPROVAL, each=True)
    assert result.cost == 3
    assert {name: one.cost for name, one in result.each.items()} == {"A": 0, "B": 3, "C": 7, "D": 11}


def test_an_unfinished_candidate_costs_at_least_the_margin():
    inquiry, _ = _goal_solver(APPROVAL, QuestionOptions(), None)
    each = inquiry.each(range(4), fewfold.margin(APPROVAL), Run(deadline=0))
    assert [(one.status, one.bound) for one in each.values()] == [("optimal", 0), *[("unknown", 3)] * 3]


def test_among_limits_the_challengers():
    result = fewfold.margin(APPROVAL, among="c,D", each=True)
    assert (result.cost, list(result.each)) == (7, ["C", "D"])


def test_the_margin_with_seats_unseats_the_weakest_winner():
    result = fewfold.margin(APPROVAL, seats=2)
    assert (result.cost, result.candidate, result.winners_before) == (4, "B", ("A", "B"))


def test_a_budget_is_inclusive():
    assert fewfold.margin(APPROVAL, budget="3").cost == 3
    assert fewfold.margin(APPROVAL, budget=2.99).status == "infeasible"


def test_decimal_weights_tie_exactly():
    election = Election.from_approvals(["A", "A", "B"], weight=[0.1, 0.2, 0.3])
    assert fewfold.margin(election).cost == 0


def test_excluded_names_may_hold_commas_and_leave_the_pool_too():
    names = ["Roe, Jo", "B", "C"]
    election = Election.from_rankings([names, ["C"]], count=[3, 2])
    pool = Election.from_rankings([["Roe, Jo", "c"]], count=5, price="1/3")
    result = fewfold.win(election, "C", by="add", pool=pool, exclude="Roe, Jo")
    assert (result.winners_before, result.cost) == (("B",), Fraction(1, 3))


def test_a_bribed_voter_keeps_approvals_that_do_no_harm():
    result = fewfold.margin(Election.from_approvals({"A,C": 2, "A,D": 2, "B": 3}))
    assert [set(change.before[0]) ^ set(change.after[0]) for change in result.changes] == [{"A", "B"}]


def test_the_default_for_new_ballots_follows_the_election():
    assert fewfold.margin(RANKED).to_dict()["new_ballots"] == "any"
    assert fewfold.margin(CYCLIC).to_dict()["new_ballots"] == "complete"


def test_the_json_form():
    data = json.loads(json.dumps(fewfold.win(RANKED, "B", by="delete").to_dict()))
    assert data["changes"] == [{"id": "1", "count": 2, "from": [["A"], ["B"], ["C"]], "to": None, "cost": 2}]
    assert (data["winners_after"], data["share"]["cost"], data["rule_is_default"]) == (
        ["A", "B"],
        "2/9",
        True,
    )


def test_huge_counts_are_never_expanded():
    election = Election.from_rankings({"A>B>C": 4 * 10**30, "B>C>A": 10**30})
    assert fewfold.margin(election, "borda").cost == 5 * 10**29 + 166_666_666_666_666_666_666_666_666_667


@pytest.mark.parametrize("rule", ["borda", "maximin", "copeland"])
def test_a_stopped_search_claims_only_a_true_bound(rule):
    stopped = fewfold.win(CYCLIC, "D", rule, time_limit=0)
    assert (stopped.status, stopped.stopped) == ("unknown", "time limit")
    assert stopped.bound <= fewfold.win(CYCLIC, "D", rule).cost


def test_progress_brackets_the_optimum():
    seen, election = [], Election.from_rankings({"A>B>C>D": 31, "B>C>A>D": 28, "C>A>B>D": 26}, price="0.5")
    result = fewfold.win(election, "D", "maximin", progress=lambda *both: seen.append(both))
    assert seen and all((bound or 0) <= result.cost <= (cost or result.cost) for cost, bound in seen)


@pytest.mark.parametrize(
    ("election", "options", "message"),
    [
        (RANKED, {"rule": "bordda"}, "Did you mean 'borda'"),
        (RANKED, {"rule": "scores:1,2"}, "1,2 increase"),
        (RANKED, {"rule": "scores:1,-1"}, "padded with zeros"),
        (RANKED, {"rule": "copeland:2"}, "from 0 to 1"),
        (RANKED, {"rule": "approval"}, "needs approval ballots"),
        (APPROVAL, {"rule": "borda"}, "needs rankings"),
        (RANKED, {"rule": 3}, "not a rule"),
        (RANKED, {"rule": "maximin", "seats": 2}, "one seat"),
        (RANKED, {"rule": "maximin", "ties": "average"}, "for scoring rules"),
        (RANKED, {"seats": 4}, "from 1 to 3"),
        (RANKED, {"by": "remove"}, "unknown action"),
        (RANKED, {"by": "swap"}, "row 2 has a tie"),
        (APPROVAL, {"by": "shift"}, "needs rankings"),
        (RANKED, {"pool": RANKED}, "--by add"),
        (RANKED, {"by": "add", "pool": CYCLIC}, "unknown candidate 'D'"),
        (RANKED, {"by": "add", "pool": APPROVAL}, "one kind"),
        (RANKED, {"all_or_nothing": True}, "--by shift"),
        (RANKED, {"budget": -1}, "negative"),
        (RANKED, {"exclude": "A,B,C"}, "every candidate"),
        (RANKED, {"among": "A"}, "no challenger"),
        (Election.from_rankings([range(61)]), {"rule": "maximin"}, "--exclude"),
        (["A>B"], {}, "from_rankings"),
    ],
)
def test_refusals(election, options, message):
    with pytest.raises(InputError, match=message):
        fewfold.margin(election, **options)


def test_a_misspelt_keyword_is_not_ignored():
    with pytest.raises(TypeError, match="timelimit"):
        fewfold.margin(RANKED, timelimit=3)


@pytest.mark.parametrize(
    ("rule", "ballots", "candidate", "cost"),
    [
        ("2-approval", ["CFDEAB", "ABEDCF", "EDBAFC"], "E", 1),
        ("veto", ["ACBDEF", "ADCBEF", "DBACFE", "DFCAEB", "FAEDCB"], "C", 1),
        ("veto", [("BCDEFG" * 2)[i : i + 6] + "A" for i in range(6)], "A", 37),
    ],
)
def test_a_short_ballot_may_win_by_a_fraction_of_a_point(rule, ballots, candidate, cost):
    election = Election.from_rankings([list(ballot) for ballot in ballots])
    result = fewfold.win(election, candidate, rule, "add", ties="average", new_ballots="any", outright=True)
    assert (result.status, result.cost) == ("optimal", cost)


def test_each_reports_the_margin_and_searches_no_further_once_interrupted(monkeypatch):
    (inquiry, _), margin, reports = (
        _goal_solver(APPROVAL, QuestionOptions(), None),
        fewfold.margin(APPROVAL),
        [],
    )
    run = Run(progress=lambda *figures: reports.append(figures))
    run.interrupt.set()
    monkeypatch.delattr(type(inquiry), "_search")
    each = inquiry.each(range(4), margin, run)
    assert [one.stopped for one in each.values()] == [None, *["interrupt"] * 3]
    assert reports == [(3, 3)]


def test_a_stopped_search_leaves_a_large_condition_unbuilt():
    built = []

    def part(number):
        built.append(number)
        return approvals(1) >= approvals(0) + number

    condition = any_of(Deferred(partial(part, number)) for number in range(5000))
    manipulation = ManipulationProblem(APPROVAL, AllowedChanges("bribe"), Goal(1, True, False))
    outcome = manipulation.cheapest(condition, Run(deadline=0))
    assert (outcome.status, outcome.bound) == ("unknown", 0)
    assert len(built) < 1000
    assert manipulation.cheapest(~Deferred(lambda: approvals(0) > approvals(1)), Run()).cost == 3


@pytest.mark.parametrize("budget", [None, 9])
def test_progress_shows_no_bound_past_the_optimum(budget):
    election, shown = fewfold.Election.from_rankings(["A>C>B", "A>B>C"], count=[2, 1], price=[5, 4]), []
    options = {"or_tie": True, "budget": budget, "progress": lambda _, bound: shown.append(bound or 0)}
    fewfold.lose(election, "A", "copeland", "swap", **options)
    assert shown and max(shown) <= fewfold.lose(election, "A", "copeland", "swap", or_tie=True).cost == 10


def test_an_excluded_challenger_is_called_so():
    with pytest.raises(fewfold.InputError, match="'Hazel' is excluded"):
        fewfold.margin("example:mayor.csv", among="hazel", exclude="Hazel")


def test_a_changed_election_does_not_pass_for_its_file():
    result = fewfold.margin("example:mayor.csv")
    assert "after a change" in result.after.election.source.notes[-1]
    assert not result.before.election.source.notes
