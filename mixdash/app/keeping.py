"""Visitors' own data, kept in memory across a reload under a secret that only their browser tab has."""

import secrets
import threading
from collections.abc import Iterable
from dataclasses import dataclass, field
from weakref import WeakValueDictionary

import pandas as pd
from cachetools import TTLCache

from mixdash.app.memory import Shown
from mixdash.data.reader import Reading

SECONDS = 3600  # from their last use
BUDGET = 100 * 2**20  # bytes, for all visitors; those unused for longest go first
MOST_EACH = 4


@dataclass(eq=False)
class Kept:
    data: Reading
    source: str | bytes | pd.DataFrame
    pinned: Shown | None = None
    secret: str = field(default_factory=lambda: secrets.token_urlsafe(24))

    @property
    def size(self) -> int:
        """Roughly: the source, the cells and the arrays made of them."""
        content = len(self.source) if isinstance(self.source, bytes) else 0
        return min(BUDGET, 10_000 + 2 * content + self.data.table.nbytes + 64 * len(self.data))


_recent: TTLCache[str, Kept] = TTLCache(BUDGET, SECONDS, getsizeof=lambda kept: kept.size)
_in_use: WeakValueDictionary[str, Kept] = WeakValueDictionary()
_lock = threading.Lock()


def keep(kept: Kept) -> None:
    with _lock:
        _recent[kept.secret] = _in_use[kept.secret] = kept


def find(secret: object) -> Kept | None:
    with _lock:
        return _in_use.get(secret) if isinstance(secret, str) else None


def forget(each: Iterable[Kept]) -> None:
    with _lock:
        for kept in each:
            _recent.pop(kept.secret, None)
            _in_use.pop(kept.secret, None)


def expire() -> None:
    with _lock:
        _recent.expire()
