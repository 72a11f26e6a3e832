"""Each group's share, centre and spread, with credible intervals."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from mixdash.data.sample import Sample
from mixdash.runtime.arrays import Bools, Floats, Ints
from mixdash.summaries.groups.chains import average, frequencies, median
from mixdash.summaries.groups.mixtures import UNDERFLOW, Mixtures


class GroupDraws(NamedTuple):
    """One group in each draw. Centre and spread are by column, if any, and NaN where it holds nothing."""

    share: Floats
    centre: Floats
    spread: Floats
    distinct: Bools

    def in_units(self, sample: Sample) -> "GroupDraws":
        return self._replace(centre=sample.mean + sample.sd * self.centre, spread=sample.sd * self.spread)


def of_components(mixtures: Mixtures, members: Bools) -> GroupDraws:
    """The mixture of the `members` [draw, component]: its weight, mean and standard deviation."""
    weight = np.exp(np.maximum(mixtures.log_weight, UNDERFLOW)) * members * (mixtures.log_weight > -np.inf)
    share = weight.sum(axis=1)
    with np.errstate(invalid="ignore"):
        weight /= share[:, None]
    centre = (weight * mixtures.centre).sum(axis=1)
    variance = (weight * (mixtures.sd**2 + (mixtures.centre - centre[:, None]) ** 2)).sum(axis=1)
    filled = np.arange(members.shape[1]) < mixtures.h[:, None]
    return GroupDraws(share, centre, np.sqrt(variance), (share > 0) & (members & filled).any(axis=1))


def describe(
    groups: Sequence[GroupDraws], chain: Ints, levels: tuple[float, float], numbers: int | None = None
) -> dict[str, Floats]:
    """Columns with one entry for each group. In a table, centre_1 is that of the first of its `numbers`.

    Shares are posterior means, so they sum to 1. Centres and spreads are medians, as their means need
    not exist.
    """
    rows = []
    for share, centre, spread, distinct in groups:
        row = _summary("share", share, average(np.bincount(chain, share).astype(float), chain), levels)
        for name, draws in (("centre", centre), ("spread", spread)):
            for c, in_column in enumerate(np.atleast_2d(draws.T)[:numbers], 1):
                present, title = np.isfinite(in_column), f"{name}_{c}" if numbers else name
                row |= _summary(title, in_column[present], median(in_column[present], chain[present]), levels)
        probability, error = frequencies(distinct.astype(np.int64), 2, chain)
        rows.append(row | {"distinct": probability[1], "distinct_se": error[1]})
    return {name: np.array([row[name] for row in rows]) for name in rows[0]}


def _summary(
    name: str, draws: Floats, estimate: tuple[Floats, Floats], levels: tuple[float, float]
) -> dict[str, Floats]:
    low, high = np.quantile(draws, levels)
    return {name: estimate[0], f"{name}_low": low, f"{name}_high": high, f"{name}_se": estimate[1]}
