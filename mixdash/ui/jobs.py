"""Background jobs. Each runs while some visitor wants it, and visitors who want the same share one."""

import logging
import threading
from collections.abc import Callable, Collection, Hashable
from dataclasses import dataclass
from typing import Any

from mixdash.samplers.work import Stopped, Work, cores
from mixdash.ui.scheduler import Scheduler

URGENT, ORDINARY, IDLE = range(3)
Compute = Callable[[Work], Any]


@dataclass(frozen=True, eq=False)
class News:
    """A job at one moment: its `value` or `error` once `done`, and until then the `partial` answer."""

    job: "Job"
    done: bool = False
    partial: Any = None
    value: Any = None
    error: str | None = None


class Job:
    def __init__(self, key: Hashable) -> None:
        self.key, self.fraction = key, 0.0
        self.stop, self.finished = threading.Event(), threading.Event()
        self._state: dict[str, Any] = {}

    def news(self) -> News:
        return News(self, **self._state)

    def hear(self, fraction: float, partial: Any) -> None:
        self.fraction = max(self.fraction, fraction)
        if partial is not None:
            self._state = {"partial": partial}

    def run(self, compute: Compute, work: Work) -> None:
        try:
            outcome = {"value": compute(work)}
        except Stopped:
            outcome = {}
        except ValueError as error:
            outcome = {"error": str(error)}
        except Exception:
            logging.getLogger("mixdash").exception("A background job failed")
            outcome = {
                "error": "This computation failed; the server's log has the cause. Your data and settings are kept."
            }
        self._state = outcome | {"done": True}
        self.finished.set()


class Jobs:
    """A visitor holds one job in each of a few named slots, which bounds the work that any can ask for."""

    def __init__(self, threads: int) -> None:
        self._scheduler, self._lock = Scheduler(threads), threading.Lock()
        self._slots: dict[str, dict[str, Job]] = {}

    def want(self, visitor: str, slot: str, key: Hashable, compute: Compute, urgency: int) -> Job:
        """The job for `key`, started if nobody has it. What the slot held before is let go."""
        with self._lock:
            slots = self._slots.setdefault(visitor, {})
            if slot in slots and slots[slot].key == (slot, key):
                return slots[slot]
            others = (held[slot] for held in self._slots.values() if slot in held)
            job = next((job for job in others if job.key == (slot, key) and not job.news().error), None)
            if job is None:
                job = Job((slot, key))
                work = Work(self._scheduler.lane(visitor, urgency), job.hear, job.stop)
                threading.Thread(
                    target=job.run, args=(compute, work), name="mixdash-job", daemon=True
                ).start()
            self._release(visitor, [slot])
            slots[slot] = job
            return job

    def held(self, visitor: str) -> dict[str, Job]:
        with self._lock:
            return dict(self._slots.get(visitor, {}))

    def release(self, visitor: str, slots: Collection[str]) -> None:
        with self._lock:
            self._release(visitor, slots)

    def keep_visitors(self, present: Callable[[str], bool]) -> None:
        """Let go of all that the others hold."""
        with self._lock:
            for visitor in [visitor for visitor in self._slots if not present(visitor)]:
                self._release(visitor, list(self._slots[visitor]))
                del self._slots[visitor]
                self._scheduler.forget(visitor)

    def running(self) -> int:
        with self._lock:
            return len(
                {job for held in self._slots.values() for job in held.values() if not job.finished.is_set()}
            )

    def _release(self, visitor: str, slots: Collection[str]) -> None:
        for slot in slots:
            job = self._slots.get(visitor, {}).pop(slot, None)
            if job and not any(held.get(slot) is job for held in self._slots.values()):
                job.stop.set()


JOBS = Jobs(cores())
