"""Whether the sampling can be trusted: traces, effective sample sizes and agreement."""

from dataclasses import dataclass

import numpy as np

from mixdash.families.blocks import SIZE, SS
from mixdash.inference.ensemble import Acceptance
from mixdash.inference.r_hat import LARGEST_R_HAT
from mixdash.inference.sampler import FAST_PATHS, engine_for
from mixdash.partition_prior.jackknife import CHAINS
from mixdash.partition_prior.posterior import Posterior
from mixdash.runtime.arrays import Floats, Ints
from mixdash.summaries.draws import Draws


@dataclass(frozen=True, eq=False)
class Diagnosis:
    """The default sampler's saved draws, one in every `thin` iterations."""

    thin: int
    iterations: int  # of each chain, that were kept
    discarded: int
    jumps: bool  # whether the chains were reversible-jump ones
    trace: Ints  # [chain, draw]: h, as sampled, so with unlikely values raised
    by_chain: Floats  # [chain, h - 1]: each chain's own posterior of h
    measures: dict[str, tuple[float, float]]  # (R-hat, effective sample size); NaN for what never varied
    posterior: Posterior
    moves: Acceptance
    trusted: bool
    verdict: str


def _measure(values: Floats) -> tuple[float, float]:
    """Rank-normalised, folded split R-hat, and bulk effective sample size (Vehtari and others 2021)."""
    from arviz_stats.base import array_stats

    if np.ptp(values) <= 1e-9 * np.abs(values).max() or values.shape[1] < 8:
        return np.nan, np.nan
    with np.errstate(all="ignore"):
        r_hats = [array_stats.rhat(values, method=part) for part in ("z_scale", "folded")]
        # Two values lie equally far from a median between them, and their folded R-hat is NaN.
        return float(np.nanmax(r_hats)), float(array_stats.ess(values, method="bulk"))


def diagnose(sampled: Draws) -> Diagnosis:
    run, settings, draws = sampled.run, sampled.settings, sampled.partitions
    watched = {
        "Non-empty components": draws.h,
        "Size of the largest component": np.maximum.reduceat(draws.blocks[:, SIZE], draws.first),
        "Sum of squares within components": np.add.reduceat(draws.blocks[:, SS], draws.first),
    }
    measures = {
        name: _measure(values.reshape(-1, CHAINS).T.astype(float)) for name, values in watched.items()
    }
    by_chain = run.quarters.sum(axis=0) * run.weights(settings.log_prior)
    doubts = sampled.doubts
    if not doubts and (
        stuck := [name.lower() for name, (r_hat, _) in measures.items() if r_hat > LARGEST_R_HAT]
    ):
        doubts = [
            f"The chains agree on k, but not on the {' or the '.join(stuck)}, so the components may "
            "depend on where they started. Ask for a finer precision, which runs them for longer."
        ]
    verdict = " ".join(doubts) or (
        f"The sampling can be trusted: {CHAINS} chains from different starts agree, and no probability "
        f"has simulation noise above {settings.precision:g}."
    )
    trace = draws.h.reshape(-1, CHAINS).T
    return Diagnosis(
        run.record.thin,
        run.record.iterations,
        run.discarded,
        type(engine_for(sampled.sample, settings)) in FAST_PATHS.values(),
        trace,
        by_chain / by_chain.sum(axis=1, keepdims=True),
        measures,
        sampled.posterior,
        run.ensemble.moves,
        not doubts,
        verdict,
    )
