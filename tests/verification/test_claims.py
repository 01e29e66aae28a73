import pytest
from support.files import opened, read

import fewfold
from fewfold.verification.claims import status_faults

RECORDS = "Rank 1,Rank 2\nA,B\nA,overvote\nB,A\n"


@pytest.mark.parametrize(
    ("bound", "gap", "maximize", "holds"),
    [
        (90, "0.1", False, True),
        (89, "0.1", False, False),
        (101, "0.1", False, False),
        (110, "0.1", True, True),
        (111, "0.1", True, False),
        (None, "0.1", False, False),
        (90, None, False, False),
    ],
)
def test_an_approximate_result_keeps_to_its_gap(bound, gap, maximize, holds):
    claim = {"status": "approximate", "cost": 100, "bound": bound, "gap": gap}
    assert (not list(status_faults(claim, (), maximize=maximize))) == holds


def test_another_release_may_describe_the_same_reading_otherwise():
    saved = fewfold.winners(read(RECORDS)).to_dict()
    saved["source"]["notes"] = []
    assert not fewfold.verify(saved, opened(RECORDS))
    assert fewfold.verify(saved | {"fewfold_version": "0.0.1"}, opened(RECORDS))
