"""Counts over an exposure. A component's rate is Gamma with shape tau mu and rate tau.

    f(block) = Γ(tau mu + y) / Γ(tau mu) tau^(tau mu) / (tau + z)^(tau mu + y)

Exposures are in units of the typical one.
"""

import math
from collections.abc import Mapping
from typing import Any, ClassVar, Self

import numpy as np
from scipy.special import gammaincinv, gammaln, xlogy

from mixdash.data.sample import Sample
from mixdash.families.family import Prior
from mixdash.families.hyperparameters import LEVELS, MU, Hyperparameter, Meaning, Term
from mixdash.families.rates import EXCESS, RateFamily, Y, Z, log_power, tempered
from mixdash.runtime.arrays import Floats, Ints
from mixdash.runtime.variates import log_gamma
from mixdash.runtime.words import rounded


class Poisson(RateFamily):
    TITLE, COMPONENT, SIZES = "Poisson", "rate of counts", "exposure"
    PRIOR_WORDS = "Each rate had a Gamma prior with shape τμ and rate τ."
    HYPERPARAMETERS: ClassVar[Mapping[str, Hyperparameter]] = {
        "mu": MU._replace(label="Typical rate, μ"),
        "tau": Hyperparameter("Likeness of the rates, τ", (1e-70, 1e62)),  # an exposure, in any units
    }

    @classmethod
    def of(cls, sample: Sample, prior: Prior) -> Self:
        mu, tau, unit = prior["mu"], prior["tau"], sample.typical_size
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
        rate = math.fsum(sample.recorded) / math.fsum(sample.sizes_or_ones)
        return {"mu": float(f"{rate:.3g}"), "tau": sample.typical_size}

    @staticmethod
    def unit(sample: Sample) -> float:
        return sample.typical_size

    @classmethod
    def statistics(cls, sample: Sample, values: Floats, sizes: Floats) -> Floats:
        return np.column_stack([values, sizes / sample.typical_size])

    @classmethod
    def log_base_measure(cls, sample: Sample, values: Floats, sizes: Floats) -> Floats:
        return values * np.log(sizes / sample.typical_size) - gammaln(values + 1)

    @staticmethod
    def log_saturated(y: Floats, z: Floats) -> Floats:
        return xlogy(y, y / z) - y

    @staticmethod
    def stabilised(y: Floats, z: Floats) -> tuple[Floats, Floats]:
        return z, np.sqrt(y / z)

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

    def simulate(
        self, sample: Sample, parameters: Floats, component: Ints, sizes: Floats, rng: np.random.Generator
    ) -> Floats:
        rates = np.exp(parameters[component, Y]) / sample.typical_size
        return np.array(rng.poisson(np.minimum(rates * sizes, 1e18)), float)

    def location(self, parameters: Floats, size: float) -> tuple[float, float]:
        mean = -size * parameters[Z]
        return np.floor(mean), math.sqrt(mean * (1 + parameters[EXCESS]))

    def log_density(self, parameters: Floats, x: float, size: float) -> float:
        return tempered(parameters, x * parameters[Y] + size * parameters[Z], log_power(x, size) - x)

    def log_base(self, x: float, size: float) -> float:
        return x * math.log(size) - math.lgamma(x + 1)

    def rescaled(self, which: int, factor: float) -> "Poisson":
        return Poisson(self.mu, self.tau * factor)

    @classmethod
    def centre_quantiles(cls, prior: Prior) -> Floats:
        return gammaincinv(prior["tau"] * prior["mu"], LEVELS) / prior["tau"]

    @classmethod
    def meanings(cls, prior: Prior) -> dict[str, Meaning]:
        return {
            "mu": Meaning("On average, a component counts {} per unit.", (Term("mu", 1),)),
            "tau": Meaning("Rates lie about {} from the typical one.", (Term("mu", 0.5), Term("tau", -0.5))),
        }
