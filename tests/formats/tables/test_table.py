import random
from fractions import Fraction

import polars as pl
import pytest
from support.files import opened, refusal, values

from fewfold.formats.tables import read_table
from fewfold.formats.tables.cells import distinct


def column(cells, delimiter=",", **options):
    lines = [f'{row}{delimiter}"{cell}"' for row, cell in enumerate(cells)]
    return read_table(opened("\n".join([f"id{delimiter}price", *lines])), **options)


@pytest.mark.parametrize(
    ("cells", "delimiter", "decimal", "expected"),
    [
        (["3", "3.0", ".5", "+2."], ",", None, [3, 3, "1/2", 2]),
        (["1,5", "1,234", "1.000"], ";", None, ["3/2", "1.234", 1000]),
        (["1,234.5", "1,234", "1 000"], ",", None, ["1234.5", 1234, 1000]),
        (["1.234"], ",", None, ["1.234"]),
        (["0.125"], ";", None, ["1/8"]),
        (["1,234"], ",", "point", [1234]),
        (["1,234", "1.234"], ";", "comma", ["1.234", 1234]),
        (["1/3", "1E3", "2.5e-1"], ",", None, ["1/3", 1000, "1/4"]),
        (["9223372036854775807", "1"], ",", None, [2**63 - 1, 1]),
        (["92233720368547758", "0.001"], ",", None, [92233720368547758, "1/1000"]),
        (["0.000000000000000000001", "9" * 40], ",", None, ["1e-21", 10**40 - 1]),
    ],
)
def test_numbers_are_exact(cells, delimiter, decimal, expected):
    assert values(column(cells, delimiter, decimal=decimal).amounts("price")) == list(map(Fraction, expected))


@pytest.mark.parametrize(
    ("cells", "words"),
    [
        (["1", "1,234"], "'1,234' is ambiguous"),
        (["1.5", "2,5"], "different decimal marks"),
        (["1", "-2"], "'-2' is negative"),
        (["1", ""], "is empty"),
        (["1", "1e1001"], "over 1,000 digits"),
        *(
            (["1", bad], f"{bad!r} is not a number")
            for bad in ["nan", "$5", "1.2.3", ".-5", ".", "1 2", "1_0"]
        ),
    ],
)
def test_bad_numbers_name_their_line(cells, words):
    message = refusal(column(cells).amounts, "price")
    assert message.startswith("e.csv, line 3: price") and words in message


def test_a_point_before_three_digits_is_ambiguous_beside_semicolons():
    assert "--decimal" in refusal(column(["1.234"], ";").amounts, "price")


def test_many_denominators_are_refused():
    cells = [f"1/{number}" for number in range(10**6, 10**6 + 2000)]
    assert "common denominator" in refusal(column(cells).amounts, "price")


def test_integers():
    assert column(["3.0", ""]).integers("price", empty=1).tolist() == [3, 1]
    assert "'2.5' is not a whole number" in refusal(column(["3", "2.5"]).integers, "price")


def test_ids_are_distinct():
    assert "line 4: price 'a' is also on line 2" in refusal(column("aba").ids, "price")


def test_distinct_finds_values_that_first_come_late():
    cells = pl.Series(["a", None] * 10_000 + ["c", "a", "b", "c"])
    known, index = distinct(cells)
    assert known.to_list() == ["a", "", "c", "b"]
    assert known.gather(index).equals(cells.fill_null(""))


def test_distinct_keeps_texts_with_equal_hashes_apart(monkeypatch):
    monkeypatch.setattr(pl.Series, "hash", lambda cells: pl.zeros(len(cells), pl.UInt64, eager=True))
    cells = pl.Series([str(number) for number in range(3000)] * 2)
    known, index = distinct(cells)
    assert len(known) == 3000 and known.gather(index).equals(cells)


@pytest.mark.parametrize("seed", range(12))
def test_long_decimals_and_exponents_are_exact(monkeypatch, seed):
    monkeypatch.setattr("fewfold.formats.tables.numeric.SPAN", 7)
    rng = random.Random(seed)
    cells = [repr(rng.uniform(-1, 1) * 10 ** rng.randint(-seed, 2 * seed)) for _ in range(40)]
    cells += ["5.5", "1E+00", "-.5e1", "0"]
    assert values(column(cells).amounts("price", negative=True)) == list(map(Fraction, cells))


@pytest.mark.parametrize("cell", [".-5", ".+5e1", "1e1e1", "e5", "1.2.3", "1e", "-0.12345678901234567e-9"])
def test_a_bad_cell_among_long_decimals_is_refused(cell):
    assert "line 3" in refusal(column(["123.45678901234567", cell]).amounts, "price")


@pytest.mark.parametrize("cell", ["a b ", " a b", '" a b"', '"a b\t"', "a b\u3000", "\x85a b"])
@pytest.mark.parametrize("form", ["{},1\n", "1,{}\n", "1,{}"])
def test_space_at_either_end_of_any_cell_is_trimmed(cell, form):
    assert "a b" in read_table(opened("x,y\nc d,é\n" + form.format(cell))).frame.row(1)
