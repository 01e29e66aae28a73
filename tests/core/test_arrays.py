import itertools
from fractions import Fraction

import numpy as np
import pytest

from fewfold import InputError
from fewfold.core import arrays
from fewfold.core.grouping import group_rows
from fewfold.core.numbers import to_json, to_number


def large(seed, shape, bits):
    rng = np.random.default_rng(seed)
    return arrays.whole(rng.integers(-3, 4, shape).astype(object) * 2**bits + rng.integers(0, 2, shape))


@pytest.mark.parametrize("bits", [0, 25, 30, 51, 59, 61, 200])
def test_nothing_overflows(bits):
    left, right, matrix = large(1, 50, bits), large(2, 50, bits), large(3, (50, 3), bits)
    a, b = left.astype(object), right.astype(object)
    assert arrays.add(left, right).tolist() == list(a + b)
    assert arrays.multiply(left, right).tolist() == list(a * b)
    assert arrays.total(abs(left)) == sum(abs(a))
    assert arrays.dot(left, right) == a @ b
    assert arrays.matmul(left, matrix).tolist() == list(a @ matrix.astype(object))
    assert arrays.prefix_sums(abs(left)).tolist() == [0, *itertools.accumulate(abs(a))]
    assert arrays.sum_by(np.arange(50) % 2, abs(left), 2).tolist() == [sum(abs(a[::2])), sum(abs(a[1::2]))]


def test_tall_matrices_multiply_in_blocks():
    matrix = np.random.default_rng(0).integers(0, 9, (50_001, 3)).astype(np.int8)
    assert (
        arrays.matmul(matrix, np.array([1, 20, 300])).tolist() == (matrix @ np.array([1, 20, 300])).tolist()
    )
    assert arrays.matmul(np.arange(50_001), matrix).tolist() == (np.arange(50_001) @ matrix).tolist()


@pytest.mark.parametrize(("columns", "bits"), [(2, 0), (90, 0), (3, 30), (3, 60), (3, 100)])
def test_packed_keys_keep_rows_apart(columns, bits):
    table = large(4, (40, columns), bits)[np.arange(200) % 40]
    member, group = group_rows(table.T, len(table))
    assert table[member].tolist() == [list(row) for row in sorted(set(map(tuple, table.tolist())))]
    assert table[member[group]].tolist() == table.tolist()


@pytest.mark.parametrize("dtype", [np.float32, np.float64])
def test_floats_stand_for_the_decimals_that_they_print_as(dtype):
    for values in (["0.1", "2.25"], ["1e-30", "3"], ["1e30", "0.7"]):
        amounts = arrays.Amounts.of(np.array(values).astype(dtype))
        assert [amounts[0], amounts[1]] == [Fraction(value) for value in values]


@pytest.mark.parametrize("written", [12, -(10**40), "12.5", "-0.001", "1/3", "-22/7"])
def test_numbers_are_written_as_they_are_read(written):
    assert to_json(to_number(written)) == written


@pytest.mark.parametrize("text", ["", "nan", "inf", "1/0", "1_000", "1e1000", "1e-1001", "1e99999999999"])
def test_what_is_no_number_or_too_long_is_refused(text):
    with pytest.raises(InputError, match="price"):
        to_number(text, "price")
