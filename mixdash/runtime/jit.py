"""The one way in which numba compiles: without the GIL, and cached on disk where that is possible.

A `kernel` is a function that Python calls. The steps that it calls are `inner`, `inlined` or `vectorised`.
Called from Python, a step runs as plain Python, and a formula then applies to whole arrays too.
"""

import hashlib
import inspect
from collections.abc import Callable
from functools import cache, wraps
from types import FunctionType
from typing import Any, TypeVar, cast

import numba
import numpy as np
from numba.extending import lower_builtin, overload, overload_method, register_jitable, type_callable

from mixdash.runtime.sources import digest_of

Function = TypeVar("Function", bound=Callable[..., Any])
COMPILING = not numba.config.DISABLE_JIT
SLOWDOWN = 1 if COMPILING else 300  # of a kernel that runs as plain Python
CONVERTERS: dict[type, Callable[[Any], Any]] = {}  # a kernel receives these of its arguments of those types

_KERNEL = {"nogil": True, "error_model": "numpy"}
# `register_jitable` documents `_nrt`. Without allocation, a step need not count references either.
_STEP = _KERNEL | {"_nrt": False}
_INLINED = _STEP | {"fastmath": {"contract", "nsz"}, "forceinline": True}


def _classes_in(values: tuple[Any, ...]) -> list[type]:
    """Those of the named tuples among some arguments, whose methods a kernel may call."""
    found: list[type] = []
    for value in values:
        if isinstance(value, tuple):
            found += [type(value), *_classes_in(value)]
    return found


@cache
def _dispatcher(function: FunctionType, classes: tuple[type, ...], on_disk: bool = True) -> Any:
    """numba notices only a change in a kernel's own file, and names its cache after the function.

    So it is given a copy of the function whose name holds a digest of all the source that can enter it.
    """
    owners: list[Any] = [owner for owner in (function, *classes) if owner is not tuple]
    content = digest_of({owner.__module__ for owner in owners}) + str(
        [owner.__qualname__ for owner in owners]
    )
    copy = FunctionType(function.__code__, function.__globals__, closure=function.__closure__)
    copy.__qualname__ = f"{function.__qualname__}_{hashlib.sha256(content.encode()).hexdigest()[:16]}"
    try:
        return numba.njit(cache=on_disk, **_KERNEL)(copy)
    except RuntimeError:  # no folder is writable
        return numba.njit(**_KERNEL)(copy)


def kernel(function: Function) -> Function:
    if not COMPILING:
        function = np.errstate(all="ignore")(function)

    @wraps(function)
    def call(*given: Any) -> Any:
        arguments = tuple(CONVERTERS[type(a)](a) if type(a) in CONVERTERS else a for a in given)
        if not COMPILING:
            return function(*arguments)
        classes = tuple(_classes_in(arguments))
        compiled = _dispatcher(function, classes)
        try:
            return compiled(*arguments)
        except Exception:  # a kernel raises nothing, but a damaged or full cache can raise anything
            try:
                compiled.recompile()  # which empties its cache
                return compiled(*arguments)
            except OSError:
                return _dispatcher(function, classes, False)(*arguments)

    return cast(Function, call)


def inner(function: Function) -> Function:
    """A step of a kernel. It may not allocate."""
    return cast(Function, register_jitable(**_STEP, fastmath=False)(function))


def vectorised(function: Function) -> Function:
    """As `inlined`, and sums may be reordered, so that its loops can use SIMD."""
    return cast(
        Function, register_jitable(**_INLINED | {"fastmath": {"reassoc", "contract", "nsz"}})(function)
    )


def inlined(function: Function) -> Function:
    """A step that is compiled into its caller, whose loop can then still use SIMD."""
    return cast(Function, register_jitable(**_INLINED)(function))


def inlined_for(plain: Callable[[Any], Any]) -> Callable[[Function], Function]:
    """An `inlined` formula of one number that works only when compiled. Python calls `plain` instead."""

    def register(formula: Function) -> Function:
        @wraps(formula)
        def in_python(x: Any) -> Any:
            return plain(x)

        overload(in_python, jit_options=_INLINED, strict=False)(lambda _: formula)
        return cast(Function, in_python)

    return register


def dispatch_method(base: type, name: str) -> None:
    """Let kernels call the method `name` of any named tuple that is a `base`, compiled into the caller."""

    def choose(self: Any, *_: Any) -> Any:
        return getattr(self.instance_class, name) if issubclass(self.instance_class, base) else None

    choose.__signature__ = inspect.signature(getattr(base, name))  # type: ignore[attr-defined]
    overload_method(numba.types.BaseNamedTuple, name, strict=False, jit_options=_INLINED)(choose)


def stack(size: int) -> Any:
    """An array of constant size for a step, which may not allocate. It lasts until that step returns."""
    return np.empty(size)


@type_callable(stack)
def _type_stack(_context: Any) -> Callable[[Any], Any]:
    return lambda size: numba.float64[::1] if isinstance(size, numba.types.IntegerLiteral) else None


@lower_builtin(stack, numba.types.IntegerLiteral)
def _lower_stack(context: Any, builder: Any, signature: Any, _arguments: Any) -> Any:
    size, array = signature.args[0].literal_value, context.make_array(signature.return_type)(context, builder)
    with builder.goto_entry_block():
        data = builder.alloca(context.get_value_type(numba.float64), size)
    length, item = (context.get_constant(numba.intp, number) for number in (size, 8))
    context.populate_array(array, data=data, shape=[length], strides=[item], itemsize=item, meminfo=None)
    return array._getvalue()  # as in numba's guide to extensions
