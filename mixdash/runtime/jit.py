"""The one way kernels are compiled: without the GIL, and cached on disk where that is possible."""

import contextlib
import hashlib
import inspect
from collections.abc import Callable
from functools import cached_property
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
from numba.core.caching import FunctionCache
from numba.core.dispatcher import Dispatcher
from numba.core.registry import CPUDispatcher
from numba.extending import overload_method

Function = TypeVar("Function", bound=Callable[..., Any])
_OPTIONS = {"nogil": True, "error_model": "numpy", "no_cfunc_wrapper": True}


def _source_files(function: Callable[..., Any], found: set[str]) -> set[str]:
    """The file of `function`, and those of the kernels that it can reach."""
    found.add(inspect.getfile(function))
    for value in list(function.__globals__.values()):
        if isinstance(value, Dispatcher) and inspect.getfile(value.py_func) not in found:
            _source_files(value.py_func, found)
    return found


class _Cache(FunctionCache):
    """numba's cache, except that a change in a callee's file outdates it and damage is only a miss."""

    def _index_key(self, sig: Any, codegen: Any) -> Any:
        sources = b"".join(Path(name).read_bytes() for name in sorted(_source_files(self._py_func, set())))
        return (*super()._index_key(sig, codegen), hashlib.sha256(sources).hexdigest())

    def load_overload(self, sig: Any, target_context: Any) -> Any:
        try:
            return super().load_overload(sig, target_context)
        except Exception:  # unpickling a damaged file can raise anything
            with contextlib.suppress(OSError):
                self.flush()
            return None

    def save_overload(self, sig: Any, data: Any) -> None:
        with contextlib.suppress(Exception):  # read-only or full: the next start compiles again
            super().save_overload(sig, data)


class _Step(CPUDispatcher):
    """A function that kernels call. Two savings halve the time that a first start spends compiling."""

    def get_call_template(self, args: Any, kws: Any) -> Any:
        """Compile once for all whole numbers, not once for each constant that is passed."""
        return super().get_call_template(tuple(map(numba.types.unliteral, args)), kws)

    def __call__(self, *args: Any) -> Any:
        """Compile an entry from Python only if one is used, as in a test."""
        return self._from_python(*args)

    @cached_property
    def _from_python(self) -> Any:
        return numba.njit(**_OPTIONS, fastmath=self.targetoptions["fastmath"])(self.py_func)


def kernel(function: Function) -> Function:
    """Compile a function that Python calls."""
    dispatcher = numba.njit(**_OPTIONS)(function)
    if isinstance(dispatcher, Dispatcher):  # not so under NUMBA_DISABLE_JIT
        with contextlib.suppress(RuntimeError):  # no folder is writable
            dispatcher._cache = _Cache(function)  # type: ignore[attr-defined]
    return cast(Function, dispatcher)


def _step(function: Function, **options: Any) -> Function:
    if numba.config.DISABLE_JIT:
        return function
    options |= _OPTIONS | {"nopython": True, "no_cpython_wrapper": True, "_nrt": False}
    return cast(Function, _Step(function, targetoptions=options))


def inner(function: Function) -> Function:
    """Compile a step of a kernel. It may not allocate, which spares it all reference counting."""
    return _step(function, fastmath=False)


def vectorised(function: Function) -> Function:
    """As `inner`, and sums may be reordered, so that its loops can use SIMD."""
    return _step(function, fastmath={"reassoc", "contract", "nsz"})


def inlined(function: Function) -> Function:
    """Compile a scalar formula into its caller, whose loop can then still use SIMD."""
    return _step(function, fastmath={"contract", "nsz"}, forceinline=True)


def dispatch_method(base: type, name: str) -> None:
    """Let kernels call the method `name` of any named tuple that is a `base`, compiled into the caller."""

    def choose(self: Any, *_: Any) -> Any:
        return getattr(self.instance_class, name) if issubclass(self.instance_class, base) else None

    choose.__signature__ = inspect.signature(getattr(base, name))  # type: ignore[attr-defined]
    options = _OPTIONS | {"fastmath": {"contract", "nsz"}, "forceinline": True, "_nrt": False}
    overload_method(numba.types.BaseNamedTuple, name, strict=False, jit_options=options)(choose)


def interpreted(function: Callable[..., Any]) -> Callable[..., Any]:
    """A compiled formula as plain Python, for NumPy to apply to whole arrays."""
    return getattr(function, "py_func", function)
