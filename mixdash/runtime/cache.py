"""What has been computed, kept in bounded memory under a digest of the data and the settings.

All visitors share it, so it holds numbers only: no name or warning from a file.
"""

import contextlib
import threading
from collections.abc import Callable, Hashable
from typing import Any, TypeVar
from weakref import WeakValueDictionary

import numpy as np
from cachetools import LRUCache

from mixdash.runtime.work import Clock

Value = TypeVar("Value")
BUDGET = 128 * 2**20  # bytes


def _size(value: Any) -> int:
    if isinstance(value, np.ndarray):
        return 128 + getattr(value.base, "nbytes", value.nbytes)
    if isinstance(value, str):
        return 64 + len(value)
    if hasattr(value, "__dict__") and not callable(value):
        value = list(vars(value).values())
    return 64 + sum(map(_size, value)) if isinstance(value, list | tuple) else 64


_recent: LRUCache[Hashable, Any] = LRUCache(BUDGET, _size)
_in_use: WeakValueDictionary[Hashable, Any] = WeakValueDictionary()
_lock = threading.Lock()


def recall(key: Hashable) -> Any:
    """What is kept under `key`, or None."""
    with _lock:
        return _recent.get(key, _in_use.get(key))


def keep(key: Hashable, value: Any, *, lasting: bool = True) -> None:
    """For as long as anyone holds it and, if `lasting`, until newer values displace it."""
    with _lock:
        with contextlib.suppress(TypeError):  # nothing refers weakly to a tuple
            _in_use[key] = value
        if lasting and _size(value) <= BUDGET:
            _recent[key] = value


def remembered(key: Hashable, compute: Callable[[], Value], clock: Clock | None = None) -> Value:
    """`compute()`, unless its value is kept. What `clock` cut short depends on chance, and is not kept."""
    value = recall(key)
    if value is None:
        value = compute()
        if not (clock and clock.ran_out):
            keep(key, value)
    return value


def forget() -> None:
    with _lock:
        _recent.clear()
        _in_use.clear()
