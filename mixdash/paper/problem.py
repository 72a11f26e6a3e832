"""What the paper's methods need to know of the data and the settings."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from mixdash.data.atoms import atoms_of
from mixdash.data.sample import Sample
from mixdash.families.normal import log_jacobian, standard_hyper
from mixdash.mixing.identities import log_sum
from mixdash.mixing.priors import log_prior_k
from mixdash.paper.one_component import log_f1
from mixdash.runtime.arrays import Floats
from mixdash.samplers.partition.target import Target, target_of
from mixdash.settings import Settings

# Interval partitions understate overlapping groups, so a mode of theirs counts even this far down, in logs.
DEEPEST_MODE = 25.0


@dataclass(frozen=True, eq=False)
class Problem:
    sample: Sample
    settings: Settings

    @cached_property
    def log_prior(self) -> Floats:
        """log π(k), up to the last k that the prior allows."""
        log_prior = log_prior_k(self.settings.prior, self.settings.kmax)
        return log_prior[: np.flatnonzero(log_prior > -np.inf)[-1] + 1]

    @cached_property
    def log_bridged_prior(self) -> Floats:
        """The prior with its dips filled in, since a walk over k cannot cross a k of weight 0.

        It is the prior itself wherever that has one peak, as all the named ones do.
        """
        rising, falling = np.maximum.accumulate(self.log_prior), np.maximum.accumulate(self.log_prior[::-1])
        return np.minimum(rising, falling[::-1])

    @cached_property
    def atoms(self) -> Floats:
        return atoms_of(self.sample, self.settings.rounding)

    @cached_property
    def target(self) -> Target:
        return target_of(self.atoms, standard_hyper(self.sample, self.settings), self.log_bridged_prior)

    @cached_property
    def log_f1(self) -> float:
        """In the data's units."""
        return log_f1(self.atoms, self.target.hyper) + log_jacobian(self.sample)

    @cached_property
    def last_mode(self) -> int:
        """The largest h at which the interval partitions' posterior has a peak worth a visit."""
        log_p = log_sum(self.log_bridged_prior[:, None] + self.target.intervals.log_f, axis=0)
        rises = np.concatenate([[True], log_p[1:] > log_p[:-1]])
        return int(np.flatnonzero(rises & (log_p > log_p.max() - DEEPEST_MODE)).max()) + 1
