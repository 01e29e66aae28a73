import threading

import numpy as np
import pytest

from fewfold import InputError, InternalError
from fewfold.core.gap import Conclusion
from fewfold.core.run import Run
from fewfold.core.sparse import Sparse
from fewfold.core.status import Status
from fewfold.engine.backends.highs import load, set_options
from fewfold.engine.search.running import running


def test_work_that_ignores_the_stop_is_left_behind():
    release, cancelled = threading.Event(), []
    assert Run().within(0).wait_for(lambda: release.wait(60), lambda: cancelled.append(True)) is None
    assert cancelled
    release.set()


def test_a_failure_in_the_thread_reaches_the_caller():
    with pytest.raises(ZeroDivisionError):
        Run().wait_for(lambda: 1 / 0)


@pytest.mark.parametrize(
    ("options", "said"),
    [({"time_limit": -1}, "-1"), ({"time_limit": "soon"}, "soon"), ({"solver": "hihgs"}, "highs")],
)
def test_bad_options_are_named(options, said):
    with pytest.raises(InputError, match=said), running(**options):
        pass


def test_highs_return_codes_are_checked():
    one = np.ones(1)
    with pytest.raises(InternalError, match="loading"):
        load(one, Sparse.from_columns(np.array([[10**16]])), (one, one), (0 * one, one))
    with pytest.raises(InternalError, match="mip_rel_gab"):
        set_options(
            load(one, Sparse.from_columns(np.array([[1]])), (one, one), (0 * one, one)), mip_rel_gab=0.0
        )


def test_a_gap_stops_the_run_once_a_report_is_within_it():
    seen = []
    run = Run(progress=lambda *figures: seen.append(figures)).with_gap("0.1")
    run.report(100, 89)
    assert run.stopped is None
    run.report(100, 90)
    assert run.stopped == "gap"
    assert seen == [(100, 89), (100, 90)]
    assert run.with_gap("0.1").stopped is None


def test_a_conclusion_says_whether_the_bound_within_the_gap_is_proved():
    run = Run().with_gap("0.1")
    assert run.conclude(Status.FEASIBLE, 100, 80) == Conclusion(Status.FEASIBLE, 80)
    assert run.conclude(Status.FEASIBLE, -100, -110) == Conclusion(Status.APPROXIMATE, -110)
    run.report(100, 95)
    assert run.conclude(Status.FEASIBLE, 100, 80) == Conclusion(Status.APPROXIMATE, 95, bound_proved=False)
    assert run.conclude(Status.OPTIMAL, 100, 100) == Conclusion(Status.OPTIMAL, 100)
