"""The time that a computation has, and has used."""

import math
import time
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field


@dataclass(eq=False)
class Clock:
    seconds: float = math.inf
    began: float = field(default_factory=time.monotonic)
    done: float = 0.0  # the progress last reported
    ran_out: bool = False  # whether it has cut anything short

    @property
    def elapsed(self) -> float:
        return time.monotonic() - self.began

    @contextmanager
    def paused(self) -> Iterator[None]:
        since = time.monotonic()
        try:
            yield
        finally:
            self.began += time.monotonic() - since
