import csv
import io
import random

import pytest
from support.files import opened, refusal

from fewfold.formats.tables import read_table


def table(text, **options):
    return read_table(opened(text), **options)


@pytest.mark.parametrize(
    ("text", "lines"),
    [
        ("a,b\nx,1\ny,2", [2, 3]),
        ("a;b\nx;1\ny;2\n", [2, 3]),
        ("a\tb\nx\t1\ny\t2\n", [2, 3]),
        ("sep=|\na|b\nx|1\ny|2\n", [3, 4]),
        ("Club vote, 2026\n\na;b\nx;1\n;\ny;2\n\n", [4, 6]),
        ("# one, two, three\na,b\nx,1\ny,2\n", [3, 4]),
        (' a , b \n x , "1"\n"y" ,\u00a02\n', [2, 3]),
        ("```csv\na,b\nx,1\ny,2\n```\n", [3, 4]),
        ("a,b,\nx,1,\ny,2,\n", [2, 3]),
        ("a,b\nx,1,,\ny,2,\n", [2, 3]),
        ('"Two\nlines",\na,b\n"x\n",1\ny,2\n', [4, 6]),
        ("\n" * 100 + "a,b\nx,1\ny,2\n", [102, 103]),
    ],
)
def test_dialects_give_one_table_with_true_lines(text, lines):
    found = table(text)
    assert found.frame.to_dict(as_series=False) == {"a": ["x", "y"], "b": ["1", "2"]}
    assert found.lines.tolist() == lines


def test_a_known_heading_marks_the_header():
    found = read_table(opened("Exported,today,by Ana\nid,1,2\ns,3,4\n"), lambda keys: "id" in keys)
    assert found.frame.columns == ["id", "1", "2"]


def test_in_one_column_only_quotes_make_an_empty_cell():
    assert table('a\nx\n\n""\ny\n').frame["a"].to_list() == ["x", None, "y"]


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("a,b\nx,1\ny,2,3\n", "line 3: the row 'y,2,3' has 3 cells"),
        ('a,b\n"x,1\ny,2\n', "line 2: a quotation mark"),
        ('a,b\n"x,1\n"y",2\nz,3\n', "line 2: a quotation mark"),
        ('a,"b\nx,1\n"y",2\nz,3\n', "line 1: a quotation mark"),
        ("a,a\n1,2\n", "two columns are headed 'a'"),
        (",,\n,,\n", "empty"),
    ],
)
def test_broken_tables_are_refused(text, words):
    assert words in refusal(table, text)


@pytest.mark.parametrize("seed", range(40))
def test_what_the_standard_library_writes_is_read_back(seed):
    rng = random.Random(seed)
    rows = [
        [f"r{row}", *("".join(rng.choices('ab ,;"\n', k=rng.randrange(4))) for _ in "bc")] for row in range(9)
    ]
    stream, delimiter = io.StringIO(), rng.choice(",;\t")
    csv.writer(stream, delimiter=delimiter, quoting=rng.randrange(2)).writerows([["a", "b", "c"], *rows])
    found = table(stream.getvalue())
    assert found.frame.rows() == [tuple(cell.strip() or None for cell in row) for row in rows]
    lines = stream.getvalue().split("\n")
    assert [lines[line - 1].lstrip('"')[:2] for line in found.lines] == [row[0] for row in rows]
