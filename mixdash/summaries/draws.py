"""The default method's run for some settings, and its draws under their prior on k."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from mixdash.data.sample import Sample
from mixdash.inference.estimate import Estimate, make_estimate, missed, with_groups
from mixdash.inference.partitions import Partitions
from mixdash.inference.run import Run
from mixdash.inference.sampler import SHORTEST_RECORD, Sampler, timed
from mixdash.partition_prior.identities import log_a, log_coefficients
from mixdash.partition_prior.jackknife import Count, jackknife
from mixdash.partition_prior.posterior import NormalisingConstant, Posterior
from mixdash.runtime.arrays import Floats
from mixdash.runtime.cache import remembered
from mixdash.runtime.numerics import log_sum
from mixdash.runtime.variates import resample
from mixdash.runtime.work import Clock, Work
from mixdash.settings import DEFAULTS, Settings, usual_separation
from mixdash.summaries.fitted import Fitted, fitted


@dataclass(frozen=True, eq=False)
class Draws:
    sample: Sample
    settings: Settings
    run: Run
    usual: Run  # the run for the default separation, which `run` is or continues
    clock: Clock | None = None  # that they ran under

    @cached_property
    def posterior(self) -> Posterior:
        return self.run.posterior(self.settings.log_prior)

    @cached_property
    def groups(self) -> Count:
        return self.run.groups(self.posterior, self.settings.separation)

    @property
    def partitions(self) -> Partitions:
        return self.run.record.partitions

    @property
    def weights(self) -> Floats:
        """Of the partitions, normalised."""
        weights = self.run.weights(self.settings.log_prior)[self.partitions.h - 1]
        return weights / weights.sum()

    @property
    def doubts(self) -> list[str]:
        """Why the run cannot be relied on, if it cannot."""
        settings, doubts, error = self.settings, [], self.posterior.largest_error(self.groups)
        if error > settings.precision or self.run.record.iterations < SHORTEST_RECORD:
            doubts.append(missed(settings, error))
        if not self.run.settled(settings.log_prior, settings.precision):
            doubts.append(
                "The chains disagree or are still drifting, so even the errors may be too small. "
                "Raise max_seconds, or analyse a subsample, on which chains mix more easily."
            )
        return doubts

    def estimate(self, constant: NormalisingConstant, doubts: list[str]) -> Estimate:
        return with_groups(
            make_estimate(self.sample.n, self.settings, self.run.sums, self.posterior, constant, doubts),
            self.groups,
        )

    def fitted(self) -> Fitted:
        typical = self.partitions.take(resample(self.weights, 1024))
        return fitted(typical, self.sample, self.settings, self.groups.mode)

    def last_component_empty(self, top: int) -> tuple[Floats, Floats, Floats]:
        """For k = 1..top: a_k,k-1 f_(k-1) / f_k, its standard error, and a_k,k-1. NaN where it is unknown."""
        n, alpha = self.sample.n, self.settings.alpha
        log_s, k = self.run.sums.log_s, np.arange(2, top + 1)
        log_f = log_sum(log_coefficients(n, alpha, top, log_s.shape[1]) + log_s[:, None, :])
        rescaling = np.append(0.0, np.exp(log_a(k, k - 1, n, alpha)))
        with np.errstate(invalid="ignore", over="ignore"):
            return *jackknife(rescaling * np.exp(-np.diff(log_f, prepend=-np.inf).clip(min=-700))), rescaling


def at_usual_separation(settings: Settings) -> Settings:
    return settings.replace(separation=usual_separation(settings.is_of_table))


def briefly(sample: Sample, settings: Settings, seconds: float, work: Work) -> Draws:
    """A run of about so many processor seconds at most, as reckoned, which may leave `doubts`."""
    sampler = Sampler(sample, settings, work)
    run = sampler.converge(sampler.warm_up(settings.log_prior, settings.seed), settings, budget=seconds)
    return Draws(sample, settings, run, run)


def sampled(sample: Sample, settings: Settings, work: Work) -> Draws:
    """Where the draws for the default prior on k serve this one, that run is taken up and continued.

    This is so whether or not it is cached, so that the cache changes the time and never the answer. A known k
    has a sampler of its own. The run for the default separation serves every other, and goes on only where
    that misses the precision.
    """
    by_default = settings.replace(method="auto")
    usual, work = at_usual_separation(by_default), timed(sample, by_default, work)
    base, sampler = usual.replace(prior=DEFAULTS["prior"]), Sampler(sample, by_default, work)

    def warm(asked: Settings) -> Run:
        key = "warm", sample.digest, asked.replace(precision=DEFAULTS["precision"])
        return remembered(key, lambda: sampler.warm_up(asked.log_prior, asked.seed), work.clock)

    def so_far(run: Run) -> Estimate:
        return Draws(sample, settings, run, run).estimate(NormalisingConstant(), ["Still sampling."])

    def converged(asked: Settings, start: Callable[[], Run]) -> Run:
        key = "run", sample.digest, asked
        return remembered(key, lambda: sampler.converge(start(), asked, so_far=so_far), work.clock)

    def first() -> Run:
        if usual != base and not usual.known_k and (start := warm(base)).serves(usual.log_prior):
            return converged(base, lambda: start)
        return warm(usual)

    run = converged(usual, first)
    final = run if by_default == usual or work.clock.ran_out else converged(by_default, lambda: run)
    return Draws(sample, settings, final, run, work.clock)
