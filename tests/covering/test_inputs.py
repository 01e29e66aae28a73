import pickle
from collections import Counter
from decimal import Decimal
from fractions import Fraction

import numpy as np
import pandas as pd
import polars as pl
import pytest
from scipy import sparse

from fewfold import InputError, multicover

ROWS, COST = [[2, 0], [1, 1], [0, 3], [1, 0]], [3, 1, 4, 5]
MEMBERS = [{"a": 2}, {"a", "b"}, Counter(b=3), ["a"]]
IDS = list("wxyz")
LISTS = {"id": IDS, "cost": COST, "elements": [["a", "a"], ["a", "b"], ["b"] * 3, ["a"]]}


@pytest.mark.parametrize(
    "sets",
    [
        ROWS,
        (tuple(row) for row in ROWS),
        *(np.array(ROWS, kind) for kind in (np.int8, np.uint8, np.uint64, np.float32, object)),
        np.asfortranarray(ROWS),
        [{0: 2}, {0, 1}, {1: 3}, {0}],
        *(kind(np.array(ROWS)) for kind in (sparse.csr_array, sparse.csc_matrix, sparse.lil_array)),
        sparse.coo_array(([1, 1, 1, 1, 3, 1, 0], ([0, 0, 1, 1, 2, 3, 3], [0, 0, 0, 1, 1, 0, 1]))),
    ],
)
def test_sets_by_position(sets):
    result = multicover(sets, [3, 1], COST)
    assert (result.chosen, result.cost, result.supplied) == ({0: 1, 1: 1}, 4, {0: 3, 1: 1})


@pytest.mark.parametrize(
    ("sets", "cost"),
    [
        (dict(zip(IDS, MEMBERS, strict=True)), dict(zip(IDS[::-1], COST[::-1], strict=True))),
        (pd.Series(MEMBERS, IDS), pd.Series(COST[::-1], IDS[::-1])),
        (pd.DataFrame(ROWS, IDS, ["a", "b"]), COST),
        (pd.DataFrame({"id": IDS, "a": [2, 1, np.nan, 1], "b": pd.array([None, 1, 3, 0], "Int64")}), COST),
        (pd.DataFrame(LISTS), None),
        (pd.DataFrame(LISTS | {"elements": MEMBERS}), None),
        (pd.DataFrame(LISTS).explode("elements").rename(columns={"elements": "element"}), None),
        (pl.DataFrame(LISTS), None),
        (pl.LazyFrame(LISTS).explode("elements").rename({"elements": "label"}), None),
        (pl.DataFrame({"id": IDS, "a": [2, 1, None, 1], "b": [0.0, 1.0, 3.0, None]}), pl.Series(COST)),
    ],
)
def test_sets_by_name(sets, cost):
    result = multicover(sets, {"a": 3, "b": 1}, cost)
    assert (result.chosen, result.cost) == ({"w": 1, "x": 1}, 4)


@pytest.mark.parametrize(
    "need",
    [
        "a=3,B=1",
        {"b": (1, 1), "a": (3, None)},
        {"a": (3, np.inf), "b": "1"},
        pd.Series({"b": 1, "a": 3}),
        pl.DataFrame({"element": ["a", "b"], "min": [3, 1], "max": [None, 2]}),
    ],
)
def test_forms_of_needs(need):
    assert multicover(MEMBERS, need, COST).chosen == {0: 1, 1: 1}


def test_truth_values_are_multiplicities():
    marks = np.array([[True, False], [True, True]])
    for sets in (marks, marks.tolist(), pd.DataFrame(marks), pl.DataFrame(marks), sparse.csr_array(marks)):
        assert multicover(sets, 1).chosen == {1: 1}


def test_costs_by_label_follow_a_frame_with_a_shuffled_index():
    frame = pd.DataFrame({"a": [1, 1, 1]}, index=[7, 3, 5])
    assert multicover(frame, 1, pd.Series({3: 9, 5: 1, 7: 9})).chosen == {5: 1}


def test_a_column_of_the_frame_itself_serves_as_the_cost():
    frame = pd.DataFrame({"id": ["x", "y", "z"], "a": 1, "wage": [1, 5, 2]}).iloc[[2, 1]]
    assert multicover(frame, {"a": 1}, frame["wage"]).chosen == {"z": 1}


def test_quotas_on_a_frame():
    people = pd.DataFrame({"sex": pd.Categorical(["f", "f", "m"]), "band": [1, 2, 2], "name": list("pqr")})
    result = multicover(people, {"sex": {"f": (1, 1), "m": 1}, "band": {1: (0, 0), 2: 0}})
    assert result.chosen == {"q": 1, "r": 1}


def test_decimals_are_exact():
    result = multicover([[0.1], [0.2], [Decimal("0.3")]], 0.3, [0.1, 0.2, Fraction(1, 3)])
    assert (result.cost, result.supplied) == (Fraction(3, 10), {0: Fraction(3, 10)})


def test_small_integer_types_do_not_overflow():
    sets, small = np.full((300, 2), 127, np.int8), np.full(300, 127, np.int8)
    assert multicover(sets, 127**2 * 300, small, count=small).cost == 127**2 * 300


def test_the_callers_arrays_are_left_alone():
    sets, cost = np.array(ROWS), np.array(COST)
    sets.flags.writeable = cost.flags.writeable = False
    assert multicover(sets, [1, 2], cost).chosen == {1: 1, 2: 1}


@pytest.mark.parametrize(
    ("arguments", "said"),
    [
        ((5, 1), "Give an array"),
        (([1, 2], 1), "not a collection"),
        ((["ab"], 1), "not a collection"),
        (([[1], [1, 2]], 1), "from 1 to 2 numbers"),
        ((np.ones((2, 2, 2)), 1), "2-D"),
        (([[1], [-2]], 1), "position 1 has the multiplicity -2"),
        ((sparse.csr_array([[0, 1], [0, -2]]), 1), "position 1 has the multiplicity -2"),
        (([[np.nan]], 1), "'nan' is not a number"),
        ((ROWS, None), "no needs"),
        ((ROWS, [1, 2, 3]), "3 needs for 2 elements"),
        (([{0, 5}], [1, 1]), "2 needs for 3 elements"),
        ((ROWS, [1, (1, 2, 3)]), "a pair"),
        ((ROWS, {2: 1}), "unknown element '2'"),
        ((MEMBERS, [1, 1]), "by name"),
        ((MEMBERS, {"a": 1, "A": 2}), "two needs"),
        ((ROWS, {"age": {"young": 1}}), "unknown element"),
        ((ROWS, 1, [1, 2]), "for 4 sets"),
        ((ROWS, 1, [1, 2, -3, 4]), "set 2 has the cost -3"),
        ((ROWS, 1, set(COST)), "no order"),
        ((np.ma.masked_equal(ROWS, 3), 1), "masked"),
        ((ROWS, 1, {0: 1}), "no cost is given for the set 1"),
    ],
)
def test_bad_arguments_are_refused(arguments, said):
    with pytest.raises(InputError, match=said):
        multicover(*arguments)


def test_a_labelled_series_is_a_multiset():
    assert multicover([pd.Series({"a": 2})], {"a": 2}).chosen == {0: 1}


def test_counts_must_be_whole():
    assert multicover([[1]], 2, count=[2.0]).chosen == {0: 2}
    with pytest.raises(InputError, match=r"count 1\.5"):
        multicover([[1]], 1, count=1.5)


@pytest.mark.parametrize("table", ["id,a,b\nx,1,0\ny,1,1\n", "id,element\nx,a\ny,a\ny,b\n"])
def test_a_result_that_was_pickled_still_writes_its_rows(tmp_path, table):
    (tmp_path / "sets.csv").write_text(table)
    pickle.loads(pickle.dumps(multicover(tmp_path / "sets.csv", 1))).write(tmp_path / "chosen.csv")
    assert (tmp_path / "chosen.csv").read_text().split() == [line for line in table.split() if line[0] != "x"]
