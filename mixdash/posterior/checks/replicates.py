"""The posterior predictive check: do data simulated from the fitted model look like the real ones?"""

from dataclasses import dataclass

import numpy as np
from scipy.special import ndtr

from mixdash.data.atoms import COUNT, HALF, X, atoms_of, condense
from mixdash.data.sample import Sample
from mixdash.mixing.identities import mix_over_k
from mixdash.posterior.draws import Draws
from mixdash.posterior.groups.mixtures import draw_mixtures
from mixdash.runtime.arrays import Floats
from mixdash.runtime.variates import resample
from mixdash.runtime.work import generator
from mixdash.samplers.model import Model
from mixdash.settings import Settings

REPLICATES = 300
SURPRISE = 0.01  # the model fails if no more replicates than this stray as far from it as the data do
LEVELS = (0.025, 0.975)


@dataclass(frozen=True, eq=False)
class FitCheck:
    """Counts in the bins between `edges`, which are in the data's units. The end bins take in all beyond."""

    edges: Floats
    observed: Floats
    replicated: Floats  # [replicate, bin]
    worst: int | None  # the bin that departs most, if the model does not fit

    @property
    def usual(self) -> Floats:
        """The range of each bin's count in most replicates."""
        return np.quantile(self.replicated, LEVELS, axis=0, method="nearest")

    @property
    def sentence(self) -> str:
        if self.worst is None:
            return "The model fits: data simulated from it look like yours."
        (start, end), (low, high) = self.edges[self.worst : self.worst + 2], self.usual[:, self.worst]
        digits = 3 + max(0, int(np.log10(max(abs(start), abs(end)) / (end - start))))
        return (
            f"The model does not fit well: {self.observed[self.worst]:,.0f} of your values lie between "
            f"{start:.{digits}g} and {end:.{digits}g}, where data simulated from it have "
            f"{low:,.0f} to {high:,.0f}."
        )


def _bins(sample: Sample, settings: Settings, model: Model) -> tuple[Floats, Floats]:
    """(edges, counts), standardised. No edge cuts a cell, or the narrow bell that stands for a spike."""
    atoms = atoms_of(sample, settings.rounding)
    x, count, half = condense(atoms, int(np.clip(3 * np.cbrt(sample.n), 4, 40)))
    inner = (x[:-1] + half[:-1] + x[1:] - half[1:]) / 2
    spikes = atoms[:, sample.recording.cells(settings.rounding).of_value[sample.recording.spikes]]
    _, _, gamma, delta = model.family.posterior(np.column_stack([spikes[COUNT], spikes[X], 0 * spikes[X]]))
    kept = (np.abs(inner[:, None] - spikes[X]) > 4 * np.sqrt(delta / gamma) - spikes[HALF]).all(axis=1)
    edges = np.concatenate([x[:1] - half[:1], inner[kept], x[-1:] + half[-1:]])
    return np.maximum.accumulate(edges), np.add.reduceat(count, np.flatnonzero(np.append(True, kept)))


def check_fit(draws: Draws) -> FitCheck:
    """The discrepancy is the largest difference of the square roots of a count and its expectation."""
    sample, settings, model, rng = (
        draws.sample,
        draws.settings,
        draws.run.model,
        generator(draws.settings.seed, 8),
    )
    drawn = draws.partitions.take(resample(draws.weights, REPLICATES))
    mixtures = draw_mixtures(
        drawn, model, mix_over_k(settings.log_prior, sample.n, model.alpha, int(drawn.h.max()))[1], rng
    )
    edges, observed = _bins(sample, settings, model)
    below = np.einsum("dc,dce->de", np.exp(mixtures.log_weight), ndtr(mixtures.z(edges[1:-1])))
    chances = np.diff(np.minimum(below, 1), prepend=0, append=1).clip(min=0)
    replicated = rng.multinomial(sample.n, chances / chances.sum(axis=1, keepdims=True)).astype(float)
    own, theirs = (
        np.sqrt(counts + 0.375) - np.sqrt(sample.n * chances + 0.375) for counts in (observed, replicated)
    )
    fails = np.mean(np.abs(theirs).max(axis=1) >= np.abs(own).max(axis=1)) <= SURPRISE
    worst = int(np.abs(own.mean(axis=0)).argmax()) if fails else None
    return FitCheck(sample.mean + sample.sd * edges, observed, replicated, worst)
