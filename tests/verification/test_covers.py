import json

import pytest

from fewfold import multicover
from fewfold.formats.covers import read_needs, read_sets
from fewfold.verification.covers import check


@pytest.fixture
def sets(tmp_path):
    (tmp_path / "sets.csv").write_text("id,cost,count,a,b\nx,1.5,2,1,0\ny,1.5,1,1,1\nz,1.5,1,0,4\n")
    return read_sets(tmp_path / "sets.csv")


def recheck(result, sets, needs=None):
    return list(check(result, sets, needs))


def saved(*arguments, **options):
    return json.loads(json.dumps(multicover(*arguments, **options).to_dict()), parse_float=pytest.fail)


@pytest.mark.parametrize(
    ("need", "options"), [("b=1..2,a=2", {"size": 2}), ("3", {"epsilon": 0.5}), ("9", {})]
)
def test_a_true_result_holds(sets, need, options):
    assert recheck(saved(sets, need, **options), sets, read_needs(need)) == []


def chosen(**counts):
    return {"chosen": [{"id": name, "count": count} for name, count in counts.items()]}


@pytest.mark.parametrize(
    ("change", "said"),
    [
        ({"cost": 2}, "the cost is 3, not 2"),
        ({"cost": None}, "no cost"),
        ({"sets_offered": 9}, "on offer is 4, not 9"),
        ({"missing": {"a": 1, "b": 0}}, "shortfall of 'a' is 0, not 1"),
        (chosen(x=2), "'b' comes to 0, below its min 1"),
        (chosen(x=1, z=1), "'b' comes to 4, above its max 2"),
        (chosen(y=2), "taken 2 times, with 1 on offer"),
        (chosen(x=2, y=1), "3 sets are chosen, not 2"),
        (chosen(x=2, y=1), "over the budget 3"),
        (chosen(x=2, y=1, z=-1), "taken -1 times"),
        (chosen(x="1", y=1), "not whole"),
        (chosen(w=1), "no set 'w'"),
        ({"chosen": chosen(y=1)["chosen"] * 2}, "listed twice"),
    ],
)
def test_a_changed_result_is_caught(sets, change, said):
    assert said in " ".join(recheck(saved(sets, "a=2,b=1..2", size=2, budget=3) | change, sets))


def test_other_needs_are_caught(sets):
    assert recheck(saved(sets, "a=1"), sets, read_needs("a=2")) == [
        "the result's needs are not the ones given"
    ]


def test_an_almost_cover_must_miss_strictly_less_than_its_share(sets):
    faults = recheck(saved(sets, "a=2", epsilon="1/2") | chosen(x=1), sets)
    assert "the sets miss 1, and must miss less than 1" in faults
