import random
from fractions import Fraction

import numpy as np
import polars as pl
import pytest
import xlsxwriter

from fewfold import InputError, multicover
from fewfold.covering.supply import as_dense
from fewfold.formats.covers import read_sets

MATRIX = "id,cost,a,b c\nx,2.5,2,\ny,1,1,1\nz,4,0,3\n"
HELD = {"x": {"a": 2}, "y": {"a": 1, "b c": 1}, "z": {"b c": 3}}
FORMS = {
    "matrix": MATRIX,
    "spreadsheet": "\ufeffStock\r\n\r\n ID ;Cost;a;b c\r\nx;2,5;2,0;\r\ny;1;1;1\r\n;;;\r\nz;4;0;3\r\n",
    "named rows": "name,cost,a,b c,notes\nx,2.5,2,no,old\ny,1,x,TRUE,\nz,4,0,3,new\n",
    "list": 'id,cost,elements\nx,2.5,a=2\ny,1,"a, b c"\nz,4,"b c,b c,b c"\n',
    "list with semicolons": "id,cost,elements\nx,2.5,a;a\ny,1,a;b c;\nz,4,b c = 3\n",
    "saved lists": "id,cost,elements\nx,2.5,{'a': 2}\ny,1,\"['a', 'b c']\"\nz,4,{'b c': 3}\n",
    "long": "id,cost,element\nx,2.5,a\ny,1,a\nx,,a\ny,1,b c\nz,4,b c\nz,4,b c\nz,4,b c\n",
    "long with amounts": "set,element,multiplicity,cost\nx,a,2,2.5\ny,a,1,1\ny,b c,1,1\nz,b c,3,4\n",
    "annotations": "id,image,class,count,cost\n1,x,a,2,2.5\n2,y,a,1,1\n3,y,b c,1,1\n"
    "4,z,b c,1,4\n5,z,b c,2,4\n",
}


@pytest.fixture
def read(tmp_path):
    def read(text, **options):
        (path := tmp_path / "sets.csv").write_text(text, "utf-8", newline="")
        return read_sets(path, **options)

    return read


def held(sets):
    return {
        name: {key: Fraction(n, sets.scale) for key, n in zip(sets.elements, row, strict=True) if n}
        for name, row in zip(sets.names(np.arange(len(sets))), as_dense(sets.supply).tolist(), strict=True)
    }


def costs(sets):
    return [sets.cost[row] for row in range(len(sets))]


@pytest.mark.parametrize("form", FORMS)
@pytest.mark.parametrize("elements", [None, ["A", "b c"]])
def test_every_form_gives_the_same_sets(read, form, elements):
    sets = read(FORMS[form], elements=elements)
    assert (held(sets), costs(sets), sets.count.tolist()) == (HELD, [2.5, 1, 4], [1, 1, 1])
    assert not sets.source.warnings
    assert held(read(FORMS[form], **sets.source.options)) == HELD


def test_parquet_and_workbook(tmp_path):
    frame = pl.read_csv(MATRIX.encode())
    frame.write_parquet(tmp_path / "s.parquet")
    with xlsxwriter.Workbook(tmp_path / "s.xlsx") as book:
        frame.write_excel(book)
    lists = pl.DataFrame({"id": list(HELD), "elements": [["a", "a"], ["a", "b c"], ["b c"] * 3]})
    lists.write_parquet(tmp_path / "lists.parquet")
    for name in ("s.parquet", "s.xlsx", "lists.parquet"):
        assert held(read_sets(tmp_path / name)) == HELD


def test_without_ids_a_set_goes_by_its_line(read):
    assert held(read("a,b\n1,0\n\n0,1\n")) == {2: {"a": 1}, 4: {"b": 1}}


def test_numbers_stay_exact(read):
    sets = read(f"id,count,a,b\nx,{10**25},{10**30 + 1},0.000000000000000001\n")
    assert held(sets) == {"x": {"a": 10**30 + 1, "b": Fraction(1, 10**18)}}
    assert sets.count.tolist() == [10**25]


def test_columns_that_no_need_names_are_ignored(read):
    sets = read("id,colour,a,class\nx,red,1,p\n", elements=["a"])
    assert (held(sets), sets.source.columns_ignored) == ({"x": {"a": 1}}, ("colour", "class"))


def test_annotations_with_one_object_in_each_image(read):
    assert held(read("image,class,xmin\np,dog,3\nq,cat,4\n", elements=["dog"])) == {
        "p": {"dog": 1},
        "q": {"cat": 1},
    }


def test_a_feature_is_not_also_the_count_or_the_cost(read):
    sets = read("id,count,cost\nx,3,low\n", features={"count": ["3"], "cost": ["low"]})
    assert (sets.count.tolist(), costs(sets)) == ([1], [1])


def test_a_row_that_names_a_needed_element_is_not_the_header(read):
    assert held(read("filename,class\np,dog\nq,cat\n", elements=["dog"])) == {
        "p": {"dog": 1},
        "q": {"cat": 1},
    }
    with pytest.raises(InputError, match="Choose from: who, pets"):
        read("who,pets\np,dog\nq,cat\n", elements=["dog"])


def test_unusual_headings_can_be_named(read):
    sets = read(
        "who,wage,skills\nx,3,a|b\ny,4,\n", id_column="Who", cost_column="wage", element_column="skills"
    )
    assert (held(sets), costs(sets)) == ({"x": {"a": 1, "b": 1}, "y": {}}, [3, 4])


def test_spaces_split_a_list_only_where_no_name_is_known_to_hold_one(read):
    text = "id,elements\nx,first aid\n"
    assert held(read(text, elements=["first"])) == {"x": {"first": 1, "aid": 1}}
    assert (
        held(read(text, elements=["first aid"])) == held(read(text, separator=",")) == {"x": {"first aid": 1}}
    )


def test_a_colon_gives_a_multiplicity_only_after_a_needed_name(read):
    sets = read("id,elements\nx,a:2;GO:15\n", elements=["a", "GO:15"])
    assert held(sets) == {"x": {"a": 2, "GO:15": 1}}


def test_categories_follow_the_quotas(read):
    text = "person_id,mail,Gender,age\np,@,f,30.0\nq,@,M,40\nr,@,,30\n"
    sets = read(text, features={"gender": ["F", "M", "X"], "age": ["30", "40"]})
    assert sets.elements == ("gender=F", "gender=M", "gender=X", "age=30", "age=40")
    assert held(sets) == {
        "p": {"gender=F": 1, "age=30": 1},
        "q": {"gender=M": 1, "age=40": 1},
        "r": {"age=30": 1},
    }
    assert "(1 row, from line 4)" in sets.source.warnings[0]


@pytest.mark.parametrize(
    ("text", "said"),
    [
        ("id,costs,a\nx,3,1\n", "not read as cost"),
        ("id,price,a\nx,3,1\n", "--cost-column price"),
        ("id,a\nx,3\nTotal,2\n", "last row"),
        ("id,copies,a\nx,3,1\n", "not read as count"),
        ("id,elements\nx,dog\ny,Dog\n", "differ only in case"),
        ("id,elements\nx,a b\n", "split at spaces"),
        ("id,elements\nx,a:2\n", "read as a name"),
        ('id,element\nx,"a,b"\n', "--element-column element"),
    ],
)
def test_likely_slips_are_warned_of(read, text, said):
    assert said in " ".join(read(text).source.warnings)


@pytest.mark.parametrize(
    ("text", "options", "said"),
    [
        ("id,iron\ns,lots\n", {"elements": ["iron"]}, "line 2: iron 'lots'"),
        ("id,iron,colour\ns,1,red\n", {}, "give the needs by name"),
        ("id,iron\ns,1\n", {"elements": ["irn"]}, "Did you mean 'iron'"),
        ("id,a\ns,1\nt,-1\n", {}, "line 3: a '-1' is negative"),
        ("id,cost,a\ns,,1\n", {}, "line 2: cost is empty"),
        ("id,count,a\ns,1.5,1\n", {}, "not a whole number"),
        ("id,a\ns,1\ns,2\n", {}, "also on line 2"),
        ("name,a,b\ns,1,0\nt,1,2\nGrand Total,2,2\n", {}, "line 4: 'Grand Total' adds up"),
        ("id,element\ns,a\nt,b\nSum,a\nSum,b\n", {}, "line 4: 'Sum' adds up"),
        ("image,class,count\nx,cat,3\ny,dog,4\n", {}, "could mean two things"),
        ('id,skills\nx,"a,b"\n', {"elements": ["a"]}, "--element-column"),
        ("id,cost\ns,1\n", {}, "no column for an element"),
        ('id,elements\ns,a;b\nt,"a,b"\n', {}, "line 3.*--separator"),
        ("id,elements\ns,a\nt,a=-1\n", {}, "line 3.*negative"),
        ("id,cost,element\ns,1,a\ns,2,b\n", {}, "line 3: cost is 2, but 1 for the same set on line 2"),
        ("id,cost,element\ns,,a\n", {}, "empty in every row"),
        ("id,element\n,a\n", {}, "line 2"),
        ("id,a\ns,1\n", {"format": "long"}, "--element-column"),
        ("id,a\ns,1\n", {"format": "orlibs"}, "Did you mean 'orlib'"),
        ("id,a\ns,1\n", {"cost_column": "wage"}, "unknown column 'wage'"),
        ("id,age\ns,1\n", {"features": {"ages": ["1"]}}, "Did you mean 'age'"),
        (" 2 2\n 1 1\n 1 1\n 1 2\n", {}, "--format orlib"),
        ("2 2\n1 1\n1 1\n1 3\n", {"format": "orlib"}, "line 4: set 3 is not between 1 and 2"),
        ("2 2\n1 1\n1 1\n2 1\n", {"format": "orlib"}, "ends before"),
        ("1 1\n1\n1 1\n7\n", {"format": "orlib"}, "line 4: 7 stands after"),
        ("1 1\n1.5\n", {"format": "orlib"}, "line 2: '1.5'"),
        ("0 5\n", {"format": "orlib"}, "ends before"),
        (f"{10**12} 0\n", {"format": "orlib-rail"}, "past the limit"),
    ],
)
def test_bad_files_are_refused(read, text, options, said):
    with pytest.raises(InputError, match=said):
        read(text, **options)


ORLIB = {"orlib": "3 3\n4 1\n2\n2 1 2 2 1\n3 1 3\n", "orlib-rail": "3 3\n4 2 1 2\n1 1 1\n2 2 2 3\n"}


@pytest.mark.parametrize("format", ORLIB)
def test_or_library(read, format):
    sets = read(ORLIB[format], format=format)
    assert held(sets) == {1: {"1": 1, "2": 1}, 2: {"1": 1}, 3: {"2": 1, "3": 1}}
    assert multicover(sets).chosen == {2: 1, 3: 1}


@pytest.mark.parametrize("form", [*FORMS, *ORLIB])
def test_a_garbled_file_gives_sets_or_a_clear_error(read, form):
    rng, refused = random.Random(form), 0
    for _ in range(25):
        text = list((FORMS | ORLIB)[form])
        for _ in range(rng.randint(1, 3)):
            text[rng.randrange(len(text))] = rng.choice(["", *',;"\n-=:.e9 [', "9" * 30])
        try:
            sets = read(
                "".join(text[: rng.choice([None, rng.randrange(len(text))])]),
                format=form if form in ORLIB else None,
            )
        except InputError:
            refused += 1
        else:
            assert as_dense(sets.supply).shape == (len(sets.cost), len(sets.elements))
    assert refused
