"""Successes out of trials. A component's chance of success is Beta(tau mu, tau (1 - mu)).

f(block) = B(tau mu + y, tau (1 - mu) + z) / B(tau mu, tau (1 - mu))
"""

import math
from collections.abc import Mapping
from typing import Any, ClassVar, Self

import numpy as np
from scipy.special import betaincinv, expit, gammaln, logit, xlogy

from mixdash.data.sample import Sample
from mixdash.families.family import Prior
from mixdash.families.hyperparameters import LEVELS, MU, TAU, Hyperparameter, Meaning, Term
from mixdash.families.rates import EXCESS, RateFamily, Y, Z, log_power, tempered
from mixdash.runtime.arrays import Floats, Ints
from mixdash.runtime.variates import log_gamma


class Binomial(RateFamily):
    TITLE, COMPONENT, SIZES = "binomial", "chance of success", "trials"
    PRIOR_WORDS = "Each chance of success had a Beta(τμ, τ(1 − μ)) prior."
    HYPERPARAMETERS: ClassVar[Mapping[str, Hyperparameter]] = {
        "mu": MU._replace(label="Typical chance, μ", by_odds=True),
        "tau": TAU._replace(label="Likeness of the chances, τ"),
    }

    @classmethod
    def check(cls, sample: Sample) -> None:
        if sample.trials is None:
            raise ValueError(
                "The binomial family needs trials. Name their column, or give one number for all rows."
            )
        if sample.trials.max() < 2:
            raise ValueError(
                "With one trial in each row, every mixture looks like a single group. "
                "Add up the trials of each subject, and give those."
            )
        super().check(sample)

    @classmethod
    def of(cls, sample: Sample, prior: Prior) -> Self:
        if not 1e-15 < prior["mu"] < 1 - 1e-15:
            raise ValueError(f"mu is {prior['mu']:g}. Give a chance of success, between 0 and 1.")
        return cls(prior["mu"], prior["tau"])

    @classmethod
    def defaults(cls, sample: Sample) -> dict[str, Any]:
        share = sample.recorded.sum() / sample.sizes_or_ones.sum()
        places = 2 - math.floor(math.log10(min(share, 1 - share)))
        return {"mu": round(float(share), places), "tau": sample.typical_size}

    @classmethod
    def statistics(cls, sample: Sample, values: Floats, sizes: Floats) -> Floats:
        return np.column_stack([values, sizes - values])

    @classmethod
    def log_base_measure(cls, sample: Sample, values: Floats, sizes: Floats) -> Floats:
        return gammaln(sizes + 1) - gammaln(values + 1) - gammaln(sizes - values + 1)

    @staticmethod
    def log_saturated(y: Floats, z: Floats) -> Floats:
        return xlogy(y, y / (y + z + 1e-300)) + xlogy(z, z / (y + z + 1e-300))

    @staticmethod
    def stabilised(y: Floats, z: Floats) -> tuple[Floats, Floats]:
        return y + z, np.arctan2(np.sqrt(y), np.sqrt(z))

    @staticmethod
    def shifted(sample: Sample, mu: Any, by: float) -> Any:
        odds = min(1 + sample.sd / (sample.mean * (1 - sample.mean)), 3)
        return float(expit(logit(mu) + by * math.log(odds)))

    def prior_sums(self) -> tuple[float, float]:
        return self.tau * self.mu, self.tau * (1 - self.mu)

    def log_integral(self, y: float, z: float) -> float:
        return math.lgamma(y) + math.lgamma(z) - math.lgamma(y + z)

    def coefficients(self, rate: float) -> tuple[float, float]:
        return math.log(rate), math.log1p(-rate)

    def variance(self, rate: Any) -> Any:
        return rate * (1 - rate)

    def draw_parameters(self, rng: np.random.Generator, block: Floats, parameters: Floats) -> None:
        y, z = self.prior_sums()
        log_odds = log_gamma(rng, y + block[Y]) - log_gamma(rng, z + block[Z])
        shared = math.log1p(math.exp(-abs(log_odds)))
        parameters[Y], parameters[Z] = min(log_odds, 0.0) - shared, min(-log_odds, 0.0) - shared

    def simulate(
        self, sample: Sample, parameters: Floats, component: Ints, sizes: Floats, rng: np.random.Generator
    ) -> Floats:
        return np.array(rng.binomial(sizes.astype(np.int64), np.exp(parameters[component, Y])), float)

    def location(self, parameters: Floats, size: float) -> tuple[float, float]:
        chance = math.exp(parameters[Y])
        variance = size * chance * math.exp(parameters[Z]) * (1 + parameters[EXCESS])
        return min(np.floor((size + 1) * chance), size), math.sqrt(variance)

    def log_density(self, parameters: Floats, x: float, size: float) -> float:
        saturated = log_power(x, size) + log_power(size - x, size)
        return tempered(parameters, x * parameters[Y] + (size - x) * parameters[Z], saturated)

    def log_base(self, x: float, size: float) -> float:
        return math.lgamma(size + 1) - math.lgamma(x + 1) - math.lgamma(size - x + 1)

    def rescaled(self, which: int, factor: float) -> "Binomial":
        return Binomial(self.mu, self.tau * factor)

    @classmethod
    def centre_quantiles(cls, prior: Prior) -> Floats:
        successes = prior["tau"] * prior["mu"]
        return betaincinv(successes, prior["tau"] - successes, LEVELS)

    @classmethod
    def meanings(cls, prior: Prior) -> dict[str, Meaning]:
        sd = Term("mu", 0.5), Term("mu", 0.5, slope=-1, offset=1), Term("tau", -0.5, offset=1)
        return {
            "mu": Meaning("On average, {}% of trials succeed.", (Term("mu", 1),), (100,), digits=3),
            "tau": Meaning("Chances lie about {} points from the typical one.", sd, (100,)),
        }
