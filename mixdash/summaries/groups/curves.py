"""The fitted density with its band, and an uneven grid on which lines follow it and the membership."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from scipy.special import ndtr

from mixdash.runtime.arrays import Floats
from mixdash.summaries.groups.chains import average
from mixdash.summaries.groups.mixtures import UNDERFLOW, Mixtures
from mixdash.summaries.predictive import Predictive

EVEN_POINTS = 80
PEAKS = 300
TAIL = 0.0005  # the predictive mass that may lie beyond each end
MASS_TOLERANCE = 3e-5  # for each cell
MEMBERSHIP_TOLERANCE = 0.003
MOST_POINTS = 4000
MOST_HALVINGS = 50  # a float has no more digits


class Curves(NamedTuple):
    """Values along x. The memberships are [point, group]."""

    x: Floats
    density: Floats
    density_se: Floats
    membership: Floats
    membership_se: Floats


def first_points(
    values: Floats, lowest: float, highest: float, density: Predictive, mixtures: Mixtures
) -> Floats:
    """Even steps over the data and their margins, some `values`, and a point on every peak."""
    low, high = _ends(lowest, highest, mixtures)
    # Rounding each centre to about its own scale leaves one point for all the draws of one peak.
    mu, tau, gamma, delta = density.family.posterior(density.blocks)
    step = 2 ** np.floor(np.log2(np.sqrt(delta * (1 + 1 / tau) / gamma)))
    peaks, which = np.unique(np.round(mu / step) * step, return_inverse=True)
    peaks = peaks[np.argsort(-np.bincount(which, density.mass), kind="stable")[:PEAKS]]
    points = np.concatenate([np.linspace(low, high, EVEN_POINTS), values, peaks, [lowest, highest]])
    return np.unique(points[(low <= points) & (points <= high)])


def _ends(lowest: float, highest: float, mixtures: Mixtures) -> tuple[float, float]:
    """Margins that leave out at most TAIL each, unless they would be wider than the data's range."""
    weight = np.exp(mixtures.log_weight) / len(mixtures)
    weight, centre, sd = weight[weight > 0], mixtures.centre[weight > 0], mixtures.sd[weight > 0]

    def end(edge: float, side: int) -> float:
        for margin in np.geomspace(0.03, 1, 11) * (highest - lowest):
            point = edge + side * margin
            if weight @ ndtr(side * (centre - point) / sd) <= TAIL:
                break
        return float(point)

    return end(lowest, -1), end(highest, 1)


def refine(evaluate: Callable[[Floats], Curves], x: Floats, slack: float = 1.0) -> Curves:
    """Halve each cell, and go on halving those whose middle lay off the line between their ends."""
    curves, cells = evaluate(x), np.arange(len(x) - 1)
    for _ in range(MOST_HALVINGS):
        x, density, membership = curves.x, curves.density, curves.membership
        middle = (x[cells] + x[cells + 1]) / 2
        divisible = (x[cells] < middle) & (middle < x[cells + 1])
        cells, middle = cells[divisible], middle[divisible]
        if not len(cells) or len(x) + len(cells) > MOST_POINTS:
            break
        new = evaluate(middle)
        mass_error = np.abs(new.density - (density[cells] + density[cells + 1]) / 2) * np.diff(x)[cells]
        membership_error = np.abs(new.membership - (membership[cells] + membership[cells + 1]) / 2)
        coarse = (
            np.maximum(mass_error / MASS_TOLERANCE, membership_error.max(axis=1) / MEMBERSHIP_TOLERANCE)
            > slack
        )
        curves = Curves(
            *(np.insert(old, cells + 1, added, axis=0) for old, added in zip(curves, new, strict=True))
        )
        left_halves = (cells + np.arange(len(cells)))[coarse]
        cells = np.union1d(left_halves, left_halves + 1)
    return curves


def mean_density(density: Predictive, x: Floats) -> tuple[Floats, Floats]:
    """(density, standard error), on the standardised scale."""
    rows = np.column_stack([np.ones(len(x)), x, np.zeros(len(x))]), np.zeros(len(x))
    totals = [density.total(*rows, density.owner == chain) for chain in range(density.chain.max() + 1)]
    return average(np.array(totals), density.chain)


def band(mixtures: Mixtures, x: Floats, levels: tuple[float, float]) -> Floats:
    """[level, point]: quantiles, over the draws, of the mixture's density at each point."""
    densities = np.empty((len(x), len(mixtures)))
    for rows, batch in mixtures.batches(len(x)):
        densities[:, rows] = np.exp(np.maximum(batch.log_terms(x), UNDERFLOW)).sum(axis=1).T
    densities.sort()
    return np.quantile(densities, levels, axis=1, overwrite_input=True)
