"""The one way kernels are compiled: without the GIL, and cached on disk where that is possible.

The cache and the savings in time use private parts of numba. Where a release lacks them, kernels
are compiled plainly at every start.
"""

import contextlib
import gc
import inspect
from collections.abc import Callable
from functools import cached_property
from typing import Any, TypeVar, cast

import numba
import numpy as np
from numba.extending import intrinsic, overload_method

from mixdash.runtime.meanwhile import missed_the_cache
from mixdash.runtime.sources import digest_of

Function = TypeVar("Function", bound=Callable[..., Any])
COMPILING = not numba.config.DISABLE_JIT
SLOWDOWN = 1 if COMPILING else 300  # of a kernel that runs as plain Python
_OPTIONS = {"nogil": True, "error_model": "numpy"}

try:
    from numba.core.caching import FunctionCache
    from numba.core.cpu import CPUTargetOptions
    from numba.core.registry import CPUDispatcher

    from mixdash.runtime import linking

    _NEEDED = {
        linking.JITCodeLibrary: linking.NEEDED,
        FunctionCache: ("_index_key", "load_overload", "save_overload", "flush"),
        CPUTargetOptions: ("_nrt", "no_cfunc_wrapper", "no_cpython_wrapper"),
        linking.Compiler: ("compile_extra", "define_pipelines"),
        CPUDispatcher: ("get_call_template", "_compile_for_args"),
    }
    _TUNABLE = COMPILING and all(hasattr(owner, name) for owner, names in _NEEDED.items() for name in names)
except ImportError:
    _TUNABLE, FunctionCache, CPUDispatcher = False, object, object
_LEAN = {"no_cfunc_wrapper": True} if _TUNABLE else {}
_NO_ALLOCATION = {"_nrt": False} if _TUNABLE else {}


def _classes_in(kind: Any) -> list[type]:
    """Those of the named tuples within a numba type, whose methods a kernel may call."""
    parts = kind if isinstance(kind, tuple) else getattr(kind, "types", ())
    own = [kind.instance_class] if hasattr(kind, "instance_class") else []
    return own + [found for part in parts for found in _classes_in(part)]


class _Cache(FunctionCache):
    """numba's cache, except that a change in any source that a kernel can reach outdates it.

    Damage is only a miss. Keys name their types, so the index opens without the families that it lists.
    """

    def _index_key(self, sig: Any, codegen: Any) -> Any:
        modules = {owner.__module__ for owner in (self._py_func, *_classes_in(sig))}
        return str(sig), super()._index_key(sig, codegen)[1:], digest_of(modules)

    def load_overload(self, sig: Any, target_context: Any) -> Any:
        try:
            if (found := super().load_overload(sig, target_context)) is None:
                missed_the_cache()
            return found
        except Exception:  # unpickling a damaged file can raise anything
            with contextlib.suppress(OSError):
                self.flush()
            return None

    def save_overload(self, sig: Any, data: Any) -> None:
        with contextlib.suppress(Exception):  # read-only or full: the next start compiles again
            super().save_overload(sig, data)


_STAND_INS: dict[type, Callable[[Any], Any]] = {}


def stand_in(kind: type, convert: Callable[[Any], Any]) -> None:
    """Have kernels receive `convert` of each argument of that type. They must also work without."""
    _STAND_INS[kind] = convert


class _Kernel(CPUDispatcher):
    def __call__(self, *args: Any) -> Any:
        return super().__call__(*(_STAND_INS[type(a)](a) if type(a) in _STAND_INS else a for a in args))

    def _compile_for_args(self, *args: Any, **options: Any) -> Any:
        """The compiler makes millions of objects, which the collector would walk again and again."""
        was_on = gc.isenabled()
        gc.disable()
        try:
            return super()._compile_for_args(*args, **options)
        finally:
            if was_on:
                gc.enable()


class _Step(CPUDispatcher):
    """A function that kernels call."""

    def get_call_template(self, args: Any, kws: Any) -> Any:
        """Compile once for all whole numbers, not once for each constant that is passed."""
        return super().get_call_template(tuple(map(numba.types.unliteral, args)), kws)

    def __call__(self, *args: Any) -> Any:
        """Compile an entry from Python only if one is used, as in a test."""
        return self._from_python(*args)

    @cached_property
    def _from_python(self) -> Any:
        return _kernel(self.py_func, fastmath=self.targetoptions["fastmath"])


def _kernel(function: Callable[..., Any], **options: Any) -> Any:
    options |= _OPTIONS | _LEAN | {"nopython": True}
    return _Kernel(function, locals={}, targetoptions=options, pipeline_class=linking.KernelCompiler)


def kernel(function: Function) -> Function:
    """Compile a function that Python calls."""
    if not COMPILING:
        return np.errstate(all="ignore")(function)
    if not _TUNABLE:
        return cast(Function, numba.njit(**_OPTIONS)(function))
    dispatcher = _kernel(function)
    with contextlib.suppress(RuntimeError):  # no folder is writable
        dispatcher._cache = _Cache(function)
    return cast(Function, dispatcher)


def _step(function: Function, **options: Any) -> Function:
    options |= _OPTIONS | _LEAN | _NO_ALLOCATION
    if not _TUNABLE:
        return cast(Function, numba.njit(**options)(function))
    options |= {"nopython": True, "no_cpython_wrapper": True}
    return cast(
        Function, _Step(function, locals={}, targetoptions=options, pipeline_class=linking.StepCompiler)
    )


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
    options = _OPTIONS | _LEAN | _NO_ALLOCATION | {"fastmath": {"contract", "nsz"}, "forceinline": True}
    options |= {"pipeline_class": linking.StepCompiler} if _TUNABLE else {}
    overload_method(numba.types.BaseNamedTuple, name, strict=False, jit_options=options)(choose)


def interpreted(function: Callable[..., Any]) -> Callable[..., Any]:
    """A compiled formula as plain Python, for NumPy to apply to whole arrays."""
    return getattr(function, "py_func", function)


def _on_stack(_context: Any, size: Any) -> Any:
    kind = numba.types.Array(numba.float64, 1, "C")

    def allocate(context: Any, builder: Any, *_: Any) -> Any:
        array = context.make_array(kind)(context, builder)
        with builder.goto_entry_block():
            data = builder.alloca(context.get_value_type(numba.float64), size.literal_value)
        length, item = (context.get_constant(numba.intp, own) for own in (size.literal_value, 8))
        context.populate_array(array, data=data, shape=[length], strides=[item], itemsize=item, meminfo=None)
        return array._getvalue()

    return kind(size), allocate


# `stack(SIZE)` is an array for a step that may not allocate. It lasts until that step returns.
stack: Callable[[int], Any] = intrinsic(prefer_literal=True)(_on_stack) if COMPILING else np.empty
