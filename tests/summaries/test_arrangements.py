"""Plain clusters in several columns are counted at the defaults, however they lie."""

import itertools

import numpy as np
import pytest
from marks import slow_among
from scipy.spatial.distance import pdist
from scipy.stats import special_ortho_group

import mixdash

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
        centres = np.array([[0, 0], [1, 0], [far, far], [far, far + 1], [-far, far]])[: rng.integers(3, 6)]
        return centres, np.ones(len(centres))
    return rng.normal(size=(k := rng.integers(2, 7), columns)), rng.uniform(0.6, 1, k)


def arrangement(seed):
    """(rows, each one's cluster). The nearest two centres are 8 to 12 standard deviations apart."""
    rng = np.random.default_rng(seed)
    columns = int(rng.integers(2, 11))
    centres, spreads = _centres(KINDS[seed % len(KINDS)], rng, columns)
    centres = (
        np.pad(centres, ((0, 0), (0, columns - centres.shape[1]))) * rng.uniform(8, 12) / pdist(centres).min()
    )
    cluster = np.repeat(np.arange(len(centres)), rng.integers(30, 80, len(centres)) + 8 * columns)
    rows = centres[cluster] + spreads[cluster, None] * rng.normal(size=(len(cluster), columns))
    if rng.random() < 0.5:
        rows = rows @ special_ortho_group.rvs(columns, random_state=rng)
    return rows, cluster


def fitted(rows):
    return mixdash.fit(rows, columns=list(range(1, rows.shape[1] + 1)), precision=0.05)


@pytest.mark.parametrize("seed", slow_among(range(1000, 1040), *range(1005, 1040)))
def test_the_count_is_right_in_any_units_and_any_order(seed):
    rows, cluster = arrangement(seed)
    rng, d = np.random.default_rng(seed), rows.shape[1]
    moved = (
        rng.permutation(rows)[:, rng.permutation(d)] * rng.choice([-1, 1], d) * 10 ** rng.uniform(-3, 3, d)
    )
    for own in (rows, moved + 100 * moved.std(axis=0)):
        assert fitted(own).posterior_groups.argmax() == cluster.max()


@pytest.mark.parametrize(
    "centres",
    [
        np.outer(np.arange(3), [6, 0]),
        np.outer(np.arange(3), [7, 7]),
        8 * np.vstack([np.zeros(3), np.eye(3), -np.eye(3)]),
        [2.2 * np.array(corner) for corner in itertools.product((-1, 1), repeat=3) if np.prod(corner) > 0],
    ],
    ids=["a row", "a slanting row", "an octahedron and its centre", "a tetrahedron"],
)
def test_each_cluster_is_a_group_of_its_own(centres):
    cluster = np.repeat(np.arange(len(centres)), 80)
    rows = np.random.default_rng(0).normal(np.asarray(centres)[cluster])
    labels = mixdash.groups(
        rows, columns=list(range(1, rows.shape[1] + 1)), merge=True, precision=0.05
    ).labels
    shared = np.array([np.bincount(cluster[labels == label]).max() for label in np.unique(labels)])
    assert len(shared) == len(centres)
    assert shared.sum() > 0.98 * len(rows)


def test_tight_clusters_stay_apart_beside_wide_ones():
    cluster = np.repeat(np.arange(4), 50)
    centres, spreads = np.array([[0, 0], [8, 0], [100, 100], [300, 0]]), np.array([1, 1, 20, 20])
    rows = np.random.default_rng(0).normal(centres[cluster], spreads[cluster, None])
    assert fitted(rows).posterior_groups[3] > 0.9
