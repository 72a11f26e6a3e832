"""What a prior implies before any data are seen."""

import math
from dataclasses import dataclass
from typing import Any, ClassVar

import numpy as np
from scipy.special import betaincinv, gammainccinv, gammaincinv

from mixdash.data.rows import MAX_VALUES
from mixdash.families import FAMILIES
from mixdash.families.discrete import Y, Z
from mixdash.families.family import drawn_from
from mixdash.families.normal import Normal
from mixdash.runtime.arrays import Floats, Ints
from mixdash.runtime.words import number
from mixdash.runtime.work import generator
from mixdash.settings import Settings, checked, level

MOST_DATA_SETS = 100_000
MOST_VALUES_IN_ALL = 20 * MAX_VALUES


@dataclass(frozen=True, eq=False)
class Simulated:
    """One data set from the prior. `component` says, from 1, which of the k gave each value."""

    values: Floats
    component: Ints
    k: int
    nonempty: int


@dataclass(frozen=True, eq=False)
class Spreads:
    """Prior quantiles, at `LEVELS`, of two standard deviations in the data's units.

    `within` is that of a component's values about its centre, and `between` that of its centre about mu.
    A quantile beyond the range of a float is inf.
    """

    LEVELS: ClassVar[tuple[float, ...]] = (0.05, 0.5, 0.95)

    within: Floats
    between: Floats


def spreads(settings: Settings, column: int = 0) -> Spreads:
    """within = 1 / √r and between = 1 / √(tau r), where the precision r ~ Gamma(gamma, rate delta)."""
    with np.errstate(divide="ignore", over="ignore"):
        within = math.sqrt(np.ravel(settings.delta)[column]) / np.sqrt(
            gammainccinv(settings.gamma, Spreads.LEVELS)
        )
        return Spreads(within, within / math.sqrt(settings.tau))


def rates(settings: Settings) -> Floats:
    """The prior quantiles of a component's rate, or of its chance of success, at `Spreads.LEVELS`."""
    shape = settings.tau * settings.mu
    if settings.family == "binomial":
        return betaincinv(shape, settings.tau - shape, Spreads.LEVELS)
    return gammaincinv(shape, Spreads.LEVELS) / settings.tau


def simulate(settings: Settings, n: int, count: int, seed: int, size: float = 1.0) -> list[Simulated]:
    """`count` data sets of `n` true values in the first column, or of rates at that `size`.

    Asking for more leaves the earlier ones as they were.
    """
    n = number("n", n, 1, MAX_VALUES, whole=True)
    count = number("count", count, 1, min(MOST_DATA_SETS, MOST_VALUES_IN_ALL // n), whole=True)
    seed = checked("seed", seed)
    return [_data_set(settings, n, size, generator(seed, 6, index)) for index in range(count)]


def _data_set(settings: Settings, n: int, size: float, rng: np.random.Generator) -> Simulated:
    """k ~ π(k), weights ~ Dirichlet(alpha), r ~ Gamma(gamma, delta) and centres ~ N(mu, 1 / (tau r))."""
    k = int(rng.choice(settings.kmax, p=np.exp(settings.log_prior))) + 1
    component = rng.choice(k, n, p=rng.dirichlet(np.full(k, settings.alpha)))
    family: Any = FAMILIES[settings.family]
    if "delta" not in settings.hyperparameters:
        own = np.exp(drawn_from(family(settings.mu, settings.tau), np.zeros((k, Z + 1)), rng)[component, Y])
        values = family.simulate(rng, own, np.full(n, size)) / size
    else:
        centre, variance = Normal(0.0, settings.tau, settings.gamma, 1.0).drawn(np.zeros((k, 3)), rng)
        standard = rng.normal(centre[component], np.sqrt(variance[component]))
        values = level(settings.mu) + math.sqrt(level(settings.delta)) * standard
    return Simulated(values, component + 1, k, len(np.unique(component)))
