"""The classifier for counts and for several columns: each draw's components, matched to a pivot's groups."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from mixdash.data.rows import Rows
from mixdash.families.family import Family
from mixdash.runtime.arrays import Floats, Ints
from mixdash.summaries.groups.chains import average
from mixdash.summaries.groups.classifier import Along, Classifier
from mixdash.summaries.groups.sums import Components
from mixdash.summaries.predictive import rows_at


@dataclass(frozen=True, eq=False)
class Matching:
    mixtures: Components
    pivot: Components  # one draw
    pivot_groups: Floats  # [component, group]
    stands_for: Floats  # [draw, component, group]: 1, or for a shared component none

    def shares(self, rows: Floats) -> Floats:
        """[draw, group, row]"""
        shares = self.stands_for.swapaxes(1, 2) @ self.mixtures.allocation(rows)
        rest = np.maximum(1 - shares.sum(axis=1, keepdims=True), 0)
        return shares + rest * (self.pivot_groups.T @ self.pivot.allocation(rows)[0])

    def membership(self, rows: Floats) -> Floats:
        """[(probability, error), row, group]"""
        chain = self.mixtures.chain
        totals = np.tensordot(
            (np.arange(chain.max() + 1)[:, None] == chain).astype(float), self.shares(rows), 1
        )
        return np.minimum(np.array(average(totals, chain)).swapaxes(1, 2), 1)


@dataclass(frozen=True, eq=False)
class ByRows(Classifier):
    family: Family
    matching: Matching
    order: Ints

    def of_rows(self, rows: Rows, reach: Floats) -> Floats:
        """Counts need no `reach`, as a higher count always favours a higher rate."""
        values = rows.middles if self.family.DISCRETE else rows.middles.clip(*reach)
        blocks = self.family.blocks_of_one(self.sample, values, rows.sizes_or_ones)
        batches = self.matching.mixtures.batches(blocks)
        return np.hstack([self.matching.membership(batch) for batch in batches])[..., self.order]

    def along(self, x: Floats) -> Iterator[Along]:
        rows, log_shared = rows_at(self.sample, self.family, x)
        mixtures, present = self.matching.mixtures, self.matching.stands_for.sum(axis=1) > 0
        density = np.exp(mixtures.log_terms(rows) + log_shared).sum(axis=1)
        yield Along(
            mixtures.chain, self.matching.shares(rows)[:, self.order], density, present[:, self.order]
        )
