from fractions import Fraction

import pytest

from fewfold import InputError
from fewfold.covering.needs import Need
from fewfold.formats.covers import read_needs


@pytest.fixture
def read(tmp_path):
    def read(text):
        (path := tmp_path / "a=1.csv").write_text(text)
        return read_needs(str(path))

    return read


@pytest.mark.parametrize(
    ("text", "needs"),
    [
        (" 3 ", [(None, 3)]),
        ("1..2.5", [(None, 1, Fraction(5, 2))]),
        ("a=3, b c = 1e2", [("a", 3), ("b c", 100)]),
        ("a=..4;b=1/2..", [("a", 0, 4), ("b", Fraction(1, 2))]),
        ("salt, fine=1,kind=x=2..3", [("salt, fine", 1), ("kind=x", 2, 3)]),
    ],
)
def test_needs_in_words(text, needs):
    assert read_needs(text).entries == tuple(Need(*need) for need in needs)


@pytest.mark.parametrize(
    ("text", "said"),
    [
        ("", "empty"),
        ("-1", "0 or more"),
        ("a=", "'' is not a number"),
        ("a=lots", "'lots' is not a number"),
        ("a=1,5", "'5' is not a name with a number"),
        ("a=3..2", "min 3 above its max 2"),
        ("absent.csv", "no such file"),
    ],
)
def test_bad_words_are_refused(text, said):
    with pytest.raises(InputError, match=said):
        read_needs(text)


def test_table(read):
    needs = read("Needs for May\nElement;Min;Max;why\na;1,5;;x\nb;;4;y\n")
    assert needs.entries == (Need("a", Fraction(3, 2)), Need("b", 0, 4))
    assert (needs.elements, needs.features, needs.source.columns_ignored) == (["a", "b"], None, ("why",))


@pytest.mark.parametrize("heading", ["feature,value", "category,name", "category,feature"])
def test_quotas(read, heading):
    needs = read(f"{heading},min,max,min_flex\nage,young,1,2,0\narea,north,0,1,0\nage,old,3,4,0\n")
    assert needs.entries == (Need("age=young", 1, 2), Need("area=north", 0, 1), Need("age=old", 3, 4))
    assert (needs.elements, needs.features) == (None, {"age": ["young", "old"], "area": ["north"]})
    assert not needs.source.warnings


@pytest.mark.parametrize("heading", ["maxx", "max count", "Maximun"])
def test_a_misspelt_limit_is_warned_of(read, heading):
    assert "not read as max" in read(f"element,min,{heading}\na,1,2\n").source.warnings[0]


@pytest.mark.parametrize(
    ("text", "said"),
    [
        ("a,3\nb,5\n", "element,min,max"),
        ("element,min\n", "no needs"),
        ("element,min\na,1\na,2\n", "line 3: 'a' is also on line 2"),
        ("element,min\n,1\n", "line 2"),
        ("element,min,max\na,0,1\nb,3,2\n", "line 3.*above its max"),
        ("feature,value,min\nage,1,1\nAge,2,1\n", "two ways"),
    ],
)
def test_bad_tables_are_refused(read, text, said):
    with pytest.raises(InputError, match=said):
        read(text)
