"""Background jobs. Each runs while some visitor wants it, and visitors who want the same share one."""

import logging
import threading
from collections.abc import Callable, Collection, Hashable
from dataclasses import dataclass
from typing import Any

from mixdash.app.scheduler import Lane, Scheduler
from mixdash.runtime.work import Stopped, Work, cores

# A job's share of the processor is the sum of these over the visitors who want it.
FIRST_ANSWER, URGENT, ORDINARY, IDLE = 216, 36, 6, 1
FAILED = "This computation failed; the server's log has the cause. Your data and settings are kept."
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
    def __init__(self, key: Hashable, lane: Lane) -> None:
        self.key, self.lane, self.fraction = key, lane, 0.0
        self.urgencies: dict[str, int] = {}  # by visitor
        self.stop, self.finished = threading.Event(), threading.Event()
        self._state: dict[str, Any] = {}

    def news(self) -> News:
        return News(self, **self._state)

    def run(self, compute: Compute) -> None:
        outcome: dict[str, Any] = {}
        try:
            outcome["value"] = compute(Work(self.lane, self._hear, self.stop))
        except Stopped:
            pass
        except ValueError as error:
            outcome["error"] = str(error)
        except Exception:
            logging.getLogger("mixdash").exception("A background job failed")
            outcome["error"] = FAILED
        self._state = outcome | {"done": True}
        self.finished.set()

    def _hear(self, fraction: float, partial: Any) -> None:
        self.fraction = max(self.fraction, fraction)
        if partial is not None:
            self._state = {"partial": partial}


class Jobs:
    """A visitor holds one job in each of a few named slots, which bounds the share that any can ask for."""

    def __init__(self, threads: int) -> None:
        self.scheduler, self._lock = Scheduler(threads), threading.Lock()
        self._slots: dict[str, dict[str, Job]] = {}

    def want(self, visitor: str, slot: str, key: Hashable, compute: Compute, urgency: int) -> Job:
        """The job for `key`, started if nobody has it. What the slot held before is let go."""
        with self._lock:
            slots = self._slots.setdefault(visitor, {})
            if slot not in slots or slots[slot].key != key:
                self._release(visitor, [slot])
                others = (held[slot] for held in self._slots.values() if slot in held)
                shared = next((job for job in others if job.key == key and not job.news().error), None)
                slots[slot] = shared or self._start(key, compute, urgency)
            job = slots[slot]
            job.urgencies[visitor] = urgency
            job.lane.weight = sum(job.urgencies.values())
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

    def waiting_visitors(self) -> int:
        with self._lock:
            return sum(
                not all(job.finished.is_set() for job in held.values()) for held in self._slots.values()
            )

    def _start(self, key: Hashable, compute: Compute, urgency: int) -> Job:
        job = Job(key, Lane(self.scheduler, urgency))
        threading.Thread(target=job.run, args=(compute,), name="mixdash-job", daemon=True).start()
        return job

    def _release(self, visitor: str, slots: Collection[str]) -> None:
        for slot in slots:
            if job := self._slots.get(visitor, {}).pop(slot, None):
                del job.urgencies[visitor]
                if job.urgencies:
                    job.lane.weight = sum(job.urgencies.values())
                else:
                    job.stop.set()


JOBS = Jobs(cores())
