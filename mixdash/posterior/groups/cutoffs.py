"""The value that parts each two neighbouring groups, and how often it errs."""

from itertools import pairwise

import numpy as np
import pandas as pd

from mixdash.posterior.groups.chains import average
from mixdash.posterior.groups.classifier import Classifier
from mixdash.runtime.arrays import Floats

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


def cutoffs_of(
    classifier: Classifier,
    centres: pd.Series,
    membership: tuple[pd.DataFrame, pd.DataFrame],
    step: float | None,
    levels: tuple[float, float],
) -> pd.DataFrame:
    """For each two neighbours in `centres`, the point between them where they are equally probable.

    The interval is that of the same point in each draw. An error rate is the share of one group's density
    that lies on the wrong side of the cut-off. Both come from the draws in which each of the two groups has a
    component of its own. `step` is that between two counts.
    """
    x, (p, se) = membership[0].index.to_numpy(), membership
    pairs = []
    for (below, start), (above, end) in pairwise(centres.items() if len(x) else ()):
        near = slice(max(np.searchsorted(x, start, "right") - 1, 0), np.searchsorted(x, end) + 1)
        lower, upper, noise = (own.to_numpy()[near] for own in (p[below], p[above], se[below] + se[above]))
        if (lower > upper).any() and (lower < upper).any():
            ends = [crossing(x[near], lower - upper + sign * noise) for sign in (1, -1)]
            pairs.append(
                (below, above, near, float(crossing(x[near], _lead(lower, upper))), np.ptp(ends) / 2)
            )
    found: list[list[Floats]] = [[] for _ in pairs]
    for chain, shares, density, present in classifier.along(x) if pairs else ():
        for own, (below, above, near, cut, _) in zip(found, pairs, strict=True):
            lower, upper, (width, high) = shares[:, below - 1], shares[:, above - 1], _beyond(x, cut, step)
            errors = [
                (share * density) @ wrong / np.maximum((share * density) @ width, 1e-300)
                for share, wrong in ((lower, high), (upper, width - high))
            ]
            points = crossing(x[near], _lead(lower[:, near], upper[:, near]))
            own.append(np.array([chain, points, *errors])[:, present[:, below - 1] & present[:, above - 1]])
    rows = [
        (below, above, *_summary(classifier, cut, error, np.hstack(own), levels))
        for own, (below, above, _, cut, error) in zip(found, pairs, strict=True)
    ]
    return pd.DataFrame(rows, columns=COLUMNS, dtype=float).astype({"below": int, "above": int})


def _summary(
    classifier: Classifier, cut: float, error: float, draws: Floats, levels: tuple[float, float]
) -> list[float]:
    """The cut-off is in the units of the file."""
    sample, (chain, points, *rates) = classifier.sample, draws if draws.size else np.full((4, 1), np.nan)
    chain = np.unique(chain, return_inverse=True)[1]
    low, high = np.quantile(points, levels)
    row = [*sample.as_recorded(np.array([cut, np.minimum(low, cut), np.maximum(high, cut)]))]
    row.append(error * row[0] if sample.log else error)
    for rate in rates:
        mean, noise = average(np.bincount(chain, rate).astype(float), chain)
        row += [mean, *np.quantile(rate, levels), noise]
    return row
