"""The value that parts each two neighbouring groups, and how often it errs."""

from collections.abc import Iterator
from itertools import pairwise
from typing import NamedTuple

import numpy as np
import pandas as pd

from mixdash.data.circle import Cut
from mixdash.runtime.arrays import Floats, Ints
from mixdash.summaries.groups.chains import average
from mixdash.summaries.groups.classifier import Classifier

ENDS = ("", "_low", "_high", "_se")
COLUMNS = [
    "below",
    "above",
    *(name + end for name in ("cutoff", "error_below", "error_above") for end in ENDS),
]


def crossing(x: Floats, lead: Floats) -> Floats:
    """Where `lead` [..., point] turns negative: x[0] plus the length over which it is positive."""
    before, after = lead[..., :-1], lead[..., 1:]
    positive = (np.maximum(before, 0) + np.maximum(after, 0)) / (np.abs(before) + np.abs(after) + 1e-300)
    return x[0] + positive @ np.diff(x)


def _lead(lower: Floats, upper: Floats) -> Floats:
    """The log odds, which are nearly straight between two points."""
    return np.log(np.maximum(lower, 1e-300)) - np.log(np.maximum(upper, 1e-300))


def _beyond(x: Floats, cut: float, step: float | None) -> tuple[Floats, Floats]:
    """The width that each point stands for, and the part of it above `cut`. A count has no parts."""
    edges = np.concatenate([[1.5 * x[0] - x[1] / 2], (x[:-1] + x[1:]) / 2, [1.5 * x[-1] - x[-2] / 2]])
    width = np.diff(edges)
    whole = step is not None and np.allclose(width, step)
    return width, width * (x > cut) if whole else np.clip(edges[1:] - cut, 0, width)


class Neighbours(NamedTuple):
    """The way from one group's centre up to the next: points of the grid, and where each lies along it."""

    below: int
    above: int
    points: Ints
    places: Floats
    turn: float = 0.0  # the period, if the way passes the cut of a circle
    gap: tuple[float, ...] = ()  # the ends of the empty stretch around that cut


def _neighbours(x: Floats, centres: pd.Series, reach: Floats, cut: Cut | None) -> Iterator[Neighbours]:
    def points(start: float, end: float) -> Ints:
        return np.arange(len(x))[max(np.searchsorted(x, start, "right") - 1, 0) : np.searchsorted(x, end) + 1]

    ordered = list(zip(centres.index, centres, strict=True)) if len(x) else []
    for (below, start), (above, end) in pairwise(ordered):
        yield Neighbours(below, above, near := points(start, end), x[near])
    if cut and ordered[1:]:
        # Beyond the data the memberships are those at their nearest edge, and so they jump at the cut.
        (above, end), (below, start), seam = ordered[0], ordered[-1], cut.start + cut.period
        up, on = points(start, reach[1]), points(reach[0], end)
        places = np.hstack([x[up].clip(max=seam), seam, seam, (x[on] + cut.period).clip(min=seam)])
        gap = reach[1], reach[0] + cut.period
        yield Neighbours(below, above, np.hstack([up, up[-1], on[0], on]), places, cut.period, gap)


def cutoffs_of(
    classifier: Classifier,
    centres: pd.Series,
    membership: tuple[pd.DataFrame, pd.DataFrame],
    reach: Floats,
    step: float | None,
    levels: tuple[float, float],
) -> pd.DataFrame:
    """For each two neighbours in `centres`, the point between them where they are equally probable.

    The interval is that of the same point in each draw. An error rate is the share of one group's density
    that lies on the wrong side of the cut-off. Both come from the draws in which each of the two groups has a
    component of its own. `reach` has the ends of the data, and `step` is that between two counts.
    """
    x, (p, se) = membership[0].index.to_numpy(), membership
    pairs = []
    for pair in _neighbours(x, centres, reach, classifier.sample.cut):
        below, above, near, places, *_ = pair
        lower, upper, noise = (
            curve.to_numpy()[near] for curve in (p[below], p[above], se[below] + se[above])
        )
        if (lower > upper).any() and (lower < upper).any():
            ends = [crossing(places, lower - upper + sign * noise) for sign in (1, -1)]
            pairs.append((pair, float(crossing(places, _lead(lower, upper))), np.ptp(ends) / 2))
    found: list[list[Floats]] = [[] for _ in pairs]
    for chain, shares, density, present in classifier.along(x) if pairs else ():
        for of_pair, ((below, above, near, places, turn, _), cut, _) in zip(found, pairs, strict=True):
            lower, upper, (width, high) = shares[:, below - 1], shares[:, above - 1], _beyond(x, cut, step)
            errors = [
                (share * density) @ wrong / np.maximum((share * density) @ width, 1e-300)
                for share, wrong in ((lower, high), (upper, width - _beyond(x, cut - turn, step)[1]))
            ]
            points = crossing(places, _lead(lower[:, near], upper[:, near]))
            of_pair.append(
                np.array([chain, points, *errors])[:, present[:, below - 1] & present[:, above - 1]]
            )
    rows = [
        (pair.below, pair.above, *_summary(classifier, cut, error, np.hstack(of_pair), pair.gap, levels))
        for of_pair, (pair, cut, error) in zip(found, pairs, strict=True)
    ]
    return pd.DataFrame(rows, columns=COLUMNS, dtype=float).astype({"below": int, "above": int})


def _summary(
    classifier: Classifier,
    cut: float,
    error: float,
    draws: Floats,
    gap: tuple[float, ...],
    levels: tuple[float, float],
) -> list[float]:
    """The cut-off is in the units of the file. The data cannot place it within a `gap`."""
    sample, (chain, points, *rates) = classifier.sample, draws if draws.size else np.full((4, 1), np.nan)
    chain = np.unique(chain, return_inverse=True)[1]
    low, high = np.quantile(points, levels)
    if gap and gap[0] <= cut <= gap[1]:
        low, high = min(low, gap[0]), max(high, gap[1])
    row = [*sample.as_recorded(np.array([cut, np.minimum(low, cut), np.maximum(high, cut)]))]
    row.append(error * row[0] if sample.log else error)
    for rate in rates:
        mean, noise = average(np.bincount(chain, rate).astype(float), chain)
        row += [mean, *np.quantile(rate, levels), noise]
    return row
