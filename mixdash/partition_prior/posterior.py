"""From estimates of S_h to the posteriors of the counts and the marginal likelihoods, with their errors."""

from dataclasses import dataclass

import numpy as np

from mixdash.partition_prior.identities import log_coefficients, mix_over_k
from mixdash.partition_prior.jackknife import Count, jackknife
from mixdash.runtime.arrays import Floats
from mixdash.runtime.numerics import normalise

VAGUE = 0.5  # a log marginal likelihood with a larger error is reported as unknown


@dataclass(frozen=True, eq=False)
class Sums:
    """Estimates of log S_h, up to a common constant, for h = 1 to at least one past the largest seen."""

    log_s: Floats  # [row, h - 1], for the rows of `leave_parts_out`; one row if exact
    log_one_visit: Floats  # [h - 1]: what one more independent visit to h would add to S_h


@dataclass(frozen=True, eq=False)
class NormalisingConstant:
    """What to add to log f_k as computed from Sums; and log f_1, where it is exact."""

    shift: Floats | float = np.nan  # for each row of the sums, as its errors are correlated with theirs
    error: float = np.nan  # that the rows do not show
    log_f1: float = np.nan


@dataclass(frozen=True, eq=False)
class Posterior:
    k: Floats
    k_se: Floats
    h: Floats
    h_se: Floats
    k_rows: Floats  # for each row of the sums, from which any function of π(k | x) gets its error
    h_rows: Floats  # likewise, as far as the sums go
    one_visit: Floats  # what one more visit to each of those h would add to its probability

    def largest_error(self, groups: Count) -> float:
        """Of any probability here, or among the `groups` that go with it."""
        return float(max(self.k_se.max(), self.h_se.max(), groups.se.max()))


def posterior_from(sums: Sums, n: int, alpha: float, log_prior: Floats) -> Posterior:
    """π(h | x) ∝ V_h S_h, and π(k | x) = Σ_h P[k | h] π(h | x).

    Chains that all miss a rare h agree perfectly on 0, so one visit's worth is added to each error.
    """
    hmax = min(sums.log_s.shape[1], len(log_prior))
    log_v, k_given_h = mix_over_k(log_prior, n, alpha, hmax)
    # If the prior allows no h that was seen, those that it does allow share the posterior.
    log_joint = np.where(log_v > -np.inf, np.maximum(sums.log_s[:, :hmax] + log_v, -1e300), -np.inf)
    rows = normalise(log_joint)
    best = rows[0].argmax()
    one_visit = np.exp(
        np.minimum(sums.log_one_visit[:hmax] + log_v - log_joint[0, best] + np.log(rows[0, best]), 0)
    )
    one_visit /= 1 + one_visit
    k_rows = rows @ k_given_h.T
    (h, h_se), (k, k_se) = jackknife(rows), jackknife(k_rows)
    padding = np.zeros(len(log_prior) - hmax)
    h_se = np.sqrt(h_se**2 + (np.eye(hmax) - h[:, None]) ** 2 @ one_visit**2)
    k_se = np.sqrt(k_se**2 + (k_given_h - k[:, None]) ** 2 @ one_visit**2)
    return Posterior(k, k_se, np.append(h, padding), np.append(h_se, padding), k_rows, rows, one_visit)


def log_marginal_likelihoods(
    sums: Sums, n: int, alpha: float, kmax: int, constant: NormalisingConstant
) -> tuple[Floats, Floats]:
    """(log f_k, its error) by equation 8; NaN where it rests on values of h seldom or never seen."""
    hmax = min(sums.log_s.shape[1], kmax)
    level = np.maximum(sums.log_s[:, :hmax].max(axis=0), np.maximum(sums.log_one_visit[:hmax], -1e300))
    terms = log_coefficients(n, alpha, kmax, hmax) + level
    top = np.maximum(terms.max(axis=1), -1e300)
    terms = np.exp(np.maximum(terms - top[:, None], -300))
    s, one_visit = np.exp(sums.log_s[:, :hmax] - level), np.exp(sums.log_one_visit[:hmax] - level)
    with np.errstate(divide="ignore", invalid="ignore", over="ignore"):
        f = s @ terms.T
        log_f, error = jackknife(np.log(f) + np.reshape(constant.shift, (-1, 1)))
        error = np.sqrt(error**2 + (terms @ one_visit / f[0]) ** 2 + constant.error**2)
        # Beyond the last h that was seen, f_k is known only while the last ones add next to nothing to it.
        edge = terms[:, -2:] @ (s[0] + one_visit)[-2:] / f[0] * (np.arange(kmax) >= hmax) * (hmax < n)
    known = (error < VAGUE) & (edge < 0.02) & (top > -1e300) & (f[0] > 1e-100)
    log_f = np.where(known, log_f + top, np.nan)
    error = np.where(known, np.hypot(error, edge), np.nan)
    if np.isfinite(constant.log_f1):
        log_f[0], error[0] = constant.log_f1, 0.0
    return log_f, error


def groups_from(posterior: Posterior, tallies: Floats, draws: Floats) -> Count:
    """π(g | x) = Σ_h π(h | x) P[g | h], where P[g | h] comes from the draws that were searched for peaks.

    `tallies` [row, h - 1, g - 1] has their weight, for the rows of the posterior.
    `draws` [h - 1] is how many independent draws they are worth. As for h, one draw's worth is added to
    the error of every count that was seen or lies next to one.
    """
    kmax, (_, hmax), most = len(posterior.k), posterior.h_rows.shape, tallies.shape[2]
    searched, h, g = np.flatnonzero(tallies[0].any(axis=1)), np.arange(hmax), np.arange(most + 1)
    nearest = searched[np.abs(h[:, None] - searched).argmin(axis=1)]
    g_given_h = np.zeros((len(tallies), hmax, len(g)))
    g_given_h[..., :most] = tallies[:, nearest]
    row, lacking = np.nonzero(g_given_h @ np.ones(len(g)) == 0)
    g_given_h[row, lacking] = g_given_h[0, lacking]
    for fewer in np.flatnonzero(h < np.minimum(nearest, most)):  # borrowed from more blocks than it has
        g_given_h[:, fewer] = g_given_h[:, fewer] @ np.eye(len(g))[np.minimum(g, fewer)]
    g_given_h /= g_given_h @ np.ones((len(g), 1))
    group_rows, by_h = (posterior.h_rows[:, None] @ g_given_h)[:, 0], g_given_h[0].T
    p, se = jackknife(group_rows)

    near = (np.abs(g[:, None] - g) <= 1) @ (by_h > 0)
    one_visit = near * (g[:, None] <= h) * (h > 0) * posterior.h_rows[0] / (1 + draws[nearest])
    variance = se**2 + (by_h - p[:, None]) ** 2 @ posterior.one_visit**2 + one_visit.max(axis=1) ** 2
    rows, errors = np.zeros((len(tallies), kmax)), np.zeros(kmax)
    rows[:, : len(g)], errors[: len(g)] = group_rows[:, :kmax], np.sqrt(variance[:kmax])
    return Count(rows, errors)
