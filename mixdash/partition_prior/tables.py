"""What holds before any data are seen: the paper's Tables 1-5 and the induced prior."""

import sys
from collections.abc import Callable
from dataclasses import dataclass
from functools import cache, lru_cache

import numpy as np
from scipy.special import gammaln

from mixdash.data.rows import MAX_VALUES
from mixdash.partition_prior.identities import log_a, log_labellings, mix_over_k
from mixdash.partition_prior.priors import canonical, log_prior_k, only
from mixdash.runtime.arrays import Floats
from mixdash.runtime.numerics import normalise
from mixdash.runtime.words import number

ALPHAS, KMAXES = (1e-6, 1e6), (1, 500)
FEW_STEPS = 20_000  # take less time as plain Python than numba does to start


def _log_over_first_term(n: int, alpha: float, hmax: int) -> Floats:
    """log of C(n, h) over its first term, that in which the first h points each open a block.

    C(i + 1, h) = (i + h alpha) C(i, h) + alpha C(i, h - 1) is followed through the ratios
    C(i, h - 1) / C(i, h), which neither overflow nor cancel.
    """
    ratio, growth = np.zeros(hmax + 1), np.zeros(hmax + 1)
    gain, log_gain = np.ones(hmax + 1), np.zeros(hmax + 1)
    for i in range(1, n):
        top = min(i, hmax)
        for h in range(top + 1):
            stay = i + h * alpha
            growth[h] = stay + alpha * ratio[h]
            gain[h] *= growth[h] / stay
        for h in range(top - 1):
            ratio[h + 2] = max(ratio[h + 2] * growth[h + 1] / growth[h + 2], 1e-200)
        if i < hmax:
            ratio[i + 1] = growth[i] / alpha
        if i % 64 == 0:
            log_gain += np.log(gain)
            gain[:] = 1.0
    return (log_gain + np.log(gain))[1:]


@cache
def _compiled_gain() -> Callable[[int, float, int], Floats]:
    from mixdash.runtime.jit import kernel

    return kernel(_log_over_first_term)


@lru_cache(maxsize=512)
def log_prior_s(n: int, alpha: float, hmax: int) -> Floats:
    """log C(n, h): what S_h is without data, the sum over partitions of Π Γ(alpha + m) / Γ(alpha)."""
    h = np.arange(1, hmax + 1)
    first_term = h * np.log(alpha) + gammaln(n + h * alpha) - gammaln(h + h * alpha)
    gain = _compiled_gain() if "numba" in sys.modules or n * hmax > FEW_STEPS else _log_over_first_term
    return first_term + gain(n, alpha, hmax)


def prior_nonempty(log_prior: Floats, n: int, alpha: float) -> Floats:
    """The prior that π(k) and alpha induce on h, the number of non-empty components, for h = 1..kmax."""
    hmax = min(n, len(log_prior))
    log_v, _ = mix_over_k(log_prior, n, alpha, hmax)
    return np.pad(normalise(log_v + log_prior_s(n, alpha, hmax)), (0, len(log_prior) - hmax))


def posterior_bounds(log_prior: Floats, n: int, alpha: float) -> Floats:
    """The largest π(k | x) that any n values can give (Tables 2 and 4): the maximum over h of P[k | h]."""
    return mix_over_k(log_prior, n, alpha, min(n, len(log_prior)))[1].max(axis=1)


@dataclass(frozen=True, eq=False, repr=False)
class Bounds:
    """The first three start at k = 1. The ratios start at k = `groups`, and are None without it."""

    bounds: Floats
    prior_k: Floats
    prior_nonempty: Floats
    groups: int | None = None
    marginal_ratio: Floats | None = None
    rescaling_ratio: Floats | None = None
    posterior_ratio: Floats | None = None


def bounds(n: int, alpha: float, prior: str, kmax: int, groups: int | None, fixed_k: int | None) -> Bounds:
    """The paper's Tables 1-5, which hold before any data are seen. Tables 1, 3 and 5 need `groups`.

    With only f†_H counting, for H = `groups`: f_k / f_H = C(k, H) a_kH (Table 1), a_kH alone
    (Table 3), and π(k | x) / π(H | x) = π(k) f_k / (π(H) f_H) (Table 5).
    """
    n, alpha = number("n", n, 1, MAX_VALUES, whole=True), number("alpha", alpha, *ALPHAS)
    kmax = number("kmax", kmax, *KMAXES, whole=True)
    if fixed_k is not None:
        prior = only(number("fixed_k (at most kmax)", fixed_k, 1, kmax, whole=True))
    log_prior = log_prior_k(canonical(prior), kmax)
    always = posterior_bounds(log_prior, n, alpha), np.exp(log_prior), prior_nonempty(log_prior, n, alpha)
    if groups is None:
        return Bounds(*always)
    h = number("groups (at most n and kmax)", groups, 1, min(n, kmax), whole=True)
    rescaling = log_a(np.arange(h, kmax + 1), h, n, alpha)
    marginal = log_labellings(kmax, h)[h - 1 :, -1] - gammaln(h + 1) + rescaling
    with np.errstate(over="ignore", invalid="ignore"):
        odds = log_prior[h - 1 :] - (log_prior[h - 1] if log_prior[h - 1] > -np.inf else np.nan)
        return Bounds(*always, h, np.exp(marginal), np.exp(rescaling), np.exp(marginal + odds))
