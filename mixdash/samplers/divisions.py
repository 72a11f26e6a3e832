"""Good partitions to start from, in any number of columns: the best block is cut in two, again and again.

Among many columns, a chain seldom finds by itself the one direction that parts two groups.
"""

import numpy as np

from mixdash.runtime.arrays import Bools, Floats, Ints
from mixdash.samplers.model import Model, log_block_weights

ROUNDS = 5


def _halves(places: Floats) -> Bools:
    """[row, direction]: the upper side of the cut that leaves the least sum of squares."""
    ordered, below = np.sort(places, axis=0), np.arange(1, len(places))[:, None]
    between = np.cumsum(ordered - ordered.mean(axis=0), axis=0)[:-1] ** 2 / (below * below[::-1])
    return places > ordered[between.argmax(axis=0), np.arange(places.shape[1])]


def _best_cut(ones: Floats, places: Floats, model: Model) -> tuple[float, Bools]:
    """(gain in log weight, side). From each column and each axis of kurtosis, it turns to Fisher's."""
    centred = places - places.mean(axis=0)
    if not np.ptp(centred, axis=0).any():
        return -np.inf, np.zeros(len(ones), bool)
    u, s, _ = np.linalg.svd(centred, full_matrices=False)
    white = u * s / np.hypot(s, 1e-3 * s[0])
    axes = np.linalg.eigh((white.T * (white**2).sum(axis=1)) @ white)[1]
    sides = _halves(np.hstack([centred, u[:, :1], white @ axes]).round(9))
    for _ in range(ROUNDS if places.shape[1] > 1 else 0):
        sides = _halves((white @ (white.T @ sides)).round(9))
    whole, upper = ones.sum(axis=0), sides.T @ ones
    gain = log_block_weights(upper, model) + log_block_weights(whole - upper, model)
    gain = np.where(sides.any(axis=0), gain - log_block_weights(whole[None], model), -np.inf).round(6)
    best = sides[:, gain.argmax()]
    return float(gain.max()), best != best[0]


def divisions(ones: Floats, places: Floats, model: Model, most: int) -> list[Ints]:
    """Labels of the rows in 1, 2, ... blocks, up to `most` or until no block has two different rows."""
    found, cuts = [np.zeros(len(ones), np.int64)], [_best_cut(ones, places, model)]
    while len(found) < most and max(gain for gain, _ in cuts) > -np.inf:
        g, block = found[-1].copy(), int(np.argmax([gain for gain, _ in cuts]))
        g[np.flatnonzero(g == block)[cuts[block][1]]] = len(cuts)
        cuts[block], new = (_best_cut(ones[g == own], places[g == own], model) for own in (block, len(cuts)))
        found.append(g)
        cuts.append(new)
    return found


def blocks_of(ones: Floats, g: Ints) -> Floats:
    """With their sums, but no mean and no sum of squares."""
    return np.eye(g.max() + 1)[g].T @ ones
