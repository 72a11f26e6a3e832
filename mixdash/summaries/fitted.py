"""The fitted mixture as charts show it: a density, each count's probability, or bells in several columns."""

from typing import NamedTuple

import numpy as np

from mixdash.data.sample import Sample
from mixdash.families import Family
from mixdash.families.blocks import MEAN, SIZE
from mixdash.inference.divisive_clustering import blocks_of
from mixdash.inference.model import Model, log_block_weights
from mixdash.inference.partitions import Partitions
from mixdash.inference.peaks import Peaks
from mixdash.partition_prior.identities import mix_over_k
from mixdash.runtime.arrays import Floats, Ints
from mixdash.runtime.work import generator
from mixdash.settings import Settings
from mixdash.summaries.predictive import Predictive, rows_at

MOST_COUNTS = 200
CANDIDATES = 12  # for the typical partition
OPEN_ROOM = 0.25  # of the data's range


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


class Densities(NamedTuple):
    """Along one column, on `grid_of` the sample."""

    total: Floats  # the posterior predictive
    parts: Floats  # [part, point]: of the most probable number of groups, or of a known number of components
    components: Floats  # [component, point]: those known ones, or else the ones of a typical partition


class Profiles(NamedTuple):
    """The groups of a typical partition, in a table that is not plain."""

    share: Floats
    values: Floats  # [group, feature]


Fitted = Densities | Bells | Profiles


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


def grid_of(sample: Sample, family: Family | type[Family]) -> Floats:
    """Where a fitted curve is given. A density has even points, and more where the data are.

    Counts have those of a row of typical size, as rates: all within the data's span, or even steps.
    """
    if family.DISCRETE:
        low, high = np.multiply(span(sample.bulk.sorted), sample.typical_size)
        top = np.ceil(high) if sample.trials is None else min(np.ceil(high), sample.typical_size)
        counts = np.linspace(max(np.floor(low), 0), top, MOST_COUNTS + 1)
        return np.unique(counts.round()) / sample.typical_size
    low, high = np.clip(span_of(sample), *family.SUPPORT)
    near = sample.sorted[np.linspace(0, sample.n - 1, 70).astype(int)]
    return np.unique(np.append(np.linspace(low, high, 150), np.clip(near, low, high)))


def _usual(drawn: Partitions, sample: Sample, settings: Settings, groups: int) -> tuple[Partitions, Ints]:
    """The partitions with so many groups, and each block's group among its own, from 0 by their means.

    At a known k each block is a group, in the partitions that have the most.
    """
    saddles = Peaks.of(sample, settings).draw(drawn.blocks, drawn.h, generator(settings.seed, 8))
    counts = drawn.h if settings.known_k else saddles.counts(settings.separation)
    wanted = (
        counts.max() if settings.known_k else groups if groups in counts else np.bincount(counts).argmax()
    )
    usual = drawn.take(chosen := np.flatnonzero(counts == wanted))
    owner = np.repeat(np.arange(len(usual)), usual.h)
    own = (
        np.arange(len(owner)) - usual.first[owner]
        if settings.known_k
        else saddles.take(chosen).labels(settings.separation)
    )
    cell, m = owner * wanted + own, usual.blocks[:, SIZE]
    places = (np.bincount(cell, m * usual.blocks[:, MEAN]) / np.bincount(cell, m)).reshape(-1, wanted)
    return usual, places.argsort().argsort().ravel()[cell]


def _with_commonest_h(usual: Partitions) -> Ints:
    return np.flatnonzero(usual.h == np.bincount(usual.h).argmax())


def _of_table(usual: Partitions, labels: Ints, sample: Sample, model: Model) -> Bells | Profiles:
    """Of the heaviest partition with the commonest number of blocks."""
    weights, candidates = (
        np.add.reduceat(log_block_weights(usual.blocks, model), usual.first),
        _with_commonest_h(usual),
    )
    best = candidates[weights[candidates].argmax()]
    rows = usual.first[best] + np.arange(usual.h[best])
    if not sample.is_plain:
        joined = blocks_of(usual.blocks[rows], labels[rows])
        share, values = joined[:, SIZE] / sample.n, model.family.profiles(sample, joined)
        order = np.argsort(values[:, 0] if sample.numbers else -share)
        return Profiles(share[order], values[order])
    centre, covariance = model.family.ellipses(sample, usual.blocks[rows])
    return Bells(usual.blocks[rows, SIZE] / sample.n, centre, covariance, labels[rows])


def _densities(
    drawn: Partitions, usual: Partitions, labels: Ints, sample: Sample, settings: Settings
) -> Densities:
    """The typical partition is the one whose density is nearest to the average, of a few."""
    model = Model.of(sample, settings)
    _, k_given_h = mix_over_k(settings.log_prior, sample.n, model.alpha, int(drawn.h.max()))
    rows = rows_at(sample, model.family, grid_of(sample, model.family))
    total = Predictive.of(drawn, sample.n, model, k_given_h).total(*rows) / len(drawn)
    of_usual = Predictive.of(usual, sample.n, model, k_given_h)
    parts = np.array(
        [of_usual.total(*rows, np.flatnonzero(labels == g)) for g in range(labels.max() + 1)]
    ) / len(usual)
    if settings.known_k:
        return Densities(total, parts, parts)
    candidates = _with_commonest_h(usual)
    blocks = usual.first[candidates[:: -(-len(candidates) // CANDIDATES)], None] + np.arange(
        usual.h[candidates[0]]
    )
    nearest = min(blocks, key=lambda own: np.abs(of_usual.total(*rows, own) - total).sum())
    return Densities(total, parts, np.array([of_usual.total(*rows, block) for block in nearest[:, None]]))


def fitted(drawn: Partitions, sample: Sample, settings: Settings, groups: int) -> Fitted:
    """From equally weighted partitions, and the most probable number of `groups`."""
    model = Model.of(sample, settings)
    drawn = drawn.take(np.linspace(0, len(drawn) - 1, min(len(drawn), model.family.CHART_DRAWS)).astype(int))
    usual, labels = _usual(drawn, sample, settings, groups)
    if sample.width > 1:
        return _of_table(usual, labels, sample, model)
    return _densities(drawn, usual, labels, sample, settings)


def within_variance(drawn: Partitions, sample: Sample, settings: Settings) -> float:
    """The variance of the first column within a component, averaged over the rows and the partitions."""
    family = Model.of(sample, settings).family
    covariance = family.moments(sample, family.draw(drawn.blocks, generator(settings.seed, 11)))[1]
    return float(np.average(covariance[:, 0, 0], weights=drawn.blocks[:, SIZE]))
