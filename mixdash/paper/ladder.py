"""From the visits of the fixed-k chains, k = 1..K, to the posterior over every k."""

import numpy as np

from mixdash.mixing.identities import log_coefficients, log_f_dagger, log_sum, normalise
from mixdash.paper import estimators
from mixdash.runtime.arrays import Floats


def frequencies(visits: Floats) -> Floats:
    """p[k, h] from the number of visits."""
    return visits / visits.sum(axis=1, keepdims=True)


def log_parts_from_f(log_f: Floats, p: Floats, n: int, alpha: float, kmax: int) -> Floats:
    """[k, h]: f_k p_kh, the part of f_k with h non-empty components, for k up to kmax.

    No chain ran above K. There equation 8 carries the parts of f_K on, so only h > K is left out.
    """
    with np.errstate(divide="ignore"):
        parts = log_f[:, None] + np.log(p)
    coefficients = log_coefficients(n, alpha, kmax, len(p))[len(p) - 1 :]
    return np.vstack([parts, parts[-1] + coefficients[1:] - coefficients[0]])


def joint(log_parts: Floats, log_prior: Floats) -> Floats:
    """π(k, h | x)."""
    return normalise((log_parts + log_prior[:, None]).ravel()).reshape(log_parts.shape)


def log_parts(method: str, p: Floats, n: int, alpha: float, log_prior: Floats) -> Floats:
    """[k, h]: the part of f_k with h non-empty components by one of the estimators, up to a constant."""
    kmax = len(log_prior)
    log_f = (estimators.star if method == "star" else estimators.bayes_factor)(p, n, alpha)
    parts = log_parts_from_f(log_f, p, n, alpha, kmax)
    if method != "dagger":
        return parts
    likeliest = int(joint(parts, log_prior).sum(axis=0).argmax())
    log_s = estimators.dagger(p, n, alpha, likeliest) - log_f_dagger(np.zeros(len(p)), n, alpha)
    return log_coefficients(n, alpha, kmax, len(p)) + log_s


def estimate(method: str, visits: Floats, n: int, alpha: float, log_prior: Floats) -> Floats:
    """π(k | x), π(h | x) and log f_k / f_1. The last is NaN above K, or if f_1 was not reached."""
    parts, size = log_parts(method, frequencies(visits), n, alpha, log_prior), len(visits)
    posterior, log_f = joint(parts, log_prior), log_sum(parts[:size])
    rows = np.array([posterior.sum(axis=1), np.zeros(len(parts)), np.full(len(parts), np.nan)])
    rows[1, :size] = posterior.sum(axis=0)
    if np.isfinite(log_f[0]):
        rows[2, :size] = log_f - log_f[0]
    return rows
