import json

import pytest
from support.plain_elections import Question, as_election

import fewfold
from fewfold.elections.recheck import NotAllowed
from fewfold.elections.replay import replay

ELECTION = fewfold.Election.from_rankings({"A>B>C": 3, "B>A>C": 1}, shift_prices=[[1], []])


@pytest.mark.parametrize("by", ["bribe", "delete", "add", "pool", "shift", "swap"])
def test_a_saved_result_replays_to_the_same_cost_and_count(by):
    for seed in range(8):
        question = Question.random(seed, by, m=3)
        result = question.ask(fewfold.margin, "borda")
        election = as_election(question.voters, question.names, question.kind)
        pool = None if question.pool is None else as_election(question.pool, question.names, question.kind)
        again = replay(json.loads(json.dumps(result.to_dict())), election, pool)
        assert again.reached == (result.cost is not None)
        assert (again.cost, again.after.scores) == (result.cost or 0, (result.after or result.before).scores)


@pytest.mark.parametrize(
    ("by", "forged", "message"),
    [
        ("bribe", {"count": 4}, "more voters"),
        ("bribe", {"count": -1}, "not positive"),
        ("bribe", {"count": "1"}, "not a whole number"),
        ("bribe", {"id": "9"}, "not there"),
        ("bribe", {"from": [["C"]]}, "row's ballot"),
        ("bribe", {"to": [["B"]]}, "allowed new ballot"),
        ("bribe", {"to": [["B"], ["B"]]}, "twice"),
        ("delete", {"to": []}, "does not fit"),
        ("shift", {"to": [["B"], ["C"], ["A"]]}, "just the candidate"),
        ("swap", {"to": [["B"]]}, "complete rankings"),
    ],
)
def test_a_forged_change_is_refused(by, forged, message):
    saved = fewfold.win(ELECTION, "B", by=by).to_dict()
    saved["changes"][0] |= forged
    with pytest.raises(NotAllowed, match=message):
        replay(saved, ELECTION)


def test_a_shift_past_the_listed_prices_is_refused():
    saved = fewfold.lose(ELECTION, "A", by="shift").to_dict()
    saved["changes"][0]["to"] = [["B"], ["C"], ["A"]]
    with pytest.raises(NotAllowed, match="further than"):
        replay(saved, ELECTION)
