"""What one browser tab has brought and noted. It stays in memory across a reload, under the tab's secret.

An `UploadStore` is the one owner of a tab's uploads. A visitor and each step in the browser's history only
name a `Selection` in it, so a change of menu takes no room, and what leaves the store is gone for them all.
"""

import secrets
import threading
import time
from dataclasses import dataclass, field
from typing import Any, NamedTuple, Protocol
from weakref import WeakSet, WeakValueDictionary

from cachetools import LRUCache

from mixdash.app.visitor.memory import Pin
from mixdash.io import Reading, Table, load, select

SECONDS = 3600  # from the tab's last use
BUDGET = 100 * 2**20  # bytes, for all tabs; those unused for longest go first
MOST_SOURCES, MOST_SELECTIONS, MOST_NOTES = 4, 500, 8  # of one tab
OF_THE_TABLE = ("sheet", "encoding", "delimiter", "decimal", "header")
clock = time.monotonic


@dataclass(eq=False)
class Source:
    """A file's content, or else what an example or a saved analysis holds."""

    content: bytes | Reading
    name: str | None = None
    _parsed: tuple[dict[str, Any], Table] | None = None  # the last table, and the options that gave it

    def table(self, options: dict[str, Any]) -> Table:
        if isinstance(self.content, Reading):
            return self.content.table
        parsing = {name: value for name, value in options.items() if name in OF_THE_TABLE}
        if not self._parsed or self._parsed[0] != parsing:
            self._parsed = parsing, load(self.content, name=self.name, **parsing)
        return self._parsed[1]

    def read(self, options: dict[str, Any]) -> Reading:
        if isinstance(self.content, Reading) and options == self.content.options:
            return self.content
        choices = {name: value for name, value in options.items() if name not in OF_THE_TABLE}
        return select(self.table(options), **choices)

    @property
    def size(self) -> int:
        """Roughly, in bytes."""
        if isinstance(self.content, Reading):
            return self.content.table.nbytes + 64 * len(self.content)
        return 2 * len(self.content) + (self._parsed[1].nbytes if self._parsed else 0)


@dataclass(frozen=True)
class Selection:
    """A source, and the Data page's menus as they were set for it."""

    source: Source
    options: dict[str, Any]
    kind: str
    guessed: tuple[str, ...] = field(default=(), compare=False)  # of the options


@dataclass
class Notes:
    """What a visitor has noted about one data set."""

    pins: dict[str, Pin] = field(default_factory=dict)  # by name
    grid: dict[str, list[float]] = field(default_factory=dict)  # the values that were typed, by setting


class Subject(NamedTuple):
    digest: str
    family: str
    is_own: bool


class Holder(Protocol):
    def lose_own_data(self) -> None: ...


@dataclass(eq=False)
class UploadStore:
    secret: str = field(default_factory=lambda: secrets.token_urlsafe(24))
    used: float = 0.0
    selections: dict[str, Selection] = field(default_factory=dict)  # by a random key, the last used last
    notes: LRUCache[Subject, Notes] = field(default_factory=lambda: LRUCache(MOST_NOTES))
    holders: WeakSet[Holder] = field(default_factory=WeakSet)  # a reload or a copy of the tab adds one

    @property
    def sources(self) -> list[Source]:
        """The last used first."""
        return list(dict.fromkeys(selection.source for selection in reversed([*self.selections.values()])))

    @property
    def size(self) -> int:
        return min(BUDGET, 100_000 + sum(source.size for source in self.sources))

    def put(self, selection: Selection) -> str:
        """Returns its key. The older sources make room."""
        with _lock:
            key = next((key for key, held in self.selections.items() if held == selection), None)
            self.selections.pop(key := key or secrets.token_hex(8), None)
            self.selections[key] = selection
            kept = self.sources[:MOST_SOURCES]
            while kept[1:] and sum(source.size for source in kept) > BUDGET / 4:
                kept.pop()
            newest = [*self.selections.items()][-MOST_SELECTIONS:]
            self.selections = {key: held for key, held in newest if held.source in kept}
        return key

    def notes_on(self, subject: Subject) -> Notes:
        with _lock:
            return self.notes.setdefault(subject, Notes())

    def forget_own_data(self) -> None:
        with _lock:
            self.selections, holders = {}, [*self.holders]
            for subject in [subject for subject in self.notes if subject.is_own]:
                del self.notes[subject]
        for holder in holders:
            holder.lose_own_data()


_awaiting_reload: LRUCache[str, UploadStore] = LRUCache(BUDGET, getsizeof=lambda store: store.size)
_stores: WeakValueDictionary[str, UploadStore] = WeakValueDictionary()  # those, and any that a visitor holds
_lock = threading.Lock()


def keep(store: UploadStore, holder: Holder) -> None:
    """For another hour."""
    with _lock:
        store.used, _stores[store.secret] = clock(), store
        store.holders.add(holder)
        if store.selections or any(notes != Notes() for notes in store.notes.values()):
            _awaiting_reload[store.secret] = store
        else:
            _awaiting_reload.pop(store.secret, None)


def find(secret: object) -> UploadStore | None:
    with _lock:
        return _stores.get(secret) if isinstance(secret, str) else None


def expire() -> None:
    with _lock:
        idle = [store for store in _stores.values() if clock() - store.used > SECONDS]
        for store in idle:
            del _stores[store.secret]
            _awaiting_reload.pop(store.secret, None)
    for store in idle:
        store.forget_own_data()
