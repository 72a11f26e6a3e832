"""What a family supplies. `docs/architecture.md` has a whole one as an example."""

from collections.abc import Mapping
from typing import Any, ClassVar, Self

import numpy as np

from mixdash.data.atoms import X
from mixdash.data.sample import Sample
from mixdash.families.blocks import add, assign, remove
from mixdash.runtime.arrays import Floats
from mixdash.runtime.jit import dispatch_method, kernel

REACH = 3.3  # the factor in a hyperparameter beyond which draws made under one prior say nothing of another


class Family:
    """A conjugate prior on one component. A subclass is also a named tuple of its hyperparameters.

    The methods in COMPILED run inside kernels, so they may not allocate. Those with a body have a default.
    """

    _fields: ClassVar[Any]  # some of the settings mu, tau, gamma and delta
    LOCATIONS: ClassVar[tuple[str, ...]] = ()  # hyperparameters that are `shifted`, and not multiplied
    TAKES: ClassVar[tuple[str, ...]] = ()  # the traits that its sample may have, and "rounding"
    SIZES: ClassVar[str | None] = None  # the part of a sample that implies this family

    @staticmethod
    def check(sample: Sample) -> None:
        """Refuse values that no component could give."""

    @classmethod
    def of(cls, sample: Sample, settings: Mapping[str, Any]) -> Self:
        return cls(*(settings[name] for name in cls._fields))

    @staticmethod
    def defaults(sample: Sample) -> dict[str, Any]:
        """mu for these data, and the units of tau and delta, from which the rule chooses those."""
        raise NotImplementedError

    @staticmethod
    def statistics(sample: Sample) -> Floats:
        """[row in `sample.order`, statistic]: what a block sums, from its column SUMS on."""
        return np.empty((sample.n, 0))

    @staticmethod
    def log_shared(sample: Sample) -> float:
        """The factor of the data's density that is the same for every partition."""
        raise NotImplementedError

    def log_size_term(self, m: float) -> float:
        """The marginal likelihood is log f(block) = `log_size_term` of its size + `log_data_term`."""
        raise NotImplementedError

    def log_data_term(self, block: Floats) -> float:
        raise NotImplementedError

    def log_data_terms(self, columns: Floats, first: int, result: Floats) -> None:
        """For the blocks of one size that are stored as `columns` from `first` on."""
        for b in range(len(result)):
            result[b] = self.log_data_term(columns[:, first + b])

    def prepare_predictive(self, block: Floats, predictor: Floats) -> None:
        """Store what `log_predictive` needs of a block, in room for two blocks and one more number."""
        assign(predictor, block)
        predictor[2 * len(block)] = self.log_data_term(block)

    def log_predictive(self, predictor: Floats, one: Floats) -> float:
        """By how much a prepared block's `log_data_term` would grow if one value joined it."""
        joined = predictor[len(one) : 2 * len(one)]
        assign(joined, predictor[: len(one)])
        add(joined, one)
        return self.log_data_term(joined) - predictor[2 * len(one)]

    def log_leaving(self, predictor: Floats, block: Floats, one: Floats, spare: Floats) -> float:
        """By how much a prepared block's `log_data_term` would fall if one of its values left it."""
        assign(spare, block)
        remove(spare, one)
        return self.log_data_term(block) - self.log_data_term(spare)

    def draw_parameters(self, rng: np.random.Generator, block: Floats, parameters: Floats) -> None:
        """A component given its block, as the c for which log p(any block) = c · that block.

        They start as zeros, and may be the block itself. The normal family, whose blocks are not sums, writes
        a mean and a variance.
        """
        raise NotImplementedError

    def location(self, parameters: Floats, size: float) -> tuple[float, float]:
        """In one column: a component's mode and standard deviation, for a row of that exposure or trials."""
        raise NotImplementedError

    def log_density(self, parameters: Floats, x: float, size: float) -> float:
        """On the scale of `location`, the log of a component's density is this plus `log_base`."""
        raise NotImplementedError

    def log_base(self, x: float, size: float) -> float:
        return 0.0

    def widen(self, parameters: Floats, factor: float) -> None:
        """Multiply a component's variance, in a family whose values may be rounded or overdispersed."""

    def draw_latent(self, rng: np.random.Generator, parameters: Floats, atom: Floats) -> float:
        """The true value behind a rounded or rough one."""
        return atom[X]

    def rescaled(self, which: int, factor: float) -> Self:
        """With tau multiplied, or from `which` = 1 on, a column's delta. Arrays change in place."""
        raise NotImplementedError

    def moments(self, sample: Sample, parameters: Floats) -> tuple[Floats, Floats]:
        """[..., column] and [..., column, column]: components' means and covariances, in the data's units."""
        raise NotImplementedError

    @staticmethod
    def shifted(sample: Sample, mu: Any, by: float) -> Any:
        """mu, moved by about so many of the data's standard deviations."""
        return mu + by * sample.sd

    def distances(self, others: Floats) -> Floats:
        """To each row of hyperparameters, where 1 is as far as reweighting reaches."""
        return np.abs(np.log(others / np.array(self))).max(axis=1) / np.log(REACH)


COMPILED = (
    "log_size_term",
    "log_data_term",
    "log_data_terms",
    "prepare_predictive",
    "log_predictive",
    "draw_parameters",
    "location",
    "log_density",
    "log_base",
    "widen",
    "draw_latent",
    "log_leaving",
    "rescaled",
)


for _name in COMPILED:
    dispatch_method(Family, _name)


@kernel
def _draw_each(family: Family, rng: np.random.Generator, blocks: Floats, parameters: Floats) -> None:
    for b in range(len(blocks)):
        family.draw_parameters(rng, blocks[b], parameters[b])


def drawn_from(family: Family, blocks: Floats, rng: np.random.Generator) -> Floats:
    """`draw_parameters` for each block along the last axis."""
    parameters = np.zeros(blocks.shape)
    _draw_each(family, rng, blocks.reshape(-1, blocks.shape[-1]), parameters.reshape(-1, blocks.shape[-1]))
    return parameters
