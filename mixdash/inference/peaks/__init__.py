"""The distinct groups: the peaks of a drawn mixture that a dip parts. `hills.py` has the definition."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
from scipy.sparse import coo_array
from scipy.sparse.csgraph import connected_components

from mixdash.data.outliers import present
from mixdash.data.recording import Rounding
from mixdash.data.sample import Sample
from mixdash.families.blocks import SIZE
from mixdash.families.family import Form
from mixdash.inference.model import Model
from mixdash.inference.peaks.cells import CELLS, cells_of
from mixdash.inference.peaks.dispersion import bandwidths
from mixdash.inference.peaks.hills import (
    DENSITY,
    DIP,
    FIRST,
    PLACE,
    SECOND,
    Density,
    Landscape,
    draw_each,
    span_each,
)
from mixdash.inference.peaks.line import PARAMETERS, Line, line_of, plain_line
from mixdash.inference.peaks.space import Space
from mixdash.runtime.arrays import Floats, Ints, Seeds
from mixdash.runtime.cache import remembered
from mixdash.runtime.rng import RandomGenerator
from mixdash.settings import Settings


def count_groups(dips: Floats, separation: float) -> Ints:
    """From each draw's dips, along the last axis."""
    return 1 + (dips > separation).sum(axis=-1)


def stacked(parts: Sequence[Floats]) -> Floats:
    """Arrays of dips, one after another. Those with fewer are filled up with zeros."""
    most = max(part.shape[-1] for part in parts)
    whole = np.zeros((sum(map(len, parts)), *parts[0].shape[1:-1], most), parts[0].dtype)
    for part, end in zip(parts, np.cumsum([*map(len, parts)]).tolist(), strict=True):
        whole[end - len(part) : end, ..., : part.shape[-1]] = part
    return whole


@dataclass(frozen=True, eq=False)
class Saddles:
    """Those of one drawn mixture for each of some partitions."""

    table: Floats  # [draw, saddle, (FIRST, SECOND, DIP, PLACE)]: h - 1 of them, and then zeros
    h: Ints

    def take(self, chosen: Ints) -> "Saddles":
        return Saddles(self.table[chosen], self.h[chosen])

    @property
    def dips(self) -> Floats:
        """[draw, dip], deepest first, in little room. They give the count at any separation."""
        dips = np.sort(self.table[..., DIP])[:, ::-1]
        return dips[:, : np.count_nonzero(dips.any(axis=0))].copy()

    def counts(self, separation: float) -> Ints:
        return count_groups(self.table[..., DIP], separation)

    def cuts(self, separation: float) -> Floats:
        """[draw, cut]: on a line, the places that part groups, in order, and then NaN."""
        return np.sort(np.where(self.table[..., DIP] > separation, self.table[..., PLACE], np.nan))

    def labels(self, separation: float) -> Ints:
        """For each block its group, numbered from 0 within its partition."""
        first, blocks = np.cumsum(self.h) - self.h, int(self.h.sum())
        real = np.arange(self.table.shape[1]) < self.h[:, None] - 1
        ends = (self.table[..., [FIRST, SECOND]].astype(np.int64) + first[:, None, None])[
            real & (self.table[..., DIP] <= separation)
        ]
        links = coo_array((np.ones(len(ends)), tuple(ends.T)), shape=(blocks, blocks))
        labels = connected_components(links, directed=False)[1]
        return labels - np.repeat(np.minimum.reduceat(labels, first), self.h)


def _density_of(sample: Sample, model: Model, rounding: Rounding) -> Density:
    if sample.width > 1:
        cells = [*map(cells_of, map(present, sample.bulk.measurements.T), *sample.moments)]
        return Space(np.reshape(cells, (-1, 2, CELLS)))
    if model.family.FORM is Form.LOCATION_SCALE:
        return line_of(sample, rounding)
    # Small rows blur any two rates, so a dip counts if the largest quarter of the rows can show it.
    size = float(np.quantile(sample.sizes_or_ones, 0.75, method="higher"))
    if model.family.FORM is Form.RATE:
        return plain_line(size / model.family.unit(sample), True, bandwidths(sample, model.family, size))
    return plain_line(size, model.family.DISCRETE, np.zeros((2, 2)))


class Peaks(NamedTuple):
    """Finds the peaks in partitions of one data set, under one prior."""

    model: Model
    density: Density

    @staticmethod
    def of(sample: Sample, settings: Settings) -> "Peaks":
        model = Model.of(sample, settings)
        key = ("density", sample.digest, settings.family, settings.rounding)
        return Peaks(model, remembered(key, lambda: _density_of(sample, model, settings.rounding)))

    def saddles(self, blocks: Floats, h: Ints, seeds: Seeds, sizes: Floats | None = None) -> Saddles:
        """The same seed gives a partition the same random numbers under any prior.

        Empty blocks with other `sizes` give the prior's mixtures.
        """
        most, sizes = int(h.max()), np.array(blocks[:, SIZE] if sizes is None else sizes, float)
        workspace = Landscape(
            np.zeros((most, max(PARAMETERS, DENSITY) + 2 * blocks.shape[1])), np.zeros((most, most))
        )
        table = np.zeros((len(h), most - 1, PLACE + 1))
        rng: Any = RandomGenerator(np.zeros(1, np.uint64))  # each draw reseeds it
        blocks = np.ascontiguousarray(blocks)
        span_each(self.density, self.model, rng, seeds, blocks, sizes, np.array(h), workspace, table)
        return Saddles(table, h)

    def mixtures(self, blocks: Floats, h: Ints, k: Ints, seeds: Seeds) -> tuple[Floats, Floats]:
        """The log weights, up to a constant, and the parameters of those whose `saddles` the seeds give.

        All are [draw, component], as are the `blocks`. Padding has no weight, and repeats a real component.
        """
        log_weight, parameters = np.full(blocks.shape[:2], -np.inf), np.zeros(blocks.shape)
        draw_each(self.model, np.random.default_rng(0), seeds, blocks, h, k, log_weight, parameters)
        return log_weight, np.where(np.isinf(log_weight)[..., None], parameters[:, :1], parameters)

    def draw(self, blocks: Floats, h: Ints, rng: np.random.Generator) -> Saddles:
        return self.saddles(blocks, h, rng.bit_generator.random_raw(len(h)))

    def without_piles(self) -> "Peaks":
        """For mixtures that no data have shaped."""
        if not isinstance(line := self.density, Line):
            return self
        return Peaks(self.model, plain_line(line.size, line.whole, line.cells))

    def seconds(self, h: float) -> float:
        """Roughly what one draw costs."""
        if isinstance(self.density, Space):
            d, family = len(self.density.cells), self.model.family
            numbers = (10 + d * d) * (h + d / 2) if family.is_full else (5 + d) * h
            return 3e-9 * h * ((h + 16) * numbers + (h + 20) * int(family.levels.sum()))
        return 1e-6 * h * (0.5 + 0.1 * h)
