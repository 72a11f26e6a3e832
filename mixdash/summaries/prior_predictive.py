"""The prior predictive: data sets that are drawn from the prior alone."""

from dataclasses import dataclass

import numpy as np

from mixdash.data.sample import Sample
from mixdash.inference.model import Model, width_of
from mixdash.runtime.arrays import Floats, Ints
from mixdash.runtime.work import generator
from mixdash.settings import Settings


@dataclass(frozen=True, eq=False)
class Simulated:
    """One data set. `component` says, from 1, which of the k gave each value."""

    values: Floats
    component: Ints
    k: int


def simulate(sample: Sample, settings: Settings, n: int, count: int, seed: int) -> list[Simulated]:
    """`count` data sets of `n` true values in the first column, or of rates in rows of typical size.

    Each has k ~ π(k), weights ~ Dirichlet(alpha), and components from the family's prior. Asking for more
    leaves the earlier ones as they were.
    """
    family, sizes, found = Model.of(sample, settings).family, np.full(n, sample.typical_size), []
    empty = np.zeros((1, width_of(sample, family)))
    for rng in (generator(seed, 6, index) for index in range(count)):
        k = int(rng.choice(settings.kmax, p=np.exp(settings.log_prior))) + 1
        component = rng.choice(k, n, p=rng.dirichlet(np.full(k, settings.alpha)))
        values = family.simulate(sample, family.draw(empty.repeat(k, axis=0), rng), component, sizes, rng)
        found.append(Simulated(values.reshape(n, -1)[:, 0] / sizes, component + 1, k))
    return found
