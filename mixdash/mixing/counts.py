"""From estimates of S_h to the posterior of k and the marginal likelihoods, with their errors."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from mixdash.mixing.errors import Count, jackknife
from mixdash.mixing.identities import log_coefficients, mix_over_k, normalise
from mixdash.present.result import Result
from mixdash.runtime.arrays import Floats
from mixdash.settings import Settings

VAGUE = 0.5  # a log marginal likelihood with a larger error is reported as unknown


@dataclass(frozen=True, eq=False)
class Sums:
    """Estimates of log S_h, up to a common constant, for h = 1 to at least one past the largest seen."""

    log_s: Floats  # [row, h - 1], for the rows of `leave_parts_out`; one row if exact
    log_grain: Floats  # [h - 1]: what one more independent visit to h would add to S_h


@dataclass(frozen=True, eq=False)
class Scale:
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
    grain: Floats  # what one more visit to each of those h would add to its probability

    def largest_error(self, groups: Count) -> float:
        """Of any probability here, or among the `groups` that go with it."""
        return float(max(self.k_se.max(), self.h_se.max(), groups.se.max()))


def posterior_from(sums: Sums, n: int, alpha: float, log_prior: Floats) -> Posterior:
    """π(h | x) ∝ V_h S_h, and π(k | x) = Σ_h P[k | h] π(h | x).

    Chains that all miss a rare h agree perfectly on 0, so one visit's worth is added to each error.
    """
    hmax = min(sums.log_s.shape[1], len(log_prior))
    log_v, k_given_h = mix_over_k(log_prior, n, alpha, hmax)
    log_joint = np.maximum(sums.log_s[:, :hmax] + log_v, -1e300)
    rows = normalise(log_joint)
    best = rows[0].argmax()
    grain = np.exp(np.minimum(sums.log_grain[:hmax] + log_v - log_joint[0, best] + np.log(rows[0, best]), 0))
    grain /= 1 + grain
    k_rows = rows @ k_given_h.T
    (h, h_se), (k, k_se) = jackknife(rows), jackknife(k_rows)
    padding = np.zeros(len(log_prior) - hmax)
    h_se = np.sqrt(h_se**2 + (np.eye(hmax) - h[:, None]) ** 2 @ grain**2)
    k_se = np.sqrt(k_se**2 + (k_given_h - k[:, None]) ** 2 @ grain**2)
    return Posterior(k, k_se, np.append(h, padding), np.append(h_se, padding), k_rows, rows, grain)


def log_marginal_likelihoods(
    sums: Sums, n: int, alpha: float, kmax: int, scale: Scale
) -> tuple[Floats, Floats]:
    """(log f_k, its error) by equation 8; NaN where it rests on values of h seldom or never seen."""
    hmax = min(sums.log_s.shape[1], kmax)
    level = np.maximum(sums.log_s[:, :hmax].max(axis=0), np.maximum(sums.log_grain[:hmax], -1e300))
    terms = log_coefficients(n, alpha, kmax, hmax) + level
    top = np.maximum(terms.max(axis=1), -1e300)
    terms = np.exp(np.maximum(terms - top[:, None], -300))
    s, grain = np.exp(sums.log_s[:, :hmax] - level), np.exp(sums.log_grain[:hmax] - level)
    with np.errstate(divide="ignore", invalid="ignore", over="ignore"):
        f = s @ terms.T
        log_f, error = jackknife(np.log(f) + np.reshape(scale.shift, (-1, 1)))
        error = np.sqrt(error**2 + (terms @ grain / f[0]) ** 2 + scale.error**2)
        # Beyond the last h that was seen, f_k is known only while the last ones add next to nothing to it.
        edge = terms[:, -2:] @ (s[0] + grain)[-2:] / f[0] * (np.arange(kmax) >= hmax) * (hmax < n)
    known = (error < VAGUE) & (edge < 0.02) & (top > -1e300) & (f[0] > 1e-100)
    log_f, error = (
        np.where(known, log_f + top, np.nan),
        np.where(known, np.hypot(error, edge), np.nan),
    )
    if np.isfinite(scale.log_f1):
        log_f[0], error[0] = scale.log_f1, 0.0
    return log_f, error


def make_result(
    n: int, settings: Settings, sums: Sums, posterior: Posterior, scale: Scale, doubts: list[str]
) -> Result:
    """A result that is reliable unless there are `doubts`."""
    log_f, log_f_se = log_marginal_likelihoods(sums, n, settings.alpha, settings.kmax, scale)
    return Result(
        n=n,
        settings=settings,
        posterior_k=_trimmed(posterior.k, 38),
        posterior_k_se=_trimmed(posterior.k_se, 18),
        posterior_nonempty=_trimmed(posterior.h, 38),
        posterior_nonempty_se=_trimmed(posterior.h_se, 18),
        log_marginal_likelihood=np.where(log_f_se == 0, log_f, log_f.round(6)),
        log_marginal_likelihood_se=_trimmed(log_f_se, 18),
        reliable=not doubts,
        warnings=list(doubts),
    )


def missed(settings: Settings, error: float) -> str:
    return (
        f"Sampling stopped at max_seconds = {settings.max_seconds:g}, before it could vouch for a "
        f"precision of {settings.precision:g}; the largest standard error is {error:.2g}. "
        "Raise max_seconds, or accept a larger error."
    )


def with_groups(result: Result, groups: Count, doubts: Sequence[str] = ()) -> Result:
    return replace(
        result,
        posterior_groups=_trimmed(groups.p, 38),
        posterior_groups_se=_trimmed(groups.se, 18),
        reliable=result.reliable and not doubts,
        warnings=list(dict.fromkeys([*result.warnings, *doubts])),
    )


def _trimmed(values: Floats, bits: int) -> Floats:
    """Without the last bits, which depend on how a compiler ordered a sum: one seed gives one answer."""
    mantissa, exponent = np.frexp(values)
    return np.ldexp(np.round(mantissa * 2.0**bits), exponent - bits)
