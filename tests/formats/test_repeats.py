import numpy as np

from fewfold.formats import repeats


def test_rows_with_equal_hashes_stay_apart(monkeypatch):
    monkeypatch.setattr(repeats, "MIXER", np.uint64(0))
    first, number = repeats.distinct_rows(np.array([[1, 2], [2, 1], [1, 2], [0, 0], [2, 1]], np.int8))
    assert (first.tolist(), number.tolist()) == ([0, 1, 3], [0, 1, 0, 2, 1])
