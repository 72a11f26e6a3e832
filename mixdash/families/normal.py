"""Normal components (Nobile 2005), for values standardised to mean 0 and variance 1.

A precision r is Gamma with shape gamma and rate delta, and its mean is normal about mu with precision tau r.

    f(block) = (2π)^(-m/2) √(tau / (tau + m)) Γ(gamma + m/2) / Γ(gamma) delta^gamma / rate^(gamma + m/2)
"""

import math
from typing import Any, NamedTuple, Self

import numpy as np

from mixdash.data.atoms import ERROR, HALF, SIDE, X
from mixdash.data.recording import rounded_words
from mixdash.data.sample import Sample
from mixdash.families.alternatives import simpler_than
from mixdash.families.blocks import MEAN, SIZE, SS
from mixdash.families.censored import log_marginal_by_quadrature, true_offset
from mixdash.families.family import Form, NormalWishart, Prior
from mixdash.families.gaussian import Gaussian, standardised
from mixdash.families.hyperparameters import REACH
from mixdash.runtime import simd
from mixdash.runtime.arrays import Floats
from mixdash.runtime.jit import inlined
from mixdash.runtime.numerics import LOG_2PI
from mixdash.runtime.words import counted


class NormalGamma(NamedTuple):
    mu: float
    tau: float
    gamma: float
    delta: float


class Normal(Gaussian, NormalGamma):
    PRIOR_WORDS = (
        "Each precision r had a Gamma prior with shape γ and rate δ, and each mean a normal prior with "
        "centre μ and precision τr."
    )
    FORM, CHART_DRAWS = Form.LOCATION_SCALE, 1024
    TAKES = ("log", "upper", "errors", "period", "rounding")

    @classmethod
    def of(cls, sample: Sample, prior: Prior) -> Self:
        mu, delta = standardised(sample, prior)[:, 0].tolist()
        return cls(mu, prior["tau"], prior["gamma"], delta)

    @classmethod
    def defaults(cls, sample: Sample) -> dict[str, Any]:
        return {"mu": round_mean(sample), "tau": 1.0, "delta": sample.sd**2}

    @classmethod
    def statistics(cls, sample: Sample, values: Floats, sizes: Floats) -> Floats:
        """None beyond the size, mean and sum of squares that every block has."""
        return np.empty((len(values), 0))

    @classmethod
    def log_shared(cls, sample: Sample) -> float:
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

    def moments(self, sample: Sample, parameters: Floats) -> tuple[Floats, Floats]:
        return sample.mean + sample.sd * parameters[..., :1], sample.sd**2 * parameters[..., 1:2, None]

    def rescaled(self, which: int, factor: float) -> "Normal":
        if which:
            return Normal(self.mu, self.tau, self.gamma, self.delta * factor)
        return Normal(self.mu, self.tau * factor, self.gamma, self.delta)

    def distances(self, others: Floats) -> Floats:
        """delta counts through delta / gamma, the typical variance, and mu in prior sds of a mean."""
        mu, tau, gamma, delta = others.T
        ratios = tau / self.tau, delta / gamma * self.gamma / self.delta, (gamma / self.gamma) ** 1.5
        by_factors = np.abs(np.log(ratios)).max(axis=0) / np.log(REACH)
        return np.maximum(by_factors, np.abs(mu - self.mu) * np.sqrt(tau * gamma / delta))

    def prior_coefficients(self) -> Floats:
        mu, tau, gamma, delta = self
        constant = 0.5 * math.log(tau) + gamma * math.log(delta) - math.lgamma(gamma)
        return np.array([constant, gamma, -delta - 0.5 * tau * mu * mu, tau * mu, -0.5 * tau])

    def prior_terms(self, parameters: Floats) -> list[Floats]:
        mean, precision = parameters[:, 0], 1 / parameters[:, 1]
        return [np.log(precision), precision, precision * mean, precision * mean * mean]

    def normal_wishart(self) -> NormalWishart:
        return NormalWishart(np.array([self.mu]), self.tau, self.gamma, np.array([self.delta]))

    def posterior(self, blocks: Floats) -> tuple[Floats, Floats, Floats, Floats]:
        """`updated` by each block along the last axis."""
        return updated(self, *np.moveaxis(blocks, -1, 0))

    def log_censored_marginal(self, atoms: Floats) -> float:
        """log f(block) of all the atoms as one block, where their true values are unknown; or NaN."""
        return log_marginal_by_quadrature(atoms, self)

    def spread_on_ties(self, counts: Floats, places: Floats) -> Floats:
        """The standard deviation of a component that holds just one repeated value, for each of some."""
        _, _, gamma, delta = self.posterior(np.column_stack([counts, places, 0 * counts]))
        return np.sqrt(delta / gamma)

    def ties_matter(self, sample: Sample) -> bool:
        """Whether a component on one repeated value would be narrower than half the step between values.

        The likelihood of exact values then rewards it for a sharpness that only the rounding made.
        """
        if sample.errors is not None and sample.errors.all():
            return False
        values, counts, half = sample.recording.ties
        spread = self.spread_on_ties(counts, (values - sample.mean) / sample.sd)
        return bool((spread < half / sample.sd).any())

    def cautions(self, sample: Sample, is_rounded: bool) -> list[str]:
        if is_rounded or not self.ties_matter(sample):
            return []
        return [
            f"The values look {rounded_words(sample.recording.rounding)}, and under this prior tied values "
            "can form components of their own. Set rounding to auto, which treats each value as an interval."
        ]

    @classmethod
    def logs_fit_better(cls, sample: Sample, posterior_nonempty: Floats) -> bool:
        return bool(simpler_than(sample, posterior_nonempty).logs)

    @classmethod
    def alternatives(cls, sample: Sample, posterior_nonempty: Floats) -> list[str]:
        (logs, counts), found = simpler_than(sample, posterior_nonempty), []
        if logs:
            found.append("The logs of these values fit with fewer components. Consider taking logs.")
        if counts:
            found.append(
                f"If these values are counts, {counted(counts, 'Poisson component')} would fit them. The "
                "further normal components only make up the shape. Set family to poisson."
            )
        return found


@inlined
def updated(prior: Normal, m: Any, mean: Any, ss: Any) -> tuple[Any, Any, Any, Any]:
    """The posterior's (mu, tau, gamma, delta) given a block. That delta is the `rate` in f(block)."""
    tau, offset = prior.tau + m, mean - prior.mu
    rate = prior.delta + 0.5 * (ss + prior.tau * m / tau * offset * offset)
    return (prior.tau * prior.mu + m * mean) / tau, tau, prior.gamma + 0.5 * m, rate


def round_mean(sample: Sample) -> float:
    """The value with the fewest digits within a tenth of the mean absolute deviation of the mean.

    That deviation is at most the standard deviation, and a far outlier inflates it much less.
    """
    tolerance = 0.1 * float(np.abs(sample.sorted - sample.mean).mean())
    places = -math.ceil(math.log10(abs(sample.mean) + tolerance)) - 1
    while abs(round(sample.mean, places) - sample.mean) > tolerance:
        places += 1
    return round(sample.mean, places) + 0.0
