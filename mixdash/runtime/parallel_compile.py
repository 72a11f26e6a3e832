"""Compile some kernels in a second process while this one compiles others. numba does one at a time."""

import contextlib
import pickle
import subprocess
import sys
import threading
from collections.abc import Callable, Iterator
from contextvars import ContextVar
from pathlib import Path
from typing import Any

from numba.core import event

from mixdash.runtime.threads import cores

PATIENCE = 240.0  # seconds
PROGRAM = "import pickle, sys; take = lambda: pickle.load(sys.stdin.buffer); sys.path[:] = take(); take()()"
_helper: ContextVar[threading.Thread | None] = ContextVar("what a miss of the cache starts", default=None)


def _run_apart(task: Callable[[], Any]) -> None:
    """A failure costs only time: the kernels are then compiled here when they are called."""
    with contextlib.suppress(OSError, subprocess.SubprocessError):
        message = pickle.dumps(sys.path) + pickle.dumps(task)
        subprocess.run(
            [sys.executable, "-P", "-c", PROGRAM], input=message, capture_output=True, timeout=PATIENCE
        )


@contextlib.contextmanager
def compiling_in_parallel(task: Callable[[], Any]) -> Iterator[None]:
    """Run `task` after the block. If the block has to compile, the task's kernels are on disk by then."""
    is_python = Path(sys.executable or "").name.lower().startswith("python")  # and no program that embeds it
    helper = threading.Thread(target=_run_apart, args=(task,), daemon=True)
    token = _helper.set(helper if is_python and cores() > 1 else None)
    try:
        yield
    finally:
        _helper.reset(token)
    if helper.ident is not None:
        helper.join()
    task()


class _StartHelper(event.Listener):
    """numba tells of each compilation, but not of a kernel that it loads from disk."""

    def on_start(self, _: Any) -> None:
        if (helper := _helper.get()) and helper.ident is None:
            helper.start()

    def on_end(self, _: Any) -> None:
        pass


event.register("numba:compile", _StartHelper())
