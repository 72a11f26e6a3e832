"""Divisive clustering, for partitions to start from: blocks are cut in two, and then joined afresh.

Among many columns, a chain seldom finds by itself the one direction that parts two groups.
"""

from collections.abc import Callable

import numpy as np

from mixdash.data.sample import Sample
from mixdash.inference.model import Model, log_block_weights
from mixdash.runtime.arrays import Bools, Floats, Ints

ROUNDS = 5
OVERFIT = 0.47  # times √d, the merit that turning finds in d columns of normal noise


def is_by_distance(sample: Sample, is_full: bool) -> bool:
    """Whether this suits the data. `stochastic_em.py` serves the others."""
    return sample.width == 1 or (sample.is_plain and is_full)


def halves(places: Floats) -> Bools:
    """Two-means along each direction, for `places` given as [row, direction].

    The rows are cut in two where the sum of squares within the two sides is least. True marks the upper side.
    """
    ordered, below = np.sort(places, axis=0), np.arange(1, len(places))[:, None]
    between = np.cumsum(ordered - ordered.mean(axis=0), axis=0)[:-1] ** 2 / (below * below[::-1])
    return places > ordered[between.argmax(axis=0), np.arange(places.shape[1])]


def _merit(places: Floats, sides: Bools) -> Floats:
    """How much better each direction's cut does than it would on normal data (Duda and Hart's test).

    The best cut of a normal explains the share 2 / π of its variance. The merit is the share that this cut
    explains, less that, times √m for m rows. It needs no prior, whose scale may not suit the block.
    """
    m, upper = len(places), sides.sum(axis=0)
    between = (places * sides).sum(axis=0) ** 2 * m / np.maximum(upper * (m - upper), 1)
    return (between / np.maximum((places**2).sum(axis=0), 1e-300) - 2 / np.pi) * np.sqrt(m)


def two_means(places: Floats) -> tuple[Floats, Bools]:
    """Several cuts of the rows in two: the merit of each, and each row's side as [row, cut].

    The first cuts are along each column and along the first principal axis. The others start from those and
    from the axes of kurtosis, and turn by rounds towards Fisher's discriminant for their own two sides.
    """
    centred = places - places.mean(axis=0)
    centred /= np.maximum(np.linalg.norm(centred, axis=0), 1e-300)
    u, s, _ = np.linalg.svd(centred, full_matrices=False)
    white, fixed = u * s / np.hypot(s, 1e-6 * s[0]), np.hstack([centred, u[:, :1]])
    turned = np.hstack([fixed, white @ np.linalg.eigh((white.T * (white**2).sum(axis=1)) @ white)[1]])
    for _ in range(ROUNDS):
        turned = white @ (white.T @ halves(turned.round(9)))
    sides = halves((both := np.hstack([fixed, turned])).round(9))
    merit = _merit(both, sides)
    merit[fixed.shape[1] :] -= OVERFIT * (np.sqrt(places.shape[1]) - 1)
    return merit, sides


def _best_cut(ones: Floats, places: Floats, model: Model) -> tuple[float, Bools]:
    """(merit, side). In one column the merit is the gain in log weight, which knows each count's size."""
    if not np.ptp(places, axis=0).any():
        return -np.inf, np.zeros(len(ones), bool)
    if places.shape[1] > 1:
        merit, sides = two_means(places)
    else:
        sides = halves(places.round(9))
        parts = log_block_weights(np.vstack([sides.T @ ones, ~sides.T @ ones, ones.sum(axis=0)]), model)
        merit = parts[:1] + parts[1] - parts[2]
    merit = np.where(sides.any(axis=0), merit, -np.inf).round(6)
    best = sides[:, merit.argmax()]
    return float(merit.max()), best != best[0]


def _whitened(places: Floats, g: Ints) -> Floats:
    """In the metric of the covariance within the blocks."""
    _, s, axes = np.linalg.svd(places - centres_of(places, g)[g], full_matrices=False)
    return (places @ axes.T / np.maximum(s, 1e-6 * s[0] + 1e-12)).round(9)


def _k_means(places: Floats, g: Ints) -> Ints:
    """Lloyd's steps in that metric, for as long as they empty no block."""
    for _ in range(ROUNDS):
        white = _whitened(places, g)
        moved = ((white[:, None] - centres_of(white, g)) ** 2).sum(axis=2).argmin(axis=1)
        if (moved == g).all() or len(np.unique(moved)) <= g.max():
            break
        g = moved
    return g


def _by_cuts(ones: Floats, places: Floats, model: Model, most: int) -> list[Ints]:
    found, cuts = [np.zeros(len(ones), np.int64)], [_best_cut(ones, places, model)]
    while len(found) < most and max(merit for merit, _ in cuts) > -np.inf:
        g, block = found[-1].copy(), int(np.argmax([merit for merit, _ in cuts]))
        g[np.flatnonzero(g == block)[cuts[block][1]]] = len(cuts)
        cuts[block], new = (
            _best_cut(ones[g == side], places[g == side], model) for side in (block, len(cuts))
        )
        found.append(g)
        cuts.append(new)
    return found


def divisive_partitions(
    ones: Floats, places: Floats, model: Model, most: int, score: Callable[[Ints], float]
) -> list[Ints]:
    """Labels of the rows in 1, 2, ... blocks, up to `most` or until no block has two different rows.

    In several columns a cut may slice a cluster. But the finest blocks show the shape of the clusters, and in
    their metric Ward's method joins the rows afresh. The higher `score` chooses between the two.
    """
    places = places.round(9)  # or the last digits, which follow the units, would settle ties
    found = _by_cuts(ones, places, model, most)
    if places.shape[1] == 1:
        return found
    from scipy.cluster.hierarchy import fcluster, ward  # slow to import, and one column never needs it

    tree = ward(_whitened(places, found[-1]))
    for at, g in enumerate(found):
        joined = fcluster(tree, at + 1, "maxclust").astype(np.int64) - 1
        rivals = [g, _k_means(places, joined if joined.max() == at else g)]
        found[at] = rivals[int(score(rivals[1]) > score(rivals[0]) + 1e-6)]
    return found


def centres_of(places: Floats, g: Ints) -> Floats:
    return blocks_of(places, g) / np.bincount(g)[:, None]


def blocks_of(ones: Floats, g: Ints) -> Floats:
    """With their sums, but no mean and no sum of squares."""
    return np.eye(g.max() + 1)[g].T @ ones
