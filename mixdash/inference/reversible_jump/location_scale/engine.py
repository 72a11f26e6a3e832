"""The fast path as the default method sees it."""

import math
from collections.abc import Callable
from dataclasses import replace
from functools import cache, partial

import numpy as np

from mixdash.data.atoms import atoms_of, pages_of, thin_out
from mixdash.data.sample import Sample
from mixdash.families import FAMILIES
from mixdash.inference.collapsed.engine import Engine
from mixdash.inference.ensemble import Ensemble, Transition
from mixdash.inference.model import Model, log_block_weights
from mixdash.inference.peaks import Peaks
from mixdash.inference.peaks.line import line_of
from mixdash.inference.reversible_jump.location_scale import starts
from mixdash.inference.reversible_jump.location_scale.bridge_sampling import find_normalising_constant
from mixdash.inference.reversible_jump.location_scale.chain import log_likelihoods, walk
from mixdash.inference.reversible_jump.location_scale.plan import (
    FIRST_BINS,
    PAGE,
    PagedData,
    Plan,
    bins_for,
    iteration_seconds,
    lay_out,
    make_plan,
)
from mixdash.inference.reversible_jump.mixture import new_mixture
from mixdash.inference.reversible_jump.plan import warm_length
from mixdash.inference.run import Run
from mixdash.partition_prior.jackknife import CHAINS
from mixdash.partition_prior.posterior import NormalisingConstant
from mixdash.runtime.arrays import Floats
from mixdash.runtime.parallel_compile import compiling_in_parallel
from mixdash.runtime.work import Work, generator

SMALLEST_SUBSAMPLE = 400


def transition_of(plan: Plan) -> Transition:
    return Transition(partial(walk, plan), partial(iteration_seconds, plan), warm_length(plan.moves))


def _two_values(name: str) -> tuple[PagedData, Model]:
    sample, family = Sample(np.arange(2.0)), FAMILIES[name]
    model = Model(1.0, family.of(sample, dict.fromkeys(family.HYPERPARAMETERS, 1.0)))
    return lay_out(atoms_of(sample, None), FIRST_BINS), model


def compile_the_rest(name: str) -> None:
    """The kernels that turn any chains' draws in one column into an answer."""
    (data, model), blocks = _two_values(name), np.array([[2.0, 0.0, 1.0]])
    Peaks(model, line_of(Sample(np.arange(2.0)), None)).draw(blocks, np.ones(1, np.int64), generator(0))
    log_likelihoods(data.pages, new_mixture(1, data.pages.shape[2]), np.ones((1, 1, 3)))
    log_block_weights(blocks, model)
    model.family.draw(blocks, generator(0))


@cache
def _compile(name: str, _: None) -> None:
    with compiling_in_parallel(partial(compile_the_rest, name)):
        walk(make_plan(*_two_values(name), np.zeros(1)), 1, 1, generator(0), np.array([[2.0, 0.0, 1.0]]))


class JumpEngine(Engine):
    _paged: tuple[int, PagedData] | None = None  # with a surrogate of so many bins

    def prepare(self) -> Callable[[None], None]:
        return partial(_compile, self.settings.family)

    def start(self, log_weight: Floats, seed: int, work: Work) -> Ensemble:
        """On a subsample, where modes are shallow and iterations cheap, which then grows eightfold."""
        levels = max(0, int(math.log(self.sample.n / SMALLEST_SUBSAMPLE, 8)))
        ensemble = Ensemble(
            (seed,), starts.dispersed(thin_out(self.atoms, 8**levels), len(log_weight), CHAINS)
        )
        for level in range(levels, 0, -1):
            if not work.out_of_time():
                plan = make_plan(lay_out(thin_out(self.atoms, 8**level), FIRST_BINS), self.model, log_weight)
                length = 2 * transition_of(plan).warm_length
                ensemble, _ = ensemble.advanced(partial(walk, plan, length, length), work)
            ensemble = replace(ensemble, states=[state * [8, 1, 8] for state in ensemble.states])
        if self.rounding or not self.model.family.ties_matter(self.sample):
            return ensemble
        return replace(
            ensemble, states=[starts.on_ties(self.atoms, len(log_weight))] * 2 + ensemble.states[2:]
        )

    def transition(self, log_weight: Floats, refinements: int, h: float = 1) -> Transition:
        bins = bins_for(self.sample.n, refinements)
        if not self._paged or self._paged[0] != bins:
            self._paged = bins, lay_out(self.atoms, bins)
        return transition_of(make_plan(self._paged[1], self.model, log_weight, h))

    def constant(self, run: Run, work: Work) -> NormalisingConstant:
        constant = find_normalising_constant(run, pages_of(self.atoms, PAGE), work)
        return replace(constant, shift=constant.shift + self.model.family.log_shared(self.sample))
