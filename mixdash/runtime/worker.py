"""What a cluster's worker does with a task. It imports little, so that a new worker answers at once."""

import io
import pickle
import sys
from contextvars import ContextVar
from enum import Enum
from functools import cache
from typing import Any

from mixdash.version import __version__

_may_compile = ContextVar("whether this thread may compile", default=True)


class Reply(Enum):
    DONE = "with the outcome"
    COLD = "the task needs a module or a kernel that the worker has not loaded"
    OTHER_RELEASE = "with the worker's version"


class _Cold(BaseException):
    """No Exception, so that nothing between the compiler and `run` takes it for a fault."""


class _WarmUnpickler(pickle.Unpickler):
    def find_class(self, module: str, name: str) -> Any:
        if module not in sys.modules:
            raise _Cold
        return super().find_class(module, name)


@cache
def _watch_the_compiler() -> None:
    """numba takes its lock both to compile a kernel and to load one from disk."""
    from numba.core import event

    class CompilerGuard(event.Listener):
        def on_start(self, _: Any) -> None:
            if not _may_compile.get():
                raise _Cold

        def on_end(self, _: Any) -> None:
            pass

    event.register("numba:compiler_lock", CompilerGuard())


def run(version: str, may_compile: bool, function: bytes, task: bytes) -> tuple[Reply, Any]:
    """The function and its task come pickled, as loading them is slow and needs the right release."""
    if version != __version__:
        return Reply.OTHER_RELEASE, __version__
    unpickler = pickle.Unpickler if may_compile else _WarmUnpickler
    token = _may_compile.set(may_compile)
    try:
        call, argument = (unpickler(io.BytesIO(content)).load() for content in (function, task))
        if "numba" in sys.modules:
            _watch_the_compiler()
        return Reply.DONE, call(argument)
    except _Cold:
        return Reply.COLD, None
    finally:
        _may_compile.reset(token)
