"""Warnings about the question asked, as opposed to how well it was sampled."""

from mixdash.data.recording import rounded_words
from mixdash.data.sample import Sample
from mixdash.families.normal import Normal
from mixdash.posterior.checks.alternatives import simpler_than
from mixdash.runtime.arrays import Floats
from mixdash.runtime.words import counted, warned
from mixdash.samplers.estimate import Estimate
from mixdash.settings import Settings


def ties_matter(sample: Sample, settings: Settings) -> bool:
    return (
        settings.family == "normal"
        and not settings.rounding
        and Normal.of(sample, settings).ties_matter(sample)
    )


def cautions(sample: Sample, settings: Settings, posterior_k: Floats | None = None) -> list[str]:
    found = []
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


def with_cautions(result: Estimate, sample: Sample) -> Estimate:
    hints = _suggestions(sample, result.posterior_nonempty) if result.settings.family == "normal" else []
    return warned(result, cautions(sample, result.settings, result.posterior_k) + hints)
