"""What a chain does in an iteration, chosen from the size of the data alone and never from a clock."""

import math
from typing import NamedTuple

import numpy as np

from mixdash.data.atoms import COUNT, ERROR, HALF, SIDE, X, coarsened, condense, known_of, pages_of
from mixdash.inference.model import Model
from mixdash.inference.reversible_jump.location_scale.mixture import MixtureTarget
from mixdash.inference.reversible_jump.location_scale.outlier_gibbs import (
    SHARE,
    chances_of_redrawing,
    outliers_of,
)
from mixdash.inference.reversible_jump.location_scale.scan_statistic import cluster_borders
from mixdash.inference.reversible_jump.plan import cumulative, log_order
from mixdash.partition_prior.identities import mix_over_k
from mixdash.runtime.arrays import Floats, Ints

SPLIT, MERGE, BIRTH, DEATH, LANGEVIN, SHIFT, SECOND_STAGE = range(7)
MOVES = {
    SPLIT: "Split",
    MERGE: "Merge",
    BIRTH: "Birth",
    DEATH: "Death",
    LANGEVIN: "Manifold Langevin",
    SHIFT: "Shift",
    SECOND_STAGE: "Delayed acceptance",
}
SMALL = 1000  # values
PAGE = 512  # atoms; the components' densities on one page stay in the processor's cache
FIRST_BINS, MOST_BINS = 128, 3072
INTERVAL_COST, BIN_COST = 3, 2.3  # of a density, against a point's


class PagedData(NamedTuple):
    """The data, laid out for the kernel."""

    n: int
    pages: Floats
    surrogate: Floats  # the atoms that the moves see
    exact: bool  # whether those are the data themselves
    outliers: Floats  # a page for each outlier, farthest first
    inliers: Floats  # the pages without them


class Plan(NamedTuple):
    target: MixtureTarget
    k_given_h: Floats  # [h - 1, k - 1]: cumulative probabilities
    pages: Floats
    surrogate: Floats
    exact: bool
    menu: Ints  # each move is one of these, picked at random
    moves: int
    outliers: Floats
    inliers: Floats
    outlier_chances: Floats
    log_v: Floats  # [h - 1]: a partition has V_h times the weights of its blocks


def bins_for(n: int, refinements: int) -> int:
    return min((FIRST_BINS if n > 4 * SMALL else FIRST_BINS // 2) << refinements, MOST_BINS)


def _work(atoms: Floats) -> float:
    """Point densities that one component costs, for a table of atoms or pages of them."""
    half = atoms[..., HALF, :]
    is_interval = half.flat[0] > 0 or atoms.shape[-2] > ERROR
    return half.size * (INTERVAL_COST if is_interval else BIN_COST if half.flat[0] else 1)


def _surrogate(atoms: Floats, bins: int) -> Floats:
    """Censored atoms are pooled only with those of about their width and error."""
    if len(atoms) == ERROR:
        return condense(atoms, bins, cluster_borders(atoms), by_moments=True) * [[1], [1], [-1]]
    place = 4 * np.cumsum(atoms[COUNT]) / atoms[COUNT].sum() + np.arcsinh(atoms[X])
    blur = np.log(atoms[ERROR] + atoms[HALF] ** 2 / 3 + 1e-5) / 12
    return coarsened(atoms, np.array([place, blur, atoms[SIDE], atoms[HALF] > 0]), bins // 3, (X, ERROR))


def lay_out(atoms: Floats, bins: int) -> PagedData:
    """With a surrogate of `bins` intervals, unless it would save less than half the work."""
    n = int(atoms[COUNT].sum())
    exact, outliers = _work(atoms) <= 2 * max(bins, FIRST_BINS) * INTERVAL_COST, outliers_of(atoms)
    pages = pages_of(atoms, atoms.shape[1] if exact else PAGE)
    surrogate = atoms if exact else _surrogate(atoms, bins)
    inliers = pages.copy() if outliers.size else pages
    for atom in known_of(outliers).T:
        same = (np.delete(inliers, COUNT, axis=1) == atom[:, None]).all(axis=1)
        page, at = np.argwhere(same & (inliers[:, COUNT] > 0))[0]
        inliers[page, COUNT, at] -= 1
    if outliers.size and not exact:  # a page's largest count comes first; exact ones must match the surrogate
        inliers[:] = np.take_along_axis(inliers, np.argsort(-inliers[:, [COUNT]], kind="stable"), 2)
    return PagedData(
        n,
        pages,
        pages_of(surrogate, surrogate.shape[1])[0],
        exact,
        outliers.T[:, :, None].copy(),
        inliers,
    )


def _microseconds(data: PagedData | Plan, n: float, k: float) -> tuple[float, float]:
    """Roughly what the Gibbs steps of an iteration cost, and what one move does."""
    latent = data.pages[0, HALF, 0] > 0 or data.pages.shape[1] > ERROR
    allocating = 0.03 * n if latent else 0.005 * min(n, 25 * data.pages[:, HALF].size)
    gibbs = 1 + allocating + _work(data.pages) * (k + 1) * (0.0007 if data.exact else 0.0013)
    return gibbs, 0.15 + 0.02 * k + _work(data.surrogate) * 0.002


def iteration_seconds(plan: Plan, k: float) -> float:
    gibbs, move = _microseconds(plan, plan.target.n, k)
    return 1e-6 * (gibbs + plan.moves * move) * (1 + SHARE * bool(len(plan.outliers)))


def _menu(n: int, censored: bool) -> Ints:
    """Gibbs steps move a small sample's components well enough; a large one's need the Langevin step."""
    pairs = 24 if n > SMALL else 12
    return np.repeat(
        [SPLIT, MERGE, BIRTH, DEATH, LANGEVIN, SHIFT], [pairs, pairs, 4, 4, n > SMALL, 8 * censored]
    )


def log_factors(model: Model, kmax: int) -> Floats:
    """[k - 1]: `log_order`, with the constant in each component's prior density."""
    alpha, hyper = model
    each = hyper.gamma * math.log(hyper.delta) + 0.5 * math.log(hyper.tau / (2 * math.pi))
    return log_order(alpha, kmax) + np.arange(1, kmax + 1) * (each - math.lgamma(hyper.gamma))


def make_plan(data: PagedData, model: Model, log_weight: Floats, h: float = 1) -> Plan:
    """A plan for the posterior under prior weights exp(`log_weight`) on k, which must all be positive.

    A jump takes one or two components. So with more blocks, `h`, those on a surrogate get more time.
    """
    kmax = len(log_weight)
    log_v, k_given_h = mix_over_k(log_weight, data.n, model.alpha, min(data.n, kmax))
    gibbs, move = _microseconds(data, data.n, 4)
    share = 0.55 if data.exact else np.clip(h / 6, 0.55, 1.5)
    moves = int(np.clip(share * gibbs / move, 10 if data.exact else 64, 2000))
    return Plan(
        MixtureTarget(
            *model, float(data.n), np.pad(log_weight + log_factors(model, kmax), 1, constant_values=-np.inf)
        ),
        cumulative(k_given_h),
        data.pages,
        data.surrogate,
        data.exact,
        _menu(data.n, data.pages.shape[1] > ERROR),
        moves,
        data.outliers,
        data.inliers,
        chances_of_redrawing(len(data.outliers), gibbs + moves * move),
        np.array(log_v),
    )
