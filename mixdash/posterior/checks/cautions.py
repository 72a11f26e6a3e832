"""Warnings about the question asked, as opposed to how well it was sampled."""

import numpy as np

from mixdash.data.recording import rounded_words
from mixdash.data.sample import Sample
from mixdash.families import Multinormal, Normal, family_for
from mixdash.posterior.checks.alternatives import simpler_than
from mixdash.posterior.checks.marginals import hidden_groups
from mixdash.posterior.checks.scale import far_from_data
from mixdash.runtime.arrays import Floats
from mixdash.runtime.words import counted, listed, warned
from mixdash.samplers.estimate import Estimate
from mixdash.samplers.peaks import Peaks
from mixdash.samplers.peaks.line import Line
from mixdash.settings import Settings


def ties_matter(sample: Sample, settings: Settings) -> bool:
    return (
        family_for(sample, settings.family) is Normal
        and not settings.rounding
        and Normal.of(sample, settings).ties_matter(sample)
    )


def cautions(sample: Sample, settings: Settings, posterior_k: Floats | None = None) -> list[str]:
    found = far_from_data(sample, settings)
    if ties_matter(sample, settings):
        found.append(
            f"The values look {rounded_words(sample.recording.rounding)}, and under this prior tied values "
            "can form components of their own. Set rounding to auto, which treats each value as an interval."
        )
    if sample.width > 1 and (coarse := Multinormal.of(sample, settings).coarse_columns(sample)):
        found.append(
            f"{'Columns' if coarse[1:] else 'Column'} {listed([str(c + 1) for c in coarse])} of those chosen "
            f"{'have' if coarse[1:] else 'has'} few distinct values, and under this prior rows that share "
            "one can form a component of their own. The distinct groups allow for that, but k may be too "
            "large. A larger delta there would show by how much."
        )
    if posterior_k is not None and settings.kmax > 1 and posterior_k[-1] > 0.01:
        found.append(
            f"kmax = {settings.kmax} cuts the posterior short: it has probability {posterior_k[-1]:.2f} "
            "there. Raise kmax, unless that limit is part of your prior."
        )
    return found


def _suggestions(sample: Sample, posterior_nonempty: Floats) -> list[str]:
    logs, counts = simpler_than(sample, posterior_nonempty)
    return ["The logs of these values fit with fewer components. Consider taking logs."] * bool(logs) + [
        f"If these values are counts, {counted(counts, 'Poisson component')} would fit them. The further "
        "normal components only make up the shape. Set family to poisson."
    ] * bool(counts)


def _of_spread_rates(result: Estimate, line: Line) -> list[str]:
    h, groups = result.posterior_nonempty.argmax() + 1, result.posterior_groups.argmax() + 1
    count, bandwidth = line.cells
    smoothed = (bandwidth > np.sqrt(count + 1) / 2).any()  # by half the noise of a Poisson count
    if h <= groups + (0 if smoothed else 3):
        return []
    return [
        f"It takes {h} components to fit these counts, so their rates vary within a group. The count of "
        "groups smooths over the ripples that this leaves in the fitted curve. The normal family allows for "
        "such rates, and may count the groups better: try it on the counts or their rates."
    ]


def _of_piles(line: Line) -> list[str]:
    return [
        f"{pile.rows:,.0f} values are piled at the {end} of the scale. The fitted curve has a peak there, "
        "but they count as a group only if the other values thin out before them."
        for end, pile in (("bottom", line.floor), ("top", line.ceiling))
        if pile.is_spike
    ]


def with_cautions(result: Estimate, sample: Sample) -> Estimate:
    settings, density = result.settings, Peaks.of(sample, result.settings).density
    hints = _suggestions(sample, result.posterior_nonempty) if settings.family == "normal" else []
    if isinstance(density, Line):
        hints += _of_spread_rates(result, density) if density.whole else _of_piles(density)
    return warned(
        result, cautions(sample, settings, result.posterior_k) + hints + hidden_groups(result, sample)
    )
