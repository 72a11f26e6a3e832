"""The clock, the cost and the progress of one analysis, and how long its chains run."""

import time
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from mixdash.mixing.errors import CHAINS
from mixdash.paper.chains import BURN_IN_SHARE, Chains, warm_up
from mixdash.runtime.work import Work

OVERSHOOT = 1.3  # a run that aimed just at the precision would tend to end on a lucky error


class Length(NamedTuple):
    """The sweeps of each chain."""

    burn_in: int
    total: int

    @staticmethod
    def of(total: int) -> "Length":
        return Length(int(BURN_IN_SHARE * total), total)

    @staticmethod
    def shared(burn_in: int, kept: int) -> "Length":
        """One run of the paper's, shared among the chains. Each needs the whole burn-in."""
        return Length(burn_in, burn_in + kept // CHAINS)


def growth(shortfall: float) -> float:
    """The factor by which to lengthen a run whose variance is `shortfall` times too large."""
    return min(max(OVERSHOOT * shortfall, 1.5), 4.0)


def progress(shortfall: float) -> float:
    return 1 / max(OVERSHOOT * shortfall, 2.0)


@dataclass(eq=False)
class Run:
    work: Work
    max_seconds: float
    began: float = field(default_factory=time.monotonic)
    cpu_seconds: float = 0.0
    done: float = 0.0

    @staticmethod
    def begin(work: Work, max_seconds: float) -> "Run":
        """The clock starts once the kernels are compiled, or a first run would differ from the next."""
        work.map(warm_up, [None])
        return Run(work, max_seconds)

    @property
    def time_used(self) -> float:
        return (time.monotonic() - self.began) / self.max_seconds

    @property
    def out_of_time(self) -> bool:
        return self.time_used >= 1

    def report(self, done: float = 0.0, partial: Any = None) -> None:
        """Progress never goes back, and is never behind the clock."""
        self.done = max(self.done, done, self.time_used)
        self.work.report(self.done, partial)

    def extend(self, chains: Chains, length: Length, worth: float = 0.0) -> None:
        """Take the chains to `length`, or as far as time allows.

        `worth` is the share of the whole analysis that a full length stands for, where that is known.
        """
        for end in (length.total,) if chains.sweeps else length:
            start = chains.sweeps
            while chains.sweeps < end and not self.out_of_time:
                before = chains.sweeps
                self.cpu_seconds += chains.step(end - before, start, self.work, lambda: self.out_of_time)
                self.report(self.done + worth * (chains.sweeps - before) / length.total)
