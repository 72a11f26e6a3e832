"""Where the tasks of a long computation run, who hears of its progress, and when it must stop."""

import threading
from collections.abc import Callable, Generator, Iterable
from concurrent.futures import Executor, Future
from dataclasses import dataclass, field, replace
from typing import Any, TypeVar

import numpy as np

from mixdash.runtime.clock import Clock
from mixdash.runtime.cluster import Cluster, OtherRelease
from mixdash.runtime.threads import default_executor

Task = TypeVar("Task")
Outcome = TypeVar("Outcome")
Listener = Callable[[float, Any], None]
WORKERS_WARMED = 16  # side by side, before a run: as many as it has chains
SAMPLING_SHARE = 0.93  # of a time limit; the rest is for turning the draws into an answer


class Stopped(Exception):
    """Nobody waits for this computation any more."""


def generator(seed: int, *key: int) -> np.random.Generator:
    """The random stream of one task. It depends on what the task is, never on where or when it runs."""
    return np.random.Generator(np.random.SFC64(np.random.SeedSequence(seed, spawn_key=key)))


def _outcomes_on(
    executor: Executor, function: Callable[[Task], Outcome], tasks: list[Task]
) -> Generator[Outcome, None, None]:
    futures: list[Future[Outcome]] = []
    try:
        futures.extend(executor.submit(function, task) for task in tasks)
        yield from (future.result() for future in futures)
    finally:
        for future in futures:
            future.cancel()


@dataclass(frozen=True)
class Work:
    """Tasks are pure, picklable and short, so any executor gives the same answer and can stop soon."""

    executor: Executor | None = None
    listener: Listener | None = None
    stop: threading.Event = field(default_factory=threading.Event)
    clock: Clock = field(default_factory=Clock)
    cluster: Cluster | None = None

    def map(
        self, function: Callable[[Task], Outcome], tasks: Iterable[Task], *, all_of_them: bool = True
    ) -> list[Outcome]:
        """`function` of each task in order, or of those that time allows. Raises Stopped if told to stop."""
        self._check()
        tasks, outcomes = list(tasks), list[Outcome]()
        remote = self.cluster if self.cluster and not self.cluster.lost else None
        if remote:
            coming = remote.outcomes(function, tasks, self.clock)
        else:
            coming = _outcomes_on(self.executor or default_executor(), function, tasks)
        try:
            while len(outcomes) < len(tasks) and (all_of_them or not self.out_of_time()):
                outcomes.append(next(coming))
                self._check()
            return outcomes
        except Exception as error:
            if not remote or isinstance(error, Stopped | OtherRelease):
                raise
        finally:
            coming.close()
        remote.lost = True  # a fault of the task's own will show again here
        return outcomes + self.map(function, tasks[len(outcomes) :], all_of_them=all_of_them)

    def report(self, fraction: float, partial: Any = None) -> None:
        """Say how much is done, and pass on the answer so far if there is one."""
        self._check()
        if self.listener:
            self.listener(min(max(fraction, 0.0), 1.0), partial)

    def timed(self, seconds: float, prepare: Callable[[None], None] | None = None) -> "Work":
        """For a stage that answers within `seconds`, counted from when `prepare` has compiled its kernels.

        Its progress never goes back, and is never behind the clock.
        """
        if prepare:
            replace(self, cluster=None).map(prepare, [None])  # beside a cluster, some kernels still run here
            if self.cluster:
                self.map(prepare, [None] * WORKERS_WARMED)
        clock = Clock(SAMPLING_SHARE * seconds)

        def listener(fraction: float, partial: Any) -> None:
            clock.done = max(clock.done, fraction, clock.elapsed / clock.seconds)
            self.report(clock.done, partial)

        return replace(self, clock=clock, listener=self.listener and listener)

    def out_of_time(self, after: float = 0.0) -> bool:
        """Whether the time is up, or will be `after` some seconds. A yes must end some work."""
        late = self.clock.elapsed + after > self.clock.seconds
        self.clock.ran_out |= late
        return late

    def part(self, start: float, end: float) -> "Work":
        """For a stage that takes the progress from `start` to `end`. Its partial answers stay within it."""
        return replace(self, listener=lambda fraction, _: self.report(start + fraction * (end - start)))

    def carrying(self, dress: Callable[[Any], Any]) -> "Work":
        """For a stage whose partial answers are passed on as `dress` of them."""
        return replace(self, listener=lambda fraction, partial: self.report(fraction, dress(partial)))

    def _check(self) -> None:
        if self.stop.is_set():
            raise Stopped
