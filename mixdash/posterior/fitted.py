"""The fitted mixture as charts show it: a density, each count's probability, or bells in several columns."""

from typing import NamedTuple

import numpy as np

from mixdash.data.sample import Sample
from mixdash.families import Multinormal, Normal
from mixdash.families.blocks import SIZE, SUMS
from mixdash.families.discrete import Discrete, Y, Z
from mixdash.families.multinormal import symmetric
from mixdash.mixing.identities import mix_over_k
from mixdash.posterior.predictive import predictive, seating_odds
from mixdash.runtime.arrays import Floats, Ints
from mixdash.runtime.work import generator
from mixdash.samplers.model import Model, log_block_weights
from mixdash.samplers.partitions import Partitions
from mixdash.samplers.peaks import Peaks
from mixdash.settings import Settings

MOST_COUNTS = 200
OPEN_ROOM = 0.25  # of the data's range
FEW = 48  # partitions, where each is dear


class Bells(NamedTuple):
    """The components of one typical partition, in the data's units. Groups count from 0, by their centres."""

    weight: Floats
    centre: Floats
    covariance: Floats
    group: Ints

    def groups_of(self, rows: Floats) -> Ints:
        scale = np.sqrt(np.einsum("cvv->cv", self.covariance))
        roots = np.linalg.cholesky(self.covariance / (scale[:, :, None] * scale[:, None]))
        z = np.linalg.solve(roots, ((rows - self.centre[:, None]) / scale[:, None]).swapaxes(1, 2))
        height = np.log(self.weight) - np.log(np.einsum("cvv->cv", roots) * scale).sum(axis=1)
        return self.group[(height[:, None] - 0.5 * (z * z).sum(axis=1)).argmax(axis=0)]


Fitted = Floats | Bells


def span(ordered: Floats) -> tuple[float, float]:
    """The range to draw: all the values with a margin, unless a few far ones would squash the rest."""
    low, high = ordered[0], ordered[-1]
    inner_low, inner_high = ordered[[len(ordered) // 50, -1 - len(ordered) // 50]]
    if inner_high > inner_low:
        reach = 4 * (inner_high - inner_low)
        within = ordered[(ordered >= inner_low - reach) & (ordered <= inner_high + reach)]
        low, high = within[0], within[-1]
    return float(low - 0.06 * (high - low)), float(high + 0.06 * (high - low))


def span_of(sample: Sample) -> tuple[float, float]:
    """With room for the outermost intervals, and for the values past a limit."""
    low, high = span(sample.bulk.sorted)
    if sample.upper is None:
        return low, high
    halves, room = np.diff(sample.ends, axis=0)[0] / 2, OPEN_ROOM * (high - low)
    half = np.median(halves[np.isfinite(halves)]) if np.isfinite(halves).any() else 0.0
    below, above = (np.isinf(end).any() for end in sample.ends)
    return float(low - max(half, room * below)), float(high + max(half, room * above))


def count_grid(sample: Sample) -> Floats:
    """Counts that a row of typical size may have: all of them within the data's span, or even steps."""
    low, high = np.multiply(span(sample.bulk.sorted), sample.typical_size)
    top = np.ceil(high) if sample.trials is None else min(np.ceil(high), sample.typical_size)
    return np.unique(np.linspace(max(np.floor(low), 0), top, MOST_COUNTS + 1).round())


def count_rows(sample: Sample, family: Discrete, counts: Floats) -> tuple[Floats, Floats]:
    """Those counts as blocks of one, and the log of each one's shared factor."""
    rows = np.zeros((len(counts), Z + 1))
    rows[:, SIZE], rows[:, Y] = 1, counts
    rows[:, Z], log_shared = family.rows(sample, counts, np.full(len(counts), sample.typical_size))
    return rows, log_shared


def grid_of(sample: Sample, discrete: bool) -> Floats:
    """Where a fitted curve is given. A density has even points, and more where the data are."""
    if discrete:
        return count_grid(sample) / sample.typical_size
    low, high = span_of(sample)
    near = sample.sorted[np.linspace(0, sample.n - 1, 70).astype(int)]
    return np.unique(np.append(np.linspace(low, high, 150), np.clip(near, low, high)))


def _probabilities(drawn: Partitions, sample: Sample, model: Model, k_given_h: Floats) -> Floats:
    """One more row multiplies a block's weight by alpha + m times that row's probability."""
    rows, log_shared = count_rows(sample, model.family, count_grid(sample))
    mass, alone = seating_odds(drawn, sample.n, model.alpha, k_given_h)
    blocks = np.vstack([drawn.blocks, 0 * rows[:1]])
    joined = log_block_weights((blocks[:, None] + rows).reshape(-1, Z + 1), model).reshape(len(blocks), -1)
    gain = np.exp(joined - log_block_weights(blocks, model)[:, None] + log_shared)
    return np.append(mass, alone.sum()) / (model.alpha + blocks[:, SIZE]) @ gain / len(drawn)


def _bells(drawn: Partitions, sample: Sample, settings: Settings, model: Model, groups: int) -> Bells:
    """Of the heaviest partition with so many groups, and with the commonest number of blocks given that."""
    d, (means, sds) = sample.width, sample.moments
    saddles = Peaks.of(sample, settings).draw(drawn.blocks, drawn.h, generator(settings.seed, 8))
    counts = saddles.counts(settings.separation)
    usual = counts == (groups if groups in counts else np.bincount(counts).argmax())
    usual &= drawn.h == np.bincount(drawn.h[usual]).argmax()
    weights = np.add.reduceat(log_block_weights(drawn.blocks, model), drawn.first)
    best = drawn.take(at := np.array([np.where(usual, weights, -np.inf).argmax()]))
    m, sums, (_, _, gamma, delta) = best.blocks[:, :1], best.blocks[:, SUMS:], model.family
    centre = sums[:, :d] / m
    within = symmetric(sums[:, d:], d) - sums[:, :d, None] * centre[:, None]
    covariance = (within + np.diag(2 * delta + 1e-12 * sample.n)) / (m[..., None] + 2 * gamma)
    labels = saddles.take(at).labels(settings.separation)
    places = np.bincount(labels, sums[:, 0]) / np.bincount(labels, m[:, 0])
    return Bells(
        m[:, 0] / sample.n,
        means + sds * centre,
        covariance * np.outer(sds, sds),
        places.argsort().argsort()[labels],
    )


def fitted(drawn: Partitions, sample: Sample, settings: Settings, groups: int) -> Fitted:
    """From equally weighted partitions, and the most probable number of `groups`.

    A curve is the posterior predictive, on `grid_of` the sample.
    """
    model = Model.of(sample, settings)
    if not isinstance(model.family, Normal):
        drawn = drawn.take(np.linspace(0, len(drawn) - 1, min(len(drawn), FEW)).astype(int))
    if isinstance(model.family, Multinormal):
        return _bells(drawn, sample, settings, model, groups)
    _, k_given_h = mix_over_k(settings.log_prior, sample.n, model.alpha, int(drawn.h.max()))
    if isinstance(model.family, Discrete):
        return _probabilities(drawn, sample, model, k_given_h)
    total = predictive(drawn, sample.n, model, k_given_h).total(
        (grid_of(sample, False) - sample.mean) / sample.sd
    )
    return total / len(drawn) / sample.sd
