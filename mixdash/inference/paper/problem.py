"""What the paper's methods need to know of the data and the settings."""

from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from mixdash.data.sample import Sample
from mixdash.inference.collapsed.allocation_sampler import Allocation
from mixdash.inference.collapsed.engine import Engine, transition_of
from mixdash.inference.collapsed.state import AllocationTarget
from mixdash.inference.ensemble import Ensemble
from mixdash.inference.model import is_latent, log_f1_exact
from mixdash.inference.paper.chains import Chains
from mixdash.runtime.arrays import Floats
from mixdash.runtime.numerics import log_sum
from mixdash.runtime.work import Work
from mixdash.settings import Settings

# Interval partitions understate overlapping groups, so a mode of theirs counts even this far down, in logs.
DEEPEST_MODE = 25.0


@dataclass(frozen=True, eq=False)
class Problem:
    sample: Sample
    settings: Settings
    started: list[Chains] = field(default_factory=list)

    def chains(self, starts: list[Allocation], k: int | None, weights: Floats, thin: int = 1) -> Chains:
        """At a fixed k, or with None the allocation sampler."""
        ensemble = Ensemble((self.settings.seed, k or 0), starts)
        self.started.append(Chains(transition_of(self.target, free_k=k is None), ensemble, weights, thin))
        return self.started[-1]

    def timed(self, work: Work) -> Work:
        return work.timed(self.settings.max_seconds, self.engine.prepare_for_paper())

    @cached_property
    def log_prior(self) -> Floats:
        """log π(k), up to the last k that the prior allows."""
        log_prior = self.settings.log_prior
        return log_prior[: np.flatnonzero(log_prior > -np.inf)[-1] + 1]

    @cached_property
    def log_bridged_prior(self) -> Floats:
        """The prior with its dips filled in, since a walk over k cannot cross a k of weight 0.

        It is the prior itself wherever that has one peak, as all the named ones do.
        """
        rising, falling = np.maximum.accumulate(self.log_prior), np.maximum.accumulate(self.log_prior[::-1])
        return np.minimum(rising, falling[::-1])

    @cached_property
    def engine(self) -> Engine:
        return Engine(self.sample, self.settings)

    @cached_property
    def target(self) -> AllocationTarget:
        return self.engine.target(self.log_bridged_prior)

    @cached_property
    def log_f1(self) -> float:
        """In the data's units, or NaN where it cannot be had."""
        if not is_latent(self.sample, self.settings):
            return log_f1_exact(self.sample, self.engine.model)
        if self.sample.width > 1:
            return np.nan
        family = self.engine.model.family
        return family.log_censored_marginal(self.engine.atoms) + family.log_shared(self.sample)

    @cached_property
    def last_mode(self) -> int:
        """The largest h at which the interval partitions' posterior has a peak worth a visit."""
        log_p = log_sum(self.log_bridged_prior[:, None] + self.target.intervals.log_f, axis=0)
        rises = np.concatenate([[True], log_p[1:] > log_p[:-1]])
        return int(np.flatnonzero(rises & (log_p > log_p.max() - DEEPEST_MODE)).max()) + 1
