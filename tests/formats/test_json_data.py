from fractions import Fraction

import pytest
from support.files import opened, refusal

from fewfold.formats.json_data import load_json


def test_numbers_are_exact():
    assert load_json(opened('{"a": [0.1, 1e30, 3.0]}')) == {"a": [Fraction(1, 10), 10**30, 3]}


def test_brackets_in_text_are_not_depth():
    assert load_json(opened('["\\"' + "[" * 500 + '"]')) == ['"' + "[" * 500]


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("[" * 10**5, "nested over 100"),
        ('{"a": 1, "a": 2}', "'a' stands twice"),
        ("[1,\nNaN]", "line 2: the number 'NaN'"),
        ("[1e999999999]", "over 1,000 digits"),
        ("[" + "9" * 5000 + "]", "over 1,000 digits"),
        ('{"a": 1,\n}', "not valid JSON"),
    ],
    ids=range(6),
)
def test_bad_json_is_refused(text, words):
    assert words in refusal(load_json, opened(text))
