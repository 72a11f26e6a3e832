"""The classifier for one column of measurements."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass

import numpy as np

from mixdash.data.recording import Rounding
from mixdash.data.rows import Rows
from mixdash.runtime.arrays import Floats, Ints
from mixdash.summaries.groups.classifier import Along, Classifier
from mixdash.summaries.groups.merged import Parting
from mixdash.summaries.groups.mixtures import UNDERFLOW, Mixtures

CHUNK = 2000  # rows


@dataclass(frozen=True, eq=False)
class OnALine(Classifier):
    """`parts` are the distinct groups, or else each component's part [draw, component]."""

    rounding: Rounding
    membership: Callable[..., tuple[Floats, Floats]]  # from the rows of `known_of`
    mixtures: Mixtures
    kept: Floats  # [draw, component]: the share of each weight that is no spike's
    parts: Parting | Ints
    order: Ints

    def _known(self, rows: Rows, reach: Floats) -> Floats:
        """A plain value is taken as rounded like the data near it."""
        sample, (low, high) = self.sample, rows.ends
        x, cells, seen = (
            sample.on_scale(rows.middles),
            sample.recording.cells(self.rounding),
            sample.recording.x,
        )
        outside = self.outside(rows, reach)
        x, low, high = (np.where(outside, x.clip(*reach), end) for end in (x, low, high))
        side = np.isinf(high).astype(float) - np.isinf(low)
        half = np.where(side == 0, (high - low) / 2, 0.0)
        if len(seen):
            at = np.searchsorted(seen, x).clip(max=len(seen) - 1)
            half = np.where(low == high, np.interp(x, cells.centre, cells.half), half)
            x = np.where((low == high) & (seen[at] == x), cells.centre[cells.of_value[at]], x)
        error = np.zeros(rows.n) if rows.errors is None else rows.errors / sample.sd
        return np.array([(x - sample.mean) / sample.sd, half / sample.sd, error**2, side])

    def of_rows(self, rows: Rows, reach: Floats) -> Floats:
        known, same = np.unique(self._known(rows, reach), axis=1, return_inverse=True)
        chunks = np.array_split(known, 1 + known.shape[1] // CHUNK, axis=1)
        return np.hstack([np.array(self.membership(*chunk)) for chunk in chunks])[:, same.ravel()][
            ..., self.order
        ]

    def along(self, x: Floats) -> Iterator[Along]:
        z, groups = (x - self.sample.mean) / self.sample.sd, len(self.order)
        for rows, batch in self.mixtures.batches(len(z)):
            if isinstance(self.parts, Parting):
                shares, belongs = self.parts.allocation(batch, z), self.parts.assignment(batch)
                belongs = np.pad(belongs, ((0, 0), (0, 0), (0, groups - belongs.shape[2])))
            else:
                belongs = self.parts[rows, : batch.k[0], None] == np.arange(groups)
                shares = belongs.swapaxes(1, 2) @ batch.allocation(z)
            terms = np.exp(np.maximum(batch.log_terms(z), UNDERFLOW))
            density = np.einsum("dc,dcx->dx", self.kept[rows, : batch.k[0]], terms)
            yield Along(batch.chain, shares[:, self.order], density, belongs.sum(axis=1)[:, self.order] > 0)
