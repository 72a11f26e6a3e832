"""Pivotal relabelling: every draw is matched to the one with the least expected Binder loss."""

from collections.abc import Callable

import numpy as np
from scipy.optimize import linear_sum_assignment
from scipy.sparse import csc_array

from mixdash.data.atoms import COUNT, HALF, X, condense
from mixdash.runtime.arrays import Floats, Ints
from mixdash.summaries.groups.chains import average
from mixdash.summaries.groups.mixtures import Mixtures

CANDIDATES, MOST_PASSES = 400, 20


def representatives(atoms: Floats, most: int) -> Floats:
    """At most `most` of the atoms: the median of each bin, counting for the whole bin."""
    if atoms.shape[1] <= most:
        return atoms
    count = condense(atoms, most)[COUNT]
    medians = atoms[:, np.searchsorted(np.cumsum(atoms[COUNT]), np.cumsum(count) - count / 2)]
    return np.array([medians[X], count, medians[HALF]])


def co_clustering(
    mixtures: Mixtures,
    atoms: Floats,
    allocation: Callable[[Mixtures, Floats, Floats], Floats] = Mixtures.allocation,
) -> tuple[Floats, Floats]:
    """(P, standard error), where P[i, j] is the probability that values at atoms i and j go together.

    Given the parameters the allocations are independent, so P[i, j] = E Σ_c p(c | x_i) p(c | x_j).
    """
    size = atoms.shape[1]
    totals = np.zeros((mixtures.chain.max() + 1, size, size))
    for chain, total in enumerate(totals):
        for _, batch in mixtures.take(mixtures.chain == chain).batches(size):
            shares = allocation(batch, atoms[X], atoms[HALF]).reshape(-1, size)
            shares[shares < 1e-100] = 0  # products that underflow are slow
            total += shares.T @ shares
    return average(totals, mixtures.chain)


def binder_loss(labels: Ints, together: Floats, count: Floats) -> float:
    """The expected number of pairs that `labels` wrongly joins or parts, up to a constant."""
    return float(count @ ((labels[:, None] == labels) * (0.5 - together)) @ count)


def pivot(fitted: Mixtures, atoms: Floats, together: Floats, groups: int | None) -> tuple[Floats, Floats]:
    """(centres, sds) of the mixture that gives the best partition when each value joins its likeliest block.

    Left free, Binder's loss makes a further group of the doubtful values between two others. So the
    candidates have no more blocks than is most probable. If `groups` is given, those whose partition
    comes nearest to that many groups go first.
    """
    eligible = np.flatnonzero(fitted.h <= np.bincount(fitted.h).argmax())
    candidates = fitted.take(eligible[:: -(-len(eligible) // CANDIDATES)])
    labels = np.empty((len(candidates), atoms.shape[1]), np.int64)
    for rows, batch in candidates.batches(atoms.shape[1]):
        labels[rows] = batch.allocation(atoms[X], atoms[HALF]).argmax(axis=1)
    losses = [binder_loss(row, together, atoms[COUNT]) for row in labels]
    lacking = [groups - len(np.unique(row)) if groups else 0 for row in labels]
    # Of equal losses the most blocks win: a block that no atom joins may be a spike between two atoms.
    best = np.lexsort(np.array([-candidates.h, losses, lacking]))[0]
    return candidates.centre[best, : candidates.h[best]], candidates.sd[best, : candidates.h[best]]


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


def stephens(shares: Floats, count: Floats) -> Ints:
    """[draw, component]: the part that each stands for, one to one, after Stephens (2000).

    `shares` [draw, component, row] are the allocation probabilities of rows that each stand for `count`. The
    permutations bring each draw as near to the average as can be. A component is compared by how it spreads
    over the rows, whatever its weight, or overlapping ones would be sorted into a small one and a large one.
    """
    mass = shares @ count
    roots = np.sqrt(shares * count / np.maximum(mass, 1e-300)[..., None])
    draws, part = np.arange(len(shares))[:, None], np.full(mass.shape, -1)
    mean = roots[np.sqrt(mass).sum(axis=1).argsort()[len(mass) * 3 // 4]]  # a draw with no stunted component
    for _ in range(MOST_PASSES):
        overlap = roots @ mean.T  # Bhattacharyya's
        before, part = part, np.array([linear_sum_assignment(each, maximize=True)[1] for each in overlap])
        mean = roots[draws, part.argsort(axis=1)].mean(axis=0)
        if (before != part).mean() < 0.001:
            break
    return part


def permutations(mixtures: Mixtures, atoms: Floats) -> Ints:
    """`stephens` for draws that all have the same k."""
    return stephens(mixtures.allocation(atoms[X], atoms[HALF]), atoms[COUNT])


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
