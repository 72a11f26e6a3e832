"""Well-parted clusters in random arrangements."""

import numpy as np
from scipy.spatial.distance import pdist
from scipy.stats import special_ortho_group

KINDS = ("row", "grid", "ring", "nested", "scattered")


def _centres(kind, rng, columns):
    """In the plane, or if scattered in all the columns; and each cluster's standard deviation."""
    if kind == "row":
        return np.outer(np.arange(k := rng.integers(2, 7)), [1.0, 0]), np.ones(k)
    if kind == "grid":
        centres = np.indices((2, rng.integers(2, 5))).reshape(2, -1).T * 1.0
        return centres, np.ones(len(centres))
    if kind == "ring":
        angles = 2 * np.pi * np.arange(k := rng.integers(3, 9)) / k
        return np.column_stack([np.cos(angles), np.sin(angles)]), np.ones(k)
    if kind == "nested":
        far = rng.uniform(5, 30)
        return np.array([[0, 0], [1, 0], [far, far], [far, far + 1], [-far, far]])[
            : (k := rng.integers(3, 6))
        ], np.ones(k)
    return rng.normal(size=(k := rng.integers(2, 7), columns)), rng.uniform(0.6, 1, k)


def arrangement(seed):
    """(rows, each one's cluster). The nearest two centres are 7 to 12 standard deviations apart."""
    rng = np.random.default_rng(seed)
    columns = int(rng.integers(2, 11))
    centres, spreads = _centres(KINDS[seed % len(KINDS)], rng, columns)
    centres = (
        np.pad(centres, ((0, 0), (0, columns - centres.shape[1]))) * rng.uniform(7, 12) / pdist(centres).min()
    )
    cluster = np.repeat(np.arange(len(centres)), rng.integers(30, 80, len(centres)))
    rows = centres[cluster] + spreads[cluster, None] * rng.normal(size=(len(cluster), columns))
    if rng.random() < 0.5:
        rows = rows @ special_ortho_group.rvs(columns, random_state=rng)
    return rows, cluster
