"""The paper's identities between f_k, f*_k and f†_h, in logs. Index 0 is k = 1 or h = 1.

S_h is the sum, over partitions of the data into h blocks, of the product of the blocks' weights.
It holds all that the data say about k: every other quantity here is a linear function of it.
"""

from functools import lru_cache

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import gammaln

from mixdash.runtime.arrays import Floats
from mixdash.runtime.numerics import log_sum


def _log_dirichlet(k: ArrayLike, n: int, alpha: float) -> Floats:
    """log of Γ(k alpha) / Γ(k alpha + n)."""
    total = np.asarray(k) * alpha
    return gammaln(total) - gammaln(total + n)


def log_a(k: ArrayLike, h: ArrayLike, n: int, alpha: float) -> Floats:
    """a_kh = Γ(k alpha) Γ(h alpha + n) / (Γ(k alpha + n) Γ(h alpha)), equation 5."""
    return _log_dirichlet(k, n, alpha) - _log_dirichlet(h, n, alpha)


@lru_cache(maxsize=8)
def log_labellings(kmax: int, hmax: int) -> Floats:
    """[k, h]: k! / (k - h)!, the ways to give h blocks different labels out of k; -inf for h > k."""
    k, h = np.arange(1, kmax + 1)[:, None], np.arange(1, hmax + 1)
    return gammaln(k + 1) - gammaln(np.maximum(k - h + 1, 0))


def log_coefficients(n: int, alpha: float, kmax: int, hmax: int) -> Floats:
    """[k, h]: the coefficient of S_h in f_k, which is C(k, h) a_kh f†_h / S_h."""
    return log_labellings(kmax, hmax) + _log_dirichlet(np.arange(1, kmax + 1), n, alpha)[:, None]


def log_f_dagger(log_s: Floats, n: int, alpha: float) -> Floats:
    """f†_h = h! Γ(h alpha) / Γ(h alpha + n) S_h."""
    h = np.arange(1, log_s.shape[-1] + 1)
    return log_s + gammaln(h + 1) + _log_dirichlet(h, n, alpha)


def log_f_from_dagger(log_dagger: Floats, n: int, alpha: float, kmax: int) -> Floats:
    """f_k = Σ_h C(k, h) a_kh f†_h, equation 8."""
    log_s = log_dagger - log_f_dagger(np.zeros(log_dagger.shape[-1]), n, alpha)
    return log_sum(log_coefficients(n, alpha, kmax, log_s.shape[-1]) + log_s[..., None, :])


def log_f_from_star(log_star: Floats, n: int, alpha: float) -> Floats:
    """f_k = Σ_t a_kt f*_t, equation 6."""
    scale = _log_dirichlet(np.arange(1, log_star.shape[-1] + 1), n, alpha)
    return scale + np.logaddexp.accumulate(log_star - scale, axis=-1)


def log_f_star(log_dagger: Floats, n: int, alpha: float, kmax: int) -> Floats:
    """f*_t = Σ_h C(t - 1, h - 1) a_th f†_h: label t is one of the h in use."""
    hmax = log_dagger.shape[-1]
    log_s = log_dagger - log_f_dagger(np.zeros(hmax), n, alpha)
    share = np.log(np.arange(1, hmax + 1) / np.arange(1, kmax + 1)[:, None])
    return log_sum(log_coefficients(n, alpha, kmax, hmax) + share + log_s[..., None, :])


def mix_over_k(log_prior: Floats, n: int, alpha: float, hmax: int) -> tuple[Floats, Floats]:
    """(log V_h, P[k | h] as [k, h]), where π(h | x) ∝ V_h S_h and k depends on the data only through h."""
    joint = log_coefficients(n, alpha, len(log_prior), hmax) + log_prior[:, None]
    top = np.maximum(joint.max(axis=0), -1e300)
    weights = np.exp(np.maximum(joint - top, -300)) * (joint > -np.inf)  # subnormal numbers are slow
    total = weights.sum(axis=0)
    with np.errstate(divide="ignore"):
        return np.log(total) + top, weights / np.maximum(total, 1e-300)
