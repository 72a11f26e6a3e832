"""From the chains' visits to a result: errors, checks and warnings, alike for all four methods."""

from collections.abc import Callable
from dataclasses import dataclass
from operator import attrgetter
from typing import NamedTuple

import numpy as np
from scipy.special import stdtrit

from mixdash.inference.driver import to_precision
from mixdash.inference.estimate import Estimate
from mixdash.inference.paper.problem import Problem
from mixdash.partition_prior.jackknife import jackknife, leave_one_out
from mixdash.runtime.arrays import Floats
from mixdash.runtime.work import Work
from mixdash.settings import Settings

# The rows of an estimate: π(k | x), π(h | x), and log f_k / f_1, which is NaN where unknown.
K, H, LOG_F = range(3)
Estimator = Callable[[Floats], Floats]  # from visits summed over some chains to an estimate

DISAGREEMENT = 4.0  # standard errors, since many probabilities are compared
LOST_SHARE = 0.5  # of the precision: the posterior mass that zero counts may hide
OVERSHOOT = 1.3  # a run that aimed just at the precision would tend to end on a lucky error
SWEEPS_PER_DRAW = 10  # are taken as one independent draw, where a count is too small to show its own error
FEWEST_DRAWS = 20  # at a k, for its log f_k: a rarer k is seen in every quarter mostly by lucky runs
LARGEST_ERROR = 0.5  # no probability has a larger standard deviation


class Findings(NamedTuple):
    """What a method has to say beyond its estimate."""

    finished: bool  # the shortest run that can be trusted was completed
    lost: float = 0.0  # a bound on the posterior mass that zero counts leave undetermined
    zero_counts: str = ""  # what they were, as a sentence

    def matter(self, precision: float) -> bool:
        """Whether the zero counts may hide more than the precision allows."""
        return self.lost > LOST_SHARE * precision


@dataclass(frozen=True)
class Judged:
    result: Estimate
    shortfall: float  # how many times as long the run must be for its precision


def quarters(visits: Floats) -> list[Floats]:
    """The totals of four separate sets of chains."""
    return [quarter.sum(axis=0) for quarter in np.split(visits, 4)]


def _with_errors(estimator: Estimator, visits: Floats) -> tuple[Floats, Floats]:
    """The errors rest on few chains, so they are widened until two of them make Student's 95% interval."""
    estimate, se = jackknife(np.array([estimator(total) for total in leave_one_out(visits)]))
    return estimate, se * stdtrit(len(visits) - 1, 0.975) / 2


def _gap_between_starts(estimator: Estimator, visits: Floats, precision: float) -> float:
    """The largest gap in a probability between the even and the odd chains that chance does not explain."""
    (even, even_se), (odd, odd_se) = (_with_errors(estimator, visits[start::2]) for start in (0, 1))
    gaps, chance = np.abs(even - odd)[:LOG_F], DISAGREEMENT * np.hypot(even_se, odd_se)[:LOG_F]
    return float(gaps[gaps > np.maximum(chance, 2 * precision)].max(initial=0.0))


def _log_marginal_likelihood(
    problem: Problem, estimator: Estimator, visits: Floats, log_ratio: Floats, se: Floats
) -> tuple[Floats, Floats]:
    """log f_k and its error, where each quarter of the chains reaches f_1 on its own.

    The log of a count that rests on fewer chains is biased, and its error too small.
    """
    known = np.isfinite(se) & np.isfinite(problem.log_f1)
    for quarter in quarters(visits):
        known &= np.isfinite(estimator(quarter)[LOG_F])
    return np.where(known, log_ratio + problem.log_f1, np.nan), np.where(known, se, np.nan)


def _faults(settings: Settings, findings: Findings, error: float, gap: float, protocol: bool) -> list[str]:
    """Each reason not to rely on the answer, with its cure."""
    if not findings.finished:
        return [
            f"The time limit of {settings.max_seconds:g} s came before the {settings.method} method had made "
            "its shortest run, so these probabilities are only a guess. Raise max_seconds, or use the method "
            "auto."
        ]
    more = "Run it without the paper's protocol" if protocol else "Raise max_seconds"
    faults = []
    if error > settings.precision:
        faults.append(
            f"The largest standard error is {error:.3g}, above the precision of {settings.precision:g}. "
            f"{more}, accept a larger error, or use the method auto."
        )
    if gap:
        faults.append(
            f"Chains from different starts disagree by {gap:.2g} in a probability: some are stuck in a mode. "
            f"{more}, or use the method auto."
        )
    if findings.matter(settings.precision):
        faults.append(f"{findings.zero_counts} That is too much to ignore. {more}, or use the method auto.")
    return faults


def answer_from(
    problem: Problem, method: str, estimator: Estimator, visits: Floats, findings: Findings, protocol: bool
) -> Judged:
    """`visits` has one row for each chain."""
    settings = problem.settings.replace(method=method, protocol=protocol)
    estimate, se = _with_errors(estimator, visits)
    if method == "allocation":  # chains that all miss a rare count agree on 0, so one draw's worth is added
        near = np.array([np.convolve(row > 0, np.ones(3))[1:-1] > 0 for row in estimate[:LOG_F]])
        near[K] &= np.isfinite(problem.log_prior)
        se[:LOG_F] = np.hypot(
            se[:LOG_F], near * (1 - estimate[:LOG_F]) / (1 + visits[:, K].sum() / SWEEPS_PER_DRAW)
        )
        se[LOG_F, visits[:, K].sum(axis=0) < FEWEST_DRAWS * SWEEPS_PER_DRAW] = np.nan
    error = float(se[:LOG_F].max())
    gap = _gap_between_starts(estimator, visits, settings.precision)
    faults = _faults(settings, findings, error, gap, protocol)

    # The spread between chains says nothing of what none of them has seen.
    if not findings.finished:
        se[:LOG_F], se[LOG_F] = LARGEST_ERROR, np.nan
    elif findings.matter(settings.precision):
        se[:LOG_F] = np.maximum(se[:LOG_F], findings.lost / 2)
    log_f, log_f_se = _log_marginal_likelihood(problem, estimator, visits, estimate[LOG_F], se[LOG_F])
    if np.isfinite(problem.log_f1):
        log_f[0], log_f_se[0] = problem.log_f1, 0.0

    notes = []
    if findings.finished and findings.zero_counts:
        notes = [] if findings.matter(settings.precision) else [findings.zero_counts]
    elif findings.finished and np.isnan(problem.log_f1):
        notes = ["The marginal likelihoods are unknown: f_1 of these inexact values could not be integrated."]
    elif findings.finished and len(log_f) > 1 and np.isnan(log_f[1:]).all():
        notes = [
            "Too few sweeps had a single non-empty component to tie the marginal likelihoods to f_1, so f_k "
            "is unknown for k > 1. A smaller precision lengthens the run."
        ]

    def padded(values: Floats, fill: float) -> Floats:
        return np.pad(values, (0, settings.kmax - len(values)), constant_values=fill)

    result = Estimate(
        n=problem.sample.n,
        settings=settings,
        posterior_k=padded(estimate[K], 0),
        posterior_k_se=padded(se[K], 0),
        posterior_nonempty=padded(estimate[H], 0),
        posterior_nonempty_se=padded(se[H], 0),
        log_marginal_likelihood=padded(log_f, np.nan),
        log_marginal_likelihood_se=padded(log_f_se, np.nan),
        reliable=not faults,
        warnings=faults + notes,
    )
    return Judged(result, (error / settings.precision) ** 2)


def improved(first: Judged, extend: Callable[[Judged, float], Judged], work: Work) -> Estimate:
    """Extend the run until its answer is reliable. `extend` is given the factor to lengthen it by."""

    def shortfall(answer: Judged) -> float | None:
        return None if answer.result.reliable else max(OVERSHOOT * answer.shortfall, 1.5)

    return to_precision(
        first, shortfall, lambda answer, factor: extend(answer, min(factor, 4.0)), work, attrgetter("result")
    ).result
