import numpy as np
import pytest

from fewfold.formats import repeats


def test_rows_with_equal_hashes_stay_apart(monkeypatch):
    monkeypatch.setattr(repeats, "MIXER", np.uint64(0))
    first, number = repeats.distinct_rows(np.array([[1, 2], [2, 1], [1, 2], [0, 0], [2, 1]], np.int8))
    assert (first.tolist(), number.tolist()) == ([0, 1, 3], [0, 1, 0, 2, 1])


@pytest.mark.parametrize("width", [0, 1, 7, 8, 9, 20])
def test_rows_of_any_width_are_numbered_as_they_first_appear(width):
    matrix = (np.random.default_rng(width).random((300, width)) < 0.1).astype(np.int8)
    first, number = repeats.distinct_rows(matrix)
    assert matrix[first].tolist() == list(map(list, dict.fromkeys(map(tuple, matrix.tolist()))))
    assert np.array_equal(matrix[first][number], matrix)


def test_a_sample_finds_repeats_that_stand_side_by_side():
    values = np.arange(100_000) // 5
    assert 1.5 < repeats.equal_pairs(len(values), lambda rows: len(set(values[rows]))) < 2.5
