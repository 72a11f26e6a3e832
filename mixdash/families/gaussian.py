"""What normal components share, in one column and in several. Each column alone has the paper's prior."""

import math
from collections.abc import Mapping
from typing import Any, ClassVar

import numpy as np
from scipy.special import gammainccinv, ndtr

from mixdash.data.outliers import present
from mixdash.data.sample import Sample
from mixdash.families.family import Family, Prior
from mixdash.families.hyperparameters import DELTA, GAMMA, LEVELS, MU, TAU, Hyperparameter, Meaning, Term
from mixdash.runtime.arrays import Floats, Ints
from mixdash.runtime.words import counted, rounded

ROWS = 200  # that show how closely the values lie
MOST_LISTED = 4  # columns, under a slider


class Gaussian(Family):
    TITLE, COMPONENT, SECOND_AXIS = "normal", "bell curve", "delta"
    HYPERPARAMETERS: ClassVar[Mapping[str, Hyperparameter]] = {
        "mu": MU._replace(by_column=True),
        "tau": TAU,
        "gamma": GAMMA,
        "delta": DELTA,
    }

    @classmethod
    def log_base_measure(cls, sample: Sample, values: Floats, sizes: Floats) -> Floats:
        """The Jacobian of the standardising."""
        filled = ~np.isnan(values.reshape(len(values), -1)[:, : sample.numbers])
        return -(filled * np.log(sample.moments[1, : sample.numbers])).sum(axis=1)

    def simulate(
        self, sample: Sample, parameters: Floats, component: Ints, sizes: Floats, rng: np.random.Generator
    ) -> Floats:
        mean, variance = self.marginals(sample, parameters)
        return rng.normal(mean[component, 0], np.sqrt(np.abs(variance[component, 0])))

    @staticmethod
    def cdf(mean: Floats, variance: Floats, x: Floats, errors: Floats) -> Floats:
        """[..., point]: the chance that a component's value in one column is recorded below each x.

        It is averaged over normal errors of measurement with the variances `errors`.
        """
        offset, variance = x - mean[..., None], np.abs(variance[..., None])
        return np.mean([ndtr(offset / np.sqrt(variance + error)) for error in errors], axis=0)

    @staticmethod
    def spreads(prior: Prior, column: int = 0) -> tuple[Floats, Floats]:
        """The prior quantiles of the standard deviations within a component and between their centres.

        Those are 1 / √r and 1 / √(tau r), where r ~ Gamma(gamma, rate delta). One beyond all floats is inf.
        """
        with np.errstate(divide="ignore", over="ignore"):
            precision = gammainccinv(prior["gamma"], LEVELS)
            within = math.sqrt(np.ravel(prior["delta"])[column]) / np.sqrt(precision)
            return within, within / math.sqrt(prior["tau"])

    @classmethod
    def implied(cls, prior: Prior, column: int) -> dict[str, Floats]:
        titles = "A component's standard deviation", "Standard deviation of the components' centres"
        return dict(zip(titles, cls.spreads(prior, column), strict=True))

    @classmethod
    def implication(cls, prior: Prior, where: str) -> str:
        within, between = cls.spreads(prior)
        return (
            f"Before the data, a component's standard deviation{where} lies between {rounded(within[0], 2)} "
            f"and {rounded(within[2], 2)} with probability 0.9, and the components' centres typically lie "
            f"about {rounded(between[1], 2)} from μ."
        )

    @classmethod
    def meanings(cls, prior: Prior) -> dict[str, Meaning]:
        """A slider holds the first column's delta, and the others keep their proportions to it."""
        deltas = np.ravel(prior["delta"])
        factors = [float(cls.spreads(prior, c)[0][1] / math.sqrt(deltas[0])) for c in range(len(deltas))]
        if not math.isfinite(factors[0]):
            return {}
        root_delta, over_root_tau = Term("delta", 0.5), Term("tau", -0.5)
        if len(deltas) == 1:
            return {
                "tau": Meaning(
                    "Centres lie about {} from the middle.", (root_delta, over_root_tau), (*factors,)
                ),
                "delta": Meaning("Its standard deviation is about {}.", (root_delta,), (*factors,)),
            }
        listed = "Its standard deviations are about {}" + (", …" if len(deltas) > MOST_LISTED else ".")
        return {
            "tau": Meaning("Centres lie about {} of their spreads from the middle.", (over_root_tau,)),
            "delta": Meaning(listed, (root_delta,), (*factors[:MOST_LISTED],)),
        }

    @classmethod
    def mismatch(cls, sample: Sample, prior: Prior) -> str:
        found = (cls._mismatch_in(sample.bulk, prior, column) for column in range(sample.numbers))
        return next(filter(None, found), "")

    @classmethod
    def _mismatch_in(cls, sample: Sample, prior: Prior, column: int) -> str:
        (narrow, usual, wide), (_, _, reach) = cls.spreads(prior, column)
        (mean, sd), mu = sample.moments[:, column], np.ravel(prior["mu"])[column]
        where = f" in column {column + 1}" if sample.width > 1 else ""
        some = present(sample.coordinates[sample.order, column])
        some = np.sort(some[:: -(-len(some) // ROWS)])
        run = max(1, len(some) // 20)
        local = np.median(some[run:] - some[:-run])  # the width of a twentieth of the values, where most lie
        if (usual > 2 * sd and narrow > sd) or (wide < local / 3 and sample.n >= 20):
            return (
                f"it gives a component a standard deviation of about {rounded(usual, 2)}{where}, and that of "
                f"all the data is {rounded(sd, 2)}. Reset delta."
            )
        if max(some[0] - mu, mu - some[-1]) > max(2 * reach, sd) and abs(mu - mean) > 2 * sd:
            return (
                f"it centres the components on {rounded(mu, 6)}{where}, and the data's mean is "
                f"{rounded(mean, 6)}. Reset mu."
            )
        return ""

    @staticmethod
    def shifted(sample: Sample, mu: Any, by: float) -> Any:
        return (
            tuple((mu + by * sample.moments[1, : len(mu)]).tolist()) if np.ndim(mu) else mu + by * sample.sd
        )


def standardised(sample: Sample, prior: Prior) -> Floats:
    """[(mu, delta), column], on the scale on which each column has mean 0 and variance 1."""
    for name in ("mu", "delta"):
        if (given := np.size(prior[name])) != sample.numbers:
            raise ValueError(
                f"{name} has {counted(given, 'number')}, and the data have "
                f"{counted(sample.numbers, 'column')}{' of numbers' * bool(sample.levels)}. Give one for "
                "each column."
            )
    columns = zip(
        np.ravel(prior["mu"]), np.ravel(prior["delta"]), *sample.moments[:, : sample.numbers], strict=True
    )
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
