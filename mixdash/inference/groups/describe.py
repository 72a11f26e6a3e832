"""Each group's share, centre and spread, with credible intervals."""

import numpy as np

from mixdash.inference.groups.chains import average, frequencies, median
from mixdash.inference.groups.mixtures import Mixtures
from mixdash.model.arrays import Floats, Ints
from mixdash.model.sample import Sample


def describe(
    mixtures: Mixtures, group: Ints, sample: Sample, levels: tuple[float, float]
) -> dict[str, Floats]:
    """Columns with one entry for each group, in the data's units.

    In each draw a group is the mixture of the non-empty components that stand for it: its share is
    their weight, and its centre and spread are that mixture's mean and standard deviation. A draw with
    no such component gives a share of 0, and says nothing of centre or spread. Shares are posterior
    means, so they sum to 1. Centres and spreads are medians, as their means need not exist.
    """
    mixtures = mixtures.nonempty()
    all_weights, rows = np.exp(mixtures.log_weight), []
    for g in range(group.max() + 1):
        weight = all_weights * (group == g)
        share = weight.sum(axis=1)
        present = share > 0
        drawn, weight = mixtures.take(present), weight[present] / share[present, None]
        centre = (weight * drawn.centre).sum(axis=1)
        variance = (weight * (drawn.sd**2 + (drawn.centre - centre[:, None]) ** 2)).sum(axis=1)
        centre, spread = sample.mean + sample.sd * centre, sample.sd * np.sqrt(variance)
        probability, error = frequencies(present.astype(np.int64), 2, mixtures.chain)
        share_totals = np.bincount(mixtures.chain, share).astype(float)
        rows.append(
            _summary("share", share, average(share_totals, mixtures.chain), levels)
            | _summary("centre", centre, median(centre, drawn.chain), levels)
            | _summary("spread", spread, median(spread, drawn.chain), levels)
            | {"distinct": probability[1], "distinct_se": error[1]}
        )
    return {name: np.array([row[name] for row in rows]) for name in rows[0]}


def _summary(
    name: str, draws: Floats, estimate: tuple[Floats, Floats], levels: tuple[float, float]
) -> dict[str, Floats]:
    low, high = np.quantile(draws, levels)
    return {name: estimate[0], f"{name}_low": low, f"{name}_high": high, f"{name}_se": estimate[1]}
