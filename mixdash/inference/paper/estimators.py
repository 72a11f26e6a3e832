"""The paper's three estimators of f_k from empty components.

Each takes p[k - 1, h - 1] = Pr[h components are non-empty | k, x] for k, h = 1..K, and returns a sequence of
logs, up to a constant. The posterior is the same under any relabelling, so the chance that a given label is
empty follows from h alone: this is the paper's count, averaged over all k! permutations of each draw.

A ratio with a count of zero has no estimate. The chain of ratios then stops, and what lies beyond it is
-inf: nothing is added to a count.
"""

import numpy as np
from scipy.special import gammaln

from mixdash.partition_prior.identities import (
    log_a,
    log_coefficients,
    log_f_dagger,
    log_f_from_star,
    log_labellings,
)
from mixdash.runtime.arrays import Floats
from mixdash.runtime.numerics import log_sum, normalise


def chain_ratios(log_ratios: Floats, through: int) -> Floats:
    """The sequence with these successive ratios, as far from index `through` as they are finite."""
    broken = np.flatnonzero(~np.isfinite(log_ratios))
    first = broken[broken < through].max(initial=-1) + 1
    last = broken[broken >= through].min(initial=len(log_ratios))
    sequence = np.full(len(log_ratios) + 1, -np.inf)
    sequence[first : last + 1] = np.concatenate([[0.0], np.cumsum(log_ratios[first:last])])
    return sequence


def log_a_step(size: int, n: int, alpha: float) -> Floats:
    """log a_(t+1,t) for t = 1..size - 1."""
    t = np.arange(1, size)
    return log_a(t + 1, t, n, alpha)


def last_is_empty(p: Floats) -> Floats:
    """1 - Pr[G*_k | k, x] = Σ_h p_kh (k - h) / k."""
    k = np.arange(1, len(p) + 1)
    return (p * (k[:, None] - k)).sum(axis=1) / k


def last_in_use(p: Floats) -> Floats:
    """[k, t]: Pr[G*_t | k, x] = Σ_h p_kh C(t - 1, h - 1) / C(k, h), for t ≤ k."""
    k = np.arange(1, len(p) + 1)
    choose = np.exp(log_labellings(len(p), len(p)) - gammaln(k + 1))
    return np.tril((p / np.maximum(choose, 1)) @ (choose * k / k[:, None]).T)


def _log_pooled(numerator: Floats, denominator: Floats) -> Floats:
    """log of Σ_(k>t) numerator[k, t + 1] / Σ_(k>t) denominator[k, t], for t = 1..K - 1."""
    with np.errstate(divide="ignore", invalid="ignore"):
        return np.log(np.tril(numerator).sum(axis=0)[1:]) - np.log(np.tril(denominator, -1).sum(axis=0)[:-1])


def bayes_factor(p: Floats, n: int, alpha: float) -> Floats:
    """log f_k, from f_k / f_(k-1) = a_(k,k-1) / (1 - Pr[G*_k | k, x]), equation 13."""
    with np.errstate(divide="ignore"):
        log_ratios = log_a_step(len(p), n, alpha) - np.log(last_is_empty(p)[1:])
    return chain_ratios(log_ratios, len(p) - 1)


def star(p: Floats, n: int, alpha: float) -> Floats:
    """log f_k, from equation 6 and equation 14:

    f*_(t+1) / f*_t = a_(t+1,t) Σ_(k>t) Pr[G*_(t+1) | k, x] / Σ_(k>t) Pr[G*_t | k, x].
    """
    in_use = last_in_use(p)
    log_ratios = log_a_step(len(p), n, alpha) + _log_pooled(in_use, in_use)
    return log_f_from_star(chain_ratios(log_ratios, len(p) - 1), n, alpha)


def dagger(p: Floats, n: int, alpha: float, through: int) -> Floats:
    """log f†_h, from equation 15:

    f†_(h+1) / f†_h = (h + 1) a_(h+1,h) Σ_(k>h) p_(k,h+1) / Σ_(k>h) (k - h) p_kh.

    These ratios can break at either end, so the chain is the one through h = `through` + 1.
    """
    k = np.arange(1, len(p) + 1)
    log_ratios = np.log(k[1:]) + log_a_step(len(p), n, alpha) + _log_pooled(p, (k[:, None] - k) * p)
    return chain_ratios(log_ratios, through)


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
    log_f = (star if method == "star" else bayes_factor)(p, n, alpha)
    parts = log_parts_from_f(log_f, p, n, alpha, kmax)
    if method != "dagger":
        return parts
    likeliest = int(joint(parts, log_prior).sum(axis=0).argmax())
    log_s = dagger(p, n, alpha, likeliest) - log_f_dagger(np.zeros(len(p)), n, alpha)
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
