"""Background jobs. Each runs while some visitor wants it, and visitors who want the same share one."""

import inspect
import logging
import threading
from collections.abc import Callable, Collection, Hashable
from dataclasses import dataclass
from typing import Any, Self

from mixdash.app.jobs.scheduler import JobExecutor, Scheduler
from mixdash.runtime.threads import cores
from mixdash.runtime.work import Stopped, Work

# A job's share of the processor is the sum of these over the visitors who want it.
FIRST_ANSWER, URGENT, ORDINARY, IDLE = 216, 36, 6, 1
FAILED = "This computation failed; the server's log has the cause. Your data and settings are kept."


class Call(tuple[Any, ...]):
    """A function and its arguments, to which a job adds a Work. Equal calls are one job, whoever asks."""

    def __new__(cls, function: Callable[..., Any], *arguments: Hashable) -> Self:
        if getattr(function, "__closure__", None):
            raise TypeError("A job may depend on nothing but its arguments.")
        plain = (function.__func__, function.__self__) if inspect.ismethod(function) else (function,)
        return super().__new__(cls, (*plain, *arguments))

    @property
    def slot(self) -> str:
        return self[0].__name__


@dataclass(frozen=True, eq=False)
class JobStatus:
    """A job at one moment: its `value` or `error` once `done`, and until then the `partial` answer."""

    job: "Job"
    done: bool = False
    partial: Any = None
    value: Any = None
    error: str | None = None


class Job:
    def __init__(self, call: Call, executor: JobExecutor) -> None:
        self.call, self.executor, self.fraction = call, executor, 0.0
        self.urgencies: dict[str, int] = {}  # by visitor
        self.stop, self.finished = threading.Event(), threading.Event()
        self._state: dict[str, Any] = {}

    def status(self) -> JobStatus:
        return JobStatus(self, **self._state)

    def weigh(self) -> None:
        self.executor.weight = sum(self.urgencies.values())
        self.executor.is_pressing = FIRST_ANSWER in self.urgencies.values() and "partial" not in self._state

    def run(self, delay: float) -> None:
        (function, *arguments), outcome = self.call, {}
        try:
            if not self.stop.wait(delay):
                outcome["value"] = function(*arguments, Work(self.executor, self._hear, self.stop))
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
            self._state, self.executor.is_pressing = {"partial": partial}, False


class Jobs:
    """A visitor holds one job for each function, in a slot of its name, which bounds their share."""

    def __init__(self, threads: int) -> None:
        self.scheduler, self._lock = Scheduler(threads), threading.Lock()
        self._slots: dict[str, dict[str, Job]] = {}

    def want(self, visitor: str, call: Call, urgency: int, delay: float = 0.0) -> Job:
        """The job for `call`, started after `delay` if nobody has it. The slot's last job is let go."""
        with self._lock:
            slots, slot = self._slots.setdefault(visitor, {}), call.slot
            if slot not in slots or slots[slot].call != call:
                self._release(visitor, [slot])
                others = (held[slot] for held in self._slots.values() if slot in held)
                shared = next((job for job in others if job.call == call and not job.status().error), None)
                slots[slot] = shared or self._start(call, urgency, delay)
            job = slots[slot]
            job.urgencies[visitor] = urgency
            job.weigh()
            return job

    def held(self, visitor: str) -> dict[str, Job]:
        with self._lock:
            return dict(self._slots.get(visitor, {}))

    def release(self, visitor: str, slots: Collection[str]) -> None:
        with self._lock:
            self._release(visitor, slots)

    def dismiss(self, visitor: str | None = None) -> None:
        """Let go of all that a visitor holds, or with None all that anyone does."""
        with self._lock:
            for name in [name for name in self._slots if visitor in (name, None)]:
                self._release(name, list(self._slots[name]))
                del self._slots[name]

    def waiting_visitors(self) -> int:
        with self._lock:
            return sum(
                not all(job.finished.is_set() for job in held.values()) for held in self._slots.values()
            )

    def _start(self, call: Call, urgency: int, delay: float) -> Job:
        job = Job(call, JobExecutor(self.scheduler, urgency))
        threading.Thread(target=job.run, args=(delay,), name="mixdash-job", daemon=True).start()
        return job

    def _release(self, visitor: str, slots: Collection[str]) -> None:
        for slot in slots:
            if job := self._slots.get(visitor, {}).pop(slot, None):
                del job.urgencies[visitor]
                if job.urgencies:
                    job.weigh()
                else:
                    job.stop.set()
                    self.scheduler.drop(job.executor)


JOBS = Jobs(cores())
