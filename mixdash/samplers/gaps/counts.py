"""Gaps among counts. A dip is read on the probabilities of the counts that a row of typical size can have."""

import math
from typing import NamedTuple

import numpy as np

from mixdash.data.atoms import alike
from mixdash.data.sample import Sample
from mixdash.families.blocks import SIZE
from mixdash.families.discrete import Y, Z
from mixdash.runtime import simd
from mixdash.runtime.arrays import Floats, Ints
from mixdash.runtime.jit import inner, kernel
from mixdash.samplers.gaps.observed import Observed, spread_evenly
from mixdash.samplers.gaps.profile import OFFSETS
from mixdash.samplers.gaps.valleys import DEEP, LENIENT, Depths, Profile, Proof, rank_gaps

EDGES_PER_BLOCK = 2 * len(OFFSETS)
FEW_VALLEYS = 2


class Tallies(NamedTuple):
    """Each row stands for the counts that its rate would give at the typical size."""

    observed: Observed
    trials: float  # the typical number, or inf for counts over an exposure

    @property
    def fewest_groups(self) -> int:
        return 1

    @staticmethod
    def search_seconds(h: float) -> float:
        return 1e-6 * h * (1 + 0.2 * h)

    def means(self, blocks: Floats) -> Floats:
        y, z = blocks[:, Y], blocks[:, Z]
        return y / z if math.isinf(self.trials) else self.trials * y / (y + z)

    def search(self, blocks: Floats, h: Ints) -> tuple[Depths, Floats]:
        most = int(h.max())
        depths, places = np.zeros((len(h), most - 1), np.float32), np.zeros((len(h), most - 1))
        scratch = np.zeros((3, most * EDGES_PER_BLOCK))
        _search(self, blocks[:, SIZE].copy(), self.means(blocks), np.array(h), scratch, depths, places)
        return depths, places


def tallies_of(sample: Sample) -> Tallies:
    size, trials = sample.typical_size, np.inf if sample.trials is None else sample.typical_size
    steps = np.ones(sample.n) if sample.sizes is None else size / sample.sizes
    (x, count, step), _ = alike(np.array([sample.recorded * steps, np.ones(sample.n), steps]))
    half = np.maximum(step, 1) / 2
    return Tallies(
        spread_evenly(np.maximum(x - half, -0.5), np.minimum(x + half, trials + 0.5), count), trials
    )


@inner
def _lay_edges(means: Floats, trials: float, edges: Floats) -> int:
    """Both sides of some counts around each mean, in order. Returns the number of bins between them."""
    total = 0
    for mean in means:
        sd = math.sqrt(mean * (1 - mean / trials))
        for index in range(EDGES_PER_BLOCK):
            # A narrow bell gets every count in reach; a wide one, steps of its sd.
            offset = index - EDGES_PER_BLOCK // 2 + 1 if sd < 3 else OFFSETS[index >> 1] * sd
            edge, at = min(max(np.floor(mean + offset), 0.0), trials + 1) - 0.5, total
            while at and edges[at - 1] > edge:
                at -= 1
            if not at or edges[at - 1] < edge:
                for later in range(total, at, -1):
                    edges[later] = edges[later - 1]
                edges[at], total = edge, total + 1
    return total - 1


@inner
def _fill_bins(sizes: Floats, means: Floats, trials: float, profile: Profile, log_ways: Floats) -> None:
    """The rows that the blocks expect at the count in the middle of each bin."""
    edges, density, bins = profile
    for i in range(bins):
        y = (edges[i] + edges[i + 1]) / 2
        density[i], log_ways[i] = 0.0, -math.lgamma(y + 1)
        if trials < np.inf:
            log_ways[i] += math.lgamma(trials + 1) - math.lgamma(trials - y + 1)
    for j in range(len(means)):
        slope, level = math.log(max(means[j], 1e-9)), -means[j]
        if trials < np.inf:
            log_failing = math.log(max(trials - means[j], 1e-9) / trials)
            slope, level = slope - math.log(trials) - log_failing, trials * log_failing
        for i in range(bins):
            log_p = (edges[i] + edges[i + 1]) / 2 * slope + level + log_ways[i]
            density[i] += sizes[j] * simd.exp(max(log_p, -40.0))


@inner
def _proof(profile: Profile) -> Proof:
    """A component cannot widen, so a deep valley between a few of them speaks for itself.

    Many valleys are what a spread of rates looks like, and each must then be borne out by the rows.
    """
    density, valleys = profile.density, 0
    for i in range(1, profile.bins - 1):
        valleys += density[i - 1] > density[i] <= density[i + 1]
    return Proof(DEEP, LENIENT) if valleys <= FEW_VALLEYS else Proof(1.0, 2 * math.log(valleys))


@kernel
def _search(
    tallies: Tallies, sizes: Floats, means: Floats, h: Ints, scratch: Floats, depths: Depths, places: Floats
) -> None:
    row = 0
    for draw in range(len(h)):
        own, row = slice(row, row + h[draw]), row + h[draw]
        if h[draw] > 1:
            profile = Profile(scratch[0], scratch[1], _lay_edges(means[own], tallies.trials, scratch[0]))
            _fill_bins(sizes[own], means[own], tallies.trials, profile, scratch[2])
            rank_gaps(tallies.observed, profile, _proof(profile), depths[draw], places[draw])
