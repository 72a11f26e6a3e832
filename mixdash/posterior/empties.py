"""How often the last of k components is empty: the quantity behind the paper's equation 13."""

import numpy as np

from mixdash.data.sample import Sample
from mixdash.mixing.errors import jackknife
from mixdash.mixing.identities import log_a, log_coefficients, log_sum
from mixdash.posterior.fit import sampled
from mixdash.runtime.arrays import Floats
from mixdash.runtime.work import Work
from mixdash.settings import Settings


def last_component_empty(
    sample: Sample, settings: Settings, top: int, work: Work
) -> tuple[Floats, Floats, Floats]:
    """For k = 1..top: a_k,k-1 f_(k-1) / f_k, its standard error, and a_k,k-1. NaN where it is unknown."""
    log_s, k = sampled(sample, settings, work).sums.log_s, np.arange(2, top + 1)
    log_f = log_sum(log_coefficients(sample.n, settings.alpha, top, log_s.shape[1]) + log_s[:, None, :])
    rescaling = np.append(0.0, np.exp(log_a(k, k - 1, sample.n, settings.alpha)))
    with np.errstate(invalid="ignore", over="ignore"):
        return *jackknife(rescaling * np.exp(-np.diff(log_f, prepend=-np.inf).clip(min=-700))), rescaling
