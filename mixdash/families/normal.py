"""Normal components (Nobile 2005), for values standardised to mean 0 and variance 1.

A precision r is Gamma with shape gamma and rate delta, and its mean is normal about mu with precision tau r.

    f(block) = (2π)^(-m/2) √(tau / (tau + m)) Γ(gamma + m/2) / Γ(gamma) delta^gamma / rate^(gamma + m/2)
"""

import math
from collections.abc import Mapping
from typing import Any, NamedTuple, Self

import numpy as np

from mixdash.data.atoms import ERROR, HALF, SIDE, X
from mixdash.data.sample import Sample
from mixdash.families.blocks import MEAN, SIZE, SS
from mixdash.families.family import REACH, Family, drawn_from
from mixdash.families.intervals import true_offset
from mixdash.runtime import simd
from mixdash.runtime.arrays import Floats
from mixdash.runtime.jit import inlined, interpreted
from mixdash.runtime.words import counted, rounded

LOG_2PI = math.log(2 * math.pi)


class Hyperparameters(NamedTuple):
    mu: float
    tau: float
    gamma: float
    delta: float


class Normal(Family, Hyperparameters):
    LOCATIONS = ("mu",)
    TAKES = ("log", "upper", "errors", "period", "rounding")

    @classmethod
    def of(cls, sample: Sample, settings: Mapping[str, Any]) -> Self:
        mu, delta = standardised(sample, settings)[:, 0].tolist()
        return cls(mu, settings["tau"], settings["gamma"], delta)

    @staticmethod
    def log_shared(sample: Sample) -> float:
        """An open interval has a probability, which no units change, where the others have a density."""
        closed = sample.n if sample.upper is None else np.isfinite(sample.ends).all(axis=0).sum()
        return -int(closed) * math.log(sample.sd)

    def log_size_term(self, m: float) -> float:
        level = 0.5 * (math.log(self.tau / (self.tau + m)) - m * LOG_2PI) + self.gamma * math.log(self.delta)
        return level + math.lgamma(self.gamma + 0.5 * m) - math.lgamma(self.gamma)

    def log_data_term(self, block: Floats) -> float:
        _, _, gamma, delta = updated(self, block[SIZE], block[MEAN], block[SS])
        return -gamma * math.log(delta)

    def log_data_terms(self, columns: Floats, first: int, result: Floats) -> None:
        m, means, squares = columns[SIZE, first], columns[MEAN][first:], columns[SS][first:]
        for b in range(len(result)):
            _, _, gamma, delta = updated(self, m, means[b], squares[b])
            result[b] = -gamma * simd.log(delta)

    def prepare_predictive(self, block: Floats, predictor: Floats) -> None:
        """Student's t, as level - power log(1 + curve (y - centre)²)."""
        mu, tau, gamma, delta = updated(self, block[SIZE], block[MEAN], block[SS])
        predictor[0], predictor[1] = -0.5 * simd.log(delta), gamma + 0.5
        predictor[2], predictor[3] = tau / (2 * (tau + 1) * delta), mu

    def log_predictive(self, predictor: Floats, one: Floats) -> float:
        return predictor[0] - predictor[1] * simd.log(1 + predictor[2] * (one[MEAN] - predictor[3]) ** 2)

    def draw_parameters(self, rng: np.random.Generator, block: Floats, parameters: Floats) -> None:
        """The limit on the variance touches only a component that no value could belong to."""
        mu, tau, gamma, delta = updated(self, block[SIZE], block[MEAN], block[SS])
        variance = delta / max(rng.standard_gamma(gamma), 1e-60)
        parameters[0], parameters[1] = mu + math.sqrt(variance / tau) * rng.standard_normal(), variance

    def location(self, parameters: Floats, size: float) -> tuple[float, float]:
        return parameters[0], math.sqrt(parameters[1])

    def log_density(self, parameters: Floats, x: float, size: float) -> float:
        offset = x - parameters[0]
        return -0.5 * (LOG_2PI + simd.log(parameters[1]) + offset * offset * (1 / parameters[1]))

    def widen(self, parameters: Floats, factor: float) -> None:
        parameters[1] *= factor

    def draw_latent(self, rng: np.random.Generator, parameters: Floats, atom: Floats) -> float:
        offset, error, side = atom[X] - parameters[0], atom[ERROR], atom[SIDE]
        return parameters[0] + true_offset(rng, offset, atom[HALF], error, side, parameters[1])

    def drawn(self, blocks: Floats, rng: np.random.Generator) -> tuple[Floats, Floats]:
        """A mean and a variance for each block along the last axis."""
        parameters = drawn_from(self, blocks, rng)
        return parameters[..., 0], parameters[..., 1]

    def distances(self, others: Floats) -> Floats:
        """delta counts through delta / gamma, the typical variance, and mu in prior sds of a mean."""
        mu, tau, gamma, delta = others.T
        ratios = tau / self.tau, delta / gamma * self.gamma / self.delta, (gamma / self.gamma) ** 1.5
        by_factors = np.abs(np.log(ratios)).max(axis=0) / np.log(REACH)
        return np.maximum(by_factors, np.abs(mu - self.mu) * np.sqrt(tau * gamma / delta))

    def posterior(self, blocks: Floats) -> tuple[Floats, Floats, Floats, Floats]:
        """`updated` by each block along the last axis."""
        return interpreted(updated)(self, *np.moveaxis(blocks, -1, 0))

    def ties_matter(self, sample: Sample) -> bool:
        """Whether a component on one repeated value would be narrower than half the step between values.

        The likelihood of exact values then rewards it for a sharpness that only the rounding made.
        """
        if sample.errors is not None and sample.errors.all():
            return False
        values, counts, half = sample.recording.ties
        _, _, gamma, delta = self.posterior(
            np.column_stack([counts, (values - sample.mean) / sample.sd, 0 * counts])
        )
        return bool((np.sqrt(delta / gamma) < half / sample.sd).any())


def standardised(sample: Sample, settings: Mapping[str, Any]) -> Floats:
    """[(mu, delta), column], on the scale on which each column has mean 0 and variance 1."""
    for name in ("mu", "delta"):
        if (given := np.size(settings[name])) != sample.width:
            raise ValueError(
                f"{name} has {counted(given, 'number')}, and the data have "
                f"{counted(sample.width, 'column')}. Give one for each column."
            )
    columns = zip(np.ravel(settings["mu"]), np.ravel(settings["delta"]), *sample.moments, strict=True)
    scaled = []
    for mu, delta, mean, sd in columns:
        if not 1e-20 <= delta / sd**2 <= 1e20:
            raise ValueError(
                f"delta is {delta:g}, out of all proportion to the data's variance of "
                f"{rounded(sd**2, 3)}. Give delta in the data's units squared."
            )
        if abs(mu - mean) > 1e9 * sd:
            raise ValueError(
                f"mu is {mu:g}, over a billion standard deviations from the data's mean of "
                f"{rounded(mean, 6)}. Give mu in the data's units."
            )
        scaled.append(((mu - mean) / sd, delta / sd**2))
    return np.array(scaled).T.copy()


@inlined
def updated(prior: Normal, m: float, mean: float, ss: float) -> tuple[float, float, float, float]:
    """The posterior's (mu, tau, gamma, delta) given a block. That delta is the `rate` in f(block)."""
    tau, offset = prior.tau + m, mean - prior.mu
    rate = prior.delta + 0.5 * (ss + prior.tau * m / tau * offset * offset)
    return (prior.tau * prior.mu + m * mean) / tau, tau, prior.gamma + 0.5 * m, rate
