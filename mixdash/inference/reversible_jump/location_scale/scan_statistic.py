"""A scan statistic (Kulldorff 1997): runs of values that lie far closer together than those around them.

A surrogate's bins would hide such a run, and no move would then propose a component for it.
"""

import numpy as np

from mixdash.runtime.arrays import Floats, Ints

MOST = 16
AROUND = 16  # atoms on either side, at least, that say how dense the values are there


def cluster_borders(atoms: Floats) -> Ints:
    """The first atom of each cluster, and the atom after it.

    Runs of every power of two of atoms are scanned. One counts if the Poisson likelihood ratio for its own
    density, against the higher of those on its two sides, exceeds n.
    """
    x, count, half = atoms
    below = np.append(0.0, np.cumsum(count))
    found: list[tuple[float, int, int]] = []
    for length in (1 << power for power in range(len(x).bit_length() - 2)):
        first = np.arange(0, len(x) - length + 1, max(length // 2, 1))
        first = first[below[first + length] - below[first] > 2]
        last, around = first + length - 1, max(length, AROUND)
        before, after = np.maximum(first - around, 0), np.minimum(last + around, len(x) - 1)
        density = np.maximum(
            (below[first] - below[before]) / (x[first] - x[before] + 1e-300),
            (below[after + 1] - below[last + 1]) / (x[after] - x[last] + 1e-300),
        )
        seen = below[last + 1] - below[first] - 1
        expected = np.clip(density * (x[last] + half[last] - x[first] + half[first]), 1e-12, seen)
        log_ratio = seen * np.log(seen / expected) - seen + expected
        best = np.argsort(-log_ratio, kind="stable")[: min(4 * MOST, np.sum(log_ratio > np.log(below[-1])))]
        found += zip(-log_ratio[best], first[best], last[best] + 1, strict=True)
    clusters: list[tuple[int, int]] = []
    for _, start, end in sorted(found):
        if len(clusters) < MOST and all(end <= other or other_end <= start for other, other_end in clusters):
            clusters.append((start, end))
    return np.array([border for cluster in clusters for border in cluster if border < len(x)], dtype=np.int64)
