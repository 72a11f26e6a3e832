"""An `Engine` supplies first states and transitions to the driver. This one has the collapsed samplers'."""

from collections.abc import Callable
from functools import cached_property, partial

import numpy as np

from mixdash.data.atoms import COUNT, SIDE, atoms_of, spread_out
from mixdash.data.sample import Sample
from mixdash.families.family import incomplete
from mixdash.inference.bridge_sampling import find_normalising_constant, mixtures_given
from mixdash.inference.collapsed import allocation_sampler, collapsed_gibbs
from mixdash.inference.collapsed.allocation_sampler import ALLOCATION_SWEEP, FIXED_K_SWEEP, Allocation
from mixdash.inference.collapsed.state import AllocationTarget, target_of
from mixdash.inference.divisive_clustering import blocks_of, divisive_partitions, is_by_distance
from mixdash.inference.ensemble import Ensemble, Transition
from mixdash.inference.model import Model, evenly_spaced, log_block_weights, singletons
from mixdash.inference.peaks import Peaks
from mixdash.inference.run import Run
from mixdash.inference.stochastic_em import Refined, likeliest, likely_partitions
from mixdash.partition_prior.identities import mix_over_k
from mixdash.partition_prior.jackknife import CHAINS
from mixdash.partition_prior.posterior import NormalisingConstant
from mixdash.runtime.arrays import Floats, Ints
from mixdash.runtime.parallel_compile import compiling_in_parallel
from mixdash.runtime.work import Work, generator
from mixdash.settings import Settings

WARM_SWEEPS = 40
MOST_ROWS, MOST_CUTS = 2000, 24  # for the partitions to start from


def transition_of(target: AllocationTarget, free_k: bool) -> Transition:
    """The paper's samplers, which keep k."""
    step = partial(allocation_sampler.walk, target, free_k, ALLOCATION_SWEEP if free_k else FIXED_K_SWEEP)
    return Transition(step, partial(allocation_sampler.sweep_seconds, target.ones.shape), WARM_SWEEPS)


def _compile(model: Model, ones: Floats, peaks: Peaks | None, _: None) -> None:
    """By one sweep over two values: of the default method, or with no `peaks`, of the paper's."""
    target = target_of(model, ones, np.zeros((0, SIDE + 1)), np.zeros(2), ones)
    if peaks is None:
        allocation_sampler.walk(target, False, FIXED_K_SWEEP, 1, 1, generator(0), Allocation(2))
    else:
        with compiling_in_parallel(partial(peaks.draw, ones, np.full(1, 2), generator(0))):
            collapsed_gibbs.walk(target, collapsed_gibbs.SWEEP, 1, 1, generator(0), Allocation(2))


class Engine:
    """Moves the chains of any family whose blocks are sums. A fast path overrides `prepare` onward."""

    _transition: tuple[bytes, Transition] | None = None  # under these weights on k

    def __init__(self, sample: Sample, settings: Settings) -> None:
        self.sample, self.settings, self.model = sample, settings, Model.of(sample, settings)
        self.rounding = settings.rounding

    @cached_property
    def atoms(self) -> Floats:
        return atoms_of(self.sample, self.rounding)

    @cached_property
    def observed(self) -> Floats:
        """The rows as blocks of one, with NaN for what must be imputed."""
        latent = self.sample.is_latent(self.rounding)
        return singletons(
            self.sample, self.model.family, spread_out(self.atoms) if latent else self.sample.standardised
        )

    @cached_property
    def ones(self) -> Floats:
        """With a first guess at that."""
        if not len(incomplete(self.observed)):
            return self.observed
        mixture, g = self._allocated(self._cuts[likeliest(self._cuts, self.model).g.max()], generator(0, 14))
        return self.model.family.completed(mixture, g, self.observed, generator(0, 15))

    @cached_property
    def _cuts(self) -> list[Refined]:
        """Of some rows, into 1, 2, ... blocks."""
        sample, model, some = self.sample, self.model, evenly_spaced(self.sample.n, MOST_ROWS)
        ones, rows, most = (
            self.observed[some],
            sample.order[some],
            min(self.settings.kmax, sample.n, MOST_CUTS),
        )
        if not is_by_distance(sample, self.settings.is_full):
            return likely_partitions(sample, rows, ones, model, most)

        def score(g: Ints) -> float:
            return float(log_block_weights(blocks_of(ones, g), model).sum())

        found = divisive_partitions(ones, sample.scores(rows), model, most, score)
        return [Refined(g, ones, np.array([score(g)])) for g in found]

    def _allocated(self, cut: Refined, rng: np.random.Generator) -> tuple[Floats, Ints]:
        """A mixture that is drawn given a partition of some rows, and every row's likeliest component."""
        mixture = mixtures_given(blocks_of(cut.ones, cut.g), self.model, rng)
        return mixture, self.model.family.log_likelihoods(mixture, self.observed).argmax(axis=0)

    @cached_property
    def _two(self) -> Floats:
        sample = self.sample
        return np.nan_to_num(singletons(sample, self.model.family, np.zeros(sample.n), np.array([0, -1])))

    @cached_property
    def peaks(self) -> Peaks:
        return Peaks.of(self.sample, self.settings)

    def target(self, log_weight: Floats) -> AllocationTarget:
        known = np.zeros((self.sample.n * self.sample.is_latent(self.rounding), SIDE + 1))
        if len(known):
            known[:, : len(self.atoms)] = np.repeat(self.atoms.T, self.atoms[COUNT].astype(np.int64), axis=0)
        return target_of(self.model, self.ones, known, log_weight, self.observed)

    def prepare_for_paper(self) -> Callable[[None], None]:
        return partial(_compile, self.model, self._two, None)

    def prepare(self) -> Callable[[None], None]:
        """A task that compiles the kernels, or loads them from disk."""
        return partial(_compile, self.model, self._two, self.peaks)

    def start(self, log_weight: Floats, seed: int, work: Work) -> Ensemble:
        """Chains that differ, so that their coming to agree is evidence of something.

        A quarter start scattered, over no more blocks than can still merge. The rest start from the likeliest
        of the `_cuts`, or from a finer one.
        """
        n, width = self.ones.shape
        most = min(len(log_weight), n, MOST_CUTS)
        sizes = np.geomspace(1, min(most, max(2, n // (4 * width))), CHAINS // 4).round()
        states, cuts = [Allocation(int(k), scattered=True) for k in sizes], self._cuts[:most]
        log_v = mix_over_k(log_weight, len(cuts[0].g), self.model.alpha, len(cuts))[0]
        best = int(np.argmax(log_v + [cut.bound for cut in cuts]))
        for chain in range(CHAINS - len(states)):
            mixture, g = self._allocated(
                cuts[min(best + chain // 3, len(cuts) - 1)], generator(seed, 9, chain)
            )
            states.append(Allocation(len(mixture), g=g.astype(np.int16)))
        return Ensemble((seed,), states)

    def transition(self, log_weight: Floats, refinements: int, h: float = 1) -> Transition:
        """If the moves see a surrogate for the data, each refinement makes it twice as fine.

        `h` is about how many blocks the chains have had, by which an engine may apportion its moves.
        """
        if not self._transition or self._transition[0] != log_weight.tobytes():
            step = partial(
                collapsed_gibbs.walk,
                collapsed_gibbs.without_k(self.target(log_weight), log_weight),
                collapsed_gibbs.SWEEP,
            )
            seconds = partial(collapsed_gibbs.sweep_seconds, self.ones.shape)
            self._transition = log_weight.tobytes(), Transition(step, seconds, WARM_SWEEPS)
        return self._transition[1]

    def constant(self, run: Run, work: Work) -> NormalisingConstant:
        """What turns ratios into marginal likelihoods."""
        return find_normalising_constant(run, self.observed, self.model.family.log_shared(self.sample), work)
