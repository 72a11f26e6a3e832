"""Tasks on an executor of other processes, which may be cold, be of another release, or lose a task.

An executor cannot address its workers, and one may join at any time. So a worker hands back any task for
which it would have to compile. Those are sent again with leave to compile, while the clock stands still.
"""

import pickle
import pkgutil
from collections.abc import Callable, Generator, Sequence
from concurrent.futures import Executor, Future
from dataclasses import dataclass
from typing import Any

from mixdash.runtime import worker
from mixdash.runtime.clock import Clock
from mixdash.runtime.worker import Reply
from mixdash.version import __version__

GRACE = 2.0  # seconds that a cluster gets for a task once the time is up
COMPILING_SECONDS = 300.0  # that it gets for a task that may compile


class OtherRelease(ValueError):
    """A worker's answers might not be those of this computer."""


def _check_release(version: str) -> None:
    if version != __version__:
        raise OtherRelease(
            f"A worker has mixdash {version}, but this computer has {__version__}. Install the same release "
            "on both, and restart the workers."
        )


@dataclass(eq=False)
class Cluster:
    """Once it fails a task or leaves one unanswered it is `lost`, and the threads here go on."""

    executor: Executor
    patience: float  # seconds to wait for a task, at most
    lost: bool = False
    has_answered: bool = False

    def outcomes(
        self, function: Callable[[Any], Any], tasks: Sequence[Any], clock: Clock
    ) -> Generator[Any, None, None]:
        """In the order of the tasks. Closing it cancels the rest."""
        pickled, sent = pickle.dumps(function), list[Future[Any]]()

        def send(task: Any, may_compile: bool) -> Future[Any]:
            sent.append(
                self.executor.submit(worker.run, __version__, may_compile, pickled, pickle.dumps(task))
            )
            return sent[-1]

        def wait(future: Future[Any]) -> Any:
            return future.result(max(0.0, min(self.patience, clock.seconds - clock.elapsed)) + GRACE)

        try:
            if not self.has_answered:  # by the standard library, since older releases have no `worker`
                sent.append(self.executor.submit(pkgutil.resolve_name, "mixdash:__version__"))
                _check_release(wait(sent[-1]))
                self.has_answered = True
            futures = [send(task, False) for task in tasks]
            for at in range(len(tasks)):
                if wait(futures[at])[0] is Reply.COLD:
                    # All must have answered first, or they would queue behind a worker that compiles.
                    cold = [later for later in range(at, len(tasks)) if wait(futures[later])[0] is Reply.COLD]
                    with clock.paused():
                        for later in cold:
                            futures[later] = send(tasks[later], True)
                        for later in cold:
                            futures[later].result(COMPILING_SECONDS)
                reply, outcome = futures[at].result()
                if reply is Reply.OTHER_RELEASE:
                    _check_release(outcome)
                yield outcome
        finally:
            for future in sent:
                future.cancel()
