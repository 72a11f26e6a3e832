"""Warnings about the question asked, as opposed to how well it was sampled."""

import numpy as np

from mixdash.data.sample import Sample
from mixdash.families import Family
from mixdash.inference.estimate import Estimate
from mixdash.inference.hyperprior.defaults import resolve
from mixdash.inference.model import Model
from mixdash.inference.peaks import Peaks
from mixdash.inference.peaks.line import Line
from mixdash.runtime.arrays import Floats
from mixdash.runtime.words import warned
from mixdash.runtime.work import Work
from mixdash.settings import Settings
from mixdash.summaries.checks.marginals import hidden_groups

FAR = "The prior is far from the scale of the data, so the answer mostly reflects the prior:"
NEAR = 4.0  # a factor that takes in the usual sensitivity analysis


def _is_near_default(sample: Sample, settings: Settings) -> bool:
    """Whether a reset would give much the same prior, so that to advise one would be no help."""
    given = {
        name: settings[name] for name in settings if name in ("family", "gamma", "rounding", "covariance")
    }
    usual = resolve(sample, given, Work())[0]
    scale = "delta" if "delta" in settings else "tau"
    ratios = np.divide(settings[scale], usual[scale])
    moved = np.abs(np.subtract(settings.mu, usual.mu)) / sample.moments[1, : sample.numbers]
    return bool(np.abs(np.log(ratios)).max() < np.log(NEAR) and moved.max() < 1)


def cautions(sample: Sample, settings: Settings, posterior_k: Floats | None = None) -> list[str]:
    family, found = Model.of(sample, settings).family, []
    if (mismatch := family.mismatch(sample, settings)) and not _is_near_default(sample, settings):
        found.append(f"{FAR} {mismatch}")
    found += family.cautions(sample, bool(settings.rounding))
    if posterior_k is not None and not settings.known_k and posterior_k[-1] > 0.01:
        found.append(
            f"kmax = {settings.kmax} cuts the posterior short: it has probability {posterior_k[-1]:.2f} "
            "there. Raise kmax, unless that limit is part of your prior."
        )
    return found


def _of_overdispersion(result: Estimate, family: Family, line: Line) -> list[str]:
    h, groups = result.posterior_nonempty.argmax() + 1, result.posterior_groups.argmax() + 1
    count, bandwidth = line.cells
    smoothed = (bandwidth > np.sqrt(count + 1) / 2).any()  # by half the noise of a Poisson count
    return family.overdispersion(int(h)) if h > groups + (0 if smoothed else 3) else []


def _of_piles(line: Line) -> list[str]:
    return [
        f"{pile.rows:,.0f} values are piled at the {end} of the scale. The fitted curve has a peak there, "
        "but they count as a group only if the other values thin out before them."
        for end, pile in (("bottom", line.floor), ("top", line.ceiling))
        if pile.is_spike
    ]


def with_cautions(result: Estimate, sample: Sample) -> Estimate:
    settings, ((_, family), density) = result.settings, Peaks.of(sample, result.settings)
    hints = family.alternatives(sample, result.posterior_nonempty)
    if isinstance(density, Line):
        hints += _of_overdispersion(result, family, density) if density.whole else _of_piles(density)
    return warned(
        result, cautions(sample, settings, result.posterior_k) + hints + hidden_groups(result, sample)
    )
