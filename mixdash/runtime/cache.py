"""What has been computed, kept in bounded memory under a digest of the data and the settings."""

import dataclasses
import threading
from collections.abc import Callable, Hashable
from typing import Any, TypeVar

import numpy as np
from cachetools import LRUCache

Value = TypeVar("Value")
BUDGET = 128 * 2**20  # bytes


def _size(value: Any) -> int:
    if isinstance(value, np.ndarray):
        return 128 + getattr(value.base, "nbytes", value.nbytes)
    if dataclasses.is_dataclass(value):
        value = list(vars(value).values())
    return 64 + sum(map(_size, value)) if isinstance(value, list | tuple) else 64


_store: LRUCache[Hashable, Any] = LRUCache(BUDGET, _size)
_lock = threading.Lock()


def recall(key: Hashable) -> Any:
    """What is kept under `key`, or None."""
    with _lock:
        return _store.get(key)


def remembered(key: Hashable, compute: Callable[[], Value]) -> Value:
    """`compute()`, unless its value is kept under `key`."""
    value = recall(key)
    if value is None:
        value = compute()
        if _size(value) <= BUDGET:
            with _lock:
                _store[key] = value
    return value


def forget() -> None:
    with _lock:
        _store.clear()
