"""Where the prior on the weights meets a family: a block weighs f(block) Γ(alpha + m) / Γ(alpha)."""

import math
from typing import Any, NamedTuple

import numpy as np

from mixdash.data.sample import Sample
from mixdash.families import family_for
from mixdash.families.blocks import MEAN, SIZE, SS, SUMS, SWAMPING, add, assign, fill_subsets
from mixdash.families.family import Family
from mixdash.families.hyperparameters import REACH
from mixdash.partition_prior.exact import draw_subsets, sum_over_subsets
from mixdash.runtime.arrays import Floats, Ints
from mixdash.runtime.cache import remembered
from mixdash.runtime.jit import inner, kernel
from mixdash.settings import Settings


class Model(NamedTuple):
    alpha: float
    family: Any  # a Family; kernels are compiled once for each

    @staticmethod
    def of(sample: Sample, settings: Settings) -> "Model":
        return Model(settings.alpha, family_for(sample, settings.family).of(sample, settings))

    @property
    def numbers(self) -> Floats:
        return np.hstack([self.alpha, *self.family])

    def distances(self, numbers: Floats) -> Floats:
        """To other priors, given by their `numbers`, where 1 is as far as reweighting reaches."""
        alphas, families = numbers[:, 0], numbers[:, 1:]
        return np.maximum(
            np.abs(np.log(alphas / self.alpha)) / np.log(REACH), self.family.distances(families)
        )


def is_latent(sample: Sample, settings: Settings) -> bool:
    """Whether some values must be sampled: rough ones, or empty cells under a full covariance."""
    imputes = settings.is_full and bool(sample.empty[:, : sample.numbers].any())
    return imputes or sample.is_latent(settings.rounding)


def width_of(sample: Sample, family: Family) -> int:
    """The length of a block."""
    return family.blocks_of_one(sample, sample.values[:1], sample.sizes_or_ones[:1]).shape[1]


def evenly_spaced(n: int, most: int) -> Ints:
    return np.linspace(0, n - 1, min(n, most)).astype(int)


def singletons(sample: Sample, family: Family, x: Floats, some: Ints | slice = slice(None)) -> Floats:
    """The sorted values, or some of them, as blocks of one at `x` on the standardised scale."""
    rows = sample.order[some]
    ones = family.blocks_of_one(sample, sample.values[rows], sample.sizes_or_ones[rows])
    ones[:, MEAN] = x[some]
    return ones


@inner
def log_size_weight(model: Model, m: float) -> float:
    """The part of a block's log weight that depends only on its size."""
    return math.lgamma(model.alpha + m) - math.lgamma(model.alpha) + model.family.log_size_term(m)


@kernel
def log_block_weights(blocks: Floats, model: Model) -> Floats:
    """Each row's factor in S_h. It is 0 for an empty block."""
    result = np.empty(len(blocks))
    for b in range(len(blocks)):
        result[b] = log_size_weight(model, blocks[b, SIZE]) + model.family.log_data_term(blocks[b])
    return result


def _farthest_apart(ones: Floats) -> tuple[Floats, Floats]:
    """The block of all rows but the farthest, which in a sum may swamp the rest; and that row."""
    last = int(np.abs(ones).max(axis=1).argmax())
    rest = np.delete(ones, last, axis=0)
    block = rest.sum(axis=0)
    block[MEAN], block[SS] = rest[:, MEAN].mean(), len(rest) * rest[:, MEAN].var()
    return block, ones[last].copy()


@kernel
def _log_weight_with(block: Floats, one: Floats, model: Model) -> float:
    """Of a block with one more row. If that would swamp the block's sums, by the chain rule."""
    room, swamps = np.zeros(2 * len(block) + 1), False
    for c in range(SUMS, len(one)):
        swamps |= abs(one[c]) > SWAMPING * (block[SIZE] + abs(block[c]))
    if swamps:
        model.family.prepare_predictive(block, room)
        data_term = model.family.log_data_term(block) + model.family.log_predictive(room, one)
    else:
        assign(room, block)
        add(room, one)
        data_term = model.family.log_data_term(room[: len(block)])
    return log_size_weight(model, block[SIZE] + 1) + data_term


def log_f1_exact(sample: Sample, model: Model) -> float:
    """log f_1 of exact values, in their own units: the marginal likelihood of one block."""
    block, one = remembered(
        ("one block", sample.digest, type(model.family).__name__, getattr(model.family, "is_full", None)),
        lambda: _farthest_apart(singletons(sample, model.family, sample.standardised)),
    )
    log_rising = math.lgamma(model.alpha + sample.n) - math.lgamma(model.alpha)
    return float(_log_weight_with(block, one, model) - log_rising + model.family.log_shared(sample))


class ExactSums(NamedTuple):
    blocks: Floats  # by bit mask
    weight: Floats  # the log weight of each
    log_s: Floats  # see `sum_over_subsets`

    def draw(self, h: Ints, rng: np.random.Generator) -> Floats:
        """The blocks of an independent partition for each h, one after another."""
        return self.blocks[draw_subsets(self.weight, self.log_s, h, rng)]


@kernel
def _subsets(ones: Floats) -> Floats:
    subsets = np.zeros((1 << len(ones), ones.shape[1]))
    for i in range(len(ones)):
        assign(subsets[1 << i], ones[i])
    fill_subsets(subsets, len(ones))
    return subsets


def exact_sums(ones: Floats, model: Model) -> ExactSums:
    blocks = _subsets(ones)
    weight = log_block_weights(blocks, model)
    weight[-1] = _log_weight_with(*_farthest_apart(ones), model)
    return ExactSums(blocks, weight, sum_over_subsets(weight, blocks[:, SIZE].astype(np.int64)))
