"""The value that parts each two neighbouring groups, and how often it errs."""

from collections.abc import Iterator
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from mixdash.runtime.arrays import Floats, Ints
from mixdash.summaries.groups.chains import average, median
from mixdash.summaries.groups.classifier import Classifier

ENDS = ("", "_low", "_high", "_se")
CUTOFF_QUANTITIES = ("cutoff", "error_below", "error_above")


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


class Axis(NamedTuple):
    """The groups along the one column."""

    classifier: Classifier
    x: Floats  # the grid
    centres: pd.Series  # of the groups that have a spread
    reach: Floats  # the ends of the data
    step: float | None  # between two counts
    levels: tuple[float, float]  # of an interval's ends


def _neighbours(axis: Axis) -> Iterator[Neighbours]:
    x, centres, reach, cut = axis.x, axis.centres, axis.reach, axis.classifier.sample.cut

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


def _drawn(axis: Axis, cuts: list[tuple[Neighbours, float]]) -> list[Floats]:
    """For each pair and a cut between them, [(chain, own crossing, error below, error above), draw].

    An error rate is the share of one group's density that lies on the wrong side of the cut. The draws are
    those in which each of the two groups has a component of its own.
    """
    x, step, found = axis.x, axis.step, [list[Floats]() for _ in cuts]
    for chain, shares, density, present in axis.classifier.along(x) if cuts else ():
        for of_pair, ((below, above, near, places, turn, _), cut) in zip(found, cuts, strict=True):
            lower, upper, (width, high) = shares[:, below - 1], shares[:, above - 1], _beyond(x, cut, step)
            errors = [
                (share * density) @ wrong / np.maximum((share * density) @ width, 1e-300)
                for share, wrong in ((lower, high), (upper, width - _beyond(x, cut - turn, step)[1]))
            ]
            points = crossing(places, _lead(lower[:, near], upper[:, near]))
            of_pair.append(
                np.array([chain, points, *errors])[:, present[:, below - 1] & present[:, above - 1]]
            )
    return [draws if (draws := np.hstack(of_pair)).size else np.full((4, 1), np.nan) for of_pair in found]


def _rate(rate: Floats, chain: Floats, levels: tuple[float, float]) -> list[Floats]:
    """In the order of ENDS."""
    numbered = np.unique(chain, return_inverse=True)[1]
    mean, noise = average(np.bincount(numbered, rate).astype(float), numbered)
    return [mean, *np.quantile(rate, levels), noise]


def _frame(rows: list[list[Any]], columns: list[str]) -> pd.DataFrame:
    frame = pd.DataFrame(rows, columns=["below", "above", *columns], dtype=float)
    return frame.astype({"below": int, "above": int})


def cutoffs_of(axis: Axis, p: pd.DataFrame, se: pd.DataFrame) -> pd.DataFrame:
    """For each two neighbours, the point between them where their memberships `p` are equal.

    It is in the units of the file, and its interval is that of the same point in each draw.
    """
    sample, cuts, errors, rows = axis.classifier.sample, [], [], []
    for pair in _neighbours(axis):
        below, above, near, places, *_ = pair
        lower, upper, noise = (
            curve.to_numpy()[near] for curve in (p[below], p[above], se[below] + se[above])
        )
        if (lower > upper).any() and (lower < upper).any():
            cuts.append((pair, float(crossing(places, _lead(lower, upper)))))
            errors.append(np.ptp([crossing(places, lower - upper + sign * noise) for sign in (1, -1)]) / 2)
    for (pair, cut), error, (chain, points, *rates) in zip(cuts, errors, _drawn(axis, cuts), strict=True):
        low, high = np.quantile(points, axis.levels)
        if pair.gap and pair.gap[0] <= cut <= pair.gap[1]:  # the data cannot place it within
            low, high = min(low, pair.gap[0]), max(high, pair.gap[1])
        else:  # memberships that jump at the cut-off show none of its noise
            error = np.fmax(error, median(points, chain.astype(np.int64))[1] if len(points) > 1 else 0)
        row = [*sample.as_recorded(np.array([cut, np.minimum(low, cut), np.maximum(high, cut)]))]
        row.append(error * row[0] if sample.log else error)
        rows.append(
            [pair.below, pair.above, *row, *(x for rate in rates for x in _rate(rate, chain, axis.levels))]
        )
    return _frame(rows, [name + end for name in CUTOFF_QUANTITIES for end in ENDS])


def accuracy_at(axis: Axis, threshold: float) -> pd.DataFrame:
    """Each two neighbours' sensitivity and specificity, for a `threshold` in the units of the file."""
    sample = axis.classifier.sample
    cut = float(sample.on_scale(np.array([np.log(threshold) if sample.log else threshold]))[0])
    cuts = [(pair, cut + pair.turn * (cut < np.mean(axis.centres))) for pair in _neighbours(axis)]
    rows = [
        [
            pair.below,
            pair.above,
            threshold,
            *_rate(1 - above, chain, axis.levels),
            *_rate(1 - below, chain, axis.levels),
        ]
        for (pair, _), (chain, _, below, above) in zip(cuts, _drawn(axis, cuts), strict=True)
    ]
    return _frame(
        rows, ["threshold", *(name + end for name in ("sensitivity", "specificity") for end in ENDS)]
    )
