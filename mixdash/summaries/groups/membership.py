"""Which group each sampled component stands for, and so how surely each value belongs to each group."""

import numpy as np
from scipy.sparse import csc_array

from mixdash.data.atoms import HALF, X
from mixdash.runtime.arrays import Floats, Ints
from mixdash.summaries.groups.chains import average
from mixdash.summaries.groups.mixtures import Mixtures


def match(mixtures: Mixtures, centre: Floats, sd: Floats) -> tuple[Ints, Floats, Floats]:
    """[draw, component]: the group, among normals N(centre, sd²), that each component overlaps most.

    The overlap is Bhattacharyya's, √(2 s t / (s² + t²)) exp(-(a - b)² / (4 (s² + t²))). It tells a narrow
    group from a wide one at the same place. Several components of a draw may stand for one group.
    A group that no non-empty component stands for, in any draw, is left out, so the groups' centres
    and sds are returned too.
    """
    group = np.zeros(mixtures.centre.shape, np.int64)
    for rows, batch in mixtures.batches(len(centre)):
        drawn_sd = batch.sd[..., None]
        variance, distance = drawn_sd**2 + sd**2, batch.centre[..., None] - centre
        log_overlap = 0.5 * np.log(2 * drawn_sd * sd / variance) - distance**2 / (4 * variance)
        group[rows, : batch.k[0]] = log_overlap.argmax(axis=2)
    stood_for = np.unique(group[np.arange(mixtures.centre.shape[1]) < mixtures.h[:, None]])
    if len(stood_for) == len(centre):
        return group, centre, sd
    return match(mixtures, centre[stood_for], sd[stood_for])


def match_claiming(mixtures: Mixtures, centre: Floats, sd: Floats, atoms: Floats, few: Floats) -> Ints:
    """`match` with only those groups that are the likeliest for one of `few` or for an atom at a centre."""
    nearest = [np.abs(atoms[X] - point).argmin() for point in centre]
    probes = np.hstack([few, atoms[:, nearest]])
    while True:
        group, centre, sd = match(mixtures, centre, sd)
        used = np.unique(membership(mixtures, group, probes[X], probes[HALF])[0].argmax(axis=1))
        if len(used) == len(centre):
            return group
        centre, sd = centre[used], sd[used]


def membership(mixtures: Mixtures, group: Ints, x: Floats, *more: Floats) -> tuple[Floats, Floats]:
    """(P, standard error) as [point, group], where P = E Σ p(c | x) over the group's components c."""
    chains, groups = mixtures.chain.max() + 1, group.max() + 1
    totals = np.zeros((chains * groups, len(x)))
    for rows, batch in mixtures.batches(len(x)):
        cell = (batch.chain[:, None] * groups + group[rows, : batch.k[0]]).ravel()
        cells, position = np.unique(cell, return_inverse=True)
        adder = csc_array((np.ones(len(cell)), position, np.arange(len(cell) + 1)))
        totals[cells] += adder @ batch.allocation(x, *more).reshape(len(cell), -1)
    mean, error = average(totals.reshape(chains, groups, -1), mixtures.chain)
    return np.minimum(mean.T, 1), error.T
