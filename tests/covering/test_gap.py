import json
from fractions import Fraction

import numpy as np
import pytest
from support.command import fewfold

from fewfold import InputError, multicover


def knapsacks(sets, elements, seed=0):
    amounts = np.random.default_rng(seed).integers(1, 1000, (sets, elements))
    return amounts, amounts.sum(axis=0) // 2, (amounts.sum(axis=1) + 500) / 100


@pytest.mark.parametrize("elements", [12, 45])
def test_a_gap_ends_a_search_whose_proof_is_out_of_reach(elements):
    result = multicover(*knapsacks(300, elements), gap="0.02", time_limit=60)
    assert (result.status, result.stopped, result.gap) == ("approximate", None, Fraction(1, 50))
    assert 0 <= result.cost - result.bound <= result.cost / 50


@pytest.mark.parametrize("seed", range(6))
def test_cost_and_bound_enclose_the_optimum(seed):
    table = knapsacks(18, 3, seed)
    optimum = multicover(*table).cost
    for gap in (Fraction(1, 100), Fraction(1, 20), 3):
        result = multicover(*table, gap=gap)
        assert result.status in ("optimal", "approximate")
        assert result.bound <= optimum <= result.cost <= result.bound + gap * result.cost


def test_a_gap_changes_neither_a_refusal_nor_an_almost_cover():
    assert multicover([[1], [1]], 3, gap=0.5).status == "infeasible"
    assert multicover([[1], [1]], 2, budget=1, gap=0.9).status == "infeasible"
    assert "gap" not in multicover([[2], [1]], 3, epsilon=0.5, gap=0.1).to_dict()
    with pytest.raises(InputError, match="the gap -1 is negative"):
        multicover([[2], [1]], 3, epsilon=0.5, gap=-1)


def test_the_command_states_the_gap_and_verify_holds_it_to_that(tmp_path):
    amounts, _, cost = knapsacks(200, 10)
    sets, saved = tmp_path / "sets.csv", tmp_path / "result.json"
    np.savetxt(
        sets,
        np.column_stack([cost, amounts]),
        "%g",
        ",",
        header="cost," + ",".join("abcdefghij"),
        comments="",
    )
    question = "cover", sets, "--need", 50_000, "--gap", "0.03"
    done = fewfold(*question)
    assert done.code == 0 and "Within the gap of 0.03" in done.out
    data = fewfold(*question, "--json").json
    assert (data["status"], data["gap"]) == ("approximate", "0.03") and "bound_proved" in data
    saved.write_text(json.dumps(data))
    assert fewfold("verify", saved, sets).code == 0
    saved.write_text(json.dumps(data | {"gap": "0.0000001"}))
    done = fewfold("verify", saved, sets)
    assert done.code != 0 and "more than the gap" in done.out + done.err
