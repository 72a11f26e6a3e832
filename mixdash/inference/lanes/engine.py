"""The lanes as the default method sees them: its sixteen chains, at one prior."""

import math
from collections.abc import Callable, Sequence
from functools import partial
from typing import Any

import numpy as np
from scipy.special import gammaln

from mixdash.data.atoms import atoms_of
from mixdash.data.sample import Sample
from mixdash.families.family import Family
from mixdash.inference.collapsed.allocation_sampler import Allocation
from mixdash.inference.collapsed.engine import Engine
from mixdash.inference.ensemble import Ensemble, Transition
from mixdash.inference.lanes.chain import BY_BLOCKS, GIBBS, SPLIT_OR_MERGE, walks
from mixdash.inference.lanes.state import GAINS, LOG_2, MOST_COLUMNS, NEVER, Target
from mixdash.inference.model import Model, is_latent
from mixdash.inference.reversible_jump.location_scale.engine import compile_the_rest
from mixdash.inference.reversible_jump.location_scale.outlier_gibbs import outliers_of
from mixdash.inference.reversible_jump.location_scale.starts import dispersed_labels
from mixdash.partition_prior.identities import mix_over_k
from mixdash.runtime.arrays import Floats, Ints
from mixdash.runtime.parallel_compile import compiling_in_parallel
from mixdash.runtime.vectors import EPSILON, LANES
from mixdash.runtime.work import Work, generator
from mixdash.settings import Settings

MOST_VALUES = 160  # in one column. With more, the jumps mix faster, as they sum the allocations out.
MOST_ROWS = 1600  # no more can meet the rule for single precision
WARM_SWEEPS = 30
ON_A_LINE = (GIBBS, SPLIT_OR_MERGE, SPLIT_OR_MERGE, BY_BLOCKS, SPLIT_OR_MERGE, SPLIT_OR_MERGE)
IN_SPACE = (GIBBS, BY_BLOCKS, SPLIT_OR_MERGE, BY_BLOCKS)


def suits_lanes(sample: Sample, settings: Settings) -> bool:
    """Whether the lanes are the quickest sampler that there is for these, and single precision will do.

    A log odds is half a block's size times a log determinant, whose relative error is EPSILON times the
    block's sum of squares over delta, at the worst. So the rule is a bound on that product.
    """
    family, n = Model.of(sample, settings).family, sample.n
    prior = family.normal_wishart()
    if prior is None or n > MOST_ROWS or sample.width > MOST_COLUMNS or is_latent(sample, settings):
        return False
    if sample.width == 1 and (n > MOST_VALUES or settings.known_k or _needs_jumps(sample, family)):
        return False
    with np.errstate(over="ignore"):
        condition = float((((sample.scores(sample.order) - prior.mu) ** 2).sum(axis=0) / prior.delta).max())
    return EPSILON * (n + prior.gamma + 100) * (condition + 10_000) <= 1


def _needs_jumps(sample: Sample, family: Family) -> bool:
    """Ties and far values make modes that only that sampler's own starts and steps reach."""
    return family.ties_matter(sample) or bool(outliers_of(atoms_of(sample, None)).size)


def _log_sizes(model: Model, n: int) -> Floats:
    """[m], up to n + 1: `log_size_weight`, by the formula of `full_covariance.py` for one column too."""
    (mu, tau, gamma, delta), m = model.family.normal_wishart(), np.arange(n + 2.0)
    d, shapes = len(mu), gamma + np.arange(len(mu))[:, None] / 2
    total = 0.5 * d * (np.log(tau / (tau + m)) - m * math.log(math.pi))
    total += (gamma + 0.5 * (d - 1)) * np.log(2 * delta).sum()
    total += (gammaln(shapes + m / 2) - gammaln(shapes)).sum(axis=0)
    return total + gammaln(model.alpha + m) - gammaln(model.alpha)


def target_of(ones: Floats, models: Sequence[Model], log_weights: Sequence[Floats], partners: Ints) -> Target:
    """A model and weights on k for each rung, or one for them all."""
    n, x = len(ones), models[0].family.scores(ones).astype(np.float32)
    log_size = np.array([_log_sizes(model, n) for model in models])
    log_v = np.full((len(models), min(n, max(map(len, log_weights))) + 2), -np.inf)
    for row, model, log_weight in zip(log_v, models, log_weights, strict=True):
        most = min(n, len(log_weight))
        row[1 : most + 1] = mix_over_k(log_weight, n, model.alpha, most)[0]
    with np.errstate(invalid="ignore"):
        steps = np.hstack([np.diff(log_size), np.diff(log_v)]) / LOG_2
    gains = np.where(np.isfinite(steps), steps, NEVER).astype(np.float32)
    priors = np.array(
        [
            np.hstack([0, tau, gamma, mu, 2 * delta])
            for mu, tau, gamma, delta in (model.family.normal_wishart() for model in models)
        ],
        np.float32,
    )
    priors[:, GAINS], rung = gains.shape[1] * np.arange(len(models)), np.arange(LANES) % len(models)
    columns = (0,) if x.shape[1] == 1 else np.arange(x.shape[1])
    return Target(x, columns, ones, priors[rung], log_size[rung], log_v[rung], gains.ravel(), partners)


def moves_for(d: int) -> tuple[int, ...]:
    return ON_A_LINE if d == 1 else IN_SPACE


def iteration_seconds(shape: tuple[int, ...], h: float) -> float:
    """For each lane."""
    n, d = shape
    return 1e-6 + 1e-9 * n * (10 + h) * (1.2 if d == 1 else 0.5 + 0.05 * d * d)


def _compile(model: Model, ones: Floats, the_rest: Callable[[], Any], _: None) -> None:
    """By no moves on two rows."""
    target = target_of(ones, [model], [np.zeros(1)], np.zeros((1, LANES), np.int64))
    with compiling_in_parallel(the_rest):
        walks(target, (), 1, 1, generator(0), [Allocation(1, g=np.zeros(2, np.int16))] * LANES)


class LanesEngine(Engine):
    def prepare(self) -> Callable[[None], None]:
        the_rest: Callable[[], Any] = partial(compile_the_rest, self.settings.family)
        if self.sample.width > 1:
            the_rest = partial(self.peaks.draw, self._two, np.full(1, 2), generator(0))
        return partial(_compile, self.model, self._two, the_rest)

    def start(self, log_weight: Floats, seed: int, work: Work) -> Ensemble:
        if self.sample.width == 1:
            labels = dispersed_labels(
                self.sample.standardised, np.ones(self.sample.n), len(log_weight), LANES
            )
        else:
            labels = [
                generator(seed, 19, chain).integers(state.k, size=self.sample.n)
                if state.g is None
                else state.g
                for chain, state in enumerate(super().start(log_weight, seed, work).states)
            ]
        numbered = (np.unique(g, return_inverse=True)[1].astype(np.int16) for g in labels)
        return Ensemble((seed,), [Allocation(int(g.max()) + 1, g=g) for g in numbered])

    def transition(self, log_weight: Floats, refinements: int, h: float = 1) -> Transition:
        if not self._transition or self._transition[0] != log_weight.tobytes():
            target = target_of(self.ones, [self.model], [log_weight], np.zeros((1, LANES), np.int64))
            step = partial(walks, target, moves_for(self.sample.width))
            transition = Transition(step, partial(iteration_seconds, target.x.shape), WARM_SWEEPS, True)
            self._transition = log_weight.tobytes(), transition
        return self._transition[1]
