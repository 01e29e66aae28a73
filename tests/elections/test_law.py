"""A tie order, a limit on ranks and write-ins that go out first, against exhaustive search."""

import json
import random
import zlib
from dataclasses import replace
from fractions import Fraction

import pytest
from support import runoffs
from support.plain_elections import Question, as_election, scores, span

import fewfold
from fewfold.elections import ballots
from fewfold.elections.irv import ranked_profile
from fewfold.elections.law import LocalLaw
from fewfold.elections.replay import replay
from fewfold.rules import all_of, points, tally

RULES = ["plurality", "veto", "borda", "copeland", "copeland:1/3", "maximin", "condorcet", "bucklin", "irv"]
ACTIONS = ["bribe", "delete", "add", "pool", "shift", "swap"]
GOALS = ["win", "outright", "lose", "margin", "among"]


def cut(ballot, ranks):
    if ballot is None or ranks is None or len(ballot) <= ranks + 1:
        return ballot
    return (*ballot[:ranks], frozenset().union(*ballot[ranks:]))


def runoff_winners(votes, field, law):
    if len(field) == 1:
        return set(field)
    count = dict.fromkeys(field, 0) | runoffs.tallies(votes, field)
    last = [c for c in field if count[c] == min(count[other] for other in field)]
    last = [max(last, key=law.tie_order.index)] if law.tie_order else last
    return set().union(*(runoff_winners(votes, field - {c}, law) for c in last))


def lawful_scores(votes, names, field, rule, ties):
    if rule == "bucklin":
        for depth in range(1, len(names)):
            found = {c: sum(w for ballot, w in votes if span(ballot, c).stop <= depth) for c in field}
            if 2 * max(found.values()) > sum(w for _, w in votes):
                break
        return found
    return scores(votes, field if rule.startswith(("cop", "max", "cond")) else names, rule, ties)


def elected(votes, names, rule, law, seats=1, ties="last"):
    """The winners and the outright winners."""
    field = [c for c in names if c not in law.eliminated_first]
    votes = [(cut(ballot, law.max_ranks), weight) for ballot, weight in votes]
    if rule == "irv":
        merged = {ballot: sum(w for other, w in votes if other == ballot) for ballot, _ in votes}
        winners = runoff_winners(merged, frozenset(field), law)
        return winners, winners if len(winners) == 1 else set()
    found = lawful_scores(votes, names, field, rule, ties)
    if rule == "condorcet":
        return ({c for c in field if found[c] == len(field) - 1},) * 2
    if law.tie_order:
        return (set(sorted(field, key=lambda c: (-found[c], law.tie_order.index(c)))[:seats]),) * 2
    return (
        {c for c in field if sum(found[other] > found[c] for other in field) < seats},
        {c for c in field if sum(found[other] >= found[c] for other in field) <= seats},
    )


def least_cost(question, law, reached, name, up):
    """As `Question.cheapest`, where the count cuts every ballot. A shift starts from the ballot as cut."""
    if question.by == "shift":
        voters = [replace(voter, ballot=cut(voter.ballot, law.max_ranks)) for voter in question.voters]
        question = replace(question, voters=voters)
    return question.cheapest(reached, name, up)


def compare(seed, rule, by, goal, m=None, **counting):
    rng = random.Random(seed)
    question = Question.random(seed, by, rule == "approval", m=m or rng.choice([3, 4, 4]))
    names = question.names
    lowest = len(names) - 1 if by == "swap" else 1
    law = LocalLaw(
        tie_order=tuple(rng.sample(names, len(names))) if rng.random() < 0.6 else None,
        max_ranks=rng.randint(lowest, len(names) - 1) if rule != "approval" and rng.random() < 0.7 else None,
        eliminated_first=(rng.choice(names),) if rng.random() < 0.35 else (),
    )
    if law.max_ranks and law.max_ranks < len(names) - 1 and "new_ballots" in question.options:
        question.options["new_ballots"] = "any"
    election = replace(as_election(question.voters, names, question.kind), law=law)
    pool = None if question.pool is None else as_election(question.pool, names, question.kind)
    options = {"by": question.by, "pool": pool, **question.options, **counting}

    def count(votes):
        return elected(votes, names, rule, law, **counting)

    winners, outright = count(question.votes)
    others = [c for c in names if c not in winners]
    if goal in ("margin", "among"):
        among = rng.sample(others, 1) if goal == "among" and others else None
        result = fewfold.margin(election, rule, among=among, **options)

        def unseats(name):
            return lambda votes: name not in (after := count(votes))[1] and (not among or after[0] & {*among})

        costs = [0]
        if winners and winners == outright:
            costs = [least_cost(question, law, unseats(c), c, False) for c in winners]
        expected = min((cost for cost in costs if cost is not None), default=None)
    else:
        up, strict = goal != "lose", goal == "outright"
        name = rng.choice((others if up else sorted(winners)) or names)
        ask, flags = (fewfold.win, {"outright": strict}) if up else (fewfold.lose, {})
        result = ask(election, name, rule, **flags, **options)
        expected = least_cost(question, law, lambda votes: (name in count(votes)[strict]) == up, name, up)
    status = "infeasible" if expected is None else "optimal"
    assert set(result.winners_before) == winners, (seed, law, question)
    assert (result.status, result.cost, result.bound) == (status, expected, expected), (seed, law, question)
    if expected is not None:
        assert replay(result.to_dict(), election, pool).cost == expected
        assert all(len(change.after or ()) <= (law.max_ranks or 9) for change in result.changes)


def seeds(*labels):
    return [(zlib.crc32(repr((labels, goal)).encode()), goal) for goal in GOALS]


@pytest.mark.parametrize("by", ACTIONS)
@pytest.mark.parametrize("rule", RULES)
def test_every_rule_action_and_goal(rule, by):
    for seed, goal in seeds(rule, by):
        compare(seed, rule, by, goal)


@pytest.mark.parametrize("by", ACTIONS[:4])
def test_seats_and_averaged_ties(by):
    for seed, goal in seeds(by):
        compare(seed, "approval", by, goal, seats=2)
        compare(seed, "borda", by, goal, seats=2, ties="average")


@pytest.mark.parametrize("rule", RULES)
def test_the_methods_for_wide_fields_agree(rule, monkeypatch):
    monkeypatch.setattr(ballots, "WIDE_FIELD", 0)
    monkeypatch.setattr(ranked_profile, "WIDE_FIELD", 0)
    for (seed, goal), by in zip(seeds(rule, "wide"), ACTIONS, strict=False):
        compare(seed, rule, by, goal)


def test_a_limit_on_ranks_can_raise_the_cost():
    """To lift both B and C over A, one ballot must name both."""
    election = fewfold.Election.from_rankings({"A": 4, "B": 2, "C": 2}, list("ABCD"))
    costs = [fewfold.lose(election, "A", "veto", "add", seats=2, max_ranks=n).cost for n in (1, 2)]
    assert costs == [6, 3]


def test_write_ins_show_in_the_first_round_and_go_out():
    election = fewfold.Election.from_rankings({"Oak": 3, "Pine": 2, "UWI>Pine": 2, "UWI": 4})
    election = replace(election, law=LocalLaw(eliminated_first=("UWI",)))
    counted = fewfold.winners(election, "irv")
    first, last = counted.to_dict()["rounds"]
    assert counted.winners == ("Pine",) and counted.scores == {"Oak": 3, "Pine": 2, "UWI": 6}
    assert (first["eliminated"], first["transfers"], first["newly_exhausted"]) == (["UWI"], {"Pine": 2}, 4)
    assert last["tallies"] == {"Oak": 3, "Pine": 4}
    assert fewfold.margin(election, "irv", each=True).each["UWI"].status == "infeasible"
    assert "UWI cannot win" in str(counted)


def test_the_rounds_follow_the_tie_order():
    election = fewfold.Election.from_rankings({"A": 9, "B>C": 1, "C>B": 1, "D": 1})
    rounds = fewfold.winners(election, "irv", tie_order="C,D,B,A").to_dict()["rounds"]
    assert [one["eliminated"] for one in rounds] == [["B"], ["D"], ["C"]]


@pytest.mark.parametrize("rule", ["plurality", "2-approval", "scores:5,3", "irv"])
def test_a_lone_candidate_gets_no_blank_or_exhausted_ballots(rule):
    alone = fewfold.Election.from_rankings({"Oak": 2, "": 3})
    left = fewfold.Election.from_rankings({"Oak": 2, "Pine>Yew": 3})
    expected = {"Oak": 10 if rule.startswith("scores") else 2}
    for ties in ["last"] if rule == "irv" else ["last", "average"]:
        assert fewfold.winners(alone, rule, ties=ties).scores == expected
        assert fewfold.winners(left, rule, ties=ties, exclude="Pine,Yew").scores == expected
    if rule == "irv":
        assert fewfold.winners(alone, rule).to_dict()["rounds"][0]["exhausted"] == 3


class OwnPlurality:
    name = "own"

    def count(self, election):
        field = range(len(election.candidates))
        firsts = [sum(w for ballot, w in election.votes() if ballot[0] == (c,)) for c in field]
        return [c for c in field if firsts[c] == max(firsts)]

    def wins(self, election, candidate):
        m = len(election.candidates)
        own = tally(lambda ballot: int(ballot[0] == (candidate,)))
        return all_of(own >= points(c, [1] + [0] * (m - 1)) for c in range(m) if c != candidate)


@pytest.mark.parametrize("order", ["A,B,C,D", "D,C,B,A"])
def test_a_rule_of_ones_own_follows_the_law(order):
    election = fewfold.Election.from_rankings({"A>B>C": 7, "B>C": 3, "C>D": 3})
    for among in (None, "C"):
        own, known = (
            fewfold.margin(election, rule, among=among, tie_order=order, max_ranks=2)
            for rule in (OwnPlurality(), "plurality")
        )
        assert (own.status, own.cost) == ("optimal", known.cost)
    with pytest.raises(fewfold.InputError, match="does not know write-ins"):
        fewfold.winners(replace(election, law=LocalLaw(eliminated_first=("D",))), OwnPlurality())


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"tie_order": "A,B"}, "leaves out 'C', 'D'"),
        ({"tie_order": "A,B,C,D,A"}, "'A' twice"),
        ({"tie_order": "A,B,C,E"}, "unknown candidate 'E'"),
        ({"tie_order": set("ABCD")}, "has no order"),
        ({"max_ranks": 0}, "at most 0 ranks"),
        ({"max_ranks": 2, "by": "swap"}, "swap needs complete rankings, and --max-ranks 2"),
        ({"max_ranks": 2, "new_ballots": "complete"}, "allows no complete ranking"),
        ({"gap": -1}, "gap -1 is negative"),
    ],
)
def test_refusals(options, message):
    with pytest.raises(fewfold.InputError, match=message):
        fewfold.margin(fewfold.Election.from_rankings(["A>B>C>D"]), **options)


def test_verify_recounts_under_the_recorded_law(tmp_path):
    file = tmp_path / "e.csv"
    file.write_text("ranking,count\nOak>Yew,7\nPine>Yew>Elm,3\n")
    law = {"tie_order": ["Oak", "Pine", "Yew"], "max_ranks": 2}
    result = fewfold.margin(fewfold.read_election(file), "irv", exclude="Elm", each=True, **law)
    saved = json.loads(json.dumps(result.to_dict()))
    assert result.cost == 3 and saved["law"] == law | {"eliminated_first": []}
    assert "A tie goes to the earlier of Oak, Pine and Yew. A ballot has at most 2 ranks." in str(result)
    assert fewfold.verify(saved, file)
    assert not fewfold.verify(saved | {"law": None}, file)
    saved["changes"][0]["to"] = [["Pine"], ["Yew"], ["Oak"]]
    assert "has more than 2 ranks" in fewfold.verify(saved, file).faults[0]


@pytest.mark.parametrize(("rule", "seats"), [("borda", 1), ("borda", 3), ("irv", 1), ("maximin", 1)])
def test_a_gap_brackets_the_optimum(rule, seats):
    rng, gap, statuses = random.Random(rule), Fraction(1, 2), set()
    for _ in range(3):
        rankings = [rng.sample("ABCDE", 5) for _ in range(40)]
        weight, price = ([rng.randint(5, 60) for _ in rankings] for _ in range(2))
        election = fewfold.Election.from_rankings(rankings, weight=weight, price=price)
        exact, rough = (
            fewfold.margin(election, rule, "delete", seats=seats, each=True, gap=g) for g in (0, gap)
        )
        for best, found in [(exact, rough), *zip(exact.each.values(), rough.each.values(), strict=True)]:
            statuses.add(found.status)
            assert found.stopped is None
            if best.cost is not None:
                assert found.cost - gap * found.cost <= found.bound <= best.cost <= found.cost
    assert "approximate" in statuses and statuses <= {"optimal", "approximate", "infeasible"}
