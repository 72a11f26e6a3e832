"""Warnings about the question asked, as opposed to how well it was sampled."""

from dataclasses import replace

import numpy as np

from mixdash.data.recording import rounded_words
from mixdash.data.sample import Sample
from mixdash.posterior.checks.alternatives import simpler_than
from mixdash.present.result import Result
from mixdash.runtime.arrays import Floats
from mixdash.runtime.words import counted
from mixdash.settings import Settings


def ties_matter(sample: Sample, settings: Settings) -> bool:
    """Whether a component on one repeated value would be narrower than half the step between values.

    The likelihood of exact values then rewards it for a sharpness that only the rounding made.
    """
    if settings.rounding:
        return False
    values, counts, half = sample.recording.ties
    rate = settings.delta + settings.tau * counts / (settings.tau + counts) * (values - settings.mu) ** 2 / 2
    return bool((np.sqrt(rate / (settings.gamma + counts / 2)) < half).any())


def cautions(sample: Sample, settings: Settings, posterior_k: Floats | None = None) -> list[str]:
    found = list(sample.warnings)
    if ties_matter(sample, settings):
        found.append(
            f"The values look {rounded_words(sample.recording.rounding)}, and under this prior tied values "
            "can form components of their own. Set rounding to auto, which treats each value as an interval."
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
        "normal components only make up the shape."
    ] * bool(counts)


def with_cautions(result: Result, sample: Sample) -> Result:
    warnings = result.warnings + cautions(sample, result.settings, result.posterior_k)
    warnings += _suggestions(sample, result.posterior_nonempty)
    return replace(result, warnings=list(dict.fromkeys(warnings)))
