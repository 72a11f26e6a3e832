"""Counts over an exposure. A component's rate is Gamma with shape tau mu and rate tau.

    f(block) = Γ(tau mu + y) / Γ(tau mu) tau^(tau mu) / (tau + z)^(tau mu + y)

Exposures are in units of the typical one.
"""

import math
from collections.abc import Mapping
from typing import Any, Self

import numpy as np
from scipy.special import gammaln

from mixdash.data.sample import Sample
from mixdash.families.discrete import EXCESS, Discrete, Y, Z, log_power, tempered
from mixdash.runtime.arrays import Floats
from mixdash.runtime.variates import log_gamma
from mixdash.runtime.words import rounded


class Poisson(Discrete):
    SIZES = "exposure"

    @classmethod
    def of(cls, sample: Sample, settings: Mapping[str, Any]) -> Self:
        mu, tau, unit = settings["mu"], settings["tau"], sample.typical_size
        if not 1e-12 < mu / sample.mean < 1e12:
            raise ValueError(
                f"mu is {mu:g}. Give a positive rate, of the order of the data's {rounded(sample.mean, 3)}."
            )
        if not 1e-20 <= tau / unit <= 1e12 or tau * mu > 1e12:
            raise ValueError(
                f"tau is {tau:g}, out of all proportion to the typical exposure of {unit:g}. "
                "Give the exposure that the prior is worth."
            )
        return cls(mu * unit, tau / unit)

    @classmethod
    def defaults(cls, sample: Sample) -> dict[str, Any]:
        rate = math.fsum(sample.recorded) / math.fsum(cls.sizes_of(sample))
        return {"mu": float(f"{rate:.3g}"), "tau": sample.typical_size}

    @staticmethod
    def unit(sample: Sample) -> float:
        return sample.typical_size

    @staticmethod
    def rows(sample: Sample, y: Floats, sizes: Floats) -> tuple[Floats, Floats]:
        z = sizes / sample.typical_size
        return z, y * np.log(z) - gammaln(y + 1)

    @staticmethod
    def simulate(rng: np.random.Generator, rates: Floats, sizes: Floats) -> Floats:
        return np.array(rng.poisson(np.minimum(rates * sizes, 1e18)), float)

    @staticmethod
    def shifted(sample: Sample, mu: Any, by: float) -> Any:
        return mu * min(1 + sample.sd / sample.mean, 3) ** by

    def prior_sums(self) -> tuple[float, float]:
        return self.tau * self.mu, self.tau

    def log_integral(self, y: float, z: float) -> float:
        return math.lgamma(y) - y * math.log(z)

    def coefficients(self, rate: float) -> tuple[float, float]:
        return math.log(rate), -rate

    def variance(self, rate: Any) -> Any:
        return rate

    def draw_parameters(self, rng: np.random.Generator, block: Floats, parameters: Floats) -> None:
        parameters[Y] = log_gamma(rng, self.tau * self.mu + block[Y]) - math.log(self.tau + block[Z])
        parameters[Z] = -math.exp(parameters[Y])

    def location(self, parameters: Floats, size: float) -> tuple[float, float]:
        mean = -size * parameters[Z]
        return np.floor(mean), math.sqrt(mean * (1 + parameters[EXCESS]))

    def log_density(self, parameters: Floats, x: float, size: float) -> float:
        return tempered(parameters, x * parameters[Y] + size * parameters[Z], log_power(x, size) - x)

    def log_base(self, x: float, size: float) -> float:
        return x * math.log(size) - math.lgamma(x + 1)

    def rescaled(self, which: int, factor: float) -> "Poisson":
        return Poisson(self.mu, self.tau * factor)
