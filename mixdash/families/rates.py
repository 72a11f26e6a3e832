"""What the Poisson and the binomial share.

A block has two sums: y is its events, and z is its exposure (Poisson) or its failures (binomial).
With a and b that depend only on a component's rate, log p(block | rate) = y a + z b. The prior is worth a
block of its own, so f(block) is the ratio of two `log_integral`s.
"""

from collections.abc import Mapping
from typing import Any, ClassVar, NamedTuple

import numpy as np

from mixdash.data.faults import LARGEST_COUNT, check_counts
from mixdash.data.sample import Sample
from mixdash.families.blocks import SS, SUMS
from mixdash.families.family import Family, Form
from mixdash.families.hyperparameters import REACH
from mixdash.runtime import simd
from mixdash.runtime.arrays import Bools, Floats
from mixdash.runtime.jit import dispatch_method, inlined

Y, Z = SUMS, SUMS + 1
EXCESS = SS  # among a component's parameters: the factor by which it was widened, less 1


@inlined
def tempered(parameters: Floats, linear: float, saturated: float) -> float:
    """A widened component's `log_density`, as in Efron's (1986) double exponential families.

    `saturated` is that of the rate that fits the count best.
    """
    power = 1 / (1 + parameters[EXCESS])
    return power * linear + (1 - power) * saturated + 0.5 * simd.log(power)


@inlined
def log_power(count: float, size: float) -> float:
    """count log(count / size), which is 0 at 0."""
    return count * simd.log(max(count / size, 1e-300))


class RatePrior(NamedTuple):
    mu: float
    tau: float


class RateFamily(Family, RatePrior):
    VALUE, CENTRE = "count", "rate"
    SUMMARIES: ClassVar[Mapping[str, str]] = {"centre": "Rate"}
    FORM, DISCRETE = Form.RATE, True

    @classmethod
    def check(cls, sample: Sample) -> None:
        check_counts(sample.recorded)
        if (sample.recorded if sample.trials is None else sample.trials).sum() > LARGEST_COUNT:
            raise ValueError(
                f"The counts add up to more than {LARGEST_COUNT:g}, and chance hardly moves so large ones. "
                "Analyse their rates with the normal family."
            )

    @classmethod
    def impossible(cls, values: Floats) -> tuple[str, Bools]:
        is_count = (values >= 0) & (values <= LARGEST_COUNT) & (values == np.round(values))
        return "a count must be a whole number from 0 up", ~is_count

    def prior_sums(self) -> tuple[float, float]:
        """The y and z that the prior is worth."""
        raise NotImplementedError

    def log_integral(self, y: float, z: float) -> float:
        """log ∫ exp(y a + z b) d rate / `variance`."""
        raise NotImplementedError

    def coefficients(self, rate: float) -> tuple[float, float]:
        """(a, b)"""
        raise NotImplementedError

    def variance(self, rate: Any) -> Any:
        """Of the count in one unit of exposure, or in one trial. It is negative if the rate is impossible."""
        raise NotImplementedError

    @staticmethod
    def log_saturated(y: Floats, z: Floats) -> Floats:
        """The most that y a + z b can be, at any rate."""
        raise NotImplementedError

    @staticmethod
    def stabilised(y: Floats, z: Floats) -> tuple[Floats, Floats]:
        """Each row's size, and its rate on the scale on which that has the variance 1 / (4 size)."""
        raise NotImplementedError

    @staticmethod
    def unit(sample: Sample) -> float:
        """The size for which a rate is stated within the sampler."""
        return 1.0

    def log_size_term(self, m: float) -> float:
        y, z = self.prior_sums()
        return -self.log_integral(y, z)

    def log_data_term(self, block: Floats) -> float:
        y, z = self.prior_sums()
        return self.log_integral(y + block[Y], z + block[Z])

    def prior_coefficients(self) -> Floats:
        return np.array([self.log_size_term(0), *self.prior_sums()])

    def prior_terms(self, parameters: Floats) -> list[Floats]:
        return [parameters[:, Y], parameters[:, Z]]

    def widen(self, parameters: Floats, factor: float) -> None:
        parameters[EXCESS] = factor - 1

    def moments(self, sample: Sample, parameters: Floats) -> tuple[Floats, Floats]:
        """Of the rate that a row of typical size would show."""
        rate, unit = np.exp(parameters[..., Y : Y + 1]), self.unit(sample)
        return rate / unit, self.variance(rate)[..., None] / (unit * sample.typical_size)

    def distances(self, others: Floats) -> Floats:
        """By the factors in the prior's y and z, and by the prior sds that its mean moves."""
        mu, tau = others.T
        sums = np.array(type(self)(mu, tau).prior_sums())
        by_factors = np.abs(np.log(sums.T / self.prior_sums())).max(axis=1) / np.log(REACH)
        return np.maximum(by_factors, np.abs(mu - self.mu) * np.sqrt(tau / self.variance((mu + self.mu) / 2)))

    @classmethod
    def overdispersion(cls, components: int) -> list[str]:
        return [
            f"It takes {components} components to fit these counts, so their rates vary within a group. The "
            "count of groups smooths over the ripples that this leaves in the fitted curve. The normal "
            "family allows for such rates, and may count the groups better: try it on the counts or their "
            "rates."
        ]


for _name in ("prior_sums", "log_integral", "coefficients", "variance"):
    dispatch_method(RateFamily, _name)
