import io
import random

import polars as pl
import pytest
from support.files import ballots, opened, read, refusal

from fewfold.core.errors import InputError
from fewfold.formats.tables import read_table
from fewfold.formats.tables.parquet_pages import pages


def parquet(columns, **options):
    stream = io.BytesIO()
    pl.DataFrame(columns).write_parquet(stream, **options)
    return stream.getvalue()


def test_columns_of_any_type_become_text():
    data = parquet({"a": [0.1, None], "b": [["x", "y"], []], "c": [True, False], "d": [{"e": 1}, None]})
    assert read_table(opened(data)).frame.select("a", "b", "c").rows() == [
        ("0.1", "x,y", "true"),
        (None, None, "false"),
    ]
    assert "Parquet" in refusal(read_table, opened(data[:-20], "t.parquet"))


@pytest.mark.parametrize("column", ["approves", "ranking"])
@pytest.mark.parametrize(
    "name", ["Oak, Ida", "Oak>Pine", "a=b", "Oak;Pine", "Oak|Pine", "back\\", "Oak,Pine"]
)
def test_a_name_in_a_list_may_hold_any_separator(column, name):
    election = read(parquet({column: [[name, "Pine"], ["Oak"], [name]]}))
    assert set(election.candidates) == {name, "Oak", "Pine"}
    assert (election.tiers[election.ballot] > 0).sum(axis=1).tolist() == [2, 1, 1]


def test_a_list_is_a_ranking_and_a_list_of_lists_has_ties():
    assert ballots(read(parquet({"ranking": [["B", None, "A"], []], "count": [3, 4]}))) == ["B>A", ""]
    assert ballots(read(parquet({"ranking": [[["C"], [], ["A, Jr", "B"]]]}))) == ["C>A, Jr=B"]


def test_pages_count_every_member_of_a_list():
    data = parquet({"a": [[1.5] * 7] * 3000}, row_group_size=1000, data_page_size=500)
    assert 21_000 <= sum(page.values for page in pages(data)) <= 21_003  # and a dictionary for each group


def test_damaged_metadata_are_refused():
    data, rng = parquet({"ranking": ["A>B", "B"], "count": [2, 1]}), random.Random(0)
    refused = 0
    for _ in range(100):
        at = rng.randrange(4, len(data) - 4)
        try:
            read_table(opened(data[:at] + b"\xff" + data[at + 1 :]))
        except InputError:
            refused += 1
    assert refused > 10
