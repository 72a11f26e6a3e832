"""The partition sampler as the default method and the paper's methods see it."""

from collections.abc import Callable
from functools import cached_property, partial

import numpy as np

from mixdash.data.atoms import COUNT, HALF, atoms_of, spread_out
from mixdash.data.sample import Sample
from mixdash.mixing.counts import Scale
from mixdash.mixing.errors import CHAINS
from mixdash.mixing.identities import log_coefficients
from mixdash.runtime.arrays import Floats
from mixdash.runtime.work import Work, generator
from mixdash.samplers.ensemble import Ensemble, Transition
from mixdash.samplers.gaps.observed import observed_of
from mixdash.samplers.gaps.valleys import find_gaps
from mixdash.samplers.model import Model, log_f1_exact, singletons
from mixdash.samplers.partition.state import AllocationTarget, target_of
from mixdash.samplers.partition.sweeps import ALLOCATION_SWEEP, FIXED_K_SWEEP, Allocation, sweep_seconds, walk
from mixdash.samplers.run import Run
from mixdash.settings import Settings

WARM_SWEEPS = 40


def transition_of(target: AllocationTarget, free_k: bool) -> Transition:
    step = partial(walk, target, free_k, ALLOCATION_SWEEP if free_k else FIXED_K_SWEEP)
    return Transition(step, partial(sweep_seconds, len(target.ones)), WARM_SWEEPS)


def _compile(model: Model, ones: Floats, _: None) -> None:
    """By one sweep over two values."""
    ended = walk(
        target_of(model, ones, np.zeros(2), np.zeros(2), np.zeros(2)),
        False,
        FIXED_K_SWEEP,
        1,
        1,
        generator(0),
        Allocation(2),
    )
    find_gaps(observed_of(Sample(np.arange(2.0)), None), ended.saved, ended.h)


class Engine:
    """What moves the chains of any family. A fast path overrides `prepare` and all that follows it."""

    def __init__(self, sample: Sample, settings: Settings) -> None:
        self.sample, self.rounding, self.model = sample, settings.rounding, Model.of(sample, settings)

    @cached_property
    def atoms(self) -> Floats:
        return atoms_of(self.sample, self.rounding)

    @cached_property
    def ones(self) -> Floats:
        return singletons(self.sample, self.model.family, spread_out(self.atoms))

    def target(self, log_weight: Floats) -> AllocationTarget:
        x, _, half = np.repeat(self.atoms, self.atoms[COUNT].astype(np.int64), axis=1)
        return target_of(self.model, self.ones, x.copy(), half.copy(), log_weight)

    def prepare(self) -> Callable[[None], None]:
        """A task that compiles the kernels, or loads them from disk."""
        return partial(_compile, self.model, self.ones[[0, -1]])

    def start(self, log_weight: Floats, seed: int, work: Work) -> Ensemble:
        """Chains that differ widely, so that their coming to agree is evidence of something."""
        sizes = np.geomspace(1, min(len(log_weight), 24), CHAINS).round()
        return Ensemble((seed,), [Allocation(int(k), scattered=c % 2 == 1) for c, k in enumerate(sizes)])

    def transition(self, log_weight: Floats, refinements: int) -> Transition:
        """If the moves see a stand-in for the data, each refinement makes it twice as fine."""
        return transition_of(self.target(log_weight), free_k=True)

    def scale(self, run: Run, work: Work) -> Scale:
        """What turns ratios into marginal likelihoods: here the closed form of S_1, if it was visited."""
        if self.atoms[HALF].any() or not np.isfinite(run.sums.log_s[:, 0]).all():
            return Scale()
        log_s1 = log_f1_exact(self.sample, self.model) - log_coefficients(run.n, self.model.alpha, 1, 1)[0, 0]
        return Scale(
            log_s1 - run.sums.log_s[:, 0], float(np.exp(run.sums.log_one_visit[0] - run.sums.log_s[0, 0]))
        )
