import math
from fractions import Fraction

from fewfold import Status
from fewfold.engine.program import Outcome
from fewfold.engine.search.incumbent import Incumbent
from fewfold.engine.search.node_queue import NodeQueue


def test_whole_steps_close_the_gap_early():
    reports = []
    incumbent = Incumbent(step=5, report=lambda *figures: reports.append(figures))
    assert incumbent.offer("first", 20)
    assert not incumbent.offer("no better", 20)
    incumbent.raise_bound(Fraction(21, 2))
    assert (incumbent.cutoff, incumbent.outcome()) == (15, Outcome(Status.FEASIBLE, "first", 20, 15))
    incumbent.raise_bound(Fraction(31, 2))
    assert incumbent.outcome() == Outcome(Status.OPTIMAL, "first", 20, 20)
    assert reports == [(20, None), (20, 15), (20, 20)]


def test_without_a_step_only_an_equal_bound_proves():
    incumbent = Incumbent(step=0, below=3)
    assert not incumbent.offer("tie", 3)
    incumbent.raise_bound(3 - Fraction(1, 10**30))
    assert incumbent.outcome().status is Status.UNKNOWN
    incumbent.raise_bound(3)
    assert incumbent.outcome().status is Status.INFEASIBLE


def test_a_limit_admits_its_own_cost_and_a_target_ends_without_a_proof():
    incumbent = Incumbent(limit=7, target_cost=6)
    assert not incumbent.offer("dear", 8)
    assert incumbent.offer("at the limit", 7) and not incumbent.done
    incumbent.take(Outcome(Status.OPTIMAL, "of a restriction", 6, 6), proves=False)
    assert incumbent.done and not incumbent.proved


def test_a_running_bound_is_shown_but_not_kept():
    reports = []
    incumbent = Incumbent(report=lambda *figures: reports.append(figures))
    incumbent.show(9, 4)
    assert (reports, incumbent.outcome()) == ([(9, 4)], Outcome(Status.UNKNOWN))


def test_nodes_that_do_not_fit_still_count_towards_the_bound():
    queue = NodeQueue(capacity=4)
    for node, bound, depth in [("a", 3, 0), ("b", 1, 0), ("c", 1, 2), ("d", 5, 0), ("e", 4, 0)]:
        queue.push(node, bound, depth)
    assert [queue.pop() for _ in range(len(queue))] == ["c", "b"]
    assert (queue.least, queue.bound) == (math.inf, 3)
