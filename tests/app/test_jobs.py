import time

import pytest
from app.drivers import PATIENCE, until

from mixdash.app.jobs import FAILED, IDLE, ORDINARY, URGENT, Jobs


@pytest.fixture
def jobs():
    jobs = Jobs(1)
    yield jobs
    jobs.keep_visitors(lambda _: False)


def endless(work):
    work.report(0.5, "so far")
    while True:
        work.map(time.sleep, [0.005])


def outcome(job):
    assert job.finished.wait(PATIENCE)
    return job.news()


def test_a_job_gives_partial_answers_and_then_its_value(jobs):
    running = jobs.want("a", "slow", 1, endless, ORDINARY)
    assert until(lambda: running.news().partial) == "so far"
    assert (running.fraction, running.news().done) == (0.5, False)
    assert outcome(jobs.want("a", "quick", 1, lambda work: work.map(abs, [-1, -2]), ORDINARY)).value == [1, 2]


def test_visitors_share_a_job_until_the_last_lets_go(jobs):
    job = jobs.want("a", "fit", 1, endless, URGENT)
    assert jobs.want("b", "fit", 1, endless, IDLE) is job
    assert job.lane.weight == URGENT + IDLE
    jobs.release("a", ["fit"])
    assert (job.stop.is_set(), job.lane.weight) == (False, IDLE)
    jobs.release("b", ["fit"])
    assert (outcome(job).value, job.news().error) == (None, None)


def test_a_new_setting_drops_the_work_for_the_old_one(jobs):
    old = jobs.want("a", "fit", 1, endless, ORDINARY)
    new = jobs.want("a", "fit", 2, endless, ORDINARY)
    assert outcome(old).done
    assert not new.stop.is_set()
    assert jobs.want("a", "fit", 1, endless, ORDINARY) is not old


def test_the_work_of_a_visitor_who_left_stops(jobs):
    gone, stays = (jobs.want(visitor, "fit", visitor, endless, ORDINARY) for visitor in "ab")
    assert jobs.waiting_visitors() == 2
    jobs.keep_visitors(lambda visitor: visitor == "b")
    assert outcome(gone).done
    assert (jobs.held("a"), stays.stop.is_set(), jobs.waiting_visitors()) == ({}, False, 1)


def test_bad_input_keeps_its_message(jobs):
    news = outcome(jobs.want("a", "fit", 1, lambda work: work.map(int, ["x"]), ORDINARY))
    assert "invalid literal" in news.error


def test_a_fault_goes_to_the_log_and_is_not_shared(jobs, caplog):
    news = outcome(jobs.want("a", "fit", 1, lambda _: {}["secret"], ORDINARY))
    assert news.error == FAILED
    assert "secret" in caplog.text
    assert outcome(jobs.want("b", "fit", 1, lambda _: 3, ORDINARY)).value == 3
