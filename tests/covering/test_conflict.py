import pytest
from support.covers import random_case

from fewfold import multicover


@pytest.mark.parametrize("family", ["sets", "uniform", "multisets", "huge"])
def test_repair_is_the_smallest_that_works(route, family):
    cases = [case for seed in range(50) if (case := random_case(seed, family)).optimum() is None]
    assert len(cases) > 5
    for case in cases:
        repair = case.solve().repair
        if not case.choices():
            assert repair is None
            continue
        assert repair.smallest
        assert repair.total == min(map(case.distance, case.choices()))
        for change in repair.changes:
            limits = dict(zip(["min", "max"], case.need[change.element], strict=True))
            assert limits[change.limit] == change.before
            case.need[change.element] = tuple((limits | {change.limit: change.after}).values())
        assert case.optimum() is not None


def test_an_element_that_no_set_holds_may_be_misspelt():
    assert multicover([{"zinc"}], {"zink": 1}).reason.endswith("Did you mean 'zinc' for 'zink'?")


@pytest.mark.parametrize(
    ("need", "options", "reason"),
    [
        ({"a": 3, "b": 1}, {}, "'a' needs 3, and all the sets together hold 2."),
        ({"z": 1}, {}, "'z' needs 1, and no set holds it."),
        ({"a": 1}, {"size": 4}, "4 sets are asked for, and only 3 are on offer."),
        ({"a": 2}, {"size": 1}, "The need for 'a' cannot be met with exactly 1 set."),
        (
            {"a": (0, 1), "b": (0, 0), "c": 1},
            {"size": 3},
            "The needs for 'a' and 'b' cannot be met along with",
        ),
        ({"a": 2}, {"budget": 1.5}, "No cover fits the budget of 1.5."),
        ({"a": 2}, {"budget": 5, "size": 1}, "The need for 'a' cannot be met"),
        ({"a": (1.2, 1.8)}, {}, "The need for 'a' cannot be met."),
    ],
)
def test_reason_names_what_is_at_fault(route, need, options, reason):
    result = multicover([{"a", "b"}, {"a"}, {"c"}], need, **options)
    assert result.status == "infeasible"
    assert result.reason.startswith(reason)
