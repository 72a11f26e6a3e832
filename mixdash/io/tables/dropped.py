"""The record of rows that were left out."""

from collections.abc import Sequence
from dataclasses import dataclass

from mixdash.runtime.arrays import Ints

MOST_LISTED = 50
LONGEST_TEXT = 80


@dataclass(frozen=True)
class Dropped:
    """All rows left out for one reason: how many, and the line and the text of the first few."""

    reason: str
    count: int
    lines: tuple[int, ...]
    texts: tuple[str, ...]

    @classmethod
    def of(cls, reason: str, lines: Ints, texts: Sequence[str]) -> "Dropped":
        listed = tuple(text[:LONGEST_TEXT] for text in texts[:MOST_LISTED])
        return cls(reason, lines.size, tuple(lines[:MOST_LISTED].tolist()), listed)

    def summary(self) -> dict[str, object]:
        return {"reason": self.reason, "count": self.count, "lines": [*self.lines], "texts": [*self.texts]}
