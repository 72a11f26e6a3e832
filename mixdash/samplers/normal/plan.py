"""What a chain does in an iteration, chosen from the size of the data alone and never from a clock."""

import math
from typing import NamedTuple

import numpy as np
from scipy.special import gammaln

from mixdash.data.atoms import COUNT, HALF, X, condense, pages_of
from mixdash.families.normal import Hyper
from mixdash.mixing.identities import mix_over_k
from mixdash.runtime.arrays import Floats, Ints
from mixdash.samplers.normal.clumps import clump_borders
from mixdash.samplers.normal.far import SHARE, chances_of_redrawing, far_values
from mixdash.samplers.normal.mixture import Target

SPLIT, MERGE, BIRTH, DEATH, NEWTON = range(5)
PAGE = 512  # atoms; the components' densities on one page stay in the processor's cache
FIRST_BINS = 128
INTERVAL_COST = 3  # an interval's density, against a point's


class Layout(NamedTuple):
    """The data, laid out for the kernel."""

    n: int
    pages: Floats
    stand_in: Floats  # the atoms that the moves see
    exact: bool  # whether those are the data themselves
    far: Floats  # a page for each far value, farthest first
    near: Floats  # the pages without them


class Plan(NamedTuple):
    target: Target
    k_given_h: Floats  # [h - 1, k - 1]: cumulative probabilities
    pages: Floats
    stand_in: Floats
    exact: bool
    menu: Ints  # each move is one of these, picked at random
    moves: int
    far: Floats
    near: Floats
    far_chances: Floats
    log_v: Floats  # [h - 1]: a partition has V_h times the weights of its blocks


def _work(atoms: Floats) -> float:
    """Point densities that one component costs, for a table of atoms or pages of them."""
    half = atoms[..., HALF, :]
    return half.size * (INTERVAL_COST if half.flat[0] > 0 else 1)


def lay_out(atoms: Floats, bins: int) -> Layout:
    """With a stand-in of `bins` intervals, unless it would save less than half the work."""
    n = int(atoms[COUNT].sum())
    exact, far = _work(atoms) <= 2 * bins * INTERVAL_COST, far_values(atoms)
    pages = pages_of(atoms, atoms.shape[1] if exact else PAGE)
    stand_in = atoms if exact else condense(atoms, bins, clump_borders(atoms))
    near = pages.copy() if far.size else pages
    for x, _, half in far.T:
        page, at = np.argwhere((near[:, X] == x) & (near[:, HALF] == half) & (near[:, COUNT] > 0))[0]
        near[page, COUNT, at] -= 1
    return Layout(n, pages, pages_of(stand_in, stand_in.shape[1])[0], exact, far.T[:, :, None].copy(), near)


def _microseconds(layout: Layout | Plan, n: float, k: float) -> tuple[float, float]:
    """Roughly what the Gibbs steps of an iteration cost, and what one move does."""
    dealing = 0.03 * n if layout.pages[0, HALF, 0] > 0 else 0.005 * min(n, 25 * layout.pages[:, HALF].size)
    gibbs = 1 + dealing + _work(layout.pages) * (k + 1) * (0.0007 if layout.exact else 0.002)
    return gibbs, 0.15 + 0.02 * k + _work(layout.stand_in) * 0.002


def iteration_seconds(plan: Plan, k: float) -> float:
    gibbs, move = _microseconds(plan, plan.target.n, k)
    return 1e-6 * (gibbs + plan.moves * move) * (1 + SHARE * bool(len(plan.far)))


def search_seconds(h: float) -> float:
    """What it costs to search a partition for gaps."""
    return 1e-6 * h * (0.2 + 0.06 * h)


def _menu(n: int) -> Ints:
    """Gibbs steps move a small sample's components well enough; a large one's need Newton's move."""
    return np.repeat([SPLIT, MERGE, BIRTH, DEATH, NEWTON], [6, 6, 2, 2, n > 1000])


def log_order(hyper: Hyper, kmax: int) -> Floats:
    """[k - 1]: log of k! Γ(k alpha) / Γ(alpha)^k, times the constant in each component's prior density."""
    each = hyper.gamma * math.log(hyper.delta) + 0.5 * math.log(hyper.tau / (2 * math.pi))
    each -= math.lgamma(hyper.gamma) + math.lgamma(hyper.alpha)
    k = np.arange(1, kmax + 1)
    return gammaln(k + 1) + gammaln(k * hyper.alpha) + k * each


def make_plan(layout: Layout, hyper: Hyper, log_weight: Floats) -> Plan:
    """A plan for the posterior under prior weights exp(`log_weight`) on k, which must all be positive."""
    kmax = len(log_weight)
    log_v, k_given_h = mix_over_k(log_weight, layout.n, hyper.alpha, min(layout.n, kmax))
    cumulative = np.cumsum(k_given_h.T, axis=1)
    gibbs, move = _microseconds(layout, layout.n, 4)
    moves = int(np.clip(gibbs / move, 13, 2000))
    return Plan(
        Target(
            hyper, float(layout.n), np.pad(log_weight + log_order(hyper, kmax), 1, constant_values=-np.inf)
        ),
        np.ascontiguousarray(cumulative / cumulative[:, -1:]),
        layout.pages,
        layout.stand_in,
        layout.exact,
        _menu(layout.n),
        moves,
        layout.far,
        layout.near,
        chances_of_redrawing(len(layout.far), gibbs + moves * move),
        np.array(log_v),
    )
