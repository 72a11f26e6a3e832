"""Chains of the partition sampler as the paper runs them: for a set number of sweeps, counting visits."""

from dataclasses import dataclass, field
from functools import partial
from typing import NamedTuple

import numpy as np

from mixdash.inference.ensemble import Ensemble, Transition, Walk
from mixdash.partition_prior.jackknife import CHAINS
from mixdash.runtime.arrays import Floats
from mixdash.runtime.work import Work

BURN_IN_SHARE = 0.2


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


@dataclass(eq=False)
class Chains:
    """Visits are kept in batches, so that the burn-in can grow with the run."""

    transition: Transition
    ensemble: Ensemble
    weights: Floats  # what a visit to each k counts for
    thin: int = 1
    sweeps: int = 0  # of each chain so far
    batches: dict[int, Floats] = field(default_factory=dict)  # visits, by the sweeps before them

    def extend(self, length: Length, work: Work) -> None:
        """To `length`, or as far as time allows."""
        for end in (length.total,) if self.sweeps else length:
            batch = self.sweeps
            while self.sweeps < end and not work.out_of_time():
                sweeps = min(end - self.sweeps, self.transition.longest(self.ensemble))
                step = partial(self.transition.walk, sweeps, sweeps + 1)
                self.ensemble, walks = self.ensemble.advanced(step, work, may_give_up=True)
                if walks:
                    self.batches[batch] = self.batches.get(batch, 0.0) + np.array(
                        [self._count(walk) for walk in walks]
                    )
                    self.sweeps += sweeps
                work.report(self.sweeps / length.total)

    def _count(self, walk: Walk) -> list[Floats]:
        kept = np.array([walk.k, walk.h])[:, -self.sweeps % self.thin :: self.thin] - 1
        return [np.bincount(row, self.weights[kept[0]], len(self.weights)).astype(float) for row in kept]

    def visits(self, burn_in: int) -> Floats:
        """[chain, (k, h), value - 1], without the batches that lie within the burn-in.

        That is `burn_in` sweeps or the first fifth of the run, whichever is longer. The last batch always
        counts, so that a run cut short has something to show.
        """
        limit = max(burn_in, BURN_IN_SHARE * self.sweeps)
        first = max((start for start in self.batches if start <= limit), default=0)
        none = np.zeros((CHAINS, 2, len(self.weights)))
        return sum((visits for start, visits in self.batches.items() if start >= first), none)
