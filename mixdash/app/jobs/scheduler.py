"""One pool of threads for all jobs, shared out by weight. Pages go before all but first answers.

The threads keep their ordinary priority. On a busy machine a lowered one would be put off while it held
the interpreter's lock, and all pages with it.
"""

import contextlib
import threading
import time
from collections import deque
from collections.abc import Callable, Iterator
from concurrent.futures import Executor, Future
from functools import partial
from typing import Any

from mixdash.runtime.work import Stopped

LONGEST_PAUSE = 0.1  # seconds for which a task gives way to pages, so that even a rush of them starves no job
LINGERING = 0.015  # seconds for which a thread awaits a job's next round, before it serves a lesser job
HEAD_START = 0.5  # processor seconds for which a job for a first answer leads: enough for a small upload


class JobExecutor(Executor):
    """One job's executor. While it has tasks, it gets time in proportion to its `weight`."""

    def __init__(self, scheduler: "Scheduler", weight: float) -> None:
        self._scheduler, self.weight = scheduler, weight
        self.used = 0.0  # processor seconds, each divided by the weight
        self.spent = 0.0  # and undivided
        self.is_pressing = False  # whether a visitor has nothing to see until it answers
        self.is_dropped = False

    @property
    def has_head_start(self) -> bool:
        return self.is_pressing and self.spent < HEAD_START

    @property
    def rank(self) -> tuple[bool, float]:
        """Among those with a head start the furthest along goes on, or all would finish last."""
        return (False, -self.spent) if self.has_head_start else (True, self.used)

    def submit(self, function: Callable[..., Any], /, *args: Any, **kwargs: Any) -> Future[Any]:
        return self._scheduler.enqueue(self, partial(function, *args, **kwargs))


class Scheduler:
    """The job that has had the least time for its weight goes next."""

    def __init__(self, threads: int, clock: Callable[[], float] = time.thread_time) -> None:
        self._waiting: dict[JobExecutor, deque[tuple[Future[Any], Callable[[], Any]]]] = {}
        self._level = 0.0  # of the job last served; idling earns no credit below it
        self._pages = self._running = 0
        lock = threading.Lock()
        self._has_tasks, self._has_no_pages = threading.Condition(lock), threading.Condition(lock)
        self._unstarted, self._clock = threads, clock

    @contextlib.contextmanager
    def counting_pages(self, change: int) -> Iterator[None]:
        """Tasks share the interpreter's lock with pages, so none starts while this count is positive."""
        self._count_pages(change)
        try:
            yield
        finally:
            self._count_pages(-change)

    def enqueue(self, executor: JobExecutor, task: Callable[[], Any]) -> Future[Any]:
        future: Future[Any] = Future()
        with self._has_tasks:
            if executor.is_dropped:
                raise Stopped
            if self._unstarted:
                self._unstarted -= 1
                threading.Thread(target=self._serve, name="mixdash-worker", daemon=True).start()
            executor.used = max(executor.used, self._level)
            self._waiting.setdefault(executor, deque()).append((future, task))
            self._has_tasks.notify()
            if executor.is_pressing:
                self._has_no_pages.notify()
        return future

    def drop(self, executor: JobExecutor) -> None:
        """End its tasks now. On a busy server their turn may never come, and they hold a visitor's data."""
        with self._has_tasks:
            executor.is_dropped, tasks = True, self._waiting.pop(executor, ())
        for future, _ in tasks:
            if future.set_running_or_notify_cancel():
                future.set_exception(Stopped())

    def _count_pages(self, change: int) -> None:
        with self._has_no_pages:
            self._pages += change
            if self._pages <= 0:
                self._has_no_pages.notify_all()

    def _may_start(self) -> list[JobExecutor]:
        """Beside pages, only first answers. Past its head start, one takes a single thread."""
        return [
            executor
            for executor in self._waiting
            if self._pages <= 0 or executor.has_head_start or (executor.is_pressing and not self._running)
        ]

    def _serve(self) -> None:
        while True:
            self._serve_one()  # a call of its own, so that an idle thread holds on to nobody's data

    def _serve_one(self) -> None:
        with self._has_tasks:
            self._has_tasks.wait_for(lambda: self._waiting)
            self._has_no_pages.wait_for(lambda: self._may_start() or not self._waiting, LONGEST_PAUSE)
            if not self._waiting:
                return
            executor = min(self._may_start() or self._waiting, key=lambda executor: executor.rank)
            future, task = self._waiting[executor].popleft()
            if not self._waiting[executor]:
                del self._waiting[executor]
            self._level = max(self._level, min(other.used for other in (executor, *self._waiting)))
            if not future.set_running_or_notify_cancel():
                return
            self._running += 1
        started = self._clock()
        try:
            future.set_result(task())
        except Exception as error:
            future.set_exception(error)
        with self._has_tasks:
            seconds, self._running = self._clock() - started, self._running - 1
            executor.spent, executor.used = (
                executor.spent + seconds,
                executor.used + seconds / executor.weight,
            )
            self._has_tasks.wait_for(partial(self._has_as_good_as, executor), LINGERING)

    def _has_as_good_as(self, executor: JobExecutor) -> bool:
        """A job has no tasks between its rounds. Were the threads taken then, every round would queue."""
        return executor.is_dropped or any(other.rank <= executor.rank for other in self._waiting)
