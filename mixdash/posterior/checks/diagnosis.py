"""Whether the sampling can be trusted: traces, effective sample sizes and agreement."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from mixdash.data.sample import Sample
from mixdash.families.normal import SIZE, SS
from mixdash.mixing.errors import CHAINS
from mixdash.mixing.priors import log_prior_k
from mixdash.posterior.fit import doubts_about, sampled
from mixdash.present.result import Result
from mixdash.runtime.arrays import Floats, Ints
from mixdash.runtime.work import Work
from mixdash.settings import Settings

LARGEST_R_HAT = 1.05
LARGEST_GAP = 4.0  # standard errors, between two methods at any k


@dataclass(frozen=True, eq=False)
class Diagnosis:
    """The default sampler's saved draws, one in every `thin` iterations."""

    thin: int
    trace: Ints  # [chain, draw]: h, as sampled, so with unlikely values raised
    by_chain: Floats  # [chain, h - 1]: each chain's own posterior of h
    measures: dict[str, tuple[float, float]]  # (R-hat, effective sample size); NaN for what never varied
    trusted: bool
    verdict: str


def _measure(values: Floats) -> tuple[float, float]:
    """Rank-normalised split R-hat and bulk effective sample size (Vehtari and others 2021)."""
    from arviz_stats.base import array_stats

    if np.ptp(values) <= 1e-9 * np.abs(values).max() or values.shape[1] < 8:
        return np.nan, np.nan
    with np.errstate(all="ignore"):
        return float(array_stats.rhat(values, method="z_scale")), float(
            array_stats.ess(values, method="bulk")
        )


def diagnose(sample: Sample, settings: Settings, work: Work) -> Diagnosis:
    run = sampled(sample, settings, work)
    draws = run.record.partitions
    watched = {
        "Non-empty components": draws.h,
        "Size of the largest component": np.maximum.reduceat(draws.blocks[:, SIZE], draws.first),
        "Sum of squares within components": np.add.reduceat(draws.blocks[:, SS], draws.first),
    }
    measures = {
        name: _measure(values.reshape(-1, CHAINS).T.astype(float)) for name, values in watched.items()
    }
    by_chain = run.quarters.sum(axis=0) * run.weights(log_prior_k(settings.prior, settings.kmax))
    doubts = doubts_about(run, settings)
    if not doubts and (
        stuck := [name.lower() for name, (r_hat, _) in measures.items() if r_hat > LARGEST_R_HAT]
    ):
        doubts = [
            f"The chains agree on k, but not on the {' or the '.join(stuck)}, so the components may "
            "depend on where they started. Ask for a finer precision, which runs them for longer."
        ]
    verdict = " ".join(doubts) or (
        f"The sampling can be trusted: {CHAINS} chains from different starts agree, and no probability "
        f"has a standard error above {settings.precision:g}."
    )
    trace = draws.h.reshape(-1, CHAINS).T
    return Diagnosis(
        run.record.thin, trace, by_chain / by_chain.sum(axis=1, keepdims=True), measures, not doubts, verdict
    )


def gap(one: Result, other: Result) -> float:
    """The largest difference in π(k | x), in standard errors. Differences under 0.001 count for little."""
    error = np.sqrt(one.posterior_k_se**2 + other.posterior_k_se**2 + 0.001**2)
    return float((np.abs(one.posterior_k - other.posterior_k) / error).max())


def agreement(own: Result, others: Sequence[Result]) -> tuple[bool, str]:
    """Whether other methods bear out the default one, and a sentence that says so."""
    usable = [other for other in others if other.reliable]
    apart = [other.settings.method for other in usable if gap(own, other) > LARGEST_GAP]
    if apart:
        return False, f"The default sampler and {', '.join(apart)} differ by more than their errors allow."
    if not usable:
        return (
            False,
            "None of the paper's methods reached a reliable answer here, so they neither confirm nor refute.",
        )
    return (
        True,
        f"{len(usable)} of the paper's methods reached a reliable answer, and agree with the default one.",
    )
