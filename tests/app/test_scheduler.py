import threading

import pytest
from drivers import PATIENCE

from mixdash.app.jobs import scheduler as scheduling
from mixdash.app.jobs.scheduler import JobExecutor, Scheduler


class Bench:
    """One thread, and a clock that only the tasks advance."""

    def __init__(self):
        self.now, self.served = 0.0, []
        self.scheduler = Scheduler(1, lambda: self.now)

    def run(self, *queues):
        """Each queue is (name, executor, seconds a task, tasks). All wait before the first is served."""
        gate, held = threading.Event(), threading.Event()
        JobExecutor(self.scheduler, 1).submit(lambda: (held.set(), gate.wait()))
        assert held.wait(PATIENCE)  # or a pressing task would overtake the gate
        futures = [
            executor.submit(self._task, name, cost)
            for name, executor, cost, count in queues
            for _ in range(count)
        ]
        self.served = []
        gate.set()
        for future in futures:
            future.result(PATIENCE)
        return "".join(self.served)

    def _task(self, name, cost):
        self.now += cost
        self.served.append(name)


@pytest.fixture
def bench():
    return Bench()


def test_long_tasks_get_no_more_time_than_short_ones(bench):
    order = bench.run(
        ("L", JobExecutor(bench.scheduler, 1), 10, 5), ("s", JobExecutor(bench.scheduler, 1), 1, 30)
    )
    assert order[:33].count("L") == 3
    assert order.index("s") <= 1


def test_time_is_shared_by_weight(bench):
    order = bench.run(
        ("a", JobExecutor(bench.scheduler, 1), 1, 40), ("b", JobExecutor(bench.scheduler, 4), 1, 40)
    )
    assert order[:25].count("a") == 5


def test_a_newcomer_has_no_credit_for_the_time_before_it_came(bench):
    old = JobExecutor(bench.scheduler, 1)
    bench.run(("o", old, 1, 50))
    order = bench.run(("o", old, 1, 10), ("n", JobExecutor(bench.scheduler, 1), 1, 10))
    assert 4 <= order[:10].count("o") <= 6


def test_a_failed_task_leaves_the_thread_at_work(bench):
    executor = JobExecutor(bench.scheduler, 1)
    assert isinstance(executor.submit(divmod, 1, 0).exception(PATIENCE), ZeroDivisionError)
    assert executor.submit(divmod, 7, 2).result(PATIENCE) == (3, 1)


def test_a_task_gives_way_to_a_page(bench, monkeypatch):
    monkeypatch.setattr(scheduling, "LONGEST_PAUSE", PATIENCE)
    with bench.scheduler.counting_pages(+1):
        future = JobExecutor(bench.scheduler, 1).submit(int, "3")
        with pytest.raises(TimeoutError):
            future.result(0.1)
    assert future.result(PATIENCE / 2) == 3


def test_a_page_that_never_ends_starves_no_task(bench):
    with bench.scheduler.counting_pages(+1):
        assert JobExecutor(bench.scheduler, 1).submit(int, "3").result(PATIENCE) == 3


def pressing(bench):
    executor = JobExecutor(bench.scheduler, 1)
    executor.is_pressing = True
    return executor


def test_a_first_answer_waits_for_no_page(bench, monkeypatch):
    monkeypatch.setattr(scheduling, "LONGEST_PAUSE", 2 * PATIENCE)
    with bench.scheduler.counting_pages(+1):
        assert pressing(bench).submit(int, "3").result(PATIENCE) == 3


def test_a_large_upload_loses_its_head_start_and_holds_up_no_small_one(bench):
    large, crowd = pressing(bench), JobExecutor(bench.scheduler, 100)
    long, short = 0.35 * scheduling.HEAD_START, 0.1 * scheduling.HEAD_START
    assert bench.run(("c", crowd, long, 3), ("L", large, long, 4)) == "LLLcccL"
    assert bench.run(("L", large, long, 2), ("s", pressing(bench), short, 5)) == "sssssLL"


def test_beside_a_page_a_large_upload_goes_on_with_one_thread(monkeypatch):
    monkeypatch.setattr(scheduling, "LONGEST_PAUSE", PATIENCE)
    scheduler, gate, held = Scheduler(2), threading.Event(), threading.Event()
    large = JobExecutor(scheduler, 1)
    large.is_pressing, large.spent = True, scheduling.HEAD_START
    with scheduler.counting_pages(+1):
        large.submit(lambda: (held.set(), gate.wait()))
        assert held.wait(PATIENCE / 2)
        second = large.submit(int, "3")
        with pytest.raises(TimeoutError):
            second.result(0.1)
        gate.set()
        assert second.result(PATIENCE / 2) == 3


def test_a_thread_awaits_a_jobs_next_round_before_it_serves_a_lesser_job(bench, monkeypatch):
    first, lesser = pressing(bench), JobExecutor(bench.scheduler, 1)
    monkeypatch.setattr(scheduling, "LINGERING", PATIENCE)
    first.submit(int, "1").result(PATIENCE)
    waiting = lesser.submit(int, "2")
    with pytest.raises(TimeoutError):
        waiting.result(0.1)
    monkeypatch.setattr(scheduling, "LINGERING", 0)
    assert first.submit(int, "3").result(PATIENCE / 2) == 3
    assert waiting.result(PATIENCE / 2) == 2
