"""In a table: each group's means and chances, and how well each column parts the groups.

A feature is a column of numbers, or one category of another column.
"""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from mixdash.data.sample import Sample
from mixdash.runtime.arrays import Floats, Ints
from mixdash.summaries.groups.chains import average
from mixdash.summaries.groups.describe import GroupDraws


def features_of(sample: Sample) -> tuple[Ints, Ints]:
    """Each feature's column from 0, and its category from 1, or 0 for numbers."""
    sizes = [1] * sample.numbers + [*sample.levels]
    codes = [np.zeros(sample.numbers, np.int64), *(np.arange(1, size + 1) for size in sample.levels)]
    return np.arange(sample.width).repeat(sizes), np.concatenate(codes)


def _summary(name: str, draws: Floats, chain: Ints, levels: tuple[float, float]) -> dict[str, Floats]:
    """Of [draw, ...], leaving out the draws in which the group is absent."""
    there = np.isfinite(draws).all(axis=1)
    draws, chain = draws[there], np.unique(chain[there], return_inverse=True)[1]
    mean, se = average((np.arange(chain.max() + 1)[:, None] == chain) @ draws, chain)
    low, high = np.quantile(draws, levels, axis=0)
    return {name: mean, f"{name}_low": low, f"{name}_high": high, f"{name}_se": se}


def profiles_of(
    sample: Sample,
    groups: Sequence[GroupDraws],
    columns: dict[str, Floats],
    chain: Ints,
    levels: tuple[float, float],
) -> pd.DataFrame:
    """The numbers' are the centres in `columns`, and the chances are posterior means."""
    (column, category), d, frames = features_of(sample), sample.numbers, []
    for at, group in enumerate(groups):
        chances = _summary("value", group.centre[:, d:], chain, levels)
        values = {
            name: np.append([columns[f"centre_{c + 1}{name[5:]}"][at] for c in range(d)], own)
            for name, own in chances.items()
        }
        frames.append(pd.DataFrame({"group": at + 1, "column": column + 1, "category": category} | values))
    return pd.concat(frames, ignore_index=True)


def importance_of(
    sample: Sample, groups: Sequence[GroupDraws], chain: Ints, levels: tuple[float, float]
) -> pd.DataFrame:
    """The share of each column's variance that lies between the groups.

    That is η² for numbers, and for categories Goodman and Kruskal's tau, which sums over their indicators.
    """
    share, centre, spread = (np.nan_to_num([group[part] for group in groups]) for part in range(3))
    weight = (share / share.sum(axis=0))[..., None]
    between = (weight * (centre - (weight * centre).sum(axis=0)) ** 2).sum(axis=0)
    starts = np.flatnonzero(features_of(sample)[1] < 2)
    parts, totals = (
        np.add.reduceat(each, starts, axis=1)
        for each in (between, between + (weight * spread**2).sum(axis=0))
    )
    frame = pd.DataFrame(
        {"column": range(1, sample.width + 1)}
        | _summary("explained", parts / totals.clip(1e-300), chain, levels)
    )
    return frame.sort_values("explained", ascending=False, kind="stable", ignore_index=True)
