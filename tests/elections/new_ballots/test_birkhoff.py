from collections import Counter

import numpy as np

from fewfold.elections.new_ballots.birkhoff import assignments


def test_a_table_splits_into_rankings_with_the_same_table():
    starts = [0, 1, 4, 5, 9]
    level = np.repeat(np.arange(4), np.diff(starts))
    for seed in range(30):
        rng, named, table = np.random.default_rng(seed), 1 + seed % 9, Counter()
        for _ in range(12):
            table.update(dict.fromkeys(enumerate(level[rng.permutation(9)[:named]].tolist()), 10**20))
        again = Counter()
        for places, times in assignments(
            12 * 10**20, named, starts, [(*cell, n) for cell, n in table.items()]
        ):
            assert len(set(places)) == named
            again.update(dict.fromkeys(enumerate(level[places].tolist()), times))
        assert again == table
