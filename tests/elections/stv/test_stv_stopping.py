"""A search under STV ends soon after it is stopped, and starts with a change to show."""

import math
import threading
from random import Random

import pytest
from support import stv

import fewfold
from fewfold.core.run import Run
from fewfold.elections.rules.protocol import Goal
from fewfold.elections.stv import expansion, outline, search, second_core
from fewfold.elections.stv.papers import Papers, Rewrite
from fewfold.elections.stv.scenario import End, Scenario
from fewfold.elections.stv.trial import TrialCount

NAMES, SEATS = "ABCDEFG", 3
VOTES = stv.random_votes(Random(1), NAMES, 25, 30)


@pytest.fixture
def searching():
    papers = Papers(stv.election(VOTES, NAMES), SEATS)
    weakest = int(papers.first_preferences.argmin())
    return search.StvSearch(
        TrialCount(papers, [Goal(weakest, win=True, outright=False)], None), False, Run(), None
    )


def root_of(searching):
    return expansion.Node(searching.targets[0], Scenario(len(NAMES), (), {}), 1)


def test_a_stop_ends_the_listing_of_children(searching, monkeypatch):
    def stopping(*arguments):
        for child in outline.extensions(*arguments):
            yield child
            searching.run.interrupt.set()

    monkeypatch.setattr(expansion, "extensions", stopping)
    found = searching.expander.expand(root_of(searching), searching.most, searching.run)
    assert found.gave_up and len(found.children) == 1


def test_children_that_come_after_a_stop_leave_only_their_bound(searching):
    found = searching.expander.expand(root_of(searching), searching.most, searching.run)
    searching.run.interrupt.set()
    searching._take(root_of(searching), found)
    assert (searching.queue.least, searching.queue.bound) == (math.inf, 1)


def test_a_stop_ends_a_trial_count(searching):
    unchanged = Rewrite(0 * searching.papers.count, {})
    assert searching.trial.reaches_goal(unchanged, searching.run) is not None
    searching.run.interrupt.set()
    assert searching.trial.reaches_goal(unchanged, searching.run) is None


def test_a_stop_does_not_wait_for_the_worker(searching, monkeypatch):
    cores, killed, node = second_core.SecondCore(searching.expander), threading.Event(), root_of(searching)

    def busy(_):
        searching.run.interrupt.set()
        assert killed.wait(20)
        raise fewfold.InternalError("the worker process died")

    monkeypatch.setattr(cores, "_is_ready", lambda: True)
    monkeypatch.setattr(cores._worker, "call", busy)
    monkeypatch.setattr(cores._worker, "kill", killed.set)
    assert cores.expand([node, root_of(searching)], searching.most, searching.run)[1].gave_up
    cores.close()


def test_the_first_change_tried_is_a_quota_for_the_candidate(searching):
    shown = []

    def stop_at_a_change(cost, _):
        if cost is not None:
            shown.append(cost)
            run.interrupt.set()

    run, papers = Run(progress=stop_at_a_change), searching.papers
    search.StvSearch(searching.trial, False, run, None).solve()
    assert shown[0] == papers.total // (SEATS + 1) + 1 - papers.first_preferences.min()


def test_an_outline_ends_once_nobody_is_left_to_unseat(searching):
    target = outline.SeatTarget(SEATS, to_unseat=frozenset([0]))
    outlook = outline.Outlook(searching.papers, target, searching.papers.total, None)
    children = list(outline.extensions(Scenario(len(NAMES), (), {}), target, outlook, 2))
    assert any(child.end is End.OPEN for child in children)
    assert not any(0 in child.elected for child in children)
