"""One pool of threads for all visitors, shared out by the processor time that each has had."""

import contextlib
import heapq
import itertools
import os
import sys
import threading
import time
from collections.abc import Callable
from concurrent.futures import Executor, Future
from dataclasses import dataclass, field
from functools import partial
from typing import Any


@dataclass
class _Account:
    used: float  # seconds
    waiting: list[tuple[int, int, Future[Any], Callable[[], Any]]] = field(default_factory=list)


class Scheduler:
    """The visitor who has had the least time goes next, and within a visitor the most urgent task."""

    def __init__(self, threads: int) -> None:
        self._accounts: dict[str, _Account] = {}
        self._level = 0.0  # of the account last served; idling earns no credit below it
        self._tickets = itertools.count()
        self._changed = threading.Condition()
        self._unstarted = threads

    def lane(self, visitor: str, urgency: int) -> Executor:
        """An executor for one job. A lower `urgency` goes first."""
        return _Lane(partial(self._submit, visitor, urgency))

    def forget(self, visitor: str) -> None:
        with self._changed:
            if visitor in self._accounts and not self._accounts[visitor].waiting:
                del self._accounts[visitor]

    def _submit(self, visitor: str, urgency: int, task: Callable[[], Any]) -> Future[Any]:
        future: Future[Any] = Future()
        with self._changed:
            if self._unstarted:
                self._unstarted -= 1
                threading.Thread(target=self._serve, name="mixdash-worker", daemon=True).start()
            account = self._accounts.setdefault(visitor, _Account(self._level))
            account.used = max(account.used, self._level)
            heapq.heappush(account.waiting, (urgency, next(self._tickets), future, task))
            self._changed.notify()
        return future

    def _serve(self) -> None:
        if sys.platform == "linux":  # where each thread has its own niceness, so pages can go before sampling
            with contextlib.suppress(OSError):
                os.setpriority(os.PRIO_PROCESS, threading.get_native_id(), 10)
        while True:
            self._serve_one()

    def _serve_one(self) -> None:
        with self._changed:
            while not (ready := [account for account in self._accounts.values() if account.waiting]):
                self._changed.wait()
            account = min(ready, key=lambda account: account.used)
            *_, future, task = heapq.heappop(account.waiting)
            self._level = max(self._level, account.used)
        if not future.set_running_or_notify_cancel():
            return
        started = time.thread_time()
        try:
            future.set_result(task())
        except Exception as error:
            future.set_exception(error)
        with self._changed:
            account.used += time.thread_time() - started


class _Lane(Executor):
    def __init__(self, submit: Callable[[Callable[[], Any]], Future[Any]]) -> None:
        self._submit = submit

    def submit(self, function: Callable[..., Any], /, *args: Any, **kwargs: Any) -> Future[Any]:
        return self._submit(partial(function, *args, **kwargs))
