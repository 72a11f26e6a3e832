import threading
import time

import pytest
from drivers import PATIENCE, until

from mixdash.app.jobs.queue import FAILED, IDLE, ORDINARY, URGENT, Call, Jobs
from mixdash.app.jobs.scheduler import JobExecutor
from mixdash.data.sample import Sample
from mixdash.runtime.work import Stopped
from mixdash.settings import Settings
from mixdash.study import Study


@pytest.fixture
def jobs():
    jobs = Jobs(1)
    yield jobs
    jobs.dismiss()


def endless(_, work):
    work.report(0.5, "so far")
    while True:
        work.map(time.sleep, [0.005])


def each(function, tasks, work):
    return work.map(function, tasks)


def queueing(queued, work):
    future = work.executor.submit(abs, -1)
    queued.set()
    return future.result()


def failing(_):
    return {}["secret"]


def outcome(job):
    assert job.finished.wait(PATIENCE)
    return job.status()


def test_a_job_gives_partial_answers_and_then_its_value(jobs):
    running = jobs.want("a", Call(endless, 1), ORDINARY)
    assert until(lambda: running.status().partial) == "so far"
    assert (running.fraction, running.status().done) == (0.5, False)
    assert outcome(jobs.want("a", Call(each, abs, (-1, -2)), ORDINARY)).value == [1, 2]


def test_visitors_share_a_job_until_the_last_lets_go(jobs):
    job = jobs.want("a", Call(endless, 1), URGENT)
    assert jobs.want("b", Call(endless, 1), IDLE) is job
    assert job.executor.weight == URGENT + IDLE
    jobs.release("a", ["endless"])
    assert (job.stop.is_set(), job.executor.weight) == (False, IDLE)
    jobs.release("b", ["endless"])
    assert (outcome(job).value, job.status().error) == (None, None)


def test_a_new_setting_drops_the_work_for_the_old_one(jobs):
    old = jobs.want("a", Call(endless, 1), ORDINARY)
    new = jobs.want("a", Call(endless, 2), ORDINARY)
    assert outcome(old).done
    assert not new.stop.is_set()
    assert jobs.want("a", Call(endless, 1), ORDINARY) is not old


def test_the_work_of_a_visitor_who_left_stops(jobs):
    gone, stays = (jobs.want(visitor, Call(endless, visitor), ORDINARY) for visitor in "ab")
    assert jobs.waiting_visitors() == 2
    jobs.dismiss("a")
    assert outcome(gone).done
    assert (jobs.held("a"), stays.stop.is_set(), jobs.waiting_visitors()) == ({}, False, 1)


def test_a_dropped_job_ends_without_waiting_for_its_turn(jobs):
    gate, queued = threading.Event(), threading.Event()
    try:
        JobExecutor(jobs.scheduler, 1).submit(gate.wait)
        job = jobs.want("a", Call(queueing, queued), IDLE)
        assert queued.wait(PATIENCE)
        jobs.release("a", ["queueing"])
        assert (outcome(job).value, job.status().error) == (None, None)
        with pytest.raises(Stopped):
            job.executor.submit(abs, -1)
    finally:
        gate.set()


def test_bad_input_keeps_its_message(jobs):
    status = outcome(jobs.want("a", Call(each, int, ("x",)), ORDINARY))
    assert "invalid literal" in status.error


def test_a_fault_goes_to_the_log_and_is_not_shared(jobs, caplog):
    status = outcome(jobs.want("a", Call(failing), ORDINARY))
    assert status.error == FAILED
    assert "secret" in caplog.text
    assert jobs.want("b", Call(failing), ORDINARY) is not status.job


def test_a_call_is_named_by_its_arguments_alone():
    one, same, other = (Study(Sample(x), Settings(mu=0, tau=1, delta=1)) for x in ([1, 2], [1, 2], [2, 1]))
    assert Call(one.empties, 3) == Call(same.empties, 3)
    assert Call(one.empties, 3) not in (
        Call(one.empties, 4),
        Call(other.empties, 3),
        Call(one.but(seed=1).empties, 3),
    )
    with pytest.raises(TypeError, match="nothing but its arguments"):
        Call(lambda work: one.fit(work))
